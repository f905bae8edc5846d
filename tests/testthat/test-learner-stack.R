# A learner that knows its answer.
fixed <- function(name, predict, ...) {
  plaft_learner(name, c("exposure", "outcome"), function(train) function(new) predict(new$x), ...)
}

halves_cohort <- function(n = 2000) {
  withr::local_seed(1)
  data <- data.frame(a = rnorm(n), b = rnorm(n), status = 1, w = runif(n, 1, 3))
  data$x <- 0.3 * data$a + 0.7 * data$b + rnorm(n)
  transform(data, time = exp(0.5 * x + 0.8 * a + 0.2 * b + rlogis(n)))
}

halves <- Surv(time, status) ~ x | a + b

test_that("an exposure's weights are those of least squares on the held-out predictions", {
  data <- halves_cohort()
  centre <- weighted.mean(data$x, data$w)
  # The learners see the exposure in standard units.
  column <- function(name) {
    plaft_learner(name, "exposure", function(train) {
      line <- lm.wfit(cbind(1, data$x[train$rows]), train$y, train$weights)$coefficients
      function(new) line[1] + line[2] * (centre + switch(name, wild = 50 * sin(new$rows), new$x[, name]))
    })
  }
  stack <- plaft_stack(column("wild"), first = column("a"), column("b"), again = column("b"))
  fit <- quick_fit(data, halves, weights = w, learners = plaft_learners(exposure = stack))
  share <- coef(lm(I(x - centre - b) ~ 0 + I(a - b), data, weights = w))[[1]]
  expect_equal(fit$learned$weights[[1]], c(wild = 0, first = share, b = 1 - share, again = 0), tolerance = 0.01)
  expect_near(data$x - residuals(fit, "exposure"), centre + share * data$a + (1 - share) * data$b, 0.02)
  expect_output(print(fit), "b + first (exposure)", fixed = TRUE)
  expect_output(print(summary(fit)), paste0("x: b ", round(100 - 100 * share), "%; first "), fixed = TRUE)
})

test_that("the outcome's weights are those of survreg, whatever its learners' levels", {
  data <- transform(halves_cohort(), status = time < 2, time = pmin(time, 2))
  stack <- plaft_stack(fixed("a", function(x) x[, "a"] + 5), fixed("b", function(x) x[, "b"]))
  fit <- quick_fit(data, halves, learners = plaft_learners(exposure = plaft_terms(), outcome = stack))
  model <- survival::survreg(Surv(log(time) - 0.5 * x - b, status) ~ I(a - b), data, dist = "logistic")
  expect_near(fit$learned$weights[[2]][["a"]], coef(model)[[2]], 0.05)
})

test_that("a learner without weight is not trained again, and one that fails is named", {
  labels <- NULL
  useless <- plaft_learner("useless", "exposure", function(train) {
    labels <<- c(labels, train$label)
    function(new) 10 * cos(new$rows)
  })
  data <- small_cohort()
  with_exposure <- function(learner) quick_fit(data, learners = plaft_learners(learner, plaft_terms()))
  expect_identical(coef(with_exposure(plaft_stack(useless, plaft_terms()))), coef(with_exposure(plaft_terms())))
  expect_length(labels, 2)
  broken <- fixed("broken", function(x) stop("no luck"))
  expect_refusal(with_exposure(plaft_stack(plaft_terms(), broken)), "learner", "`broken`", "no luck")
})

test_that("a stack can do what all its learners can, and anything else is refused", {
  expect_refusal(plaft_stack(plaft_terms(), "trees"), "argument", "..2")
  expect_refusal(plaft_stack(plaft_terms(), plaft_km()), "argument", "`Kaplan-Meier`")
  expect_refusal(plaft_learners(outcome = plaft_stack(plaft_terms(), plaft_glmnet())), "argument", "outcome")
  unaware <- plaft_learners(outcome = plaft_stack(plaft_terms(), plaft_xgboost()))
  expect_refusal(quick_fit(late_cohort(), late, learners = unaware), "entry", "`stack`")
  unweighted <- plaft_learners(plaft_stack(plaft_terms(), fixed("flat", function(x) 0 * x[, 1], weighted = FALSE)))
  expect_warning(
    quick_fit(small_cohort(), weights = 1 + b, learners = unweighted), class = "plaftdml_warning_learner_weights"
  )
})

test_that("a stack with no folds to borrow makes its own, also inside another stack", {
  withr::local_seed(1)
  z <- matrix(runif(3000), 1000)
  signal <- cos(8 * pi * z[, 1])
  task <- c(terms_task(z, signal + rnorm(1000)), label = "a test")
  predict <- plaft_stack(fixed("flat", function(x) 0 * x[, 1]), plaft_smooths())$fit(task)
  expect_gt(attr(predict, "record")$weights[["smooths"]], 0.9)
  expect_lt(sd(predict(task) - signal), 0.3)

  inner <- plaft_stack(plaft_terms(), plaft_rules())
  nested <- plaft_learners(outcome = plaft_stack(inner, plaft_trees()), riesz = inner)
  expect_same_answer(quick_fit(small_cohort(400), learners = nested), quick_fit(small_cohort(400)), within = 0.5)
})

test_that("a saved fit rebuilds its stack, and a checkpoint knows the code of a user's learner in one", {
  data <- transform(small_cohort(300), old = a > 0)
  stack <- function() plaft_learners(plaft_stack(lasso = plaft_glmnet(alpha = 1), plaft_rules()))
  fit <- reopened(quick_fit(data, learners = stack()))
  fit$call$learners <- NULL
  expect_identical(describe_learners(restore_learners(fit, emptyenv())), describe_learners(stack()))

  folder <- withr::local_tempdir()
  run <- function(fit) {
    learners <- plaft_learners(plaft_stack(plaft_terms(), plaft_learner("mine", "exposure", fit)))
    plaft_study(plaft_design_paper(100), "default", 1, checkpoint = folder, learners = learners, folds = 2)
  }
  run(eval(quote(function(train) function(new) 0 * new$x[, 1]), globalenv()))
  expect_refusal(run(eval(quote(function(train) function(new) new$x[, 1]), globalenv())), "checkpoint", "`learners`")
})

test_that("each of several exposures gets weights of its own", {
  withr::local_seed(1)
  data <- data.frame(a = runif(5000), b = runif(5000), c = runif(5000), status = 1)
  data$wave <- cos(10 * pi * data$a) + rnorm(5000)
  data$rule <- with(data, 3 * (a > 0.3 & b > 0.4 & c < 0.6 | a < 0.5 & b < 0.7 & c > 0.45)) + rnorm(5000)
  data$time <- exp(0.3 * data$wave + rnorm(5000))
  learned <- quick_fit(data, Surv(time, status) ~ wave + rule | a + b + c)$learned
  leading <- vapply(learned$weights[1:2], function(weights) names(which.max(weights)), "")
  expect_identical(leading, c("smooths", "rules"))
})
