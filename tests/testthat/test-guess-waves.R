# Times as they were recorded.

test_that("curves and medians read a grid as the fit does", {
  withr::local_seed(3)
  life <- 4 * rexp(8000)
  end <- runif(8000, 0, 15)
  data <- data.frame(x = 0:1, time = pmin(life, end), status = life <= end)
  for (rounding in c("down", "nearest", "up")) {
    recorded <- transform(data, time = list(down = floor, nearest = round, up = ceiling)[[rounding]](time))
    fit <- plaft_rank(Surv(time, status) ~ x, recorded, control = plaft_control(rounding = rounding))
    expect_near(plaft_survival(fit, c(0, 1, 2.5, 5), at = 0)$estimate, exp(-c(0, 1, 2.5, 5) / 4), 0.02)
    expect_near(plaft_survival(fit, measure = "median", at = 0)$estimate, 4 * log(2), 0.15)
  }
})

test_that("times that differ by rounding error are ties, as in survival", {
  ages <- withr::with_seed(
    1, data.frame(x = 0:1, entry = round(runif(600, 40, 80), 1), status = 1, gap = rexp(600, 0.4))
  )
  ages$time <- round(ages$entry + 0.1 + ages$gap, 1) - ages$entry
  theirs <- summary(survival::survfit(Surv(time, status) ~ x, ages), c(0.3, 0.6))$surv
  for (resolution in list(NULL, 0)) {
    control <- plaft_control(resolution = resolution, overrule = "visits")
    expect_equal(
      plaft_survival(plaft_rank(Surv(time, status) ~ x, ages, control = control), c(0.3, 0.6))$estimate, theirs
    )
  }
  bounds <- transform(ages, lower = replace(time, 1, 0.1 + 0.2), upper = replace(time + 1, 1, 0.3))
  expect_identical(nobs(plaft_rank(Surv(lower, upper, type = "interval2") ~ x, bounds)), 600L)
  typed <- transform(bounds, lower = replace(lower, 7, "N/A"))
  expect_refusal(plaft_rank(Surv(lower, upper, type = "interval2") ~ x, typed), "text", "\"N/A\"", "row 7")
})

test_that("with uneven dropout on a grid the fit asks, and each answer is right for its data", {
  withr::local_seed(1)
  x <- rbinom(20000, 1, 0.5)
  life <- 5 * rweibull(20000, 1.3)
  left <- pmin(rexp(20000, c(0.1, 0.4)[x + 1]), 10)
  rank_of <- function(end, x, ...) {
    plaft_rank(Surv(ceiling(pmin(life, end)), life <= end) ~ x, control = plaft_control(...))
  }
  expect_refusal(rank_of(ceiling(left), x), "rounding", "\"waves\"")
  for (fit in list(rank_of(ceiling(left), x, rounding = "waves"), rank_of(left, x, rounding = "up"))) {
    expect_lt(abs(coef(fit)), 2.5 * standard_error(fit))
  }
  wrong <- rank_of(ceiling(left), x, rounding = "up")
  expect_gt(abs(coef(wrong)), 4 * standard_error(wrong))
  expect_s3_class(rank_of(ceiling(left), rev(x)), "plaft")
})

test_that("scans that come early or late are refused, and both remedies find the time ratio", {
  withr::local_seed(1)
  n <- 3000
  x <- rep(0:1, n / 2)
  scans <- t(56 * (1:10) + matrix(round(rnorm(10 * n, 0, 3)), 10))
  k <- rowSums(scans < 130 * exp(0.3 * x) * rweibull(n, 1.3))
  data <- data.frame(x, lower = cbind(0, scans)[cbind(1:n, k + 1)], upper = cbind(scans, NA)[cbind(1:n, k + 1)])
  one_column <- Surv(pmax(lower, upper, na.rm = TRUE), !is.na(upper)) ~ x
  expect_refusal(plaft_rank(one_column, data), "visits", "interval2")
  fits <- list(
    plaft_rank(Surv(lower, upper, type = "interval2") ~ x, data),
    plaft_rank(one_column, data, control = plaft_control(resolution = 56, rounding = "waves"))
  )
  for (fit in fits) expect_near(coef(fit), 0.3, 2.5 * standard_error(fit))
})

test_that("a resolution that the times do not follow is refused", {
  model <- Surv(futime / 365.25, death) ~ sex
  expect_refusal(plaft_rank(model, survival::flchain, control = plaft_control(resolution = 1)), "time", "1 / 365.25")
  expect_same_answer(
    plaft_rank(model, survival::flchain, control = plaft_control(resolution = 1 / 365.25)),
    plaft_rank(Surv(futime, death) ~ sex, survival::flchain, control = plaft_control(resolution = 1)), 1e-4
  )
})

test_that("the order of the rows does not change a balanced trial on a grid", {
  withr::local_seed(1)
  trial <- data.frame(
    x = 0:1, arm = gl(3, 1, 300), site = gl(6, 50), time = ceiling(6 * rexp(300)), status = runif(300) < 0.8
  )
  control <- plaft_control(rounding = "up")
  for (model in c(Surv(time, status) ~ x, Surv(time, status) ~ arm, Surv(time, status) ~ x | strata(site))) {
    expect_same_answer(
      plaft_rank(model, trial[sample(300), ], control = control), plaft_rank(model, trial, control = control)
    )
  }
})

test_that("with delayed entry on a coarse grid the fit asks how times were rounded, and the answer is right", {
  withr::local_seed(1)
  x <- rbinom(9000, 1, 0.5)
  life <- 3 * exp(0.4 * x) * rweibull(9000, 1.5)
  entry <- 1 + rbinom(9000, 2, 0.3)
  data <- data.frame(x, entry, time = ceiling(pmin(life, 9)), status = life <= 9)[life > entry, ]
  expect_refusal(plaft_rank(Surv(entry, time, status) ~ x, data), "rounding", "delayed entry")
  fit <- plaft_rank(Surv(entry, time, status) ~ x, data, control = plaft_control(rounding = "up"))
  expect_near(coef(fit), 0.4, 2.5 * standard_error(fit))
})
