# Subjects whose exposures or covariates change, and who have a row for each stretch of time in which they do not. The
# rows come subject by subject, in the order of time, and `id` numbers the subjects. Each row enters late, so every
# method that is not here is that of delayed entry. `outcome.R` says what each method gives.
# nolint start: object_name_linter, object_length_linter.

#' @export
subject_ids.counting_process <- function(outcome) outcome$id

#' @export
on_clock.counting_process <- function(outcome, effect) {
  replace(outcome, c("entry", "y"), clock_times(outcome, effect)[c("entry", "y")])
}

#' @export
parametric_model.counting_process <- function(outcome, distribution, x, times, weights, exposures) {
  fit_on_clock(error_laws[[distribution]], x, exposures, outcome, weights)
}

#' @export
outcome_words.counting_process <- function(outcome) {
  late <- sum(is.finite(outcome$entry[!duplicated(outcome$id)]))
  list(
    counts = if (late > 0L) paste("delayed entry for", late),
    events = if (late > 0L) "Before a late start, the exposure is taken to have been that of the subject's first row",
    correction = "Each event is set against the predicted hazards of similar subjects, at the same time on their clocks"
  )
}

# nolint end

#' An outcome with one row for each subject, from their first entry to their last exit.
#' @param outcome An outcome.
#' @noRd
whole_follow_up <- function(outcome) {
  id <- subject_ids(outcome)
  if (!anyDuplicated(id)) {
    return(outcome)
  }
  entry <- outcome$entry[!duplicated(id)]
  last <- unclass(take_outcome(outcome, !duplicated(id, fromLast = TRUE)))
  as_outcome(replace(last, c("id", "entry"), list(NULL, if (any(is.finite(entry))) entry)))
}

#' The number of subjects to whom some rows belong.
#' @param outcome An outcome.
#' @param rows Integer or logical vector.
#' @noRd
count_subjects <- function(outcome, rows = TRUE) length(unique(subject_ids(outcome)[rows]))
