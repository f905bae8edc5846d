test_that("the paper's design has its stated moments and censoring", {
  for (law in c("gumbel", "exponential", "uniform")) {
    cohort <- plaft_simulate(20000, law, rate = 0.6, seed = 1)
    truth <- attr(cohort, "truth")
    expect_near(mean(cohort$status), 0.4, 0.001)
    expect_identical(cohort$time == truth$time, cohort$status == 1)
    quartiles <- quantile(survival::survfit(Surv(time, 1 - status) ~ 1, cohort), c(0.25, 0.75), conf.int = FALSE)
    expect_near(diff(log(quartiles)), c(gumbel = 1.78, exponential = 1.57, uniform = 1.10)[[law]], 0.08)
  }
  error <- log(truth$time) - truth$ell - 0.5 * (cohort$x - truth$m)
  expect_near(
    c(sd(truth$m), sd(truth$ell - 0.5 * truth$m), sd(cohort$x - truth$m), sd(error)), c(1, 1, 0.5, 0.5), 0.015
  )
  expect_near(cor(cohort$z1, cohort$z2), 6 / pi * asin(0.25), 0.02)
  expect_near(cor(cohort$z10, cohort$z11), 0, 0.02)
  expect_gt(cor(abs(error), abs(cohort$z1)), 0.2)
})

test_that("a seed fixes the data and leaves the generator alone", {
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(plaft_simulate(50, seed = 3), plaft_simulate(50, seed = 3))
  expect_identical(.Random.seed, before)
  expect_refusal(plaft_simulate(50, rate = 40), "argument", "`rate`")
})

test_that("every design's truth is the mean of its data", {
  for (name in names(design_catalogue())) {
    entry <- design_catalogue()[[name]]
    cohort <- withr::with_seed(1, entry$draw(2900, entry$beta))
    truth <- attr(cohort, "truth")
    error <- log(truth$time) - truth$ell - entry$beta * (cohort$x - truth$m)
    outcome <- summary(lm(error ~ truth$ell + cohort$x, subset = name != "cured" | error < 15))
    exposure <- summary(lm(cohort$x - truth$m ~ truth$m))
    expect_lt(max(abs(c(coef(outcome)[, 3], coef(exposure)[, 3]))), 4)
  }
  administrative <- withr::with_seed(1, plaft_designs("administrative")[[1]]$generate())
  expect_lte(length(unique(administrative$time)), 120)
  expect_gte(mean(administrative$status == 0), 0.75)
})
