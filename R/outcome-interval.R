# Interval-censored times: events that are only known to lie between a `lower` and an `upper` bound, as those found at
# visits are. The bounds of an exact time are equal, and a censored time has no upper one. `y` is a working time within
# the bounds, so every method that is not here is that of exact times. `outcome.R` says what each method gives.
# nolint start: object_name_linter, object_length_linter.

# The skill of a prediction is judged on the pairs of this many subjects.
skill_rows <- 2000L

#' @export
time_bounds.interval_censored <- function(outcome) unclass(outcome)[c("lower", "upper")]

#' @export
boosting_loss.interval_censored <- function(outcome) aft_loss(outcome$lower, outcome$upper)

#' @export
parametric_model.interval_censored <- function(outcome, distribution, x, times, weights, exposures) {
  start <- fit_survreg(distribution, x, exp(outcome$y), outcome$status, weights)
  model <- survival::survreg(as_surv(outcome, NULL, exp(last_seen(outcome))) ~ x,
    weights = weights, dist = distribution, x = TRUE, init = c(start$coefficients, log(start$scale)),
    control = survival::survreg.control(maxiter = 100L)
  )
  result <- survreg_result(model, weights, converged = model$iter[1L] < 100L && !anyNA(model$coefficients))
  # Some versions of survreg() give the score of the scale the wrong sign between two bounds.
  result$influence <- function() {
    value <- function(shift, stretch) {
      location <- model$linear.predictors + shift * model$scale
      interval_likelihood(error_laws[[distribution]], outcome, location, model$scale * exp(stretch))
    }
    step <- 1e-5
    scores <- cbind((value(step, 0) - value(-step, 0)) / model$scale * model$x, value(0, step) - value(0, -step))
    (weights * scores / (2 * step)) %*% model$var[, seq_along(model$coefficients)[-1L], drop = FALSE]
  }
  result
}

#' @export
drawn_curve.interval_censored <- function(outcome, weights) {
  turnbull(outcome$lower, outcome$upper, entry_times(outcome), weights)
}

# Twice the concordance less one, among pairs whose order is known.
#' @export
prediction_skill.interval_censored <- function(outcome, predicted, weights) {
  some <- spread_over(order(outcome$status, outcome$lower), skill_rows)
  known <- outer(outcome$upper[some], outcome$lower[some], `<=`) * tcrossprod(weights[some])
  list(loss = "discordance", skill = -sum(known * sign(outer(predicted[some], predicted[some], `-`))) / sum(known))
}

#' @export
outcome_words.interval_censored <- function(outcome) {
  counts <- c(
    "known exactly" = sum(outcome$lower == outcome$upper), "by the first visit" = sum(outcome$lower == -Inf),
    "between two visits" = sum(is.finite(outcome$upper - outcome$lower) & outcome$lower < outcome$upper)
  )
  list(events = paste("Events:", toString(paste(counts, names(counts))[counts > 0L])))
}

#' @export
as_surv.interval_censored <- function(outcome, entered, recorded) {
  lower <- ifelse(is_bracketed(outcome), exp(outcome$lower), recorded)
  Surv(replace(lower, lower == 0, NA), replace(recorded, outcome$status == 0, NA), type = "interval2")
}

# nolint end

#' Each subject's log likelihood under a parametric law.
#' @param law List, one of `error_laws`.
#' @param outcome An outcome with bounds.
#' @param location,scale Numeric vector and number.
#' @noRd
interval_likelihood <- function(law, outcome, location, scale) {
  z <- lapply(time_bounds(outcome), function(time) (time - location) / scale)
  alive <- lapply(z, law$log_survival)
  exact <- outcome$lower == outcome$upper
  alive$lower + ifelse(exact, law$log_hazard(z$lower) - log(scale), log(-expm1(alive$upper - alive$lower)))
}

#' The log time at which each subject's event was found, or at which they were censored.
#' @param outcome An outcome with bounds.
#' @noRd
last_seen <- function(outcome) ifelse(outcome$status == 1, outcome$upper, outcome$lower)

#' Whether each subject had an event whose time is not known exactly.
#' @param outcome An outcome with bounds.
#' @noRd
is_bracketed <- function(outcome) outcome$status == 1 & outcome$lower < outcome$upper

#' An outcome whose working times are taken as exact.
#' @param outcome An outcome.
#' @param y Numeric vector of log times.
#' @noRd
without_bounds <- function(outcome, y = outcome$y) {
  as_outcome(replace(unclass(outcome), c("y", "lower", "upper"), list(y, NULL, NULL)))
}
