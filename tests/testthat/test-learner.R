data <- small_cohort()

task_of <- function(role, n = 400, weights = rep(1, n)) {
  cohort <- small_cohort(n, binary = FALSE)
  task <- list(
    role = role, x = cbind(a = cohort$a, b = cohort$b), weights = weights, cluster = seq_len(n), threads = 1L
  )
  if (role %in% c("exposure", "riesz")) {
    return(c(task, list(y = cohort$x)))
  }
  c(task, list(y = log(cohort$time), status = abs((role == "censoring") - cohort$status), location = 3 + cohort$a))
}

predictions <- function(learner, task) withr::with_seed(1, learner$fit(task)(task[c("x", "location")]))

expect_fills_roles <- function(learner) {
  for (role in learner$roles) {
    learners <- do.call(least_squares_learners, setNames(list(learner), role))
    fit <- quick_fit(small_cohort(200, binary = role == "exposure"), learners = learners)
    expect_lt(abs(coef(fit) - 0.5), 3.5 * standard_error(fit))
    weighted <- predictions(learner, task_of(role, weights = rep(c(0.2, 1.8), 200)))
    expect_false(isTRUE(all.equal(weighted, predictions(learner, task_of(role)))))
  }
}

test_that("every built-in learner fills each of its roles, and heeds weights", {
  learners <- list(
    plaft_boost(), plaft_xgboost(rounds = 30), plaft_glmnet(), plaft_km(), plaft_cox(), plaft_residual_law()
  )
  for (learner in learners) expect_fills_roles(learner)
  skip_if_not_installed("randomForestSRC")
  expect_fills_roles(plaft_forest(trees = 10))
})

test_that("`prepare` is accepted and never called, and a block's roles still share a memo", {
  shared <- logical()
  fit <- function(train) {
    shared <<- c(shared, isTRUE(train$joint$memo$seen))
    train$joint$memo$seen <- TRUE
    least_squares$fit(train)
  }
  learner <- plaft_learner("old", c("exposure", "outcome"), fit, prepare = function(trains) stop("called"))
  learners <- least_squares_learners(exposure = learner, outcome = learner)
  fitted <- quick_fit(data, learners = learners, control = plaft_control(threads = 2))
  expect_identical(coef(fitted), coef(linear_fit_of(data)))
  expect_identical(shared, rep(c(FALSE, TRUE), 6))
  expect_refusal(plaft_learner("odd", "exposure", identity, prepare = TRUE), "argument", "`prepare`")
})

test_that("a faulty learner is named, with its block", {
  faulty <- function(fit, role = "outcome") {
    quick_fit(data, learners = do.call(least_squares_learners, setNames(list(plaft_learner("mine", role, fit)), role)))
  }
  expect_refusal(
    faulty(function(train) stop("100% broken")), "learner", "outcome learner `mine`", "100% broken", "block 1"
  )
  expect_refusal(faulty(function(train) function(new) stop("late")), "learner", "late")
  expect_refusal(faulty(function(train) 1), "learner", "not a function")
  expect_refusal(faulty(function(train) function(new) 1:3), "learner", "length 3", "160 rows")
  expect_refusal(faulty(function(train) function(new) new$x[, 1] / 0, "riesz"), "learner", "NA or Inf")
  expect_refusal(faulty(function(train) function(new) 0.5, "event"), "learner", "plaft_curves()")
  expect_refusal(faulty(function(train) function(new) plaft_curves(1:2, c(0.2, 0.9)), "event"), "learner", "falling")
  expect_refusal(
    faulty(function(train) function(new) plaft_curves(1, 0.5, shift = 1:3), "censoring"), "learner", "3 curves"
  )
  expect_refusal(plaft_learners(outcome = plaft_km()), "argument", "cannot fill the role `outcome`")
})

test_that("xgboost gets the paper's settings", {
  task <- task_of("outcome")
  centre <- mean(task$y)
  matrix <- xgboost::xgb.DMatrix(unname(task$x), nthread = 1)
  xgboost::setinfo(matrix, "label_lower_bound", exp(task$y - centre))
  xgboost::setinfo(matrix, "label_upper_bound", ifelse(task$status == 1, exp(task$y - centre), Inf))
  params <- list(
    objective = "survival:aft", aft_loss_distribution = "normal", eta = 0.05, max_depth = 3, min_child_weight = 20,
    subsample = 0.7, colsample_bytree = 0.3, base_score = 1, tree_method = "exact", nthread = 1
  )
  booster <- withr::with_seed(1, xgboost::xgb.train(params = params, data = matrix, nrounds = 500))
  paper <- plaft_learners_paper(event = plaft_km())
  expect_near(predictions(paper$outcome, task), centre + log(predict(booster, matrix)), 1e-4)
  expect_identical(paper$exposure$settings$colsample_bytree, 0.4)
  stump <- plaft_xgboost(rounds = 1, max_depth = 1, lambda = 2)
  expect_length(unique(predictions(stump, task_of("exposure"))), 2)
})

test_that("glmnet is least squares at the end of the lasso path, and takes one column or none", {
  task <- task_of("riesz")
  expect_near(predictions(plaft_glmnet(penalty = 1e-7), task), fitted(lm(task$y ~ task$x)), 1e-4)
  expect_lt(sd(predictions(plaft_glmnet(alpha = 1, penalty = 5), task)), 1e-12)
  task$x <- task$x[, 1, drop = FALSE]
  expect_near(predictions(plaft_glmnet(penalty = "cv"), task), fitted(lm(task$y ~ task$x)), 0.2)
  task$x[] <- 3
  expect_near(predictions(plaft_glmnet(), task), rep(mean(task$y), 400), 1e-12)
})

test_that("without randomForestSRC, a forest says how to install it", {
  expect_refusal(
    check_installed("aPackageThatIsAbsent", "This"), "missing_package", "install.packages(\"aPackageThatIsAbsent\")"
  )
  skip_if(rlang::is_installed("randomForestSRC"), "randomForestSRC is installed")
  expect_refusal(plaft_learners_paper(), "missing_package", "install.packages(\"randomForestSRC\")", "R 4.3")
})

test_that("a forest's curves follow the data, for either kind of exit", {
  skip_if_not_installed("randomForestSRC")
  expect_identical(plaft_learners_paper()$event$settings[1:3], list(trees = 500L, nodesize = 15L, nodedepth = 10L))
  for (role in c("event", "censoring")) {
    task <- task_of(role)
    curves <- predictions(plaft_forest(trees = 260, ntime = 40), task)
    expect_lte(length(curves$time), 40)
    expect_true(all(curves$time %in% task$y[task$status == 1]))
    expect_near(mean(survival_at(curves, 3, 400)), plain_km(task$y, task$status)(3), 0.06)
  }
  expect_gt(cor(survival_at(predictions(plaft_forest(trees = 50), task_of("event")), 3, 400), task$x[, "a"]), 0.7)
  uncensored <- transform(data, status = 1)
  forest <- plaft_forest(trees = 5)
  expect_s3_class(quick_fit(uncensored, learners = least_squares_learners(censoring = forest, event = forest)), "plaft")
})

test_that("the product-limit curve is survival's, and its censoring twin completes it", {
  tied <- small_cohort(ties = TRUE)
  weights <- 1 + tied$b
  curve <- product_limit(tied$time, tied$status, weights)
  expect_near(curve$survival, summary(survival::survfit(Surv(time, status) ~ 1, tied, weights = weights))$surv, 1e-12)
  twin <- product_limit(tied$time, 1 - tied$status, weights, of_censoring = TRUE)
  both <- survival_at(do.call(plaft_curves, curve), 6, 1) * survival_at(do.call(plaft_curves, twin), 6, 1)
  expect_equal(both, weighted.mean(tied$time > 6, weights))
})

test_that("the Cox learner is survival's Cox model on the columns that matter", {
  task <- task_of("event")
  task$x[, "b"] <- rep(0:1, 200)
  a <- task$x[, "a"]
  model <- survival::coxph(Surv(exp(task$y), task$status) ~ a, ties = "breslow")
  expected <- summary(survival::survfit(model, data.frame(a = a[1:5])), times = exp(3))$surv
  expect_near(survival_at(predictions(plaft_cox(points = 1000), task), 3, 400)[1:5], drop(expected), 1e-6)
  expect_identical(
    predictions(plaft_cox(points = 1000), task_of("censoring")), predictions(plaft_km(), task_of("censoring"))
  )
})

test_that("a thinned curve keeps its stated error, and phi barely moves", {
  cohort <- small_cohort(20000)
  y <- log(cohort$time)
  full <- list(product_limit(y, cohort$status, rep(1, 20000)), product_limit(y, 1 - cohort$status, rep(1, 20000), TRUE))
  thin <- lapply(full, thin_curve, points = 200)
  curves <- lapply(c(full, thin), do.call, what = plaft_curves)
  expect_lte(length(thin[[1]]$time), 202)
  expect_lt(max(abs(survival_at(curves[[1]], y, 20000) - survival_at(curves[[3]], y, 20000))), 2 / 200)
  subjects <- list(y = y[1:500], status = cohort$status[1:500] + 0, ell = rep(3, 500))
  phi <- function(pair) core_phi(subjects, pair[[1]], pair[[2]], "leurgans", settled(1, censoring_floor = 0.2))$phi
  expect_lt(sd(phi(curves[1:2]) - phi(curves[3:4])), 0.02 * sd(phi(curves[1:2])))
})

test_that("censoring that a covariate determines gives curves near the true steps, and the right answer", {
  withr::local_seed(1)
  registry <- data.frame(age = rnorm(1500), x = rbinom(1500, 1, 0.5), entry = sample(0:1825, 1500, TRUE))
  days <- exp(7 + 0.5 * registry$x - 0.5 * registry$age + rnorm(1500, 0, 0.7))
  open <- 2191 - registry$entry
  registry <- transform(registry, time = ceiling(pmin(days, open)), status = days <= open)
  expect_silent(fit <- quick_fit(registry, Surv(time, status) ~ x | age + entry))
  expect_lt(abs(coef(fit) - 0.5), 3 * standard_error(fit))
  task <- list(
    role = "censoring", x = cbind(registry$entry), y = log(registry$time), status = 1 - registry$status,
    weights = rep(1, 1500)
  )
  expect_lt(mean(abs(survival_at(predictions(plaft_cox(), task), log(1200), 1500) - (open > 1200))), 0.15)
})

test_that("glmnet takes a class of one or two rows, without a warning", {
  task <- c(task_of("exposure"), binary = TRUE)
  for (count in 1:3) {
    task$y <- (seq_len(400) <= count) + 0
    expect_silent(predicted <- predictions(plaft_glmnet(penalty = "cv"), task))
    expect_near(mean(predicted), count / 400, 1e-4)
  }
})

test_that("xgboost ignores the options for printing numbers, and honours another loss", {
  task <- task_of("exposure")
  learner <- plaft_xgboost(rounds = 5)
  expect_identical(
    withr::with_options(list(OutDec = ",", scipen = -5), predictions(learner, task)), predictions(learner, task)
  )
  task[c("y", "binary")] <- list((task$y > 1) + 0, TRUE)
  expect_near(mean(predictions(plaft_xgboost(rounds = 50, objective = "reg:squarederror"), task)), mean(task$y), 0.02)
  skip_if_not_installed("xgboost", "2.0")
  expect_refusal(plaft_xgboost(colsample_bynode = 0.5), "argument", "hist")
})

test_that("a learner that cannot honour weights says so", {
  partial <- least_squares_learners(outcome = plaft_learner("plain", "outcome", least_squares$fit, weighted = FALSE))
  expect_warning(
    quick_fit(data, learners = partial, weights = 1 + b), "outcome learner `plain`",
    class = "plaftdml_warning_learner_weights"
  )
  expect_silent(quick_fit(data, learners = partial))
  skip_if_not_installed("randomForestSRC")
  expect_false(plaft_forest()$weighted)
  expect_refusal(plaft_forest(perf.type = "brier"), "argument", "`perf.type`")
  expect_refusal(plaft_forest(forest = FALSE), "argument", "`forest`")
  task <- task_of("event")
  task$weights <- ifelse(task$y > 3, 10, 1)
  curve <- function(...) mean(survival_at(predictions(plaft_forest(trees = 50, ...), task), 3, 400))
  expect_gt(curve(), curve(samptype = "swor") + 0.05)
})

test_that("ridge regressions of many responses at once are glmnet's, one by one", {
  withr::local_seed(1)
  x <- cbind(matrix(rnorm(600), 200), 1, rexp(200))
  y <- cbind(x[, 1] + rnorm(200), 5 * x[, 5] - x[, 2] + rnorm(200))
  train <- replace(terms_task(x, y, "riesz"), "weights", list(runif(200)))
  learner <- plaft_glmnet(penalty = 0.3)
  apart <- apply(y, 2, function(own) learner$fit(replace(train, "y", list(own)))(list(x = x[1:20, ])))
  expect_near(learner$together(train, list(x = x[1:20, ])), apart, 1e-3)
})

test_that("glmnet's settings for the session change no fit, and stay as they were", {
  data <- small_cohort()
  fit <- function() coef(quick_fit(data, learners = least_squares_learners(exposure = plaft_glmnet(1))))
  before <- fit()
  withr::defer(glmnet::glmnet.control(factory = TRUE))
  glmnet::glmnet.control(fdev = 0.2, mnlam = 2)
  expect_identical(fit(), before)
  expect_equal(glmnet::glmnet.control()$fdev, 0.2)
})

test_that("sampling by gradients is refused where xgboost would fail on it", {
  expect_refusal(plaft_xgboost(sampling_method = "gradient_based", subsample = 0.5), "argument", "gradient_based")
})
