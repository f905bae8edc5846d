# Parametric laws of the errors of log time.

# For each: the name that `survreg()` gives the law of log time, that of time in words, and the standard law's
# functions. `slope` is that of the log hazard.
error_laws <- list(
  weibull = list(
    survreg = "extreme", name = "Weibull", log_survival = function(z) -exp(z), log_hazard = function(z) z,
    slope = function(z) 1, quantile = function(log_survival) log(-log_survival)
  ),
  loglogistic = list(
    survreg = "logistic", name = "log-logistic", log_survival = function(z) stats::plogis(-z, log.p = TRUE),
    log_hazard = function(z) stats::plogis(z, log.p = TRUE), slope = function(z) stats::plogis(-z),
    quantile = function(log_survival) -stats::qlogis(log_survival, log.p = TRUE)
  ),
  lognormal = list(
    survreg = "gaussian", name = "log-normal", log_survival = function(z) stats::pnorm(-z, log.p = TRUE),
    log_hazard = function(z) stats::dnorm(z, log = TRUE) - stats::pnorm(-z, log.p = TRUE),
    slope = function(z) exp(stats::dnorm(z, log = TRUE) - stats::pnorm(-z, log.p = TRUE)) - z,
    quantile = function(log_survival) -stats::qnorm(log_survival, log.p = TRUE)
  )
)

# At a maximum the scores add up to less than this for each event.
settled_score <- 1e-3

#' Whether a law's location and scale are at the maximum. Under heavy censoring `survreg()` can overshoot, and then
#' reports a likelihood far above the real one.
#' @param law List, one of `error_laws`.
#' @param z Numeric vector of standardised residuals.
#' @param status,weights Numeric vectors.
#' @noRd
is_maximum <- function(law, z, status, weights) {
  slopes <- status * law$slope(z) - exp(law$log_hazard(z))
  scores <- c(sum(weights * slopes), sum(weights * (status + z * slopes)))
  isTRUE(all(abs(scores) < settled_score * sum(weights * status)))
}

#' A law fitted to some residuals: its `location`, `scale` and `loglik`, and the relative `error` of the scale. The last
#' two are on the scale of the effective sample size. The likelihood is `NA` if the fit fails.
#' @param law List, one of `error_laws`.
#' @param residual,status,weights Numeric vectors.
#' @param entry `NULL`, or a numeric vector. The result then has the `scale` and `loglik` alone.
#' @noRd
fit_law <- function(law, residual, status, weights, entry = NULL) {
  weights <- weights * effective_size(weights) / sum(weights)
  slowly <- function(entry) fit_truncated(law, matrix(0, length(residual), 0L), residual, entry, status, weights)
  quickly <- function(start = NULL) {
    found <- survival::survreg.fit(matrix(1, length(residual)), cbind(residual, status), weights,
      offset = NULL, init = start, controlvals = survival::survreg.control(), dist = law$survreg
    )
    list(
      location = found$coefficients[[1L]], scale = exp(found$coefficients[[2L]]), loglik = found$loglik[2L],
      error = sqrt(found$var[2L, 2L])
    )
  }
  fit <- function() {
    if (!is.null(entry)) {
      return(slowly(entry)[c("scale", "loglik")])
    }
    found <- quickly()
    if (is_maximum(law, (residual - found$location) / found$scale, status, weights)) {
      return(found)
    }
    start <- slowly(rep(-Inf, length(residual)))
    quickly(c(start$coefficients, log(start$scale)))
  }
  catching(suppressWarnings(fit()), function(error) list(loglik = NA_real_))
}

#' The largest log likelihood, on the scale of `fit_law()`, of the law with survival (1 + rho e^z)^(-1 / rho). It is
#' logistic at rho = 1 and skewed to the right beyond, and the log-rank score weighted by S^rho is efficient for it.
#' @param residual,status,weights Numeric vectors.
#' @param rho Positive number.
#' @param start List with a `location` and a `scale`.
#' @noRd
skewed_loglik <- function(residual, status, weights, rho, start) {
  weights <- weights * effective_size(weights) / sum(weights)
  standard <- (residual - start$location) / start$scale
  events <- weights * status
  exposed <- events + weights / rho
  # The likelihood is concave in the line that takes a residual to z + log(rho).
  loss <- function(line) {
    z <- line[1L] + line[2L] * standard
    -sum(events * (z + log(line[2L] / (rho * start$scale))) + exposed * stats::plogis(-z, log.p = TRUE))
  }
  gradient <- function(line) {
    slopes <- exposed * stats::plogis(line[1L] + line[2L] * standard) - events
    c(sum(slopes), sum(slopes * standard) - sum(events) / line[2L])
  }
  scale <- sqrt(sum(events))
  -stats::nlminb(c(log(rho), sqrt(rho)), loss, gradient, scale = scale, lower = c(-Inf, .Machine$double.eps))$objective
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
    abort(
      "too_few", "No distribution could be fitted to the residuals, so their spread is unknown.",
      remedy = "Use more events."
    )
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

# The law of some residuals is judged on this many rows. Rank weights that do not suit it lose up to a tenth of the
# precision, so a law's log likelihood must lead the logistic's by this much.
law_tuning <- list(rows = 4000L, evidence = 2)

# Early-event weights are S to this power. A higher one rests on too few events in a small cohort.
early_power <- 2

#' The rows on which a law is judged.
#' @param residuals List with `y` and `status`.
#' @noRd
law_rows <- function(residuals) spread_over(order(residuals$status, residuals$y), law_tuning$rows)
