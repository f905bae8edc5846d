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
  kinds <- c("residuals", "nuisance", "overlap", "floor", "splits", "influence", "covariates", "balance")
  figures <- c(
    list(plot(fit), plot(several), plot(plaft_rank(Surv(time, status) ~ a, data), "residuals")),
    lapply(kinds, plot, x = diagnosis), lapply(kinds, plot, x = plaft_diagnose(several))
  )
  for (figure in figures) expect_silent(ggplot2::ggplotGrob(figure))
  expect_equal(10^ggplot2::layer_data(figures[[1]], 2)$xmin, exp(confint(fit)[1]))
})

test_that("the covariates that matter for the exposure and the outcome are told apart, products included", {
  withr::local_seed(2)
  z <- data.frame(both = rnorm(1500), treat = rnorm(1500), risk = rnorm(1500), p = rnorm(1500), q = rnorm(1500))
  z$noise <- rnorm(1500)
  x <- with(z, 0.8 * both + 0.8 * treat) + rnorm(1500)
  time <- exp(with(z, 0.3 * x + both + risk^2 / sqrt(2) + p * q) + rnorm(1500, sd = 0.5))
  table <- plaft_diagnose(quick_fit(data.frame(time, x, z), Surv(time) ~ x | .))$covariates
  expect_identical(table$variable[1], "both")
  table <- table[match(names(z), table$variable), ]
  expect_near(table$exposure, c(0.64, 0.64, 0, 0, 0, 0) / 2.28, 0.06)
  expect_near(table$outcome, c(1, 0, 1, 1, 1, 0) / 3, 0.08)
})

test_that("balance is the standardised difference, before and under overlap weights", {
  row <- diagnosis$balance[1, ]
  arms <- split(data.frame(a = data$a, w = abs(residuals(fit, "exposure"))), data$x)
  spread <- sqrt(mean(sapply(arms, function(arm) mean((arm$a - mean(arm$a))^2))))
  expect_identical(row$covariate, "a")
  expect_equal(row$before, unname(diff(sapply(arms, function(arm) mean(arm$a)))) / spread)
  expect_equal(row$after, unname(diff(sapply(arms, function(arm) weighted.mean(arm$a, arm$w)))) / spread)
  expect_lt(abs(row$after), row$before / 4)
  expect_identical(tidy(diagnosis)$after, diagnosis$balance$after)
})

test_that("a diagnosis goes on without the data, and refuses the wrong data", {
  lost <- fit
  lost$call$data <- quote(nowhere)
  environment(lost$formula) <- globalenv()
  expect_output(print(plaft_diagnose(lost)), "Pass `data`")
  expect_refusal(plot(plaft_diagnose(lost), "balance"), "data", "`data`")
  expect_identical(plaft_diagnose(lost, data = cbind(data, more = 1))$balance, diagnosis$balance)
  expect_refusal(plaft_diagnose(lost, data = transform(data, a = rev(a))), "data", "`a`")
})

test_that("an effect that wanes is found by its early events", {
  withr::local_seed(3)
  error <- rnorm(400, sd = 0.6)
  waning <- plaft_diagnose(
    quick_fit(transform(data, time = exp(0.6 * a + error + x * (0.4 - 0.5 * error)), status = 1))
  )
  expect_lt(waning$timing$test[["p.value"]], 0.001)
  expect_gt(waning$timing$estimates$early, waning$timing$estimates$all)
  expect_gt(diagnosis$timing$test[["p.value"]], 0.01)
})

test_that("residual and overlap figures show every arm at every level of a modifier, with numbers at risk", {
  several <- linear_fit_of(transform(data, old = a > 0), Surv(time, status) ~ group + group:old | a + old)
  curves <- plaft_diagnose(several)$curves
  expect_setequal(curves$group, outer(c("p", "q", "r"), c("old: FALSE", "old: TRUE"), paste, sep = ", "))
  row <- curves[curves$group == "q, old: TRUE" & curves$marked & curves$residual == 0, ]
  expect_equal(row$at_risk, sum(residuals(several) >= 0 & data$group == "q" & data$a > 0))
  expect_identical(nrow(unique(plot(several, "overlap")$data[c("panel", "arm", "setting")])), 18L)
})
