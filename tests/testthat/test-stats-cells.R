test_that("strata are equal cells of the predictions, by weight", {
  withr::local_seed(1)
  m <- cbind(runif(7000))
  ell <- rnorm(7000)
  weights <- runif(7000, 1, 3)
  stratum <- matching_cells(ell, m, m, weights)
  expect_identical(max(stratum), 36L)
  expect_near(tapply(weights, stratum, sum) / sum(weights), rep(1 / 36, 36), 0.001)
  expect_lt(max(tapply(m, stratum, function(own) diff(range(own)))), 0.2)
  expect_lt(sd(ell - ave(ell, stratum)), 0.35)
  expect_identical(matching_cells(0 * ell, 0 * m, m, weights), rep(1L, 7000))
  expect_identical(max(matching_cells(ell[1:60], m[1:60, , drop = FALSE], m[1:60, , drop = FALSE], weights[1:60])), 1L)
})

test_that("a row goes where the middle of its weight falls, and the parts are numbered without gaps", {
  group <- c(2L, 1L, 2L, 1L, 2L, 2L, 1L)
  values <- c(5, 3, 5, 1, 9, 0, 2)
  weights <- c(1, 10, 1, 1, 1, 1, 1)
  # The two fives are ordered by 0.618 and 0.854, the first and third multiples of the golden ratio.
  expect_identical(cut_within(group, values, 2, weights), c(3L, 2L, 4L, 1L, 4L, 3L, 1L))
  expect_identical(cut_within(group, values, 4, weights), c(4L, 2L, 5L, 1L, 6L, 3L, 1L))
})

test_that("strata get larger as n grows, and narrow faster than the standard error", {
  withr::local_seed(1)
  sizes <- c(1000, 27000, 216000)
  counts <- vapply(sizes, function(n) {
    m <- cbind(runif(n))
    max(matching_cells(rnorm(n), m, m, rep(1, n)))
  }, 1L)
  expect_true(all(diff(sizes / counts) > 0))
  expect_true(all(diff(sqrt(sizes) / counts) < -0.3))
})

test_that("the default compares similar pairs, the paper's learners all, and the control decides", {
  data <- small_cohort(400)
  has_strata <- function(fit) "stratum" %in% names(plaft_nuisance(fit))
  expect_true(has_strata(quick_fit(data)))
  expect_false(has_strata(linear_fit_of(data)))
  expect_false(has_strata(quick_fit(data, control = plaft_control(pairs = "all"))))
  similar <- linear_fit_of(data, control = plaft_control(pairs = "similar"))
  expect_true(has_strata(similar))
  expect_plain(similar, data)
  expect_refusal(plaft_control(pairs = "simlar"), "argument", "Did you mean `similar`?")
})

test_that("pseudo-outcomes are taken within strata", {
  data <- small_cohort()
  stratum <- replace(as.integer(data$group), 1, 5L)
  pseudo <- core_pseudo_outcomes(rows_of(data, weights = 1 + data$b, cell = stratum), 0.4, settled(0.01))
  for (own in split(2:160, stratum[-1])) {
    plain <- plain_pseudo_outcomes(log(data$time[own]), data$x[own], data$status[own], 0.4, 0.01, 1 + data$b[own])
    expect_near(c(pseudo$ell[own], pseudo$m[own]), unlist(plain), 1e-10)
  }
  expect_identical(c(pseudo$ell[1], pseudo$m[1]), c(0, 0))
})

test_that("similar pairs remove the bias of an error whose spread varies", {
  data <- withr::with_seed(1, draw_spread(60000, 0.5))
  truth <- attr(data, "truth")
  error <- function(pairs) {
    fit <- plaft_rank(Surv(time, status) ~ x, data, truth$ell, truth$m, plaft_control(pairs = pairs))
    (coef(fit) - 0.5) / standard_error(fit)
  }
  expect_gt(abs(error("all")), 3)
  expect_lt(abs(error("similar")), 2)
})
