# What a worker lacks of the user's R. A closure's own variables travel with it, so only the rest is sent.

# The options that change what a user's model or formula computes.
shared_options <- c("contrasts", "na.action", "OutDec")

#' The `globals`, `packages` and `options` that the user's functions and formulas need.
#' @param code List of functions, formulas, and lists of these.
#' @noRd
worker_needs <- function(code) {
  # No code names the methods that it dispatches to.
  is_users <- function(part) !identical(topenv(environment(part), NULL), topenv())
  methods <- if (any(vapply(unlist(code), is_users, NA))) global_methods()
  bindings <- bindings_reached(c(list(code), lapply(methods, as.name)))
  globals <- Filter(function(binding) !is_local_scope(binding$home) && !is_package_scope(binding$home), bindings)
  homes <- vapply(bindings, function(binding) environmentName(binding$home), "")
  # The last one attached masks the others.
  attached <- intersect(rev(search()), homes[startsWith(homes, "package:")])
  list(
    globals = stats::setNames(lapply(globals, `[[`, "value"), vapply(globals, `[[`, "", "name")),
    packages = sub("package:", "", attached, fixed = TRUE),
    options = lapply(stats::setNames(nm = shared_options), getOption)
  )
}

#' The names of the S3 methods in the user's workspace.
#' @noRd
global_methods <- function() {
  is_method <- function(name) {
    dots <- gregexpr(".", name, fixed = TRUE)[[1L]]
    generics <- substring(name, 1L, dots[dots > 1L] - 1L)
    any(vapply(generics, exists, NA, envir = globalenv(), mode = "function")) && is.function(globalenv()[[name]])
  }
  Filter(is_method, grep("^[^.].*[.].", ls(globalenv()), value = TRUE))
}
