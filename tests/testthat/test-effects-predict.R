data <- transform(small_cohort(300), dose = 0.5 + 2 * pnorm(x), old = a > 0, stage = rep(1:3, 100))
difference <- function(fit, weights) c(sum(weights * coef(fit)), sqrt(drop(weights %*% vcov(fit) %*% weights)))

test_that("a prediction is the contrast of its rows' columns, with the fit's own knots", {
  fit <- linear_fit_of(data, Surv(time, status) ~ splines::ns(dose, 3) | a + b)
  basis <- predict(splines::ns(data$dose, 3), c(2, 1))
  table <- predict(fit, data.frame(dose = c(2, 1, NA)), reference = 1, level = 0.9)
  expect_named(table[1:4], c("estimate", "std.error", "conf.low", "conf.high"))
  expect_near(unlist(table[1, 1:2]), difference(fit, basis[1, ] - basis[2, ]), 1e-10)
  expect_equal(table$conf.low[1], table$estimate[1] - qnorm(0.95) * table$std.error[1])
  expect_identical(table$std.error[2:3], c(0, NA))
  expect_identical(tidy(table[2:3, ])$dose, c(1, NA))
  expect_identical(nrow(predict(fit)), 300L)
  expect_warning(predict(fit, data.frame(dose = 99)), class = "plaftdml_warning_extrapolation")
  expect_draws(plot(predict(fit)))

  printed <- capture.output(print(fit))
  expect_match(printed[1], "Dose-response")
  expect_false(any(grepl("ns(dose, 3)1", printed, fixed = TRUE)))
  expect_identical(unique(plot(fit)$data$name), "dose")
  expect_draws(plot(fit))
  expect_refusal(plaft_subgroups(fit, ~old), "not_applicable", "curve")
  expect_refusal(plaft_sensitivity(fit), "not_applicable", "curve")
})

test_that("the test of linearity is that of the curved columns, on the scale that the basis is made from", {
  linearity <- function(fit) linearity_test(fit, exposure_model(fit), "dose")
  square <- linear_fit_of(data, Surv(time, status) ~ dose + I(dose^2) | a + b)
  expect_equal(linearity(square)$test[["p.value"]], summary(square)$coefficients[2, 4])
  logged <- linear_fit_of(data, Surv(time, status) ~ poly(log(dose), 3) | a + b)
  expect_identical(linearity(logged)$scale, "log(dose)")
  expect_equal(
    linearity(logged)$test[["statistic"]], drop(coef(logged)[-1] %*% solve(vcov(logged)[-1, -1], coef(logged)[-1]))
  )
  expect_output(print(logged), "Test of linearity in log(dose)", fixed = TRUE)
})

test_that("levels, modifiers and terms that depend on the data keep their meaning", {
  fit <- linear_fit_of(
    data, Surv(time, status) ~ relevel(factor(stage), "2") + I(x / sd(x)) + I(x / sd(x)):old | a + old
  )
  table <- predict(fit, data.frame(stage = 3, x = 1, old = TRUE), list(stage = 1, x = 0))
  expect_near(unlist(table[1:2]), difference(fit, c(-1, 1, 1 / sd(data$x), 1 / sd(data$x))), 1e-10)
  expect_refusal(predict(fit, data.frame(stage = 4, x = 1, old = TRUE)), "argument", "No fitted subject")
  expect_refusal(predict(fit, data.frame(stage = 3, x = 1)), "column", "`old`")
  expect_refusal(predict(fit, data.frame(stage = 3, x = "1", old = TRUE)), "argument", "numeric")
  expect_refusal(predict(fit, reference = 1), "argument", "`stage`, `x`")
  ranked <- linear_fit_of(data, Surv(time, status) ~ rank(x) | a)
  expect_refusal(predict(ranked, data.frame(x = 0)), "formula", "other rows")
})

test_that("a saved fit that was made in a function predicts without its data", {
  make <- function(power, own) plaft_rank(Surv(time, status) ~ I(dose^power), own)
  fit <- reopened(make(2, data))
  expect_equal(predict(fit, data.frame(dose = 2), 1)$estimate, 3 * coef(fit)[[1]])
  stored <- readRDS(test_path("stored", "fit-1.rds"))
  expect_equal(predict(stored, data.frame(sex = 2))$estimate, coef(stored)[[1]])
})

test_that("an interaction prints as a ratio of ratios, and a main effect says where it holds", {
  printed <- capture.output(print(linear_fit_of(data, Surv(time, status) ~ x + x:group + x:b | a + b + group)))
  expect_match(printed[2], "x per unit, where group = p and b = 0", fixed = TRUE)
  expect_match(printed[3], "ratio of time ratios")
  expect_match(printed[4], "x per unit, by group: q vs p", fixed = TRUE)
  expect_output(print(linear_fit_of(data, Surv(time, status) ~ x:group | a + group)), "x per unit, where group = r")
})

test_that("a polynomial with missing doses keeps its coefficients", {
  fit <- plaft_rank(Surv(time, status) ~ poly(dose, 2), transform(data, dose = replace(dose, 1, NA)))
  basis <- predict(poly(data$dose[-1], 2), c(2, 1))
  expect_equal(predict(fit, data.frame(dose = 2), 1)$estimate, sum((basis[1, ] - basis[2, ]) * coef(fit)))
})

test_that("a date as the exposure is compared in days", {
  data$day <- as.Date("2020-01-01") + round(100 * data$x)
  fit <- plaft_rank(Surv(time, status) ~ day, data)
  days <- as.Date("2020-01-01") + c(10, 0)
  expect_equal(predict(fit, data.frame(day = days[1]), days[2])$estimate, 10 * coef(fit)[[1]])
  expect_s3_class(plaft_survival(fit, 20)$exposure, "Date")
})

test_that("a subject's influence on a curve does not depend on its basis, and an outlier still draws a warning", {
  data <- small_cohort(300)
  curve <- function(formula, data) suppressWarnings(plaft_rank(formula, data))
  orthogonal <- variance_shares(curve(Surv(time, status) ~ poly(x, 2), data))
  raw <- curve(Surv(time, status) ~ poly(x + 5, 2, raw = TRUE), data)
  expect_equal(sum(orthogonal[, 1]), 1)
  expect_near(variance_shares(raw), orthogonal, 0.01)
  expect_false("influence" %in% names(raw$doubts))
  wrong <- transform(data, x = replace(x, 1, 10), status = replace(status, 1, 1))
  expect_match(curve(Surv(time, status) ~ poly(x, 2), wrong)$doubts[["influence"]], "^Row 1 ")
})
