data <- small_cohort()
data$x[5] <- NA
learners <- least_squares_learners()
fit <- plaft_dml(Surv(time, status) ~ x | a + b, data, learners = learners, folds = 2, seed = 1)

test_that("print leads with the time ratio, then the sample and the learners", {
  lines <- capture.output(print(fit))
  shown <- as.numeric(regmatches(lines[2], gregexpr("[0-9]+[.][0-9]+", lines[2]))[[1]])
  expect_near(shown[1:3], exp(c(coef(fit), confint(fit))), 0.006)
  expect_match(lines[4], paste0("n = 159, events = ", sum(data$status[-5])))
  expect_match(lines[5], "Dropped: 1 row")
  expect_match(lines[7], "least squares (exposure)", fixed = TRUE)
  expect_output(print(summary(fit)), "Std. Error")
  expect_output(print(plaft_rank(Surv(time, status) ~ I(x * 1e4), data)), "1[.]0000[1-9]")
  expect_output(print(plaft_rank(Surv(time, status) ~ I(x / 1e9), data)), "Inf")
})

test_that("intervals and tests are the normal ones", {
  expect_equal(confint(fit, "x", level = 0.9), confint.default(fit, level = 0.9))
  expect_equal(summary(fit)$coefficients[, 4], 2 * pnorm(-abs(coef(fit)[[1]]) / standard_error(fit)))
  expect_refusal(confint(fit, "z"), "argument", "`parm`")
  expect_refusal(confint(fit, level = 95), "argument", "`level`")
})

test_that("update changes arguments and either side of the bar", {
  direct <- function(formula, seed = 1) coef(plaft_dml(formula, data, learners = learners, folds = 2, seed = seed))
  expect_identical(coef(update(fit, seed = 2)), direct(Surv(time, status) ~ x | a + b, seed = 2))
  expect_identical(coef(update(fit, . ~ . | . + group)), direct(usual))
  expect_identical(coef(update(fit, . ~ . - b)), direct(Surv(time, status) ~ x | a))
  expect_identical(coef(update(fit, ~ . + b | . - b)), direct(Surv(time, status) ~ x + b | a))
  expect_identical(nobs(update(fit, subset = b < 0.8)), sum(data$b[-5] < 0.8))
})

test_that("residuals are out of fold, and influences make up the variance", {
  table <- plaft_nuisance(fit)
  table <- table[table$block %in% c(1, 6), ]
  table <- table[order(table$row), ]
  exposure <- data$x[-5] - table$m
  expect_equal(unname(residuals(fit, "exposure")), exposure)
  expect_equal(unname(residuals(fit)), log(data$time[-5]) - table$ell - coef(fit)[[1]] * exposure)
  expect_equal(sum(residuals(fit, "influence")^2), standard_error(fit)^2)
})

test_that("the broom verbs follow its conventions", {
  tidied <- tidy(fit, conf.int = TRUE, conf.level = 0.9, exponentiate = TRUE)
  expect_named(tidied, c("term", "estimate", "std.error", "statistic", "p.value", "conf.low", "conf.high"))
  expect_equal(
    unlist(tidied[c(2, 6, 7, 3)], use.names = FALSE),
    unname(c(exp(c(coef(fit), confint(fit, level = 0.9))), standard_error(fit)))
  )
  expect_identical(glance(fit)[c("nobs", "n.dropped")], tibble::tibble(nobs = 159L, n.dropped = 1L))
  augmented <- augment(fit)
  expect_identical(augmented$a, data$a[-5])
  expect_equal(augmented$.fitted + augmented$.resid, log(data$time[-5]))
  expect_identical(is.na(augment(update(fit, na.action = na.exclude))$.resid), is.na(data$x))
  expect_refusal(augment(fit, data[1:9, ]), "argument", "160 rows")
  skip_if_not_installed("broom")
  expect_identical(broom::tidy(fit), tidy(fit))
})

test_that("mice pools fits by Rubin's rules", {
  skip_if_not_installed("mice")
  data$a[1:25] <- NA
  imputed <- mice::mice(data, m = 3, maxit = 1, seed = 1, printFlag = FALSE)
  fits <- with(
    imputed, plaft_dml(Surv(time, status) ~ x | a + b, learners = least_squares_learners(), folds = 2, seed = 1)
  )
  estimates <- vapply(fits$analyses, coef, 1)
  pooled <- summary(mice::pool(fits))
  expect_equal(pooled$estimate, mean(estimates))
  expect_equal(pooled$std.error^2, mean(vapply(fits$analyses, vcov, 1)) + 4 / 3 * var(estimates))
})

test_that("a fit is plain data that survives saving, and a later format is refused", {
  types <- rapply(unclass(fit)[setdiff(names(fit), c("call", "formula"))], typeof)
  expect_true(all(types %in% c("double", "integer", "logical", "character")))
  path <- withr::local_tempfile()
  saveRDS(fit, path)
  expect_identical(capture.output(summary(readRDS(path))), capture.output(summary(fit)))
  fit$format_version <- 99L
  expect_refusal(print(fit), "format", "version 99", "Update plaftdml")
})

test_that("a fit stored in format 1 opens whole", {
  stored <- readRDS(test_path("stored", "fit-1.rds"))
  expect_identical(stored$format_version, 1L)
  expect_output(print(summary(stored)), "sex")
  expect_output(print(plaft_diagnose(stored)), "event curve")
  expect_s3_class(ggplot2::ggplot_build(plot(stored, "residuals")), "ggplot_built")
  lung <- survival::lung
  expect_plain(stored, data.frame(time = lung$time, status = lung$status - 1, x = lung$sex))
})
