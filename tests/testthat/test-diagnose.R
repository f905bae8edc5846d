data <- small_cohort(400, binary = TRUE)
fit <- quick_fit(data)
diagnosis <- plaft_diagnose(fit)

test_that("skill is high where there is signal, near zero where there is none, and negative for noise", {
  skill <- setNames(diagnosis$nuisance$skill, diagnosis$nuisance$nuisance)
  expect_equal(skill[["exposure x"]], 1 - sum(residuals(fit, "exposure")^2) / sum((data$x - mean(data$x))^2))
  expect_gt(min(skill[c("outcome", "event curve")]), 0.2)
  expect_lt(abs(skill[["censoring curve"]]), 0.05)
  noise <- plaft_learner("noise", "outcome", function(train) function(new) rnorm(nrow(new$x), 3))
  expect_lt(plaft_diagnose(quick_fit(data, learners = least_squares_learners(outcome = noise)))$nuisance$skill[2], -0.2)
  expect_output(print(diagnosis), "no warning")
})

test_that("the Gehan loss is the sum over pairs", {
  e <- data$a[1:40]
  w <- data$b[1:40]
  expect_equal(gehan_loss(e, data$status[1:40], w), sum(outer(w * data$status[1:40], w) * pmax(-outer(e, e, "-"), 0)))
})

test_that("influence predicts what leaving a subject out does", {
  whole <- plaft_rank(Surv(time, status) ~ a, data)
  row <- which.max(abs(residuals(whole, "influence")))
  change <- coef(whole) - coef(plaft_rank(Surv(time, status) ~ a, data[-row, ]))
  expect_equal(residuals(whole, "influence")[[row]], change[[1]], tolerance = 0.15)
  expect_identical(diagnosis$influential$row[1], unname(which.max(abs(residuals(fit, "influence")))))
})

test_that("residual curves part when the exposure does more than stretch time", {
  gap <- function(curves) {
    spread <- function(curve) diff(approx(curve$survival, curve$residual, c(0.9, 0.3), ties = min)$y)
    abs(diff(log(vapply(split(curves, curves$group), spread, 1))))
  }
  fanned <- transform(data, time = time * exp(x * withr::with_seed(7, rnorm(400, sd = 1.5))))
  expect_lt(gap(diagnosis$curves), 0.25)
  expect_gt(gap(plaft_diagnose(linear_fit_of(fanned))$curves), 0.5)
})

test_that("the floor is counted", {
  floored <- function(floor) {
    plaft_diagnose(linear_fit_of(data, control = plaft_control(censoring_floor = floor)))$floored
  }
  expect_lt(floored(1e-6), 0.02)
  expect_identical(
    c(diagnosis$floor, suppressWarnings(quick_fit(data, correction = "ipcw"))$control$censoring_floor), c(0.2, 0.01)
  )
  expect_near(floored(0.8), mean(data$time > -90 * log(0.8)), 0.12)
})

test_that("a fit warns when it is in doubt, and says what to change", {
  doubts <- function(code) {
    seen <- character()
    withCallingHandlers(code, plaftdml_warning = function(warning) {
      seen <<- c(seen, sub("plaftdml_warning_", "", class(warning)[1]))
      invokeRestart("muffleWarning")
    })
    seen
  }
  data <- small_cohort(300)
  expect_length(doubts(linear_fit_of(data)), 0)
  expect_true("few_events" %in% doubts(linear_fit_of(transform(data, status = status * (seq_along(x) < 25)))))
  expect_true("few_clusters" %in% doubts(linear_fit_of(data, cluster = rep(1:10, 30))))
  expect_true("overlap" %in% doubts(linear_fit_of(transform(data, x = a + x / 8))))
  expect_true(
    "influence" %in% doubts(linear_fit_of(transform(data, x = replace(x, 1, -60), status = replace(status, 1, 1))))
  )
  expect_true(
    "floor" %in% doubts(linear_fit_of(data, correction = "ipcw", control = plaft_control(censoring_floor = 0.6)))
  )
  exact <- plaft_control(resolution = 0)
  expect_true("ties" %in% doubts(plaft_rank(Surv(ceiling(log1p(time)), status) ~ x, data, control = exact)))
  wild <- plaft_learner("wild", "riesz", function(train) function(new) rep(0.06, nrow(new$x)))
  high <- plaft_learner("high", "outcome", function(train) function(new) rep(1, nrow(new$x)))
  expect_true("pilot" %in% doubts(quick_fit(data, learners = least_squares_learners(riesz = wild, outcome = high))))
})

test_that("every figure is a ggplot that draws", {
  withr::local_pdf(NULL)
  several <- linear_fit_of(data, Surv(time, status) ~ group | a + x, repeats = 2)
  kinds <- c("residuals", "nuisance", "overlap", "floor", "splits", "influence")
  figures <- c(
    list(plot(fit), plot(several), plot(plaft_rank(Surv(time, status) ~ a, data), "residuals")),
    lapply(kinds, plot, x = diagnosis), lapply(kinds, plot, x = plaft_diagnose(several))
  )
  for (figure in figures) expect_silent(ggplot2::ggplotGrob(figure))
  expect_equal(10^ggplot2::layer_data(figures[[1]], 2)$xmin, exp(confint(fit)[1]))
})
