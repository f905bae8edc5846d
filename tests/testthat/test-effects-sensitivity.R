hidden <- withr::with_seed(1, {
  z <- data.frame(a = rnorm(3000), u = rnorm(3000), twin = rnorm(3000))
  x <- 0.5 * rowSums(z) + rnorm(3000)
  death <- exp(0.3 * x + 0.4 * rowSums(z) + rnorm(3000, sd = 0.6))
  end <- exp(rnorm(3000, 0.3))
  data.frame(time = pmin(death, end), status = death < end, x, z)
})
fit <- quick_fit(hidden, Surv(time, status) ~ x | a + twin)
# u explains 0.25 of the exposure's 1.25, and four fifths of its 0.16 are left for log time.
strength <- c(exposure = 0.2, outcome = 0.128 / 0.488)

test_that("a hidden confounder at its true strength gives back the estimate that sees it", {
  result <- plaft_sensitivity(fit, strength, "twin", multiples = 1:2)
  expect_near(result$sigma, sqrt(c(1.25, 0.488)), 0.04)
  rows <- tidy(result)
  expect_gt(rows$conf.low[1], 0.4)
  expect_near(rows$estimate[2], coef(update(fit, . ~ . | . + u)), 0.02)
  expect_true(rows$conf.low[2] < 0.3 && rows$conf.high[2] > 0.3)
  expect_identical(rows$confounder[3:4], c("Like twin", "2 times twin"))
  expect_near(unlist(rows[3, c("r2.exposure", "r2.outcome")]), strength, 0.09)
  expect_output(print(result), "unmeasured confounder")
  for (which in c("estimate", "interval")) expect_draws(plot(result, which))
})

test_that("the robustness values move the estimate, and its interval, to no effect", {
  shares <- plaft_sensitivity(fit)$robustness
  rows <- plaft_sensitivity(fit, data.frame(exposure = shares, outcome = shares))$scenarios
  expect_near(c(rows$estimate[2], rows$conf.low[3]), c(0, 0), 1e-8)
  flipped <- plaft_sensitivity(quick_fit(hidden, Surv(time, status) ~ I(-x) | a + twin))
  expect_near(flipped$robustness, shares, 0.005)
  null <- plaft_sensitivity(plaft_rank(Surv(time, status) ~ I(sin(seq_along(x))), hidden))
  expect_identical(null$robustness[["interval"]], 0)
  expect_draws(plot(null, "interval"))
  expect_refusal(plaft_sensitivity(fit, c(1, 0.1)), "argument", "`strength`")
  expect_refusal(plaft_sensitivity(fit, benchmarks = "twn"), "argument", "`twin`")
})

test_that("the spread of the residuals is their standard deviation, and survives censoring", {
  withr::local_seed(1)
  error <- log(rexp(5000))
  expect_equal(residual_spread(error, rep(1, 5000), rep(1, 5000))$sd, sqrt(mean((error - mean(error))^2)))
  cut <- residual_spread(pmin(error, -1), (error < -1) + 0, rep(1, 5000))
  expect_near(c(cut$sd, cut$completed), c(pi / sqrt(6), exp(-exp(-1))), 0.25)
})
