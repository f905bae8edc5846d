# The designs of `plaft_designs()`, with those of `study-cohorts.R`. Each is a function of the sample size and the true
# coefficient. New ones go last, because a checkpoint knows a design by its place.

#' @noRd
design_catalogue <- function() {
  list(
    interactions = list(draw = draw_interactions, n = 800L, beta = 0.4),
    dependent = list(draw = draw_dependent, n = 800L, beta = -0.3),
    administrative = list(draw = draw_administrative, n = 1500L, beta = 0.3),
    skewed = list(draw = draw_skewed, n = 600L, beta = 0),
    heavy_tails = list(draw = draw_heavy_tails, n = 600L, beta = 0.5),
    weak = list(draw = draw_weak, n = 300L, beta = 0.3),
    wide = list(draw = draw_wide, n = 300L, beta = 0.5),
    rotterdam = list(draw = draw_rotterdam, n = 1000L, beta = 0.3),
    flchain = list(draw = draw_flchain, n = 1000L, beta = 0),
    spread = list(draw = draw_spread, n = 2000L, beta = 0.5),
    shape = list(draw = draw_shape, n = 3000L, beta = 0),
    cured = list(draw = draw_cured, n = 1500L, beta = 0.3),
    weeks = list(draw = draw_weeks, n = 3000L, beta = -0.08),
    months = list(draw = draw_months, n = 2000L, beta = 0.3),
    score = list(draw = draw_score, n = 1000L, beta = 0.2),
    codes = list(draw = draw_codes, n = 2000L, beta = 0.3),
    sites = list(draw = draw_sites, n = 2000L, beta = 0.3),
    rare = list(draw = draw_rare, n = 8000L, beta = 0.3),
    small = list(draw = draw_small, n = 150L, beta = 0.4)
  )
}

#' @param n,beta Numbers.
#' @noRd
draw_interactions <- function(n, beta) {
  z <- correlated_normals(n, 10L, 0.2)
  m <- stats::plogis(0.9 * z[, 1L] * z[, 2L] + 0.5 * z[, 3L] - 0.7 * z[, 4L] * (z[, 5L] > 0) - 0.2)
  f <- 0.7 * z[, 1L] * z[, 2L] + 0.4 * z[, 3L] - 0.5 * z[, 4L] * (z[, 5L] > 0) + 0.3 * abs(z[, 6L])
  simulated_cohort(z, stats::rbinom(n, 1L, m), m, f, beta, stats::rnorm(n, sd = 0.7), stats::rnorm(n, sd = 1.2), 0.35)
}

#' @param n,beta Numbers.
#' @noRd
draw_dependent <- function(n, beta) {
  z <- correlated_normals(n, 10L, 0.3)
  m <- 0.6 * z[, 1L] + 0.8 * tanh(1.5 * z[, 2L]) - 0.3 * z[, 4L]
  f <- 0.7 * sin(1.3 * z[, 1L]) + 0.5 * z[, 2L] - 0.25 * z[, 3L]^2 + 0.3 * z[, 5L]
  x <- m + stats::rnorm(n, sd = 0.8)
  log_censoring <- 0.6 * x - 0.5 * z[, 1L] + 0.4 * abs(z[, 3L]) + 0.8 * log(stats::rexp(n))
  simulated_cohort(z, x, m, f, beta, stats::rnorm(n, sd = 0.7), log_censoring, 0.5)
}

#' Subjects enter over five years, and the study closes five years after the last.
#' @param n,beta Numbers.
#' @noRd
draw_administrative <- function(n, beta) {
  z <- cbind(correlated_normals(n, 9L, 0.3), stats::runif(n, 0, 60))
  m <- stats::plogis(0.7 * z[, 1L] - 0.5 * z[, 2L] + 0.6 * (z[, 3L] > 0.5) + (z[, 10L] - 30) / 40 - 0.5)
  f <- -0.5 * z[, 1L] - 0.2 * pmax(z[, 1L], 0)^2 + 0.3 * z[, 2L] - 0.4 * (z[, 3L] > 0.5) + 0.2 * z[, 4L]
  follow_up <- 120 - z[, 10L]
  # Weibull errors, centred.
  error <- 0.6 * extreme_value_errors(n)
  cohort <- simulated_cohort(z, stats::rbinom(n, 1L, m), m, f, beta, error, log(follow_up), 0.8)
  recorded_in_units(cohort, stats::median((follow_up / cohort$time)[cohort$status == 0L]), ceiling)
}

#' @param n,beta Numbers.
#' @noRd
draw_skewed <- function(n, beta) {
  z <- correlated_normals(n, 10L, 0.3)
  m <- 0.7 * exp(z[, 1L] / 2) + 0.5 * z[, 2L] - 0.4 * (z[, 3L] < -0.5)
  f <- 0.6 * z[, 1L] + 0.5 * sqrt(1 + z[, 2L]^2) + 0.4 * z[, 2L] + 0.3 * z[, 3L]
  x <- m + (stats::rgamma(n, 4) - 4) / 2
  simulated_cohort(z, x, m, f, beta, stats::rexp(n) - 1, -log(stats::rexp(n)), 0.3)
}

#' @param n,beta Numbers.
#' @noRd
draw_heavy_tails <- function(n, beta) {
  z <- correlated_normals(n, 10L, 0.3)
  m <- 0.5 * z[, 1L] + 0.7 * cos(1.5 * z[, 2L]) + 0.3 * z[, 3L] * z[, 4L]
  f <- 0.6 * pmax(z[, 1L], -0.5) - 0.3 * z[, 2L]^2 + 0.4 * z[, 3L] + 0.2 * z[, 3L] * z[, 4L]
  x <- m + 0.7 * stats::rt(n, 6)
  simulated_cohort(z, x, m, f, beta, 0.6 * stats::rt(n, 3), stats::rnorm(n, sd = 1.5), 0.3)
}

#' @param n,beta Numbers.
#' @noRd
draw_weak <- function(n, beta) {
  z <- correlated_normals(n, 40L, 0)
  m <- drop(z %*% rep(c(0.14, -0.1, 0.08, -0.12), 10L))
  f <- drop(z %*% rep(c(0.1, -0.12, 0.12, -0.06), 10L))
  simulated_cohort(z, m + stats::rnorm(n), m, f, beta, stats::rnorm(n, sd = 0.8), log(stats::rexp(n)), 0.3)
}

#' @param n,beta Numbers.
#' @noRd
draw_wide <- function(n, beta) {
  z <- correlated_normals(n, 400L, 0.4)
  signal <- z[, c(1L, 2L, 40L, 90L, 200L, 333L)]
  m <- drop(signal %*% c(0.7, 0.4, -0.5, 0.3, 0.15, 0))
  f <- drop(signal %*% c(0.5, 0, -0.4, 0.2, 0.3, 0.4))
  simulated_cohort(z, m + stats::rnorm(n), m, f, beta, stats::rnorm(n, sd = 0.7), stats::rnorm(n, sd = 1.5), 0.3)
}

#' @param n,beta Numbers.
#' @noRd
draw_rotterdam <- function(n, beta) {
  patients <- survival::rotterdam
  z <- patients[sample.int(nrow(patients), n), c("year", "age", "meno", "size", "grade", "nodes", "pgr", "er", "chemo")]
  m <- stats::plogis(
    -2 + 1.1 * (z$nodes > 0) + 0.4 * log1p(z$nodes) + 0.8 * z$meno + 0.12 * (z$year - 1988) - 0.7 * z$chemo
  )
  f <- 8.5 - 0.45 * log1p(z$nodes) - 0.25 * as.integer(z$size) - 0.25 * (z$grade - 2) + 0.08 * log1p(z$pgr) -
    0.0007 * (z$age - 48)^2
  log_censoring <- log(2003 - z$year) + 0.3 * stats::rnorm(n)
  simulated_cohort(z, stats::rbinom(n, 1L, m), m, f, beta, stats::rlogis(n, scale = 0.5), log_censoring, 0.55)
}

#' @param n,beta Numbers.
#' @noRd
draw_flchain <- function(n, beta) {
  residents <- survival::flchain
  z <- residents[sample.int(nrow(residents), n), c("age", "sex", "sample.yr", "kappa", "lambda", "creatinine", "mgus")]
  chains <- log(z$kappa + z$lambda) - 1
  kidney <- ifelse(is.na(z$creatinine), -0.2, log(z$creatinine))
  decades <- (z$age - 64) / 10
  m <- 0.4 * decades + 0.9 * chains + 0.8 * kidney + 0.3 * (z$sex == "M")
  f <- 9 - 0.6 * decades - 0.1 * decades^2 - 0.6 * chains - 0.5 * pmax(kidney, 0) - 0.25 * (z$sex == "M")
  log_censoring <- log(pmin(2010 - z$sample.yr + stats::runif(n), stats::rexp(n, 1 / 60)))
  error <- 0.7 * extreme_value_errors(n)
  simulated_cohort(z, m + stats::rnorm(n, sd = 0.8), m, f, beta, error, log_censoring, 0.7)
}
