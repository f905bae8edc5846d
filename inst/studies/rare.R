# Cohorts with Weibull errors in which over 90% are censored. They differ in exposure, follow-up and the error's spread.

#' @param name String.
#' @param n Whole number.
#' @param rate Number, the share censored.
#' @param beta Number.
#' @param binary Logical: whether the exposure is.
#' @param follow_up Function of the exposure, which draws the follow-up times up to a factor.
#' @param spread Function of f, which gives the error's scale.
rare_design <- function(name, n, rate, beta, binary, follow_up, spread = function(f) 0.7) {
  plaft_design(name, beta = beta, generate = function() {
    package <- asNamespace("plaftdml")
    base <- feature_cohort(n)
    m <- if (binary) plogis(base$m) else base$m
    x <- if (binary) rbinom(n, 1, m) else m + rnorm(n)
    error <- spread(base$f) * package$extreme_value_errors(n)
    package$simulated_cohort(base$z, x, m, base$f, beta, error, log(follow_up(x)), rate)
  })
}

rare_designs <- function() {
  staggered <- function(x) runif(length(x))
  list(
    rare_design("staggered entry, 95%", 4000, 0.95, 0.3, binary = FALSE, staggered),
    rare_design("dropout, 92%", 3000, 0.92, -0.4, binary = TRUE, function(x) rexp(length(x))),
    rare_design("one end for all, 96%", 6000, 0.96, 0.2, binary = TRUE, function(x) rep(1, length(x))),
    rare_design("varying spread, no effect, 96%", 6000, 0.96, 0,
      binary = TRUE, follow_up = function(x) runif(length(x), 0.5, 1) / (1 + x),
      spread = function(f) 0.7 * exp(0.25 * f)
    )
  )
}
