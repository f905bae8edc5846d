data <- small_cohort(500, binary = TRUE)
fit <- quick_fit(data)
stretched_survival <- function(...) plaft_survival(..., method = "stretch")

test_that("without censoring it is the share of stretched times, and their restricted mean", {
  whole <- quick_fit(transform(data, status = 1))
  stretched <- sapply(0:1, function(x) data$time * exp(coef(whole) * (x - data$x)))
  expect_near(
    stretched_survival(whole, c(10, 40))$estimate, c(rbind(colMeans(stretched > 10), colMeans(stretched > 40))), 1e-10
  )
  expect_near(stretched_survival(whole, 40, measure = "rmst")$estimate, colMeans(pmin(stretched, 40)), 1e-6)
})

test_that("with no covariates it is the Kaplan-Meier curve of the stretched times, whose error it exceeds", {
  plain <- plaft_rank(Surv(time, status) ~ x, data)
  table <- stretched_survival(plain, c(15, 40), at = 1)
  curve <- summary(survival::survfit(Surv(time * exp(coef(plain) * (1 - x)), status) ~ 1, data), c(15, 40))
  expect_near(table$estimate, curve$surv, 0.003)
  # At the mean exposure an error in the time ratio does nothing.
  middle <- stretched_survival(plain, 40, at = mean(data$x))
  curve <- summary(survival::survfit(Surv(time * exp(coef(plain) * (mean(x) - x)), status) ~ 1, data), 40)
  expect_near(middle$std.error / curve$std.err, 1, 0.05)
  expect_gt(table$std.error[2] / middle$std.error, 1.1)
})

test_that("it finds the truth when censoring depends on a confounder, where Kaplan-Meier does not", {
  withr::local_seed(1)
  a <- rnorm(4000)
  x <- rbinom(4000, 1, plogis(a))
  death <- exp(0.4 * x + a + rnorm(4000, sd = 0.5))
  end <- exp(0.5 - a) * rexp(4000)
  cohort <- data.frame(time = pmin(death, end), status = death < end, x, a)
  table <- stretched_survival(quick_fit(cohort, Surv(time, status) ~ x | a), 0.7)
  truth <- pnorm((0.4 * 0:1 - log(0.7)) / sqrt(1.25))
  expect_lt(max(abs(table$estimate - truth) / table$std.error), 3)
  expect_gt(abs(summary(survival::survfit(Surv(time, status) ~ x, cohort), 0.7)$surv[1] - truth[1]), 0.1)
})

test_that("differences, units, saving and figures agree with the table", {
  table <- stretched_survival(fit, c(0, 20, 50))
  expect_identical(names(table)[1:5], c("exposure", "time", "estimate", "conf.low", "conf.high"))
  expect_identical(unlist(table[1, 3:6], use.names = FALSE), c(1, 1, 1, 0))
  gap <- stretched_survival(fit, c(0, 20, 50), difference = TRUE)
  expect_equal(gap$estimate, table$estimate[4:6] - table$estimate[1:3])
  expect_near(gap$estimate[2] / gap$std.error[2] / (coef(fit) / standard_error(fit)), 1, 0.2)
  expect_identical(stretched_survival(reopened(fit), 20, 1)$estimate, table$estimate[5])
  days <- stretched_survival(quick_fit(transform(data, time = 7 * time)), 140, measure = "rmst")
  expect_near(days$estimate / 7, stretched_survival(fit, 20, measure = "rmst")$estimate, 0.01)
  expect_near(stretched_survival(fit, 50, 0, from = 1e-3)$estimate, table$estimate[3], 1e-6)
  expect_output(print(table), "Had everyone had")
  expect_identical(tidy(gap)$conf.low, gap$conf.low)
  for (result in list(table, gap, days, stretched_survival(fit))) expect_draws(plot(result))
})

test_that("it reaches the end of follow-up, and not past it", {
  ended <- quick_fit(transform(data, status = status * (time < 30), time = pmin(time, 30)))
  expect_warning(table <- stretched_survival(ended, c(30, 31)), class = "plaftdml_warning_follow_up")
  expect_identical(is.na(table$estimate), c(FALSE, TRUE, FALSE, TRUE))
  expect_output(print(table), "past what follow-up supports")
  expect_refusal(stretched_survival(fit, -1), "argument", "`times`")
  expect_refusal(stretched_survival(fit, 10, 1, difference = TRUE), "argument", "two exposures")
})

test_that("a time that late entrants could not reach draws a warning, and one that most could not has no estimate", {
  registry <- quick_fit(transform(data, status = status * (time < 100 * b), time = pmin(time, 100 * b)))
  expect_warning(table <- stretched_survival(registry, 25, 0), class = "plaftdml_warning_extrapolation")
  expect_near(table$estimate, stretched_survival(fit, 25, 0)$estimate, table$std.error)
  expect_warning(stretched_survival(registry, 90, 0), class = "plaftdml_warning_follow_up")
})
