# Small cohorts whose errors are skewed to the right, where the default may take early-event weights.

#' @param law String.
#' @param error Function of a sample size, which draws the errors.
#' @param n Whole number.
#' @param binary Logical: whether the exposure is.
skewed_design <- function(law, error, n, binary) {
  name <- paste0(law, ", n = ", n, if (binary) ", binary")
  plaft_design(name, beta = 0.3, generate = function() {
    base <- feature_cohort(n)
    x <- if (binary) rbinom(n, 1, plogis(base$m)) else base$m + rnorm(n)
    censored(0.3 * x + base$f + error(n), x, base$z, end = 1.5)
  })
}

skewed_designs <- function() {
  # The log of a Frechet time.
  gumbel <- function(n) -0.7 * log(rexp(n))
  cured <- function(n) rnorm(n, sd = 0.7) + 30 * rbinom(n, 1, 0.3)
  list(
    skewed_design("exponential", rexp, 120, binary = FALSE),
    skewed_design("exponential", rexp, 300, binary = TRUE),
    skewed_design("Gumbel", gumbel, 150, binary = TRUE),
    skewed_design("Gumbel", gumbel, 300, binary = FALSE),
    skewed_design("log-normal", function(n) rlnorm(n, -0.5, 0.8), 200, binary = FALSE),
    skewed_design("30% cured", cured, 250, binary = TRUE)
  )
}

# As functions, both draw the same folds.
skewed_methods <- list(
  default = function(formula, data) one_thread_fit(data, formula),
  gehan = function(formula, data) {
    plaft_dml(formula, data, control = plaft_control(rank_weights = "gehan", threads = 1))
  }
)
