# The Cox model behind `plaft_cox()`.

# The largest standard deviation of the log hazard ratios. Censoring that the covariates determine would take it to
# infinity. At this size the curves are close to steps already, and the baseline does not yet underflow.
widest_log_risk <- 3

# An outlying covariate moves a subject's log hazard ratio no further than this.
farthest_log_risk <- 20

# A coefficient needs this many events, and a score statistic this far above twice the log of the number of columns.
cox_events_per_term <- 10
cox_extra_cost <- 4

#' @param train List, a learner's training data.
#' @param settings List with `points` and `terms`.
#' @noRd
fit_cox <- function(train, settings) {
  rows <- subsample(length(train$y), tuning_rows)
  columns <- standard_columns(train$x[rows, , drop = FALSE])
  time <- ordered_times(train)[rows]
  model <- select_cox(columns$values, time, train$status[rows], train$weights[rows], settings$terms)
  chosen <- model$chosen
  if (length(chosen) == 0L) {
    return(fit_km(train, settings$points))
  }
  risk <- function(x) {
    values <- standardise(x[, chosen, drop = FALSE], columns$centre[chosen], columns$spread[chosen])
    relative_risk(values, model$coefficients)
  }
  curve_with <- function(risk) product_limit(train$y, train$status, train$weights, train$role == "censoring", risk)
  # The baseline alone would not show where the curves of high and low risks fall.
  curve <- curve_with(risk(train$x))
  kept <- curve$time %in% thin_curve(curve_with(NULL), settings$points)$time
  function(new) plaft_curves(curve$time[kept], curve$survival[kept], power = risk(new$x))
}

#' @param x Numeric matrix.
#' @param coefficients Numeric vector.
#' @noRd
relative_risk <- function(x, coefficients) exp(clamp(drop(x %*% coefficients), -farthest_log_risk, farthest_log_risk))

#' Forward selection on the martingale residuals: the columns `chosen`, and their `coefficients`.
#' @param x Numeric matrix, standardised.
#' @param time,status,weights Numeric vectors.
#' @param most Number of columns.
#' @noRd
select_cox <- function(x, time, status, weights, most) {
  weights <- weights / mean(weights)
  model <- list(chosen = integer(), coefficients = numeric())
  while (length(model$chosen) < min(most, sum(status) %/% cox_events_per_term)) {
    risk <- relative_risk(x[, model$chosen, drop = FALSE], model$coefficients)
    baseline <- product_limit(time, status, weights, risk = risk)
    score <- weights * (status - risk * c(0, baseline$hazard)[findInterval(time, baseline$time) + 1L])
    statistic <- drop(crossprod(x, score))^2 / pmax(drop(crossprod(x^2, score^2)), 1e-12)
    statistic[model$chosen] <- 0
    if (max(statistic) < 2 * log(ncol(x)) + cox_extra_cost) break
    model$chosen <- c(model$chosen, which.max(statistic))
    model$coefficients <- cox_coefficients(x[, model$chosen, drop = FALSE], time, status, weights)
    # What a bounded fit leaves in the residuals is its own shortfall, and no sign of another column.
    spread <- stats::sd(x[, model$chosen, drop = FALSE] %*% model$coefficients)
    if (spread > widest_log_risk) {
      model$coefficients <- model$coefficients * widest_log_risk / spread
      break
    }
  }
  model
}

#' @param x Numeric matrix.
#' @param time,status,weights Numeric vectors.
#' @noRd
cox_coefficients <- function(x, time, status, weights) {
  # Coefficients that run off to infinity draw a warning, and still order the subjects rightly.
  fit <- suppressWarnings(survival::coxph.fit(x, survival::Surv(time, status),
    strata = NULL, offset = NULL, init = NULL, control = survival::coxph.control(), weights = weights,
    method = "breslow", rownames = NULL, resid = FALSE
  ))
  unname(replace(fit$coefficients, !is.finite(fit$coefficients), 0))
}
