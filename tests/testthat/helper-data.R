# Small cohorts, and learners that are quick.

small_cohort <- function(n = 160, binary = FALSE, ties = FALSE, seed = 1) {
  withr::local_seed(seed)
  a <- rnorm(n)
  b <- runif(n)
  group <- factor(sample(c("p", "q", "r"), n, replace = TRUE))
  x <- if (binary) rbinom(n, 1, plogis(0.7 * a)) else 0.6 * a + rnorm(n)
  time <- 30 * exp(0.5 * x + 0.6 * a - b^2 + 0.4 * (group == "q") + rnorm(n, sd = 0.6))
  censoring <- rexp(n, 1 / 90)
  if (ties) {
    time <- ceiling(time / 4)
    censoring <- ceiling(censoring / 4)
    a <- round(a)
    b <- round(b)
  }
  data.frame(time = pmin(time, censoring), status = as.integer(time <= censoring), x, a, b, group)
}

least_squares <- plaft_learner("least squares", c("exposure", "outcome", "riesz"), function(train) {
  coefficients <- lm.wfit(cbind(1, train$x), train$y, train$weights)$coefficients
  coefficients[is.na(coefficients)] <- 0
  # Row by row, so that equal rows get equal predictions under any BLAS.
  function(new) colSums(t(cbind(1, new$x)) * coefficients)
})

least_squares_learners <- function(...) {
  chosen <- list(exposure = least_squares, outcome = least_squares, event = plaft_km(), riesz = least_squares)
  chosen$censoring_floor <- 0.1
  given <- list(...)
  chosen[names(given)] <- given
  do.call(plaft_learners_paper, chosen)
}

# The default of format 2, which also took `spread = FALSE`.
boosted_learners <- function(...) plaft_learners(exposure = plaft_boost(), outcome = plaft_boost(), ...)

quick_terms <- plaft_learners(exposure = plaft_terms(), outcome = plaft_terms())

# A learner's training data.
terms_task <- function(x, y, role = "exposure", ...) {
  list(role = role, x = x, y = y, weights = rep(1, nrow(x)), cluster = seq_len(nrow(x)), threads = 1L, ...)
}

usual <- Surv(time, status) ~ x | a + b + group

# The default learners on the fewest folds.
quick_fit <- function(data, formula = usual, ...) {
  eval.parent(substitute(plaft_dml(formula, data, folds = 2, seed = 1, ...)))
}

linear_fit_of <- function(data, formula = usual, ...) {
  eval.parent(substitute(quick_fit(data, formula, learners = least_squares_learners(), ...)))
}

standard_error <- function(fit) unname(sqrt(diag(vcov(fit))))

expect_same_answer <- function(fit, reference, within = 1e-6, unit = 1) {
  expect_lt(max(abs(unit * coef(fit) - coef(reference)) / standard_error(reference)), within)
  expect_lt(max(abs(unit * standard_error(fit) / standard_error(reference) - 1)), within)
}

expect_refusal <- function(code, kind, ...) {
  error <- expect_error(code, class = paste0("plaftdml_error_", kind))
  for (part in c(...)) expect_match(conditionMessage(error), part, fixed = TRUE)
}

expect_near <- function(actual, expected, within) {
  expect_identical(length(actual), length(expected))
  expect_lt(max(abs(actual - expected)), within)
}

expect_plain <- function(fit, data, x = data$x, ...) {
  plain <- plain_solve(
    plaft_nuisance(fit), log(data$time), data$status, x, fit$smoothing, start = coef(fit) + 0.01, ...
  )
  expect_near(coef(fit), plain$estimate, 1e-8)
  split <- fit$splits[[1]]
  widening <- diag(length(coef(fit))) + if (split$corrected) plain_noise(plaft_nuisance(fit), x, ...) else 0
  rounding <- tcrossprod(split$rounding %||% (0 * coef(fit)))
  expect_near(vcov(fit), widening %*% plain$vcov %*% t(widening) + rounding, 1e-10)
}

settled <- function(gamma, ...) {
  control <- plaft_control(threads = 1, ...)
  control$smoothing <- as.matrix(gamma)
  control
}

# Workers load the installed package, which pkgload does not give them.
skip_unless_installed <- function() {
  skip_on_cran()
  skip_if_not(file.exists(system.file("Meta", "package.rds", package = "plaftdml")), "plaftdml is not installed")
}

local_plan <- function(..., frame = parent.frame()) {
  future::plan(...)
  withr::defer(future::plan(future::sequential), frame)
}

# Weibull times with a time ratio of exp(0.3), seen only by those who outlive an entry that comes later for the exposed.
late_cohort <- function(n = 400, seed = 1) {
  withr::local_seed(seed)
  size <- 3 * n
  a <- rnorm(size)
  b <- runif(size)
  x <- rbinom(size, 1, plogis(0.7 * a))
  death <- 10 * exp(0.3 * x + 0.4 * a - b^2) * rweibull(size, 2)
  entry <- runif(size, 0, 3) * (1 + 3 * x) * rbinom(size, 1, 0.9)
  time <- pmin(death, entry + runif(size, 3, 15))
  data.frame(entry, time, status = as.integer(time == death), x, a, b)[which(death > entry)[seq_len(n)], ]
}

late <- Surv(entry, time, status) ~ x | a + b

# Every figure is a ggplot that draws without a word.
expect_draws <- function(figure) {
  withr::local_pdf(NULL)
  expect_silent(ggplot2::ggplotGrob(figure))
}

# A clustered fit whose derived results have the plain sandwich variance of other packages.
without_leverage <- function(fit) replace(fit, "leverage", list(NULL))

# What a fit is once it has left the process that made it.
reopened <- function(fit) unserialize(serialize(fit, NULL))

# The pair rows of all the subjects of some data, with the exposures `x`.
rows_of <- function(data, ell = 0, m = 0, x = cbind(data$x), weights = rep(1, nrow(data)), cell = NULL) {
  outcome <- list(y = log(data$time), status = data$status + 0, entry = if (!is.null(data$entry)) log(data$entry))
  cohort <- list(outcome = as_outcome(outcome), exposure = x, design = list(weights = weights))
  pair_rows(cohort, seq_len(nrow(data)), new_means(ell + 0 * weights, m + 0 * x, cell))
}
