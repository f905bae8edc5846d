# What the vignettes use to read and show the results beside this file.

#' One study from the results of several. Where two hold the same replication, the first counts.
#' @param names Character vector of the studies' names.
shipped <- function(names) {
  read <- function(name) readRDS(system.file("studies", paste0(name, ".rds"), package = "plaftdml"))
  studies <- lapply(names, read)
  results <- do.call(rbind, lapply(studies, `[[`, "results"))
  study <- studies[[1L]]
  study$results <- results[!duplicated(results[c("design", "method", "term", "replication")]), ]
  study
}

#' A figure with its Monte Carlo error in brackets.
#' @param table Data frame, a study's summary.
#' @param name String, one of its columns.
#' @param digits Whole number of decimals.
with_error <- function(table, name, digits = 3) {
  sprintf("%.*f (%.*f)", digits, table[[name]], digits, table[[paste0(name, "_mcse")]])
}
