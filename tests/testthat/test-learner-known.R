data <- small_cohort(300, binary = TRUE)
known <- function(data, probability, formula = usual, ...) {
  plaft_dml(formula, data, learners = plaft_learners(exposure = plaft_known(probability)), folds = 2, seed = 1, ...)
}

test_that("known chances are the predictions, row by row, whatever is dropped", {
  expect_identical(unique(plaft_nuisance(known(data, 0.5))$m), 0.5)
  chances <- plogis(0.7 * data$a)
  table <- plaft_nuisance(known(transform(data, x = replace(x, 3, NA)), chances, subset = b > 0.1))
  expect_identical(table$m, chances[table$row])
  arms <- known(data, c(p = 0.3, q = 0.33, r = 0.37), Surv(time, status) ~ group | a + x)
  expect_equal(unique(plaft_nuisance(arms)$m), cbind(0.33, 0.37))
  for (which in c("overlap", "residuals")) expect_draws(plot(arms, which))
  expect_output(print(plaft_diagnose(arms)), "Least balanced")
  expect_output(print(plaft_known(chances)), "length 300")
})

test_that("chances that cannot be right are refused or doubted", {
  expect_refusal(plaft_known(1.2), "argument", "between 0 and 1")
  expect_refusal(known(data, rep(0.5, 299)), "learner", "299 chances")
  expect_refusal(known(data, replace(rep(0.5, 300), 7, NA)), "learner", "row 7")
  expect_refusal(known(data, 0.5, Surv(time, status) ~ a | b), "learner", "`a`")
  expect_refusal(known(data, plogis(data$a), Surv(time, status) ~ x | 1), "learner", "no covariates")
  expect_true("learner" %in% names(suppressWarnings(known(data, 0.15))$doubts))
})
