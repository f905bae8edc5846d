# The estimators that adjust for the covariates linearly.

#' The exposures, then as many covariates as are linearly independent, standardised, with the `spread` of each.
#' @param cohort List from `build_cohort()`.
#' @noRd
linear_design <- function(cohort) {
  columns <- standard_columns(unname(cbind(cohort$exposure, as_dense(cohort$covariates))))
  decomposition <- qr(columns$values)
  if (decomposition$rank >= sum(cohort$status)) {
    abort("too_few", "A linear model has ", decomposition$rank, " coefficients here, and only ",
      counted(sum(cohort$status), "event"), ".",
      remedy = "Use fewer covariates."
    )
  }
  kept <- sort(decomposition$pivot[seq_len(decomposition$rank)])
  list(x = columns$values[, kept, drop = FALSE], spread = columns$spread[kept])
}

#' The times as they were recorded, or spread over their cells where some are zero.
#' @param cohort List from `build_cohort()`.
#' @noRd
linear_times <- function(cohort) if (min(cohort$recorded %||% 0) > 0) cohort$recorded else exp(cohort$y)

#' The exposures' part of a linear fit, back in the user's units.
#' @param coefficients Numeric vector, without an intercept.
#' @param covariance Numeric matrix whose rows start with those coefficients.
#' @param design List from `linear_design()`.
#' @param cohort List from `build_cohort()`.
#' @noRd
linear_fit <- function(coefficients, covariance, design, cohort) {
  own <- seq_len(ncol(cohort$exposure))
  spread <- design$spread[own]
  structure(
    list(
      coefficients = coefficients[own] / spread,
      vcov = as.matrix(covariance)[own, own, drop = FALSE] / tcrossprod(spread),
      df = (cohort$notes$clusters %||% Inf) - 1
    ),
    class = "plaft_linear"
  )
}

#' @param cohort List from `build_cohort()`.
#' @param distribution String, as for `survreg()`.
#' @noRd
fit_parametric <- function(cohort, distribution) {
  design <- linear_design(cohort)
  robust <- cohort$notes$weighted || !is.null(cohort$notes$clusters)
  law <- error_laws[[distribution]]
  own_fit <- function(y, entry) {
    model <- fit_truncated(law, design$x, y, entry, cohort$status, cohort$weights)
    if (!model$converged) warn("convergence", "The likelihood's maximum was not reached. Use fewer covariates.")
    linear_fit(model$coefficients[-1L], model$covariance(if (robust) cohort$cluster), design, cohort)
  }
  if (!is.null(cohort$entry)) {
    return(own_fit(cohort$y, cohort$entry))
  }
  times <- linear_times(cohort)
  outcome <- survival::Surv(times, cohort$status) ~ design$x
  # Under heavy censoring survreg()'s own start can fail, and it then writes beyond its memory.
  null <- fit_law(law, log(times), cohort$status, cohort$weights)
  model <- if (is.finite(null$loglik)) {
    start <- c(null$location, numeric(ncol(design$x)), log(null$scale))
    survival::survreg(outcome, weights = cohort$weights, dist = distribution, x = TRUE, init = start)
  }
  z <- (log(times) - model$linear.predictors) / model$scale
  if (is.null(model) || !is_maximum(law, z, cohort$status, cohort$weights)) {
    return(own_fit(log(times), rep(-Inf, length(times))))
  }
  covariance <- model$var
  if (robust) {
    # survreg()'s own robust variance leaves the weights out of the scores in some versions.
    covariance <- crossprod(rowsum(cohort$weights * residuals(model, "dfbeta", weighted = FALSE), cohort$cluster))
  }
  linear_fit(model$coefficients[-1L], covariance[-1L, -1L], design, cohort)
}

#' Least squares or Gehan, from aftgee. Both resample for their standard errors.
#' @param cohort List from `build_cohort()`.
#' @param estimator String: "least_squares" or "gehan".
#' @param resamples Integer.
#' @noRd
fit_semiparametric <- function(cohort, estimator, resamples) {
  if (!is.null(cohort$entry)) refuse_with_entry("aftgee", "Leave this estimator out.")
  check_installed("aftgee", "This estimator")
  design <- linear_design(cohort)
  # aftgee wants the rows of a cluster together.
  data <- data.frame(time = linear_times(cohort), status = cohort$status, design$x)[order(cohort$cluster), ]
  arguments <- list(Surv(time, status) ~ ., data = data, B = resamples)
  if (!is.null(cohort$notes$clusters)) arguments$id <- sort(cohort$cluster)
  if (cohort$notes$weighted) arguments$weights <- cohort$weights[order(cohort$cluster)]
  arguments[[1L]] <- stats::formula(stats::terms(arguments[[1L]], data = data))
  if (estimator == "gehan") {
    model <- do.call(aftgee::aftsrr, c(arguments, list(rankWeights = "gehan", eqType = "is", se = "ISMB")))
    if (model$convergence != 0) warn_unconverged()
    linear_fit(model$beta, model$covmat$ISMB, design, cohort)
  } else {
    # With no censoring it prints a remark, and has no steps to count.
    utils::capture.output(model <- do.call(aftgee::aftgee, arguments))
    # Its flag `conv` means the opposite of what its manual says, unless the model has margins.
    if (isTRUE(model$conv.step >= aftgee::aftgee.control()$maxiter)) warn_unconverged()
    linear_fit(model$coef.res[-1L], model$var.res[-1L, -1L], design, cohort)
  }
}

#' aftgee hides the warnings of its solvers.
#' @noRd
warn_unconverged <- function() {
  warn("convergence", "aftgee's solver did not converge, so this estimate may be off. Use fewer covariates.")
}
