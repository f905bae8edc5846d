test_that("all of Algorithm 1 agrees with the plain implementation", {
  cases <- data.frame(
    folds = c(2, 3, 5, 2, 3, 5), binary = c(FALSE, TRUE, FALSE, TRUE, FALSE, TRUE),
    ties = c(FALSE, TRUE, TRUE, FALSE, TRUE, FALSE),
    correction = c("leurgans", "leurgans", "leurgans", "ipcw", "ksvr", "ipcw")
  )
  for (case in split(cases, seq_len(nrow(cases)))) {
    data <- small_cohort(100, case$binary, case$ties, seed = case$folds)
    data$time <- data$time / median(data$time)
    half <- rep_len(seq_len(2 * case$folds), 100)
    fit <- suppressWarnings(classes = "plaftdml_warning", plaft_dml(Surv(time, status) ~ x | a + b, data,
      learners = least_squares_learners(), correction = case$correction, folds = half
    ))
    plain <- plain_algorithm(
      log(data$time), data$status, data$x, cbind(data$a, data$b), half, case$correction, 1 / (100 * var(data$x))
    )
    expect_near(fit$pilot, plain$pilot, 1e-8)
    expect_near(coef(fit), plain$estimate, 1e-8)
    expect_near(standard_error(fit), sqrt(plain$vcov), 1e-8)
    expect_named(plaft_nuisance(fit), names(plain$table))
    expect_near(as.matrix(plaft_nuisance(fit)), as.matrix(plain$table), 1e-8)
  }
})

test_that("a default fit can be recomputed from its nuisance table, in the user's units and rows", {
  data <- small_cohort()
  data$x <- 40 * data$x + 7
  data$time[c(3, 50)] <- NA
  expect_plain(quick_fit(data), data)
})

test_that("no correction is the pilot", {
  data <- small_cohort()
  fit <- linear_fit_of(data, correction = "none")
  expect_near(coef(fit), linear_fit_of(data)$pilot, 1e-10)
  expect_plain(fit, data)
})

test_that("no learner is trained on a row that it scores", {
  data <- small_cohort()
  data$row <- seq_len(160)
  seen <- list()
  watched <- function(learner) {
    plaft_learner("watched", learner$roles, function(train) {
      seen[[train$label]][[train$role]] <<- train$x[, "row"]
      learner$fit(train)
    })
  }
  means <- watched(least_squares)
  learners <- plaft_learners_paper(means, means, watched(plaft_km()), watched(plaft_km()), means)
  table <- plaft_nuisance(plaft_dml(Surv(time, status) ~ x | a + row, data, learners = learners, seed = 1))
  for (block in 1:15) {
    trained <- seen[[paste("block", block)]]
    expect_setequal(names(trained), learner_roles)
    for (rows in trained) expect_setequal(rows, setdiff(1:160, table$row[table$block == block]))
  }
})

test_that("but for a stack's weights, a block's predictions do not change with the rows that it holds out", {
  data <- small_cohort()
  half <- rep_len(1:4, 160)
  changed <- data
  changed[half <= 2, c("time", "x")] <- data[rev(which(half <= 2)), c("time", "x")]
  for (learner in plaft_stack()$members) {
    tables <- lapply(list(data, changed), function(data) {
      plaft_nuisance(plaft_dml(usual, data, learners = plaft_learners(learner, learner), folds = half, seed = 1))
    })
    first <- tables[[1]]$block == 1
    expect_identical(tables[[1]][first, c("ell", "m")], tables[[2]][first, c("ell", "m")])
    expect_gt(max(abs(tables[[1]]$ell - tables[[2]]$ell)[!first]), 0.01)
  }
})

test_that("repeats report the median, widened by the splits' disagreement", {
  fit <- linear_fit_of(small_cohort(), repeats = 5)
  estimates <- vapply(fit$splits, `[[`, 1, "estimate")
  variances <- vapply(fit$splits, `[[`, 1, "covariance")
  expect_length(unique(estimates), 5)
  expect_equal(unname(coef(fit)), median(estimates))
  expect_equal(standard_error(fit)^2, median(variances + (estimates - median(estimates))^2))
  expect_output(print(fit), "Median of 5 splits")
  table <- plaft_nuisance(fit)
  data <- small_cohort()
  expect_near(
    plain_solve(table[table$split == 4, ], log(data$time), data$status, data$x, fit$smoothing)$estimate, estimates[4],
    1e-8
  )
})

test_that("a seed fixes the fit and leaves the generator alone", {
  data <- small_cohort()
  withr::local_seed(9, .rng_kind = "L'Ecuyer-CMRG")
  before <- .Random.seed
  fit <- quick_fit(data)
  expect_identical(.Random.seed, before)
  RNGkind("Mersenne-Twister")
  rm(".Random.seed", envir = globalenv())
  expect_identical(coef(quick_fit(data)), coef(fit))

  # Freeing an xgboost object starts R's generator, whenever the garbage is collected. So none may be left or made here.
  gc()
  suppressWarnings(rm(".Random.seed", envir = globalenv()))
  quick_fit(data, Surv(time, status) ~ x)
  expect_false(exists(".Random.seed", globalenv()))

  unseeded <- function() coef(plaft_dml(usual, data, learners = least_squares_learners(), folds = 2))
  expect_identical(withr::with_seed(5, unseeded()), withr::with_seed(5, unseeded()))
  expect_false(identical(unseeded(), unseeded()))
})

test_that("scoring in chunks and subsampling the Riesz rows change only what they should", {
  data <- small_cohort(12000)
  whole <- linear_fit_of(data)
  table <- plaft_nuisance(whole)
  block <- table[table$block == 1, ]
  train <- data[-block$row, ]
  learners <- least_squares_learners()
  task <- list(y = log(train$time), weights = rep(1, nrow(train)))
  event <- train_learner(learners, "event", c(task, list(status = train$status)))(list(x = matrix(1)))
  censoring <- train_learner(learners, "censoring", c(task, list(status = 1 - train$status)))(list(x = matrix(1)))
  scored <- list(y = log(data$time[block$row]), status = data$status[block$row] + 0, ell = block$ell)
  expect_gt(nrow(block), right_tuning$chunk)
  expect_identical(block$phi, core_phi(scored, event, censoring, "leurgans", settled(1, censoring_floor = 0.1))$phi)
  expect_same_answer(linear_fit_of(data, control = plaft_control(riesz_rows = 3000)), whole, within = 0.25)
})

test_that("the variance is widened by the jackknifed noise in m, which print() mentions where it is large", {
  share <- function(fit, data) {
    table <- plaft_nuisance(fit)
    sum((table$m - ave(table$m, table$row))^2) / nrow(data) / mean((data$x[table$row] - table$m)^2)
  }
  with_variance <- function(data, variance) {
    control <- plaft_control(variance = variance)
    quick_fit(data, Surv(time, status) ~ x | ., learners = plaft_learners(plaft_terms()), control = control)
  }
  for (design in c("weak", "easy")) {
    data <- if (design == "weak") withr::with_seed(1, draw_weak(200, 0.3)) else small_cohort(400)
    fits <- lapply(c(plain = "hoeffding", wide = "corrected", auto = "auto"), with_variance, data = data)
    expect_plain(fits$plain, data)
    expect_identical(coef(fits$wide), coef(fits$plain))
    expect_equal(standard_error(fits$wide), standard_error(fits$plain) * (1 + share(fits$plain, data)))
    expect_identical(vcov(fits$auto), vcov(fits$wide))
    expect_identical(any(grepl("widened", capture.output(fits$auto))), design == "weak")
  }
})

test_that("the jackknife recovers the noise of least squares, which is p over the training rows", {
  data <- cbind(small_cohort(1500), withr::with_seed(2, matrix(rnorm(1500 * 75), 1500)))
  fit <- plaft_dml(Surv(time, status) ~ x | ., data, learners = least_squares_learners(), seed = 1, correction = "none")
  expect_equal(drop(fit$splits[[1]]$noise), 80 / 1000, tolerance = 0.25)
})

test_that("the Riesz regressions' curve is an orthonormal basis of the natural splines", {
  x <- seq(-2, 3, length.out = 40)
  knots <- c(-1, 0.2, 0.5, 2)
  reference <- splines::ns(x, knots = knots[2:3], Boundary.knots = knots[-(2:3)])
  expect_near(residuals(lm(reference ~ orthonormal_spline(x, knots))), numeric(120), 1e-10)
  expect_near(crossprod(cbind(orthonormal_spline(x, knots), 1)), diag(c(1, 1, 1, 40)), 1e-10)
  expect_near(crossprod(orthonormal_spline(rep(c(-1, 0.5, 2), 5), knots)), diag(2), 1e-10)
})
