# Inputs that must give a fit.

expect_recovers <- function(fit, n) {
  expect_lt(abs(coef(fit) - 0.5), 3.5 * standard_error(fit))
  expect_named(residuals(fit), as.character(seq_len(n)))
}

test_that("one covariate, none, and more than there are rows", {
  data <- small_cohort()
  expect_recovers(quick_fit(data, Surv(time, status) ~ x | a), 160)
  gehan <- plaft_rank(Surv(time, status) ~ x, data)
  expect_same_answer(quick_fit(data, Surv(time, status) ~ x), gehan)
  expect_same_answer(quick_fit(data, Surv(time, status) ~ x | 1), gehan)
  noise <- withr::with_seed(2, matrix(rnorm(160 * 200), 160))
  expect_recovers(quick_fit(cbind(data, noise), Surv(time, status) ~ x | .), 160)
})

test_that("a level that occurs once, transformations and interactions", {
  data <- small_cohort()
  data$group <- replace(as.character(data$group), 5, "rare")
  expect_recovers(quick_fit(data), 160)
  expect_recovers(quick_fit(data, Surv(time, status) ~ x | log(b) + splines::ns(a, 3) + poly(b, 2) + a:group), 160)
})

test_that("no censoring, three censored rows, 95% censoring and tied times", {
  for (case in list(c(300, 0), c(300, 3), c(1000, 950))) {
    cohort <- plaft_simulate(case[1], rate = case[2] / case[1], seed = 2)
    truth <- attr(cohort, "truth")
    suppressWarnings(classes = "plaftdml_warning_influence", {
      oracle <- plaft_rank(Surv(time, status) ~ x, cohort, truth$ell, truth$m)
      fit <- quick_fit(cohort[1:8], Surv(time, status) ~ x | .)
    })
    expect_equal(sum(cohort$status == 0), case[2])
    expect_same_answer(fit, oracle, within = 1)
  }
  expect_recovers(quick_fit(small_cohort(300, binary = TRUE, ties = TRUE)), 300)
})

test_that("rows without a time, status or exposure are dropped once and counted", {
  data <- small_cohort()
  data$time[1:2] <- NA
  data$status[2:3] <- NA
  data$x[c(3, 9)] <- NA
  fit <- linear_fit_of(data)
  expect_same_answer(fit, linear_fit_of(data[-c(1:3, 9), ]))
  expect_output(print(fit), "4 rows (missing time, status or exposure)", fixed = TRUE)
  expect_named(residuals(fit), as.character(c(4:8, 10:160)))
})

test_that("missing covariates are kept as a median and an indicator, or as a level", {
  data <- small_cohort()
  data$a[1:20] <- NA
  data$group[15:30] <- NA
  fit <- linear_fit_of(data)
  filled <- transform(data, a = ifelse(is.na(a), median(a, na.rm = TRUE), a), gap = is.na(a), group = addNA(group))
  levels(filled$group)[4] <- "unknown"
  expect_identical(nobs(fit), 160L)
  expect_same_answer(fit, linear_fit_of(filled, Surv(time, status) ~ x | a + b + group + gap))
  expect_match(
    paste(trimws(capture.output(fit)), collapse = " "), "Missing covariates kept.*a \\(20\\), group \\(16\\)"
  )
  expect_identical(nobs(linear_fit_of(data, Surv(time, status) ~ x | poly(a, 2))), 160L)

  complete <- linear_fit_of(data, na.action = na.omit)
  expect_same_answer(complete, linear_fit_of(na.omit(data)))
  expect_output(print(complete), "30 rows (missing covariates)", fixed = TRUE)
  expect_identical(unname(is.na(residuals(linear_fit_of(data, na.action = "na.exclude")))), seq_len(160) <= 30)
  expect_refusal(linear_fit_of(data, na.action = na.fail), "missing", "`a`, `group`", "30 rows")
})

test_that("a subset is a subset, and rows for which it is missing are counted", {
  data <- small_cohort()
  expect_same_answer(linear_fit_of(data, subset = -(1:20)), linear_fit_of(data[-(1:20), ]))
  expect_output(
    print(linear_fit_of(data, subset = replace(b < 2, 1:2, NA))), "2 rows (`subset` is missing)", fixed = TRUE
  )
  expect_refusal(linear_fit_of(data, subset = c(TRUE, FALSE)), "argument", "`subset`")
})
