# Results from several imputations, against mice's own pooling.

skip_if_not_installed("mice")
holes <- transform(small_cohort(240, binary = TRUE), old = factor(b > 0.5), a = replace(a, 1:60, NA))
holes$old[50:70] <- NA
imputed <- mice::mice(holes[c("time", "status", "x", "a", "group", "old")], 4, maxit = 2, seed = 1, printFlag = FALSE)
fits <- with(imputed, plaft_dml(
  Surv(time, status) ~ x + group | a + old,
  learners = least_squares_learners(), folds = 2, seed = 1
))

expect_pooled <- function(pooled, each) {
  for (row in seq_len(nrow(pooled))) {
    of_row <- function(name) vapply(each, function(own) own[[name]][row], 1)
    theirs <- mice::pool.scalar(of_row("estimate"), of_row("std.error")^2)
    expect_equal(c(pooled$estimate[row], pooled$std.error[row]^2), c(theirs$qbar, theirs$t))
    share <- (1 + 1 / theirs$m) * theirs$b / theirs$t
    expect_equal(pooled$df[row], (theirs$m - 1) / share^2)
  }
  expect_output(print(pooled), "Pooled\\s+over\\s+4\\s+imputations")
}

test_that("survival, predictions and subgroups are pooled by Rubin's rules", {
  at <- data.frame(x = 0:1, group = "q")
  for (method in c("direct", "stretch")) {
    curves <- function(fit) plaft_survival(fit, c(if (method == "stretch") 10, 20, 30), at, method = method)
    expect_pooled(curves(fits), lapply(fits$analyses, curves))
  }
  expect_pooled(predict(fits, at), lapply(fits$analyses, predict, at))
  pooled <- plaft_subgroups(fits, ~old)
  each <- Map(plaft_subgroups, fits$analyses, list(~old), mice::complete(imputed, "all"))
  expect_pooled(pooled, each)
  expect_equal(pooled$n[1:2], unname(rowMeans(sapply(mice::complete(imputed, "all"), function(own) table(own$old)))))
  expect_identical(plaft_subgroups(fits, ~old, imputed), pooled)
  expect_draws(plot(pooled))
  expect_identical(suppressWarnings(mice::pool(each))$pooled$m, rep(4L, 6))
})

test_that("an imputed variable is the imputation's own, whatever else has its name", {
  old <- rev(holes$old)
  expect_identical(plaft_subgroups(fits$analyses[[2]], ~old)$n[1:2], c(unname(table(mice::complete(imputed, 2)$old))))
})

test_that("tests are pooled by the rule D1", {
  estimates <- sapply(fits$analyses, function(fit) coef(fit)[2:3])
  within <- Reduce(`+`, lapply(fits$analyses, function(fit) vcov(fit)[2:3, 2:3])) / 4
  increase <- 1.25 * sum(diag(cov(t(estimates)) %*% solve(within))) / 2
  statistic <- drop(rowMeans(estimates) %*% solve(within, rowMeans(estimates))) / (2 * (1 + increase))
  table <- anova(fits)
  expect_equal(table["group", "F"], statistic)
  expect_equal(table["group", "Pr(>F)"], pf(statistic, 2, 4 + 2 * (1 + (2 / 3) / increase)^2, lower.tail = FALSE))

  modified <- with(imputed, plaft_dml(
    Surv(time, status) ~ x + x:old | a + old,
    learners = least_squares_learners(), folds = 2, seed = 1
  ))
  plain <- with(imputed, plaft_dml(Surv(time, status) ~ x | a + old,
    learners = least_squares_learners(), folds = 2, seed = 1
  ))
  expect_near(plaft_subgroups(plain, ~old)$p.interaction[1], anova(modified)["x:old", "Pr(>F)"], 0.02)
})

test_that("other models' imputations are left to mice, and unlike fits are refused", {
  lines <- with(imputed, lm(time ~ a + x + old))
  expect_refusal(plaft_survival(lines), "argument", "plaft_dml()")
  unlike <- mice::as.mira(list(fits$analyses[[1]], plaft_rank(Surv(time, status) ~ x, holes)))
  expect_refusal(anova(unlike), "argument", "different coefficients")
  skip_if_not_installed("mice", "3.16")
  shorter <- with(imputed, lm(time ~ x))
  expect_equal(anova(lines, shorter)$out[[1]]$result, mice::D1(lines, shorter)$result)
})
