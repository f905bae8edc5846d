test_that("Newton's method finds the fits of lm, glm and survreg", {
  data <- small_cohort(3000, binary = TRUE)
  basis <- cbind(1, data$a, data$b)
  weights <- 1 + data$b
  y <- log(data$time)
  fit <- function(...) fit_basis(basis, working_family(weights = weights, ...), 0, tolerance = 1e-10)
  expect_near(fit(y)$coefficients, coef(lm(y ~ a + b, data, weights = weights)), 0.002)
  expect_near(
    fit(data$x, binary = TRUE)$coefficients, coef(glm(x ~ a + b, quasibinomial, data, weights = weights)), 0.002
  )
  model <- survival::survreg(Surv(time, status) ~ a + b, data, weights = weights, dist = "loglogistic")
  censored <- fit(y, status = data$status)
  expect_near(c(censored$coefficients, censored$scale), c(coef(model), model$scale), 0.002)
})

test_that("an information matrix from some of the rows leads to the same fit, with a rare column too", {
  withr::local_seed(1)
  n <- 3 * tuning_rows
  basis <- cbind(1, rnorm(n), 100 * (seq_len(n) %in% c(2, 3, 5, 6)))
  y <- drop(basis %*% c(1, 2, 0.03)) + rnorm(n)
  expect_near(fit_basis(basis, working_family(y, rep(1, n)), 0)$coefficients, lm.fit(basis, y)$coefficients, 1e-3)
})

working_errors <- function(signal, n = 1000, p = 8) {
  withr::local_seed(1)
  z <- matrix(rnorm(2 * n * p), 2 * n)
  train <- seq_len(n)
  x <- cbind(signal(z) + rnorm(2 * n))[train, , drop = FALSE]
  y <- 0.5 * x[, 1] + signal(z)[train] + rnorm(n, sd = 0.5)
  end <- quantile(y, 0.5) + rexp(n, 0.5)
  task <- list(x = z[train, ], weights = rep(1, n), cluster = train)
  model <- fit_working_model(task, x, x, pmin(y, end), as.double(y <= end))
  left <- function(predicted) var(predicted - signal(z)[-train])
  c(
    exposure = left(model$exposures[[1]]$predict(z[-train, ])),
    outcome = left(model$outcome(TRUE)$predict(z[-train, ])), slope = abs(model$slope - 0.5)
  )
}

test_that("the working model finds curves, steps, products and many weak effects", {
  signals <- list(
    function(z) sin(2.5 * z[, 1]), function(z) 2 * (z[, 2] > 0.4), function(z) z[, 3] * z[, 4],
    function(z) 1.5 * z[, 1] * (z[, 2] > 0), function(z) 0 * z[, 1]
  )
  for (signal in signals) expect_lt(max(working_errors(signal)), 0.1)
  expect_lt(max(working_errors(function(z) rowSums(z) / 12, p = 50)), 0.1)
})

test_that("among more columns than rows, a dense part is seldom imagined, and is found where it exists", {
  withr::local_seed(1)
  dense <- function(shared) {
    common <- rnorm(150)
    z <- matrix(rnorm(150 * 200), 150) + shared * common
    signal <- z[, 1] + 2 * shared * common
    y <- signal + rnorm(150, sd = 0.7)
    end <- rnorm(150, 1, 1.5)
    intercept <- matrix(1, 150)
    responses <- list(
      new_response(signal + rnorm(150), intercept), new_response(pmin(y, end), intercept, as.double(y <= end))
    )
    search_terms(responses, list(x = z, weights = rep(1, 150), cluster = 1:150))$dense
  }
  expect_lte(sum(replicate(20, dense(0))), 3)
  expect_true(all(replicate(3, dense(0.3))))
})

test_that("a term is shrunk by the chance that it is noise", {
  withr::local_seed(1)
  columns <- qr.Q(qr(cbind(1, matrix(rnorm(1200), 400))))[, -1] * 20
  y <- drop(columns %*% c(1, 0.2, 0.2)) + qr.resid(qr(cbind(1, columns)), rnorm(400))
  selection <- list(pool = list(values = columns), forced = matrix(1, 400), family = working_family(y, rep(1, 400)))
  selection <- refit(selection, 1:3)
  # The second term has even odds, and the third is a confounder.
  selection$cost <- c(10, wald_statistics(selection)[2] - 3, -Inf)
  shrunk <- fit_basis(cbind(1, columns), selection$family, c(0, doubt_penalty(selection)), tolerance = 1e-10)
  expect_near(shrunk$coefficients[-1], c(1, 0.1, 0.2), 0.005)
})

test_that("boosting adds what its start misses, and only that", {
  withr::local_seed(1)
  z <- matrix(rnorm(9000), 3000)
  signal <- 2 * (z[, 1] > 0) * (z[, 2] > 0)
  for (role in c("exposure", "outcome")) {
    task <- list(role = role, x = z, y = signal + rnorm(3000), weights = rep(1, 3000), cluster = 1:3000, threads = 1L)
    if (role == "outcome") task$status <- rep(1, 3000)
    error <- function(start, ...) {
      mean((plaft_boost(...)$fit(c(task, working = function() list(predict = start)))(task) - signal)^2)
    }
    flat <- function(x) rep(0.5, nrow(x))
    expect_gt(error(flat, rounds = 0), 0.7)
    expect_lt(error(flat), 0.1)
    expect_lt(error(function(x) 2 * (x[, 1] > 0) * (x[, 2] > 0)), 0.01)
  }
})
