# The guesses about a cohort's rows, in the order in which they are made. The user can overrule each.

#' Refuses rows that do not seem to mean what they would be taken for.
#' @param read List from `read_variables()`.
#' @param subjects Subjects.
#' @param data Data frame or `NULL`.
#' @param overrule Character vector.
#' @noRd
check_subjects <- function(read, subjects, data, overrule) {
  rows <- subjects$rows
  take <- function(columns) lapply(columns, take_rows, rows = rows)
  if (!"origin" %in% overrule) check_origin(subjects, read$outcome$labels[1L])
  if (!"episodes" %in% overrule && is.null(read$design$id)) {
    check_one_row_each(subjects, take(Filter(is.atomic, c(read$design, data %||% read$covariates))))
  }
  Map(check_spellings, take(read$exposures), names(read$exposures), list(overrule))
  # Where a term only cuts a number into groups, a code would join the last of them.
  inputs <- if (!"codes" %in% overrule) row_inputs(read$inputs, read$size)
  as_levels <- vapply(read$model$exposures$variables[!vapply(read$exposures, is.numeric, NA)], plain_name, "")
  for (name in setdiff(names(inputs), as_levels)) {
    check_no_codes(take_rows(plain_column(inputs[[name]], name), rows), name, rows)
  }
}

#' Refuses stacked imputations, and returns a named character vector of warnings that rows are not one subject each.
#' @param read,subjects,data,overrule As for `check_subjects()`.
#' @param exposure Numeric matrix.
#' @noRd
check_repeated_rows <- function(read, subjects, exposure, data, overrule) {
  design <- subjects$design
  columns <- function(without = NULL) {
    own <- data %||% c(read$outcome[c("time", "status")], read$exposures, read$covariates)
    lapply(Filter(is.atomic, as.list(own)[!names(own) %in% without]), take_rows, rows = subjects$rows)
  }
  sampled <- !is.null(design$survey) || anyDuplicated(design$cluster) > 0L
  counts <- if (!"counts" %in% overrule && !sampled) counts_warning(read$design$weights[subjects$rows], columns())
  if (!"imputations" %in% overrule) check_not_stacked(subjects, data, by_outcomes = !design$weighted)
  endpoints <- if (!"episodes" %in% overrule && !sampled && length(read$strata) == 0L && is.null(counts)) {
    endpoints_warning(exposure, columns(names(read$inputs)))
  }
  c(counts = counts, endpoints = endpoints)
}

#' Refuses times whose record does not say enough. If the user asks for exact times, that is a warning, which it
#' returns.
#' @param cohort A cohort.
#' @param recording List from `recording_of()`.
#' @noRd
check_recorded_times <- function(cohort, recording) {
  check_waves(cohort)
  check_late_rounding(cohort)
  clumps <- if (!"visits" %in% recording$overrule && is.null(time_bounds(as_recorded(cohort)))) {
    visits_finding(cohort$outcome)
  }
  if (!is.null(clumps) && !isTRUE(recording$resolution == 0)) abort("visits", clumps$cause, remedy = clumps$remedy)
  c(ties = if (!is.null(clumps)) paste(clumps$cause, clumps$remedy))
}
