# The estimators that adjust for the covariates linearly.

# A set's own coefficient is a dense column, and more than this many take a linear model many minutes.
most_linear_sets <- 1000L

# A coefficient for each set shrinks the fitted spread by about one part in the size of a set.
least_linear_set <- 10

#' The exposures, then as many covariates and sets as are linearly independent, standardised, with the `spread` of each.
#' @param cohort A cohort.
#' @noRd
linear_columns <- function(cohort) {
  number <- cohort$sets$number %||% rep(1L, length(cohort$rows))
  if (max(number) > min(most_linear_sets, length(number) / least_linear_set)) {
    abort("not_applicable", "A linear model would need a coefficient for each of ", counted(max(number), "set"),
      if (max(number) <= most_linear_sets) ", which are too small for that", ".",
      remedy = "Leave this estimator out."
    )
  }
  columns <- standard_columns(unname(cbind(cohort$exposure, as_dense(cohort$covariates), set_columns(cohort$sets))))
  decomposition <- qr(columns$values)
  if (decomposition$rank >= sum(cohort$outcome$status)) {
    abort("too_few", "A linear model has ", decomposition$rank, " coefficients here, and only ",
      counted(sum(cohort$outcome$status), "event"), ".",
      remedy = "Use fewer covariates."
    )
  }
  kept <- sort(decomposition$pivot[seq_len(decomposition$rank)])
  list(x = columns$values[, kept, drop = FALSE], spread = columns$spread[kept])
}

#' The times as they were recorded, or spread over their cells where some are zero.
#' @param cohort A cohort.
#' @noRd
linear_times <- function(cohort) if (min(cohort$recorded) > 0) cohort$recorded else exp(cohort$outcome$y)

#' The exposures' part of a linear fit, back in the user's units.
#' @param coefficients Numeric vector, without an intercept.
#' @param covariance Numeric matrix whose rows start with those coefficients.
#' @param linear List from `linear_columns()`.
#' @param cohort A cohort.
#' @noRd
linear_fit <- function(coefficients, covariance, linear, cohort) {
  own <- seq_len(ncol(cohort$exposure))
  spread <- linear$spread[own]
  structure(
    list(
      coefficients = coefficients[own] / spread,
      vcov = as.matrix(covariance)[own, own, drop = FALSE] / tcrossprod(spread),
      df = design_df(cohort$design)
    ),
    class = "plaft_linear"
  )
}

#' @param cohort A cohort.
#' @param distribution String, as for `survreg()`.
#' @noRd
fit_parametric <- function(cohort, distribution) {
  if (isTRUE(cohort$grid$coarse)) check_supported(cohort$outcome, "parametric_grid", "A parametric model")
  linear <- linear_columns(cohort)
  design <- cohort$design
  model <- parametric_model(
    cohort$outcome, distribution, linear$x, linear_times(cohort), design$weights, ncol(cohort$exposure)
  )
  if (!model$converged) warn("convergence", "The likelihood's maximum was not reached. Use fewer covariates.")
  covariance <- if (is_simple_random(design)) model$covariance() else design_variance(design, model$influence())
  linear_fit(model$coefficients[-1L], covariance, linear, cohort)
}

#' Least squares or Gehan, from aftgee. Both resample for their standard errors.
#' @param cohort A cohort.
#' @param estimator String: "least_squares" or "gehan".
#' @param resamples Integer.
#' @noRd
fit_semiparametric <- function(cohort, estimator, resamples) {
  check_supported(as_recorded(cohort), estimator, "aftgee")
  check_supported(cohort$design, estimator, "aftgee")
  check_installed("aftgee", "This estimator")
  linear <- linear_columns(cohort)
  # aftgee wants the rows of a cluster together.
  order <- order(cohort$design$cluster)
  data <- data.frame(time = linear_times(cohort), status = cohort$outcome$status, linear$x)[order, ]
  arguments <- list(
    Surv(time, status) ~ ., data = data, B = resamples, id = cohort$design$cluster[order],
    weights = cohort$design$weights[order]
  )
  arguments[[1L]] <- stats::formula(stats::terms(arguments[[1L]], data = data))
  if (estimator == "gehan") {
    model <- do.call(aftgee::aftsrr, c(arguments, list(rankWeights = "gehan", eqType = "is", se = "ISMB")))
    if (model$convergence != 0) warn_unconverged()
    linear_fit(model$beta, model$covmat$ISMB, linear, cohort)
  } else {
    # With no censoring it prints a remark, and has no steps to count.
    utils::capture.output(model <- do.call(aftgee::aftgee, arguments))
    # Its flag `conv` means the opposite of what its manual says, unless the model has margins.
    if (isTRUE(model$conv.step >= aftgee::aftgee.control()$maxiter)) warn_unconverged()
    linear_fit(model$coef.res[-1L], model$var.res[-1L, -1L], linear, cohort)
  }
}

#' aftgee hides the warnings of its solvers.
#' @noRd
warn_unconverged <- function() {
  warn("convergence", "aftgee's solver did not converge, so this estimate may be off. Use fewer covariates.")
}
