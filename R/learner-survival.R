#' Learners of survival curves
#'
#' * `plaft_km()`: the Kaplan-Meier curve, the same for everyone.
#' * `plaft_cox()`: a Cox model on the exposures and covariates that pass a score test. With none, it is the
#'   Kaplan-Meier curve. It fills the event and censoring roles.
#' * `plaft_residual_law()`: the event curve that the model itself implies. It is the Kaplan-Meier curve of the
#'   training residuals, shifted to each subject's predicted log time, so it reaches past the end of follow-up.
#'
#' @param points Whole number. A curve with more steps is thinned to about this many, and then errs by less than
#'   `2 / points` at every time. For a Cox model that bound is on the baseline.
#' @param terms Whole number: the most columns that the Cox model takes.
#' @return A [plaft_learner()].
#' @examples
#' plaft_learners(event = plaft_cox(), censoring = plaft_km())
#' @export
plaft_km <- function(points = 1000) {
  points <- check_count(points, least = 10L)
  plaft_learner("Kaplan-Meier", c("event", "censoring"), function(train) fit_km(train, points), list(points = points))
}

#' @rdname plaft_km
#' @export
plaft_cox <- function(points = 200, terms = 15) {
  settings <- list(points = check_count(points, least = 10L), terms = check_count(terms))
  plaft_learner("Cox", c("event", "censoring"), function(train) fit_cox(train, settings), settings)
}

#' @rdname plaft_km
#' @export
plaft_residual_law <- function(points = 500) {
  points <- check_count(points, least = 10L)
  fit <- function(train) {
    curve <- thin_curve(residual_curve(train$y - train$location, train$status, train$weights), points)
    function(new) plaft_curves(curve$time, curve$survival, shift = new$location)
  }
  plaft_learner("residual law", "event", fit, list(points = points))
}

#' @param train List, a learner's training data.
#' @param points Number.
#' @noRd
fit_km <- function(train, points) {
  curve <- thin_curve(product_limit(train$y, train$status, train$weights, train$role == "censoring"), points)
  function(new) plaft_curves(curve$time, curve$survival)
}

#' @param train List, a learner's training data.
#' @param settings List with `points` and `terms`.
#' @noRd
fit_cox <- function(train, settings) {
  rows <- subsample(length(train$y), tuning_rows)
  outcome <- survival::Surv(ordered_times(train)[rows], train$status[rows])
  columns <- standard_columns(train$x[rows, , drop = FALSE])
  model <- select_cox(columns$values, outcome, train$weights[rows], settings$terms)
  chosen <- model$chosen
  if (length(chosen) == 0L) {
    return(fit_km(train, settings$points))
  }
  risk <- function(x) {
    values <- standardise(x[, chosen, drop = FALSE], columns$centre[chosen], columns$spread[chosen])
    exp(clamp(drop(values %*% model$coefficients), -20, 20))
  }
  baseline <- product_limit(train$y, train$status, train$weights, train$role == "censoring", risk(train$x))
  curve <- thin_curve(baseline, settings$points)
  function(new) plaft_curves(curve$time, curve$survival, power = risk(new$x))
}

#' Forward selection on the martingale residuals: the columns `chosen`, and their `coefficients`.
#' @param x Numeric matrix, standardised.
#' @param outcome A `Surv` object.
#' @param weights Numeric vector.
#' @param most Number of columns.
#' @noRd
select_cox <- function(x, outcome, weights, most) {
  status <- outcome[, 2L]
  weights <- weights / mean(weights)
  model <- list(chosen = integer())
  most <- min(most, sum(status) %/% 10)
  while (most > 0L) {
    # A coefficient that runs off to infinity draws a warning, and still orders the subjects rightly.
    fit <- suppressWarnings(survival::coxph.fit(x[, model$chosen, drop = FALSE], outcome,
      strata = NULL, offset = NULL, init = NULL, control = survival::coxph.control(), weights = weights,
      method = "breslow", rownames = NULL
    ))
    model$coefficients <- replace(fit$coefficients, is.na(fit$coefficients), 0)
    score <- weights * fit$residuals
    statistic <- drop(crossprod(x, score))^2 / pmax(drop(crossprod(x^2, score^2)), 1e-12)
    statistic[model$chosen] <- 0
    if (max(statistic) < 2 * log(ncol(x)) + 4 || length(model$chosen) == most) break
    model$chosen <- c(model$chosen, which.max(statistic))
  }
  model
}
