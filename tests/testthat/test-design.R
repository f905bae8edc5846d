test_that("several exposures, a factor and effect modification agree with the plain implementation", {
  data <- small_cohort(240)
  cases <- list(
    list(Surv(time, status) ~ x + b | a, ~ x + b), list(Surv(time, status) ~ group | a + x, ~group),
    list(Surv(time, status) ~ x + x:group | a + b + group, ~ x + x:group),
    list(Surv(time, status) ~ x:group | ., ~ x:group)
  )
  for (case in cases) {
    fit <- suppressMessages(quick_fit(data, case[[1]]))
    x <- model.matrix(case[[2]], data)[, -1]
    expect_named(coef(fit), colnames(x))
    expect_plain(fit, data, x)
    wald <- drop(coef(fit) %*% solve(vcov(fit), coef(fit)))
    expect_equal(unname(summary(fit)$wald), c(wald, ncol(x), pchisq(wald, ncol(x), lower.tail = FALSE)))
  }
  expect_output(print(fit), "Joint Wald test")
})

test_that("a modifier is a covariate, and scales the prediction of its exposure", {
  data <- small_cohort(240)
  fit <- linear_fit_of(data, Surv(time, status) ~ x + x:group | a + b)
  expect_same_answer(fit, linear_fit_of(data, Surv(time, status) ~ x + x:group | a + b + group))
  expect_same_answer(linear_fit_of(transform(data, x = x + 1000), Surv(time, status) ~ x + x:group | a + b), fit)
  table <- plaft_nuisance(fit)
  expect_identical(table$m[, 2], table$m[, 1] * (data$group[table$row] == "q"))
})

test_that("a modified factor keeps its reference level", {
  data <- small_cohort(240, binary = TRUE)
  factor <- linear_fit_of(transform(data, x = c("no", "yes")[x + 1]), Surv(time, status) ~ x + x:group | a + group)
  expect_named(coef(factor), c("xyes", "xyes:groupq", "xyes:groupr"))
  expect_same_answer(factor, linear_fit_of(data, Surv(time, status) ~ x + x:group | a + group))
})

test_that("weights and clusters agree with the plain implementation", {
  data <- small_cohort(240)
  data$w <- 1 + 3 * data$b
  data$site <- rep_len(1:50, 240)
  fit <- quick_fit(data, Surv(time, status) ~ x | ., weights = w, cluster = site)
  expect_plain(fit, data, weights = data$w, cluster = data$site)
  expect_identical(fit$covariates, 5L)
  expect_equal(unname(diff(confint(fit)[1, ])), 2 * qt(0.975, df.residual(fit)) * standard_error(fit))
  expect_same_answer(quick_fit(data, weights = 1000 * w, cluster = "site"), fit)
  table <- plaft_nuisance(fit)
  expect_true(all(tapply(table$half, data$site[table$row], var) == 0))
})

test_that("copying every row within its cluster does not shrink the standard error", {
  data <- small_cohort(200)
  data$id <- seq_len(200)
  copies <- data[rep(1:200, 3), ]
  control <- plaft_control(smoothing = 0.005)
  once <- plaft_rank(Surv(time, status) ~ x, data, cluster = id, control = control)
  expect_same_answer(plaft_rank(Surv(time, status) ~ x, copies, cluster = id, control = control), once)
  boosted <- boosted_learners()
  once <- standard_error(quick_fit(data, learners = boosted))
  expect_gt(standard_error(quick_fit(copies, learners = boosted, cluster = id)) / once, 0.95)
  unmarked <- quick_fit(copies, learners = boosted, control = plaft_control(overrule = "imputations"))
  expect_lt(standard_error(unmarked) / once, 0.7)
})

test_that("a whole-number weight gives the estimate of that many copies", {
  data <- small_cohort()
  data$w <- rep(1:4, 40)
  control <- plaft_control(smoothing = 0.005)
  copies <- plaft_rank(Surv(time, status) ~ x, data[rep(1:160, data$w), ], control = control)
  expect_near(coef(plaft_rank(Surv(time, status) ~ x, data, weights = w, control = control)), coef(copies), 1e-10)
})

test_that("weights and clusters reach the learner of every role", {
  data <- small_cohort()
  seen <- list()
  watched <- function(learner) {
    plaft_learner("watched", learner$roles, function(train) {
      seen[[train$role]] <<- c(weights = cor(train$weights, train$x[, "b"]), cluster = max(table(train$cluster)))
      learner$fit(train)
    })
  }
  means <- watched(least_squares)
  learners <- plaft_learners_paper(means, means, watched(plaft_km()), watched(plaft_km()), means, censoring_floor = 0.1)
  quick_fit(data, learners = learners, weights = 1 + b, cluster = rep(1:40, 4))
  for (role in learner_roles) expect_equal(seen[[role]], c(weights = 1, cluster = 4))
})

test_that("inner folds keep clusters whole", {
  cluster <- rep(c(9, 2, 30:60), times = c(7, 12, rep(3, 31)))
  group <- withr::with_seed(1, assign_folds(5, cluster, seq_along(cluster) %% 2))
  expect_true(all(tapply(group, cluster, var) == 0))
  expect_setequal(group, 1:5)
})

test_that("bad weights and clusters are refused, and zero weights are counted", {
  data <- small_cohort()
  expect_refusal(quick_fit(data, weights = replace(b, c(2, 9), c(-1, NA))), "weights", "2 rows (rows 2, 9)")
  expect_refusal(quick_fit(data, cluster = replace(group, 8, NA)), "cluster", "row 8")
  expect_refusal(quick_fit(data, cluster = group), "too_few", "clusters")
  expect_output(print(linear_fit_of(data, weights = replace(1 + b, 1:3, 0))), "3 rows (zero weight)", fixed = TRUE)
})
