# Rows and numbers that are not what they seem.

data <- small_cohort(400, binary = TRUE)
plain <- Surv(time, status) ~ x

test_that("a code for a missing exposure is named, and a real value is not", {
  with_dose <- function(dose, formula = Surv(time, status) ~ dose, ...) plaft_rank(formula, cbind(data, dose), ...)
  ages <- 50 + 10 * data$a
  for (code in c(999, -99, 9998, 888, -9, -1)) {
    expect_refusal(with_dose(replace(ages, 1:8, code)), "codes", paste("`dose` is", code), "8 rows")
  }
  expect_refusal(with_dose(replace(ages, 3, 9999), Surv(time, status) ~ log(dose)), "codes", "row 3")
  expect_refusal(with_dose(replace(data$x, 1:8, 9), Surv(time, status) ~ I(dose > 0)), "codes")
  expect_identical(nobs(with_dose(replace(ages, 1:8, NA))), 392L)
  vouched <- suppressWarnings(with_dose(replace(ages, 1:8, 999), control = plaft_control(overrule = "codes")))
  expect_identical(nobs(vouched), 400L)
  for (real in list(replace(ages, 1:8, 99), rep(c(0, 1, 3, 9), 100), rep(-1:2, 100), round(10 * data$a))) {
    expect_identical(nobs(with_dose(real)), 400L)
  }
})

test_that("counts draw a warning whose remedy works, and sampling weights do not", {
  each <- withr::with_seed(1, data.frame(x = rep(0:1, 2000), month = pmin(ceiling(20 * rexp(4000)), 36)))
  each$status <- each$month < 36 | seq_len(4000) %% 50 == 0
  table <- aggregate(list(n = rep(1, 4000)), each, sum)
  model <- Surv(month, status) ~ x
  expect_warning(plaft_rank(model, table, weights = n), "repeat the rows", class = "plaftdml_warning_counts")
  expect_same_answer(plaft_rank(model, table[rep(seq_len(nrow(table)), table$n), ]), plaft_rank(model, each))
  expect_silent(plaft_rank(model, table, weights = n, control = plaft_control(overrule = "counts")))
  expect_silent(plaft_rank(model, transform(each, w = 1 + 3 * !status), weights = w))
  expect_silent(plaft_rank(plain, transform(data, w = 1 + 3 * !status), weights = w))
})

test_that("stacked endpoints draw a warning, and each remedy ends it", {
  colon <- survival::colon
  model <- Surv(time, status) ~ rx
  expect_warning(plaft_rank(model, colon), "`id` has 2 rows.*`etype`", class = "plaftdml_warning_endpoints")
  expect_warning(plaft_rank(model, colon[-(1:3), ]), "up to 2 rows", class = "plaftdml_warning_endpoints")
  expect_silent(plaft_rank(model, colon, subset = etype == 2))
  expect_silent(plaft_rank(model, colon, cluster = id))
  expect_silent(plaft_rank(plain, transform(data, pair = rep(1:200, 2), half = rep(1:2, each = 200))))
})

test_that("a modifier that nothing adjusts for is refused, and either remedy finds no interaction", {
  trial <- transform(small_cohort(1500), old = b > 0.5, x = rep(0:1, 750))
  expect_refusal(plaft_rank(Surv(time, status) ~ x + x:old, trial), "formula", "`old`")
  fits <- list(
    plaft_rank(Surv(time, status) ~ x * old, trial), plaft_rank(Surv(time, status) ~ x + x:old | strata(old), trial),
    quick_fit(trial, Surv(time, status) ~ x + x:old | old, learners = quick_terms)
  )
  for (fit in fits) expect_gt(tail(tidy(fit)$p.value, 1), 0.01)
})

test_that("sets that are cut from the outcome are refused", {
  expect_refusal(plaft_rank(Surv(time, status) ~ x | strata(period), transform(data, period = time %/% 20)), "leak")
  expect_refusal(
    quick_fit(transform(data, end = c("a", "b")[status + 1]), Surv(time, status) ~ x | a + strata(end)), "leak"
  )
})

test_that("long identifiers are kept apart", {
  sets <- Surv(time, status) ~ x | strata(set)
  pairs <- transform(data, set = rep(1:100, 4))
  clean <- plaft_rank(sets, pairs, cluster = set)
  expect_same_answer(plaft_rank(sets, transform(pairs, set = 2e15 + set), cluster = set), clean)
  expect_refusal(plaft_rank(sets, transform(pairs, set = 2e17 + set)), "column", "as text")
  skip_if_not_installed("bit64")
  pairs$set <- bit64::as.integer64("202401010000000000") + pairs$set
  expect_silent(long <- plaft_rank(sets, pairs, cluster = set))
  expect_same_answer(long, clean)
})

test_that("a formula of too many products is refused, and the count is that of terms()", {
  wide <- data.frame(data[1:3], matrix(sin(1:24000), 400))
  expect_refusal(plaft_dml(Surv(time, status) ~ x | .^4, wide), "formula", "10,000 products")
  expect_refusal(plaft_dml(Surv(time, status) ~ x | . * . * ., wide), "formula", "10,000 products")
  for (side in expression((a + b + c + d)^3, a * b * c + d, (a + b):(c + d), a + b)) {
    order <- attr(terms(eval(call("~", side))), "order")
    expect_equal(count_terms(side), c(terms = length(order), products = sum(order > 1)))
  }
})

test_that("a factor's reference level changes no contrast", {
  liver <- transform(
    survival::pbc, level = cut(albumin, c(0, 3.2, 3.6, 5), c("low", "mid", "high")), up = albumin > 3.3
  )
  fit <- function(data, exposure) {
    quick_fit(data, eval(bquote(Surv(time, status == 2) ~ .(substitute(exposure)) | age + edema + bili + protime)))
  }
  expect_near(coef(fit(liver, level))[2], -coef(fit(liver, relevel(level, "high")))[1], 0.004)
  expect_near(coef(fit(liver, up)), -coef(fit(liver, I(!up))), 0.004)
})
