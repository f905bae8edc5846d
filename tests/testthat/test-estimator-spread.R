# `unstable` moves the spread of the error and of the exposure, and the mean of neither.
spread_cohort <- function(n, strength = 0.5) {
  withr::local_seed(1)
  data <- data.frame(unstable = runif(n, -1.7, 1.7), a = rnorm(n), b = rnorm(n))
  data$x <- 0.6 * data$a + exp(0.5 * data$unstable) * (rgamma(n, 1.5) - 1.5)
  error <- 0.7 * exp(strength * data$unstable) * (log(rexp(n)) + 0.577)
  death <- exp(0.4 * data$x - 0.3 * data$a + 0.4 * data$b + error)
  end <- runif(n, 0.2, 1.8)
  transform(data, time = pmin(death, end), status = as.integer(death <= end))
}

unsteady <- Surv(time, status) ~ x | unstable + a + b
on_terms <- plaft_learners(plaft_terms(), plaft_terms())

test_that("the spread is learned, and takes away the bias that it would leave", {
  skip_on_cran()
  data <- spread_cohort(20000, 0.6)
  # Log-rank weights give most say to late events, where censoring makes the comparison least fair.
  learners <- plaft_learners(plaft_terms(), plaft_terms(), rank_weights = "logrank")
  fit <- quick_fit(data, unsteady, learners = learners)
  table <- plaft_nuisance(fit)
  truth <- 0.6 * data$unstable[table$row]
  expect_lt(var(log(table$spread) - truth), 0.05 * var(truth))
  expect_lt(abs(coef(fit) - 0.4), 2.5 * standard_error(fit))
  expect_output(print(fit), "spread in 6 of 6")
  expect_output(print(summary(fit)), "the error's spread: unstable")

  ignored <- suppressWarnings(quick_fit(data, unsteady, learners = learners, control = plaft_control(spread = FALSE)))
  expect_null(plaft_nuisance(ignored)$spread)
  expect_gt(abs(coef(ignored) - 0.4), 4 * standard_error(ignored))
})

test_that("on that scale the fit agrees with the plain implementation, also with entry and weights", {
  data <- transform(spread_cohort(800, 0.7), w = 1 + (b > 0), entry = 0.05 * pnorm(a))
  fit <- quick_fit(data, unsteady, learners = on_terms)
  expect_gt(sd(plaft_nuisance(fit)$spread), 0.3)
  expect_plain(fit, data)
  skip_on_cran()
  data <- data[data$time > data$entry, ]
  fit <- quick_fit(data, update(unsteady, Surv(entry, time, status) ~ .), learners = on_terms, weights = w)
  expect_gt(sd(plaft_nuisance(fit)$spread), 0.3)
  expect_plain(fit, data, weights = data$w)
})

test_that("censoring that varies is not taken for a spread", {
  data <- spread_cohort(4000, strength = 0)
  data <- transform(data, status = status * (time < exp(unstable)), time = pmin(time, exp(unstable)))
  expect_null(plaft_nuisance(quick_fit(data, unsteady, learners = on_terms))$spread)
})

test_that("the paper's recipe and plaft_rank() learn no spread", {
  data <- spread_cohort(800, 0.7)
  expect_null(plaft_nuisance(suppressWarnings(linear_fit_of(data, unsteady)))$spread)
  asked <- plaft_control(spread = TRUE)
  expect_message(plaft_rank(Surv(time, status) ~ x, data, control = asked), class = "plaftdml_message_unused")
})

test_that("a curve with a scale is the same as one on stretched times", {
  data <- small_cohort()
  times <- seq(-3, 3, length.out = 50)
  with_event <- function(times, scale) {
    curves <- function(new) plaft_curves(times, pnorm(-seq(-3, 3, length.out = 50)), new$location, scale = scale)
    mine <- plaft_learner("mine", "event", function(train) curves)
    coef(quick_fit(data, learners = least_squares_learners(event = mine)))
  }
  expect_equal(with_event(times, 2), with_event(2 * times, 1))
  expect_gt(abs(with_event(times, 2) - with_event(times, 1)), 1e-4)
  expect_refusal(plaft_curves(times, pnorm(-times), scale = 0), "argument", "`scale`")
})
