# An outcome says how each subject was observed. It is a list of columns on the scale of log time, so residuals are an
# outcome too. Each kind is a class with the methods below, in a file of its own, and nothing else asks which it has.

# The columns that hold log times, and those that do not.
outcome_columns <- list(timed = c("y", "entry", "lower", "upper"), other = c("status", "competing", "id"))

#' The outcome that some columns make: `y`, the log time of exit; `status`, 1 for an event; with delayed entry, `entry`;
#' with intervals, their `lower` and `upper` bounds; with competing risks, `competing`, 1 for an event of another
#' cause; and with several rows for a subject, their `id`. This is the one place that chooses the class.
#' @param columns Named list, such as a learner's training data or a fit's `subjects`.
#' @noRd
as_outcome <- function(columns) {
  columns <- Filter(Negate(is.null), unclass(columns)[unlist(outcome_columns)])
  has <- function(name) !is.null(columns[[name]])
  kinds <- c(
    competing_risks = has("competing"), counting_process = has("id"), left_truncated = has("entry"),
    interval_censored = has("lower"), right_censored = !has("entry")
  )
  structure(columns, class = names(which(kinds)))
}

#' @param outcome An outcome.
#' @param subjects Integer vector.
#' @noRd
take_outcome <- function(outcome, subjects) structure(lapply(unclass(outcome), `[`, subjects), class = class(outcome))

#' An outcome with other log times, in those columns that it has.
#' @param outcome An outcome.
#' @param y,entry Numeric vectors.
#' @noRd
with_times <- function(outcome, y, entry) {
  times <- list(y = y, entry = entry)
  own <- intersect(names(times), names(outcome))
  replace(outcome, own, times[own])
}

#' An outcome less a prediction.
#' @param outcome An outcome.
#' @param predicted Numeric vector.
#' @noRd
subtract_from <- function(outcome, predicted) {
  for (name in intersect(outcome_columns$timed, names(outcome))) outcome[[name]] <- outcome[[name]] - predicted
  outcome
}

#' An outcome of residuals on another scale.
#' @param outcome An outcome.
#' @param spread Positive numeric vector.
#' @noRd
divide_by <- function(outcome, spread) {
  for (name in intersect(outcome_columns$timed, names(outcome))) outcome[[name]] <- outcome[[name]] / spread
  outcome
}

#' The number of each row's subject.
#' @param outcome An outcome.
#' @noRd
subject_ids <- function(outcome) UseMethod("subject_ids")

#' @export
subject_ids.default <- function(outcome) seq_along(outcome$y)

#' An outcome on the subjects' own clocks: the times that they would have had without some effects.
#' @param outcome An outcome.
#' @param effect Numeric vector: the log of the factor by which each row stretches time.
#' @noRd
on_clock <- function(outcome, effect) UseMethod("on_clock")

#' @export
on_clock.default <- function(outcome, effect) subtract_from(outcome, effect)

#' The `lower` and `upper` bounds of the log times, or `NULL` if the events' times are known.
#' @param outcome An outcome.
#' @noRd
time_bounds <- function(outcome) UseMethod("time_bounds")

#' @export
time_bounds.default <- function(outcome) NULL

#' The survival curve that diagnostics draw: its `time`s, the `survival` after each, and any `lower` and `upper` limits.
#' @param outcome An outcome of residuals.
#' @param weights Numeric vector.
#' @noRd
drawn_curve <- function(outcome, weights) UseMethod("drawn_curve")

#' @export
drawn_curve.default <- function(outcome, weights) {
  times <- Surv(pmax(entry_times(outcome), min(outcome$y) - 1), outcome$y, outcome$status)
  # With fractional weights the last step can end a rounding error below zero, where the limits warn of its logarithm.
  curve <- suppressWarnings(
    survival::survfit(times ~ 1, data.frame(times), weights = weights, robust = FALSE, timefix = FALSE)
  )
  list(time = curve$time, survival = pmax(curve$surv, 0), lower = curve$lower, upper = curve$upper)
}

#' The law of errors that the core's likelihood assumes, from `error_laws`.
#' @param outcome An outcome.
#' @noRd
working_law <- function(outcome) UseMethod("working_law")

#' The columns by which the Rust core knows some residuals.
#' @param outcome An outcome.
#' @noRd
core_columns <- function(outcome) UseMethod("core_columns")

#' The log time from which each subject was at risk, which is minus infinity for the start of time.
#' @param outcome An outcome.
#' @noRd
entry_times <- function(outcome) UseMethod("entry_times")

#' For each subject, 1 if an event of another cause ended their follow-up, and otherwise 0.
#' @param outcome An outcome.
#' @noRd
competing_events <- function(outcome) UseMethod("competing_events")

#' Where the search for a root starts, or `NULL` if that does not matter.
#' @param outcome An outcome, less ell.
#' @param exposure Numeric matrix, less m.
#' @param weights Numeric vector.
#' @noRd
starting_values <- function(outcome, exposure, weights) UseMethod("starting_values")

#' The n of the default smoothing, 1 / (n var X).
#' @param outcome An outcome.
#' @noRd
smoothing_size <- function(outcome) UseMethod("smoothing_size")

#' How many subjects can be compared with each other.
#' @param outcome An outcome, less ell.
#' @noRd
comparable_size <- function(outcome) UseMethod("comparable_size")

#' The name of the rank weights that suit the law of some residuals.
#' @param outcome An outcome of residuals.
#' @param weights Numeric vector.
#' @noRd
choose_rank_weights <- function(outcome, weights) UseMethod("choose_rank_weights")

#' phi for a block's held-out subjects, whose mean given the covariates is the error in ell. It comes as a list: in
#' `corrected`, each correction's `phi` and what else a fit keeps of it, and for diagnostics any `curves`.
#' @param outcome An outcome, the cohort's.
#' @param corrections Character vector.
#' @param context A block's context.
#' @noRd
corrected_residuals <- function(outcome, corrections, context) UseMethod("corrected_residuals")

#' Whether the equation changes sign again, away from its root.
#' @param outcome An outcome.
#' @param rows List of the pair rows that were solved.
#' @param estimate,covariance Numeric vector and matrix.
#' @param control A settled `plaft_control`.
#' @noRd
has_several_roots <- function(outcome, rows, estimate, covariance, control) UseMethod("has_several_roots")

#' The survival curve, as from `product_limit()`.
#' @param outcome An outcome.
#' @param weights Numeric vector.
#' @noRd
survival_curve <- function(outcome, weights) UseMethod("survival_curve")

#' The survival curve of the errors, completed where that can be done.
#' @param outcome An outcome of residuals.
#' @param weights Numeric vector.
#' @noRd
error_curve <- function(outcome, weights) UseMethod("error_curve")

#' The mean of the errors, or 0 where the data cannot tell it.
#' @param outcome An outcome of residuals.
#' @param weights Numeric vector.
#' @noRd
error_mean <- function(outcome, weights) UseMethod("error_mean")

#' How xgboost learns the mean log time: a loss, from `new_loss()`.
#' @param outcome An outcome.
#' @noRd
boosting_loss <- function(outcome) UseMethod("boosting_loss")

#' A parametric model with linear terms, as from `fit_truncated()`.
#' @param outcome An outcome.
#' @param distribution String, a name in `error_laws`.
#' @param x Numeric matrix without an intercept.
#' @param times Numeric vector, the times as they were recorded.
#' @param weights Numeric vector.
#' @param exposures Number of the columns of `x`, which come first, that are exposures.
#' @noRd
parametric_model <- function(outcome, distribution, x, times, weights, exposures) UseMethod("parametric_model")

#' The chance of being followed, for adjusted survival: the log times at which it `steps`; its `floor`; and `from`, a
#' function of a starting log time. That gives a function of two log times, which gives each subject's chance of being
#' at risk between them, over their chance of surviving to there from the start.
#' @param outcome An outcome, stretched to one exposure.
#' @param scores Numeric matrix of what may predict it: the location of log time, and then the exposures' means.
#' @param weights Numeric vector.
#' @param inverse_from Function of a starting log time. It gives a function of later ones: one over the survival.
#' @noRd
follow_up_model <- function(outcome, scores, weights, inverse_from) UseMethod("follow_up_model")

#' The `skill` of predicted log times against a constant, and the name of the `loss` behind it.
#' @param outcome An outcome.
#' @param predicted,weights Numeric vectors.
#' @noRd
prediction_skill <- function(outcome, predicted, weights) UseMethod("prediction_skill")

#' The outcome on each subject's own clock of observation, which is what a covariate measured too late would give away.
#' @param outcome An outcome.
#' @noRd
time_observed <- function(outcome) UseMethod("time_observed")

#' A named character vector of warnings.
#' @param outcome An outcome.
#' @noRd
outcome_warnings <- function(outcome) UseMethod("outcome_warnings")

#' What `print()` adds to the `counts` and says of the `events`, and what `summary()` says of `phi` or of the
#' whole `correction` if they are not the usual ones.
#' @param outcome An outcome.
#' @noRd
outcome_words <- function(outcome) UseMethod("outcome_words")

#' @param outcome An outcome.
#' @param entered,recorded Numeric vectors: the times of entry and exit, as the user gave them.
#' @noRd
as_surv <- function(outcome, entered, recorded) UseMethod("as_surv")

#' The Nelson-Aalen cumulative hazard, as a continuous function.
#' @param outcome An outcome.
#' @param weights Numeric vector.
#' @noRd
hazard_function <- function(outcome, weights) {
  curve <- product_limit(outcome$y, outcome$status, weights, entry = entry_times(outcome))
  shown <- spread_over(seq_along(curve$time), 200L)
  time <- curve$time[shown]
  stats::approxfun(c(time[1L] - max(diff(time[1:2]), 1e-3, na.rm = TRUE), time), c(0, curve$hazard[shown]), rule = 2L)
}
