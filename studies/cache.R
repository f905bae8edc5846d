#' The folder that holds a study's finished replications.
#' @param name String.
checkpoint_of <- function(name) {
  cache <- Sys.getenv("PLAFTDML_CACHE", file.path(Sys.getenv("XDG_CACHE_HOME", "~/.cache"), "plaftdml"))
  file.path(cache, "studies", name)
}
