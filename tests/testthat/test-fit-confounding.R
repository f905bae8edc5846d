# A rule in `X2` and `X5` confounds. Least squares cannot follow it, unless it is given as the column `rule`.
ruled_cohort <- function(n = 2000, seed = 1, on_outcome = 0.9) {
  withr::local_seed(seed)
  data <- data.frame(matrix(runif(8 * n), n))
  rule <- (data$X2 > 0.5) == (data$X5 > 0.5)
  x <- rbinom(n, 1, plogis(2 * rule - 1))
  death <- exp(1 + 0.3 * x - on_outcome * rule + 0.7 * log(rexp(n)))
  end <- runif(n, 1, 8)
  cbind(data, x, time = pmin(death, end), status = death <= end)
}
everything <- Surv(time, status) ~ x | .
p_of <- function(fit) fit$confounding$test[["p.value"]]

test_that("a missed rule draws a warning that names its covariates, and none once it is given", {
  data <- ruled_cohort()
  expect_warning(linear_fit_of(data, everything), "`X[25]`, `X[25]` that", class = "plaftdml_warning_confounding")
  fit <- suppressWarnings(linear_fit_of(data, everything))
  expect_gt(abs(coef(fit) - 0.3), 3 * standard_error(fit))
  expect_output(print(plaft_diagnose(fit)), "miss some confounding[?] It seems so, in X[25], X[25]:")
  expect_silent(mended <- linear_fit_of(transform(data, rule = (X2 > 0.5) == (X5 > 0.5)), everything))
  expect_lt(abs(coef(mended) - 0.3), 3 * standard_error(mended))
  expect_output(print(plaft_diagnose(mended)), "No clear sign")
})

test_that("it is found with entry, weights, clusters, several exposures, sparse codes and a large factor", {
  data <- transform(ruled_cohort(3000), w = 1 + X1, site = factor(rep_len(1:60, 3000)), entry = X3 / 4)
  data$codes <- as_sparse(outer(1:3000, 1:40, function(row, code) (row * code) %% 37 == 1) + 0)
  found <- function(formula, ...) suppressMessages(suppressWarnings(quick_fit(data, formula, ...)))$confounding
  blind <- plaft_learner("blind", c("exposure", "outcome"), entry = TRUE, sparse = TRUE, function(train) {
    function(new) rep(mean(train$y), nrow(new$x))
  })
  learners <- plaft_learners(exposure = blind, outcome = blind)
  tests <- list(
    found(Surv(entry, time, status) ~ x | X1 + X2 + X5, subset = time > entry, learners = learners),
    found(Surv(time, status) ~ x + X8 | X1 + X2 + X5, weights = w, cluster = site, learners = learners),
    found(Surv(time, status) ~ x + x:X1 | X1 + X2 + X5 + codes + site, learners = learners)
  )
  for (found in tests) {
    expect_lt(found$test[["p.value"]], 0.002)
    expect_setequal(found$covariates[1:2], c("X2", "X5"))
  }
  expect_identical(vapply(tests, function(found) found$test[["df"]], 1), c(1, 2, 1))
})

test_that("a pattern that moves the exposure alone is no confounding, and the p-values are then uniform", {
  skip_on_cran()
  p <- vapply(1:40, function(seed) p_of(linear_fit_of(ruled_cohort(600, seed, on_outcome = 0), everything)), 1)
  expect_gt(ks.test(p, "punif")$p.value, 0.01)
})

test_that("the martingale residuals are those of coxph()", {
  data <- late_cohort()
  theirs <- survival::coxph(Surv(entry, time, status) ~ 1, data, weights = 1 + b, ties = "breslow")
  expect_near(with(data, status - expected_events(log(time), status, 1 + b, log(entry))), residuals(theirs), 1e-10)
})

test_that("threads do not change the test, and there is none without covariates or room for a tree", {
  data <- ruled_cohort(6000, on_outcome = 0)
  with_threads <- function(threads) linear_fit_of(data, everything, control = plaft_control(threads = threads))
  expect_identical(p_of(with_threads(2)), p_of(with_threads(1)))
  expect_null(quick_fit(data, Surv(time, status) ~ x)$confounding)
  expect_null(linear_fit_of(data[1:70, ], everything)$confounding)
})
