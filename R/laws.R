# Parametric laws of the errors of log time.

# For each: the name that `survreg()` gives the law of log time, that of time in words, and the standard law's functions.
error_laws <- list(
  weibull = list(
    survreg = "extreme", name = "Weibull", log_survival = function(z) -exp(z),
    quantile = function(log_survival) log(-log_survival)
  ),
  loglogistic = list(
    survreg = "logistic", name = "log-logistic", log_survival = function(z) stats::plogis(-z, log.p = TRUE),
    quantile = function(log_survival) -stats::qlogis(log_survival, log.p = TRUE)
  ),
  lognormal = list(
    survreg = "gaussian", name = "log-normal", log_survival = function(z) stats::pnorm(-z, log.p = TRUE),
    quantile = function(log_survival) -stats::qnorm(log_survival, log.p = TRUE)
  )
)

#' A law fitted to some residuals: its `location`, `scale` and `loglik`, and the relative `error` of the scale. The last
#' two are on the scale of the effective sample size. The likelihood is `NA` if the fit fails.
#' @param law List, one of `error_laws`.
#' @param residual,status,weights Numeric vectors.
#' @noRd
fit_law <- function(law, residual, status, weights) {
  weights <- weights * effective_size(weights) / sum(weights)
  fit <- function() {
    found <- survival::survreg.fit(matrix(1, length(residual)), cbind(residual, status), weights,
      offset = NULL, init = NULL, controlvals = survival::survreg.control(), dist = law$survreg
    )
    list(
      location = found$coefficients[[1L]], scale = exp(found$coefficients[[2L]]), loglik = found$loglik[2L],
      error = sqrt(found$var[2L, 2L])
    )
  }
  catching(suppressWarnings(fit()), function(error) list(loglik = NA_real_))
}

# The Kaplan-Meier curve of the residuals is trusted while this many are at risk.
trusted_at_risk <- 10L

#' The `sd` of uncensored residuals and its relative `error`; the share of their law that was `completed` beyond the
#' Kaplan-Meier curve; and the name of the `law` that completed it.
#' @param residual,status,weights Numeric vectors.
#' @noRd
residual_spread <- function(residual, status, weights) {
  fits <- lapply(error_laws, fit_law, residual, status, weights)
  best <- which.max(vapply(fits, `[[`, 1, "loglik"))
  if (length(best) == 0L) {
    abort("too_few", "No law could be fitted to the residuals, so their spread is unknown.", remedy = "Use more events.")
  }
  law <- error_laws[[best]]
  fitted <- fits[[best]]
  descending <- order(residual, decreasing = TRUE)
  # With no censoring among the largest, nothing is hidden.
  edge <- residual[descending[min(length(residual), trusted_at_risk)]]
  if (all(status[residual >= edge] == 1)) edge <- max(residual)
  curve <- product_limit(residual, status * (residual <= edge), weights)
  hidden <- min(curve$survival, 1)
  beyond <- law$log_survival((edge - fitted$location) / fitted$scale) + log(stats::ppoints(500L))
  values <- c(curve$time, fitted$location + fitted$scale * law$quantile(beyond))
  masses <- c(-diff(c(1, curve$survival)), rep(hidden / length(beyond), length(beyond)))
  sd <- sqrt(drop(stats::cov.wt(cbind(values[masses > 0]), masses[masses > 0], method = "ML")$cov))
  list(sd = sd, error = fitted$error, completed = hidden, law = law$name)
}
