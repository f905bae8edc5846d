#' Simulate the paper's design
#'
#' Fifty correlated covariates, of which three confound a continuous exposure through smooth and step functions. The
#' errors are normal and heteroscedastic, and censoring is independent of everything else. Covariates, m and f are
#' standardised within the sample, and the censoring distribution is scaled to give the rate asked for.
#'
#' @param n Whole number of subjects.
#' @param censoring String, the distribution of the censoring time: `"gumbel"` on the log scale, or `"exponential"` or
#'   `"uniform"` on the time scale.
#' @param rate Number from 0 to below 1, the share censored.
#' @param seed `NULL` or a whole number. A seed leaves R's generator as it was.
#' @param beta Number, the true coefficient.
#' @return A data frame with `time`, `status`, the exposure `x` and the covariates `z1` to `z50`. Its attribute
#'   `"truth"` is a data frame with each subject's true `ell` and `m` and uncensored `time`, kept apart so that `x | .`
#'   cannot adjust for them. Its attribute `"beta"` is the coefficient.
#' @examples
#' cohort <- plaft_simulate(500, censoring = "uniform", rate = 0.6, seed = 1)
#' head(attr(cohort, "truth"))
#' @export
plaft_simulate <- function(n = 1000, censoring = c("gumbel", "exponential", "uniform"), rate = 0.4, seed = NULL,
                           beta = 0.5) {
  n <- check_count(n, least = 10L)
  censoring <- check_choice(censoring, censoring_laws)
  check_rate(rate)
  check_that(beta, is_number(beta) && is.finite(beta), "a number")
  with_seed(settle_seed(seed), {
    z <- do.call(cbind, replicate(5L, standard_units(stats::pnorm(correlated_normals(n, 10L, 0.5))), simplify = FALSE))
    m <- standard_units(0.8 * z[, 1L] + 0.5 * sin(0.5 * pi * z[, 2L]) + 0.3 * z[, 3L])
    f <- standard_units(0.4 * log1p(z[, 1L]^2) + 0.4 * (z[, 2L] > 0) + 0.1 * (z[, 3L] > 0))
    noise <- function(spread) stats::rnorm(n, sd = 0.5 * spread / sqrt(mean(spread^2)))
    x <- m + noise(0.8 + 0.4 * abs(z[, 2L]) + 0.4 * abs(z[, 3L]))
    error <- noise(0.7 + abs(z[, 1L]) + 0.3 * abs(z[, 3L]))
    log_censoring <- switch(censoring,
      gumbel = -1.132 * log(stats::rexp(n)),
      exponential = log(stats::rexp(n)),
      uniform = log(stats::runif(n))
    )
    simulated_cohort(z, x, m, f, beta, error, log_censoring, rate)
  })
}

censoring_laws <- c("gumbel", "exponential", "uniform")

#' @param rate Any object.
#' @noRd
check_rate <- function(rate) check_that(rate, is_number(rate) && rate >= 0 && rate < 1, "a number from 0 to below 1")

#' @param x Numeric vector or matrix.
#' @noRd
standard_units <- function(x) drop(scale(x)[, , drop = FALSE])

#' Standard normal columns with first-order autoregressive correlation.
#' @param n,p Numbers of rows and columns.
#' @param correlation Number, between neighbouring columns.
#' @noRd
correlated_normals <- function(n, p, correlation) {
  z <- matrix(stats::rnorm(n * p), n)
  for (k in seq_len(p)[-1L]) z[, k] <- correlation * z[, k - 1L] + sqrt(1 - correlation^2) * z[, k]
  z
}

#' Assembles the data of the model log T = beta x + f + error.
#' @param z Numeric matrix or data frame of covariates.
#' @param x,m,f,error Numeric vectors.
#' @param beta Number.
#' @param log_censoring Numeric vector of log censoring times, up to a constant.
#' @param rate Number, the share to censor, which sets that constant.
#' @noRd
simulated_cohort <- function(z, x, m, f, beta, error, log_censoring, rate) {
  log_time <- beta * x + f + error
  shift <- if (rate > 0) stats::quantile(log_time - log_censoring, 1 - rate, names = FALSE) else Inf
  log_censoring <- log_censoring + shift
  if (is.matrix(z)) colnames(z) <- paste0("z", seq_len(ncol(z)))
  structure(
    data.frame(
      time = exp(pmin(log_time, log_censoring)), status = as.integer(log_time <= log_censoring), x = x, z,
      row.names = NULL
    ),
    truth = data.frame(ell = beta * m + f, m = m, time = exp(log_time)), beta = beta
  )
}
