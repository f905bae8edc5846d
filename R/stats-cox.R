# The Cox model behind `plaft_cox()`.

# The coefficients are fitted on this many rows, which is plenty for a nuisance.
cox_rows <- 10000L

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
  rows <- subsample(length(train$y), cox_rows)
  some <- list(
    x = if (length(rows) < length(train$y)) train$x[rows, , drop = FALSE] else train$x,
    time = ordered_times(train)[rows], status = train$status[rows],
    weights = train$weights[rows] / mean(train$weights[rows]), threads = train$threads
  )
  # Between the whole numbers of the exits before it and those after.
  if (!is.null(train$entry)) some$entry <- 2 * findInterval(train$entry[rows], sort(unique(train$y))) + 1.5
  model <- select_cox(some, settings$terms)
  chosen <- model$chosen
  if (length(chosen) == 0L) {
    return(fit_km(train, settings$points))
  }
  risk <- function(x) {
    values <- standardise(as_dense(x[, chosen, drop = FALSE]), model$centre, model$spread)
    relative_risk(values, model$coefficients)
  }
  curve_with <- function(risk) {
    product_limit(train$y, train$status, train$weights, train$role == "censoring", risk, train$entry)
  }
  # The baseline alone would not show where the curves of high and low risks fall.
  curve <- curve_with(risk(train$x))
  kept <- curve$time %in% thin_curve(curve_with(NULL), settings$points)$time
  function(new) plaft_curves(curve$time[kept], curve$survival[kept], power = risk(new$x))
}

#' @param x Numeric matrix.
#' @param coefficients Numeric vector.
#' @noRd
relative_risk <- function(x, coefficients) exp(clamp(drop(x %*% coefficients), -farthest_log_risk, farthest_log_risk))

#' Forward selection on the martingale residuals: the columns `chosen`, the `centre` and `spread` that standardise them,
#' and their `coefficients`.
#' @param rows List with `x`, `time`, `status`, `weights`, `threads` and any `entry`.
#' @param most Number of columns.
#' @noRd
select_cox <- function(rows, most) {
  model <- list(chosen = integer())
  risk <- rep(1, length(rows$time))
  while (length(model$chosen) < min(most, sum(rows$status) %/% cox_events_per_term)) {
    expected <- expected_events(rows$time, rows$status, rows$weights, rows$entry, risk)
    statistic <- core_score_statistics(rows$x, rows$weights * (rows$status - expected), rows$threads)
    statistic[model$chosen] <- 0
    if (max(statistic) < 2 * log(ncol(rows$x)) + cox_extra_cost) break
    chosen <- c(model$chosen, which.max(statistic))
    columns <- standard_columns(as_dense(rows$x[, chosen, drop = FALSE]))
    coefficients <- cox_coefficients(columns$values, rows$time, rows$status, rows$weights, rows$entry)
    excess <- max(1, stats::sd(columns$values %*% coefficients) / widest_log_risk)
    model <- c(list(chosen = chosen, coefficients = coefficients / excess), columns[c("centre", "spread")])
    # What a bounded fit leaves in the residuals is its own shortfall, and no sign of another column.
    if (excess > 1) break
    risk <- relative_risk(columns$values, coefficients)
  }
  model
}

#' @param x Numeric matrix.
#' @param time,status,weights Numeric vectors.
#' @param entry `NULL`, or a numeric vector.
#' @noRd
cox_coefficients <- function(x, time, status, weights, entry = NULL) {
  fitter <- if (is.null(entry)) survival::coxph.fit else survival::agreg.fit
  outcome <- if (is.null(entry)) survival::Surv(time, status) else survival::Surv(entry, time, status)
  # Coefficients that run off to infinity draw a warning, and still order the subjects rightly.
  fit <- suppressWarnings(fitter(x, outcome,
    strata = NULL, offset = NULL, init = NULL, control = survival::coxph.control(), weights = weights,
    method = "breslow", rownames = NULL, resid = FALSE
  ))
  unname(replace(fit$coefficients, !is.finite(fit$coefficients), 0))
}
