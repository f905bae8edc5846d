#' Summarise a Monte Carlo study
#'
#' @param object,x A study from [plaft_study()].
#' @param level Number, the confidence level of the intervals whose coverage is reported.
#' @param reference String: the method against which RMSE is compared, on the replications where both succeeded.
#' @param digits Whole number of decimals.
#' @param ... Not used.
#' @return A data frame with a row for each design, method and coefficient (`term`). `replications` counts all of them
#'   and `failures` those with no estimate. Over the rest come `bias`, `sd`, `mean_se`, `rmse`, `coverage` and
#'   `rmse_ratio`, each with its Monte Carlo standard error in a column that ends in `_mcse`.
#' @examples
#' study <- plaft_study(plaft_design_paper(n = 300), methods = "oracle", replications = 10)
#' summary(study, level = 0.9)
#' @method summary plaft_study
#' @export
summary.plaft_study <- function(object, level = 0.95, reference = "oracle", ...) {
  check_no_dots(...)
  check_fraction(level)
  check_string(reference)
  results <- study_results(object)
  key <- function(rows) paste(rows$term, rows$replication, rows$design)
  references <- results[results$method == reference, ]
  results$reference <- references$estimate[match(key(results), key(references))]
  cells <- split(results, lapply(results[c("term", "method", "design")], in_order), drop = TRUE)
  do.call(rbind, c(lapply(unname(cells), summarise_cell, level = level), make.row.names = FALSE))
}

#' @param study A `plaft_study` of any format.
#' @noRd
study_results <- function(study) check_format(study, study_format_version, "study")$results

#' @param cell Data frame of one design, method and term.
#' @param level Number.
#' @noRd
summarise_cell <- function(cell, level) {
  done <- cell[!is.na(cell$estimate), ]
  error <- done$estimate - done$truth
  mcse <- function(values) stats::sd(values) / sqrt(length(values))
  covered <- mean(abs(error) <= half_width(done$std.error, done$df, level))
  rmse <- sqrt(mean(error^2))
  own <- error[!is.na(done$reference)]^2
  other <- stats::na.omit(done$reference - done$truth)^2
  ratio <- sqrt(mean(own) / mean(other))
  # The errors of the SD, the RMSE and the ratio come from the delta method, and do not assume normality.
  figures <- c(
    bias = mean(error), bias_mcse = mcse(error),
    sd = stats::sd(error), sd_mcse = mcse((error - mean(error))^2) / (2 * stats::sd(error)),
    mean_se = mean(done$std.error), mean_se_mcse = mcse(done$std.error),
    rmse = rmse, rmse_mcse = mcse(error^2) / (2 * rmse),
    coverage = covered, coverage_mcse = sqrt(covered * (1 - covered) / nrow(done)),
    rmse_ratio = ratio, rmse_ratio_mcse = ratio * mcse(own / mean(own) - other / mean(other)) / 2
  )
  data.frame(
    cell[1L, c("design", "method", "term")],
    replications = nrow(cell), failures = nrow(cell) - nrow(done), as.list(replace(figures, is.nan(figures), NA))
  )
}

#' @rdname summary.plaft_study
#' @method print plaft_study
#' @export
print.plaft_study <- function(x, digits = 3, ...) {
  table <- summary(x)
  shown <- table[c("method", if (max(table$term) > 1L) "term", if (any(table$failures > 0L)) "failures")]
  fixed <- function(values) formatC(values, digits = digits, format = "f")
  for (name in c("bias", "sd", "mean_se", "rmse", "coverage", "rmse_ratio")) {
    errors <- paste0(" (", sub("^0", "", fixed(table[[paste0(name, "_mcse")]])), ")")
    if (name %in% c("sd", "mean_se")) errors <- ""
    if (!all(is.na(table[[name]]))) shown[[name]] <- paste0(fixed(table[[name]]), errors)
  }
  cat("Monte Carlo study. Coverage is of 95% intervals. Monte Carlo errors are in brackets.\n")
  for (design in unique(table$design)) {
    cat("\n", design, ": ", counted(max(table$replications[table$design == design]), "replication"), "\n", sep = "")
    print(shown[table$design == design, ], row.names = FALSE)
  }
  errors <- stats::na.omit(x$results$error)
  if (length(errors) > 0L) cat("\nFailures are left out of the figures. The first was:\n", errors[1L], "\n", sep = "")
  invisible(x)
}
