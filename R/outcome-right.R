# Right-censored times, watched from time zero. `outcome.R` says what each method gives.
# nolint start: object_name_linter, object_length_linter.

right_tuning <- list(
  # Curves are predicted for this many subjects at a time, which bounds the subjects-by-times matrix.
  chunk = 5000L,
  # Below this share of events the data seldom tell Weibull's law from the log-logistic, and log-rank weights are near
  # the best for both. So they are taken unless the other law leads, as it does if most subjects are cured.
  rare_events = 0.15,
  # The chance of being followed has this many steps, and below the floor adjusted survival leans on the model.
  follow_up_steps = 40L, follow_up_floor = 0.05
)

#' @export
core_columns.right_censored <- function(outcome) list(outcome_residual = outcome$y, status = outcome$status)

#' @export
working_law.right_censored <- function(outcome) error_laws$loglogistic

#' @export
entry_times.right_censored <- function(outcome) rep(-Inf, length(outcome$y))

#' @export
competing_events.right_censored <- function(outcome) 0 * outcome$status

# The equation is the gradient of a convex function, so it has one root, which any start reaches.
#' @export
starting_values.right_censored <- function(outcome, exposure, weights) NULL

#' @export
has_several_roots.right_censored <- function(outcome, rows, estimate, covariance, control) FALSE

#' @export
smoothing_size.right_censored <- function(outcome) length(outcome$y)

#' @export
comparable_size.right_censored <- function(outcome) length(outcome$y)

# Log-rank weights if the residuals look like a Weibull model's, early-event weights if they are skewed the other way,
# and otherwise Gehan's.
#' @export
choose_rank_weights.right_censored <- function(outcome, weights) {
  rare <- stats::weighted.mean(outcome$status, weights) < right_tuning$rare_events
  some <- law_rows(outcome)
  seen <- take_outcome(outcome, some)
  fit <- function(law) fit_law(error_laws[[law]], seen$y, seen$status, weights[some])
  logistic <- fit("loglogistic")
  if (isTRUE(fit("weibull")$loglik - logistic$loglik > (if (rare) -1 else 1) * law_tuning$evidence)) {
    return("logrank")
  }
  # Gehan's weights have one power of S already.
  skewed <- if (!is.na(logistic$loglik)) skewed_loglik(seen$y, seen$status, weights[some], 1 + early_power, logistic)
  if (isTRUE(skewed - logistic$loglik > law_tuning$evidence)) "early" else "gehan"
}

#' @export
corrected_residuals.right_censored <- function(outcome, corrections, context) {
  censorings <- replace(outcome, "status", list(1 - outcome$status))
  predictors <- learn_curves(list(event = outcome, censoring = censorings), context)
  features <- curve_features(context)
  keep <- if (context$block$triangle) curve_keeper(outcome, predictors$censoring, context)
  subjects <- context$block$held_out
  chunks <- lapply(chunks_of(length(subjects), right_tuning$chunk), function(positions) {
    rows <- subjects[positions]
    new <- features(rows)
    curves <- lapply(predictors, function(predict) predict(new))
    scored <- c(take_outcome(outcome, rows), list(ell = context$means$ell[rows]))
    phi <- function(correction) core_phi(scored, curves$event, curves$censoring, correction, context$control)
    list(corrected = lapply(stats::setNames(nm = corrections), phi), curves = if (!is.null(keep)) keep(curves, rows))
  })
  joined <- function(correction) do.call(Map, c(c, lapply(chunks, function(chunk) chunk$corrected[[correction]])))
  list(
    corrected = lapply(stats::setNames(nm = corrections), joined),
    curves = do.call(rbind, lapply(chunks, `[[`, "curves"))
  )
}

#' A function of some subjects' curves and rows, which gives what a fit keeps of them: both at the landmark, for
#' diagnostics, and for `plaft_survival()` a score of censoring that the covariates alone make.
#' @param outcome An outcome.
#' @param censoring Function, the censoring learner's predictor.
#' @param context A block's context.
#' @noRd
curve_keeper <- function(outcome, censoring, context) {
  landmark <- curve_landmark(outcome)
  censored <- outcome$status + competing_events(outcome) == 0
  halfway <- stats::median(outcome$y[censored | !any(censored)])
  usual <- curve_features(context, context$means$m)
  # The equation's censoring includes the other causes. A risk has only to allow for the rest.
  if (any(competing_events(outcome) == 1)) {
    censoring <- with_seed(1L, learn_curves(list(censoring = with_event(outcome, censored + 0)), context))$censoring
  }
  function(curves, rows) {
    followed <- survival_at(with_seed(1L, censoring(usual(rows))), halfway, length(rows))
    do.call(cbind, c(lapply(curves, survival_at, time = landmark, size = length(rows)), list(followed = followed)))
  }
}

#' The log time at which diagnostics score the two curves. It is the median observed time, unless follow-up ends there,
#' and is then the median time of an event.
#' @param outcome An outcome.
#' @noRd
curve_landmark <- function(outcome) {
  middle <- stats::median(outcome$y)
  if (middle < max(outcome$y)) middle else stats::median(outcome$y[outcome$status == 1])
}

#' @export
survival_curve.right_censored <- function(outcome, weights) product_limit(outcome$y, outcome$status, weights)

# Whatever mass Kaplan and Meier's curve leaves is put at the largest residual.
#' @export
error_curve.right_censored <- function(outcome, weights) {
  product_limit(outcome$y, replace(outcome$status, outcome$y == max(outcome$y), 1), weights)
}

#' @export
error_mean.right_censored <- function(outcome, weights) {
  curve <- error_curve(outcome, weights)
  sum(curve$time * -diff(c(1, curve$survival)))
}

#' @export
boosting_loss.right_censored <- function(outcome) aft_loss(outcome$y, ifelse(outcome$status == 1, outcome$y, Inf))

#' @export
parametric_model.right_censored <- function(outcome, distribution, x, times, weights, exposures) {
  fit_survreg(distribution, x, times, outcome$status, weights)
}

# A Cox model of censoring.
#' @export
follow_up_model.right_censored <- function(outcome, scores, weights, inverse_from) {
  train <- list(x = scores, y = outcome$y, status = 1 - outcome$status, weights = weights, role = "censoring")
  curves <- if (any(outcome$status == 0)) {
    with_seed(1L, fit_cox(train, list(points = right_tuning$follow_up_steps, terms = ncol(scores))))(train)
  } else {
    plaft_curves(max(outcome$y), 1)
  }
  chance_from <- function(from) {
    reached <- 1 / inverse_from(-Inf)(from)
    function(lower, upper) reached * survival_at(curves, lower, length(weights))
  }
  list(steps = curves$time, floor = right_tuning$follow_up_floor, from = chance_from)
}

#' @export
prediction_skill.right_censored <- function(outcome, predicted, weights) {
  loss <- function(predicted) gehan_loss(outcome$y - predicted, outcome$status, weights)
  list(loss = "Gehan", skill = 1 - loss(predicted) / loss(0))
}

#' @export
time_observed.right_censored <- function(outcome) outcome

#' @export
outcome_warnings.right_censored <- function(outcome) NULL

#' @export
outcome_words.right_censored <- function(outcome) list(counts = NULL, phi = NULL)

#' @export
as_surv.right_censored <- function(outcome, entered, recorded) Surv(recorded, outcome$status)

# nolint end
