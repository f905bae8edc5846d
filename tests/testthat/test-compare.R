data <- small_cohort()
data$a[1:10] <- NA
learners <- least_squares_learners()

test_that("the eight estimators are those of their own packages, on the same rows", {
  skip_if_not_installed("aftgee")
  table <- plaft_compare(Surv(time, status) ~ x | a + b, data, learners = learners, folds = 2, seed = 1, resamples = 20)
  expect_identical(table$method, unname(estimator_labels[1:8]))
  expect_identical(unique(table$n), 160L)
  filled <- transform(data, gap = is.na(a) + 0, a = ifelse(is.na(a), median(a, na.rm = TRUE), a))
  linear <- Surv(time, status) ~ x + a + b + gap
  for (k in 1:3) {
    model <- survival::survreg(linear, filled, dist = names(estimator_labels)[k])
    expect_near(c(table$estimate[k], table$std.error[k]), summary(model)$table["x", 1:2], 1e-6)
  }
  expect_near(table$estimate[4], aftgee::aftgee(linear, filled, B = 0)$coef.res[[2]], 0.005)
  expect_near(table$estimate[5], aftgee::aftsrr(linear, filled, se = "NULL")$beta[[1]], 0.005)
  expect_near(table$std.error[4:5] / table$std.error[1], c(1, 1), 0.4)
  plug_in <- plaft_rank(Surv(time, status) ~ x, filled,
    ell = fitted(lm(log(time) ~ a + b + gap, filled)), m = fitted(lm(x ~ a + b + gap, filled))
  )
  expect_near(table$estimate[6], coef(plug_in), 1e-8)
  for (k in 7:8) {
    alone <- linear_fit_of(data, Surv(time, status) ~ x | a + b, correction = names(estimator_labels)[k])
    expect_equal(c(table$conf.low[k], table$conf.high[k]), unname(confint(alone)[1, ]))
  }
  withr::local_pdf(NULL)
  expect_silent(ggplot2::ggplotGrob(plot(table)))
})

test_that("weights and clusters reach the linear estimators", {
  skip_if_not_installed("aftgee")
  data$w <- ifelse(data$x * log(data$time / 20) > 0, 4, 1)
  data$site <- rep(1:40, 4)
  compare <- function(...) {
    plaft_compare(
      Surv(time, status) ~ x | b, data, estimators = c("weibull", "least_squares", "gehan"), seed = 1, resamples = 10,
      ...
    )
  }
  table <- compare(weights = data$w, cluster = data$site)
  model <- survival::survreg(Surv(time, status) ~ x + b, data[rep(1:160, data$w), ], cluster = site)
  changes <- rowsum(residuals(model, "dfbeta")[, 2], rep(data$site, data$w))
  expect_equal(sum(changes^2), vcov(model)["x", "x"])
  leverage <- plain_leverage(data$x, log(data$time), data$w, data$site)
  expect_near(table$estimate[1], coef(model)[["x"]], 1e-6)
  expect_near(table$std.error[1], sqrt(sum(changes^2 / (1 - leverage))), 1e-6)
  expect_gt(min(abs(table$estimate - compare()$estimate)), 0.02)
})

test_that("the two orthogonal estimators share their nuisance fits", {
  calls <- 0
  counting <- plaft_learner("counting", "outcome", function(train) {
    calls <<- calls + 1
    least_squares$fit(train)
  })
  plaft_compare(
    usual, data, learners = least_squares_learners(outcome = counting), folds = 2, seed = 1,
    estimators = c("ipcw", "leurgans")
  )
  expect_identical(calls, 6)
})

test_that("an estimator that fails keeps its row and says why", {
  wide <- cbind(data, withr::with_seed(1, matrix(rnorm(160 * 150), 160)))
  compare <- function() plaft_compare(Surv(time, status) ~ x | ., wide, estimators = c("weibull", "plug_in"), seed = 1)
  expect_warning(compare(), class = "plaftdml_warning_comparison")
  table <- suppressWarnings(compare())
  expect_identical(is.na(table$estimate), c(TRUE, FALSE))
  expect_match(table$note[1], "Use fewer covariates")
})

test_that("the unadjusted row is the rank estimate, with any modifier's own effect", {
  compare <- function(formula) plaft_compare(formula, data, estimators = "weibull", unadjusted = TRUE)
  table <- compare(usual)
  expect_identical(table$method, c("Unadjusted", "Weibull AFT"))
  expect_equal(table$estimate[1], coef(plaft_rank(Surv(time, status) ~ x, data))[[1]])
  modified <- coef(plaft_rank(Surv(time, status) ~ x + I(x * b) + b, data))
  expect_near(compare(Surv(time, status) ~ x + x:b | a + b)$estimate[1:2], modified[1:2], 1e-6)
  expect_equal(tidy(table, exponentiate = TRUE)$conf.low, exp(table$conf.low))
})

test_that("a solver of aftgee that does not converge leaves a note", {
  skip_if_not_installed("aftgee")
  note <- function(formula, data) {
    suppressWarnings(plaft_compare(formula, data, estimators = "least_squares", seed = 1, resamples = 3))$note
  }
  crowded <- Surv(time, status) ~ sex | age + ph.ecog + ph.karno + pat.karno + meal.cal + wt.loss
  expect_match(note(crowded, survival::lung[1:30, ]), "did not converge")
  expect_identical(note(Surv(time, status) ~ x | b, data), "")
})

test_that("with no censoring, least squares is lm()'s", {
  skip_if_not_installed("aftgee")
  complete <- transform(data, status = 1)
  table <- expect_silent(plaft_compare(Surv(time, status) ~ x | b, complete, estimators = "least_squares", seed = 1))
  expect_equal(table$estimate, coef(lm(log(time) ~ x + b, data))[["x"]])
})

test_that("the rank rows share one choice of weights, whichever rows are asked for", {
  weibull <- transform(small_cohort(500), status = 1)
  weibull$time <- with(weibull, exp(0.3 * x + 0.5 * a) * withr::with_seed(1, rweibull(500, 1)))
  compare <- function(kind, estimators = c("unadjusted", "plug_in", "leurgans"), ...) {
    learners <- plaft_learners(rank_weights = kind, ...)
    plaft_compare(usual, weibull, learners = learners, folds = 2, seed = 1, estimators = estimators)$estimate
  }
  logrank <- plaft_control(rank_weights = "logrank")
  chosen <- compare("auto")
  expect_identical(chosen, compare("logrank"))
  expect_equal(chosen[1], coef(plaft_rank(Surv(time, status) ~ x, weibull, control = logrank))[[1]])
  expect_identical(chosen[3], coef(quick_fit(weibull, control = logrank))[[1]])
  expect_identical(compare("auto", "unadjusted"), chosen[1])
  expect_gt(min(abs(chosen - compare("gehan"))), 1e-4)
  broken <- plaft_learner("broken", "event", function(train) stop("no"))
  expect_warning(partial <- compare("auto", event = broken), "Leurgans.*broken")
  expect_identical(partial, replace(chosen, 3, NA))
})

test_that("a correction that finds no root does not change another's weights", {
  weibull <- small_cohort(500)
  death <- with(weibull, exp(0.3 * x + 0.5 * a) * withr::with_seed(1, rweibull(500, 1)))
  weibull <- transform(weibull, time = pmin(death, 8 * b + 1), status = death < 8 * b + 1)
  # This curve is always at its floor, which is twenty times lower for IPCW than for Leurgans.
  wrong <- plaft_learner("wrong", "censoring", function(train) function(new) plaft_curves(-20, 1e-4))
  constant <- plaft_learner("constant", "riesz", function(train) function(new) rep(0.2, nrow(new$x)))
  learners <- plaft_learners(censoring = wrong, riesz = constant, rank_weights = "auto")
  compare <- function(estimators) {
    suppressWarnings(plaft_compare(usual, weibull, learners = learners, folds = 2, seed = 1, estimators = estimators))
  }
  both <- compare(c("ipcw", "leurgans"))
  expect_match(both$note[1], "no root")
  expect_identical(both$estimate[2], compare("leurgans")$estimate)
  expect_false(grepl("no root", both$note[2]))
})
