# The default fit of some data beside its twin. Returns the twin.
expect_twin <- function(data, kind = NULL, grid = FALSE, within = 1e-6) {
  filled <- list(entry = 0, w = 1, cluster = seq_len(nrow(data)), half = rep_len(1:4, nrow(data)))
  data[setdiff(names(filled), names(data))] <- filled[setdiff(names(filled), names(data))]
  # The default learners take the larger of two groups as their reference, and the twin takes zero.
  if (all(data$x %in% 0:1) && mean(data$x) + data$x[1] / 1e6 > 0.5) data$x <- 1 - data$x
  fit_with <- function(learners) {
    plaft_dml(Surv(entry, time, status) ~ x | a + b, data,
      weights = w, cluster = cluster, folds = data$half, seed = 1, learners = learners,
      control = plaft_control(rank_weights = kind %||% "auto", spread = FALSE)
    )
  }
  record <- new.env()
  fit <- fit_with(plaft_learners())
  expect_identical(coef(fit_with(recording_learners(record))), coef(fit))

  data$z <- cbind(a = data$a, b = data$b)
  twin <- twin_default(data, record, fit$learned$weights[1:2], kind, grid)
  expect_identical(rank_weights_of(fit), twin$kind)
  expect_near(c(fit$pilot, coef(fit), standard_error(fit)), c(twin$pilot, twin$estimate, twin$std.error), within)
  table <- plaft_nuisance(fit)
  table <- table[order(table$block, table$row), ]
  expect_identical(table$stratum, twin$table$stratum)
  expect_gt(max(table$stratum), 1)
  for (name in setdiff(names(table), c("stratum", "entry"))) {
    expect_near(table[[name]], twin$table[[name]], 100 * within)
  }
  twin
}

sampled <- function(data) transform(data, w = 1 + b, cluster = rep_len(1:100, nrow(data)))

test_that("the default agrees with its twin, with sampling weights and clusters, and can choose its weights alike", {
  data <- small_cohort(300)
  expect_identical(expect_twin(data)$kind, "gehan")
  skip_on_cran()
  with_errors <- function(error) {
    death <- 30 * exp(0.5 * data$x + 0.6 * data$a + error)
    transform(data, time = pmin(death, 300 * b + 20), status = as.integer(death <= 300 * b + 20))
  }
  withr::local_seed(1)
  expect_identical(expect_twin(sampled(with_errors(log(rexp(300)))))$kind, "logrank")
  expect_identical(expect_twin(with_errors(rexp(300) - 1))$kind, "early")
  expect_twin(sampled(small_cohort(300, binary = TRUE)), "prentice")
})

test_that("with delayed entry, the default agrees with its twin", {
  data <- late_cohort(500)
  expect_identical(expect_twin(data)$kind, "logrank")
  skip_on_cran()
  for (kind in c("gehan", "prentice")) expect_twin(sampled(data), kind)
})

test_that("on a grid, the twin spreads the times alike and finds the same variance from their rounding", {
  skip_on_cran()
  data <- transform(small_cohort(300, binary = TRUE), time = ceiling(time / 4))
  # Each finds the chances of each way of rounding with its own optimiser.
  expect_gt(abs(expect_twin(data, "gehan", grid = TRUE, within = 1e-5)$rounding), 1e-3)
  late <- subset(transform(late_cohort(500), entry = ceiling(2 * entry + 1e-9), time = ceiling(2 * time)), time > entry)
  expect_gt(abs(expect_twin(late, "logrank", grid = TRUE)$rounding), 1e-3)
})
