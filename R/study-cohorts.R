# The designs of `plaft_designs()` that have what real cohorts have: an error whose law varies, times on a grid, codes,
# sites, and few events.

#' The log of a Weibull error with scale 1, centred.
#' @param n Number.
#' @noRd
extreme_value_errors <- function(n) log(stats::rexp(n)) - digamma(1)

#' The sicker are more often treated, and less predictable.
#' @param n,beta Numbers.
#' @noRd
draw_spread <- function(n, beta) {
  z <- correlated_normals(n, 6L, 0.2)
  severity <- 2 * tanh(0.7 * z[, 1L])
  m <- stats::plogis(severity - 0.3 * z[, 2L])
  error <- (0.9 + 0.35 * severity) * extreme_value_errors(n)
  f <- -0.7 * severity + 0.3 * z[, 3L]
  simulated_cohort(z, stats::rbinom(n, 1L, m), m, f, beta, error, log(stats::runif(n, 1, 8)), 0.45)
}

#' Gompertz mortality, whose law on the log scale changes shape with age. The exposed are followed for less long.
#' @param n,beta Numbers.
#' @noRd
draw_shape <- function(n, beta) {
  z <- cbind(stats::runif(n, 45, 90), correlated_normals(n, 5L, 0.2))
  m <- stats::plogis((z[, 1L] - 70) / 12 + 0.4 * z[, 2L])
  x <- stats::rbinom(n, 1L, m)
  hazard <- 0.02 * exp(0.1 * (z[, 1L] - 70) + 0.4 * z[, 2L] - 0.3 * z[, 3L])
  log_time <- function(exposure_to_risk) log(10 * log1p(0.1 * exposure_to_risk / hazard))
  f <- Reduce(`+`, lapply(stats::qexp(stats::ppoints(100L)), log_time)) / 100
  simulated_cohort(z, x, m, f, beta, log_time(stats::rexp(n)) - f, log(stats::runif(n, 0.3, 1) * (2 - x)), 0.75)
}

#' A share that depends on the covariates never has the event. The truth is that of the others.
#' @param n,beta Numbers.
#' @noRd
draw_cured <- function(n, beta) {
  z <- correlated_normals(n, 6L, 0.2)
  m <- stats::plogis(0.9 * z[, 1L] + 0.4 * z[, 2L])
  cured <- stats::runif(n) < stats::plogis(-0.6 - z[, 1L])
  error <- stats::rnorm(n, sd = 0.7) + 30 * cured
  f <- -0.4 * z[, 1L] + 0.3 * z[, 3L]
  simulated_cohort(z, stats::rbinom(n, 1L, m), m, f, beta, error, log(stats::runif(n, 1, 6)), 0.55)
}

#' A simulated cohort in other units, with its times rounded.
#' @param cohort Data frame from `simulated_cohort()`.
#' @param unit Number of the new units in one of the old.
#' @param rounding Function.
#' @noRd
recorded_in_units <- function(cohort, unit, rounding) {
  cohort$time <- rounding(unit * cohort$time)
  truth <- attr(cohort, "truth")
  structure(cohort, truth = data.frame(ell = truth$ell + log(unit), m = truth$m, time = truth$time * unit))
}

#' Whole weeks, rounded up, with follow-up that ends for everyone in the same week.
#' @param n,beta Numbers.
#' @noRd
draw_weeks <- function(n, beta) {
  z <- cbind(stats::rbinom(n, 1L, 0.5), correlated_normals(n, 3L, 0.2))
  m <- stats::plogis(-0.6 + 0.3 * z[, 1L] + 0.3 * z[, 2L])
  cohort <- simulated_cohort(
    z, stats::rbinom(n, 1L, m), m, 0.1 * z[, 2L] - 0.1 * z[, 1L], beta, extreme_value_errors(n), numeric(n), 0.1
  )
  # The unit makes the last day of follow-up the end of week 26.
  recorded_in_units(cohort, 26 / max(cohort$time), function(time) pmin(ceiling(time), 26))
}

#' Completed months, so that the first is zero, with follow-up that differs by exposure.
#' @param n,beta Numbers.
#' @noRd
draw_months <- function(n, beta) {
  z <- correlated_normals(n, 5L, 0.2)
  m <- stats::plogis(0.6 * z[, 1L] - 0.4 * z[, 2L]^2)
  x <- stats::rbinom(n, 1L, m)
  f <- -0.3 * z[, 1L] + 0.15 * z[, 2L]^2
  cohort <- simulated_cohort(z, x, m, f, beta, stats::rlogis(n, scale = 0.55), log(stats::rexp(n)) - 0.4 * x, 0.35)
  recorded_in_units(cohort, 6 / stats::median(cohort$time), floor)
}

#' @param n,beta Numbers.
#' @noRd
draw_score <- function(n, beta) {
  z <- correlated_normals(n, 15L, 0.1)
  score <- standard_units(z %*% rep(c(1, 0.6, 0.8), 5L))
  m <- stats::plogis(0.3 + score - 0.7 * score^2)
  f <- -0.5 * score - 0.35 * score^2
  simulated_cohort(z, stats::rbinom(n, 1L, m), m, f, beta, stats::rnorm(n, sd = 0.55), log(stats::rexp(n)), 0.3)
}

#' Diagnosis codes that go together, and whose count confounds.
#' @param n,beta Numbers.
#' @noRd
draw_codes <- function(n, beta) {
  frailty <- stats::rgamma(n, 3, 3)
  codes <- (matrix(stats::runif(n * 150L), n) < outer(frailty, 0.15 / seq_len(150L)^0.45)) + 0
  burden <- standard_units(rowSums(codes))
  age <- stats::rnorm(n)
  m <- stats::plogis(-0.3 + 0.7 * burden + 0.4 * age + 0.8 * codes[, 2L])
  f <- -0.4 * burden - 0.4 * age - drop(codes %*% (0.15 * sin(seq_len(150L)))) - 0.5 * codes[, 2L]
  error <- 0.7 * extreme_value_errors(n)
  simulated_cohort(cbind(age, codes), stats::rbinom(n, 1L, m), m, f, beta, error, log(stats::runif(n)), 0.5)
}

#' Sites that treat more also do better.
#' @param n,beta Numbers.
#' @noRd
draw_sites <- function(n, beta) {
  sites <- n %/% 25L
  z <- data.frame(site = factor(sample.int(sites, n, TRUE, stats::runif(sites, 1, 4))), correlated_normals(n, 4L, 0.2))
  habit <- stats::rnorm(sites)
  quality <- 0.6 * habit + 0.8 * stats::rnorm(sites)
  m <- stats::plogis(0.7 * habit[z$site] + 0.5 * z$X1)
  f <- 0.35 * quality[z$site] - 0.5 * z$X1 + 0.2 * z$X2^2
  simulated_cohort(z, stats::rbinom(n, 1L, m), m, f, beta, stats::rnorm(n, sd = 0.8), log(stats::rexp(n)), 0.4)
}

#' @param n,beta Numbers.
#' @noRd
draw_rare <- function(n, beta) {
  z <- correlated_normals(n, 8L, 0.2)
  m <- stats::plogis(-0.5 + 0.6 * z[, 1L] + 0.3 * z[, 2L]^2 - 0.3 * z[, 3L])
  f <- -0.7 * z[, 1L] - 0.15 * z[, 2L]^2 + 0.3 * z[, 3L] - 0.3 * z[, 4L]
  error <- 0.8 * extreme_value_errors(n)
  simulated_cohort(z, stats::rbinom(n, 1L, m), m, f, beta, error, log(stats::runif(n, 0.5, 1)), 0.97)
}

#' @param n,beta Numbers.
#' @noRd
draw_small <- function(n, beta) {
  z <- cbind(correlated_normals(n, 4L, 0.2), stats::rbinom(n, 1L, 0.4), sample.int(3L, n, TRUE))
  m <- stats::plogis(0.7 * z[, 1L] + 0.5 * z[, 5L] - 0.3)
  f <- -0.5 * z[, 1L] + 0.2 * z[, 2L] - 0.3 * z[, 5L] - 0.25 * z[, 6L]
  error <- 0.8 * extreme_value_errors(n)
  simulated_cohort(z, stats::rbinom(n, 1L, m), m, f, beta, error, log(stats::runif(n, 0.2, 1)), 0.6)
}
