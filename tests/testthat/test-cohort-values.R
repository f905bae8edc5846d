# A value is what it says.

test_that("numbers typed in any usual way are refused as numbers, at any size", {
  typings <- list(
    minus = function(x) sub("-", "\u2212", x), dash = function(x) sub("-", "\u2013", x),
    accounts = function(x) ifelse(x < 0, paste0("(", -x, ")"), x), unit = function(x) paste(x, "mmol/L"),
    micro = function(x) paste0(x, "\u00b5g"), money = function(x) paste0("$", abs(x)),
    bound = function(x) ifelse(x < -1, "\u2264-1", x), power = function(x) paste0(abs(x), "\u00d710^9/L")
  )
  for (n in c(40, 800)) {
    data <- small_cohort(n)
    for (type in typings) {
      data$typed <- type(round(data$a, 1 + (n < 100)))
      expect_refusal(linear_fit_of(data, Surv(time, status) ~ x | typed), "text", "`typed`", "numbers as text")
    }
  }
})

test_that("a few doses, bands and codes are categories", {
  data <- small_cohort()
  for (labels in list(c("2.5 mg", "5 mg", "10 mg"), c("<0.5", "0.5-1", ">1"), c("12a", "12b", "14c"))) {
    data$typed <- labels[data$group]
    expect_same_answer(
      linear_fit_of(data, Surv(time, status) ~ x | typed), linear_fit_of(data, Surv(time, status) ~ x | group)
    )
  }
})

test_that("a declared missing code is missing inside any term", {
  skip_if_not_installed("haven")
  clean <- transform(small_cohort(), x = replace(exp(x), 1:9, NA), b = replace(b, 20:24, NA))
  coded <- clean
  coded$x <- haven::labelled_spss(replace(clean$x, 1:9, 99), na_values = 99)
  coded$b <- haven::labelled_spss(replace(clean$b, 20:24, 998), na_range = c(990, 999))
  formulas <- list(
    Surv(time, status) ~ log(x) | a + sqrt(b), Surv(time, status) ~ I(x > 1) | a + I(b * 2),
    Surv(time, status) ~ splines::ns(x, 2) | a + cut(b, c(0, 0.5, Inf))
  )
  for (formula in formulas) {
    fit <- suppressMessages(linear_fit_of(coded, formula))
    expect_identical(nobs(fit), 151L)
    expect_same_answer(fit, suppressMessages(linear_fit_of(clean, formula)))
  }
})

test_that("times in different units are converted", {
  days <- late_cohort(200)
  mixed <- days
  mixed$time <- as.difftime(days$time, units = "days")
  mixed$entry <- as.difftime(days$entry / 7, units = "weeks")
  fit <- quick_fit(mixed, late)
  plain <- quick_fit(days, late)
  expect_same_answer(fit, plain)
  expect_equal(
    plaft_survival(fit, as.difftime(1, units = "weeks"), from = as.difftime(96, units = "hours"))$estimate,
    plaft_survival(plain, 7, from = 4)$estimate
  )
  expect_refusal(plaft_survival(plain, as.difftime(1, units = "weeks"), from = 4), "argument", "plain numbers")
})

test_that("a Surv object's missing entry is missing, as it is in the formula", {
  data <- transform(late_cohort(200), entry = replace(entry, 1:3, NA))
  data$outcome <- with(data, Surv(entry, time, status))
  fit <- suppressMessages(plaft_rank(outcome ~ x, data))
  expect_identical(nobs(fit), 197L)
  expect_same_answer(fit, plaft_rank(Surv(entry, time, status) ~ x, data[-(1:3), ]))
})

test_that("a status with several codes draws no guess at the event", {
  data <- transform(small_cohort(), status = ifelse(status == 1, 0, 1:2))
  expect_refusal(plaft_rank(Surv(time, status) ~ x, data), "status", "status == value")
})
