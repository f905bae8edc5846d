# What `print()` says of subjects with several rows.

#' @param fit A `plaft` fit.
#' @noRd
rows_line <- function(fit) {
  if (!is.null(fit$histories)) {
    runs <- length(fit$subjects$y)
    paste0(
      "Follow-up: ", counted(stats::nobs(fit), "subject"), " in ", counted(fit$histories$rows, "row"),
      if (runs < fit$histories$rows) paste0(", or ", counted(runs, "row"), " once those that change nothing are joined")
    )
  }
}

#' A table of the subjects, events and person-time at each exposure.
#' @param fit A `plaft` fit.
#' @noRd
person_time_lines <- function(fit) {
  if (is.null(fit$histories)) {
    return(NULL)
  }
  subjects <- fit$subjects
  panels <- diagnostic_panels(shown_variables(fit)["exposures"])
  groups <- do.call(c, lapply(panels, function(panel) split(panel$rows, panel$arm, drop = TRUE)))
  total <- function(values) vapply(groups, function(rows) sum(values[rows]), 1)
  columns <- list(
    Subjects = vapply(groups, count_subjects, 1L, outcome = fit_outcome(fit)), Events = total(subjects$status),
    "Person-time" = signif(total(subjects$recorded - subjects$entered), 5L)
  )
  shown <- lapply(columns, format, big.mark = ",", decimal.mark = ".", scientific = FALSE, drop0trailing = TRUE)
  c("", table_lines(c(list("While at" = names(groups)), shown)))
}
