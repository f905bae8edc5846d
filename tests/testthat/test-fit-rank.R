test_that("the smoothed Gehan estimate has the outside values", {
  pbc <- plaft_rank(Surv(time, status == 2) ~ albumin, survival::pbc, control = plaft_control(smoothing = 1 / 418))
  gbsg <- plaft_rank(Surv(rfstime, status) ~ hormon, survival::gbsg, control = plaft_control(smoothing = 1 / 686))
  expect_near(c(coef(pbc), standard_error(pbc)), c(1.54487114, 0.19946528), 1e-7)
  expect_near(c(coef(gbsg), standard_error(gbsg)), c(0.33908108, 0.11702733), 1e-7)
})

test_that("it is the root that aftgee finds, with several exposures and with weights", {
  skip_if_not_installed("aftgee")
  data <- small_cohort()
  data$w <- rep(1:4, 40) / 2.5
  control <- plaft_control(smoothing = 1 / 160)
  formula <- Surv(time, status) ~ x + a
  expect_near(coef(plaft_rank(formula, data, control = control)), aftgee::aftsrr(formula, data, se = "NULL")$beta, 1e-5)
  weighted <- aftgee::aftsrr(formula, data, weights = w, se = "NULL")$beta
  expect_near(coef(plaft_rank(formula, data, control = control, weights = w)), weighted, 1e-5)
})

test_that("given predictions agree with the plain implementation, also with outliers", {
  data <- small_cohort(400)
  data$x[1:3] <- c(-90, 60, 500)
  data$time[7] <- NA
  fit <- suppressWarnings(
    plaft_rank(Surv(time, status) ~ x, data, ell = 0.8 * a, m = 0.6 * data$a), classes = "plaftdml_warning"
  )
  table <- data.frame(
    block = 1, row = 1:400, half = 1, ell = 0.8 * data$a, m = 0.6 * data$a, phi = 0, alpha_ell = 0, alpha_m = 0
  )
  plain <- plain_solve(table[-7, ], log(data$time), data$status, data$x, fit$smoothing)
  expect_near(c(coef(fit), standard_error(fit)), c(plain$estimate, sqrt(plain$vcov)), 1e-8)
  expect_equal(fit$smoothing, 1 / (399 * var(data$x[-7])))
})

test_that("threads do not change a bit, and the portable code gives the same answers", {
  data <- small_cohort(12000)
  fit <- function(...) plaft_rank(Surv(time, status) ~ x, data, control = plaft_control(...))[c("coefficients", "vcov")]
  expect_identical(fit(threads = 2), fit(threads = 1))
  expect_near(unlist(fit(simd = FALSE)), unlist(fit(threads = 1)), 1e-12)
})

test_that("predictions that do not fit the data are refused", {
  data <- small_cohort()
  expect_refusal(plaft_rank(Surv(time, status) ~ x, data, ell = 1:3), "argument", "`ell`", "160 rows")
  expect_refusal(plaft_rank(Surv(time, status) ~ x, data, m = replace(a, 5, NA)), "argument", "`m`", "row 5")
  expect_refusal(plaft_rank(usual, data), "formula", "does not adjust")
  expect_refusal(plaft_rank(Surv(time, status) ~ x, data, m = x), "no_root")
})
