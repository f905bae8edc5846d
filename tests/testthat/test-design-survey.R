skip_if_not_installed("survey")

# Four of the ten units in each of 12 strata, with ten subjects each.
surveyed <- function(seed = 1) {
  data <- small_cohort(480, binary = TRUE, seed = seed)
  data <- transform(data, unit = rep(1:48, each = 10), stratum = rep(1:12, each = 40), units = 10, id = 1:480)
  transform(data, w = 1 + 3 * b + status, time = time * exp(sin(unit) / 3))
}
two_stage <- function(data, ...) survey::svydesign(~unit, strata = ~stratum, weights = ~w, data = data, ...)
crude <- Surv(time, status) ~ x

# The influence of each unit, with the weights, from a fit that knows only of weights.
unit_totals <- function(fit, data) rowsum(subject_residuals(fit, "influence"), data$unit[fit$subjects$rows])[, 1]

test_that("the variance is that of a stratified sample of units, with and without a finite population", {
  data <- surveyed()
  control <- plaft_control(smoothing = 0.01)
  weighted <- plaft_rank(crude, data, weights = w, control = control)
  by_hand <- sum(tapply(unit_totals(weighted, data), rep(1:12, each = 4), function(totals) 4 * var(totals)))
  fit <- plaft_rank(crude, design = two_stage(data), control = control)
  expect_equal(coef(fit), coef(weighted))
  expect_equal(drop(vcov(fit)), by_hand)
  expect_equal(unname(diff(confint(fit)[1, ])), 2 * qt(0.975, 48 - 12) * sqrt(by_hand))
  expect_output(print(fit), "36 degrees of\\s+freedom")
  finite <- plaft_rank(crude, design = two_stage(data, fpc = ~units), control = control)
  expect_equal(drop(vcov(finite)), 0.6 * by_hand)
})

test_that("a domain keeps the units that have none of its subjects", {
  data <- surveyed()
  control <- plaft_control(smoothing = 0.01)
  inside <- data$unit %% 4 != 0 & data$a > -1
  totals <- numeric(48)
  own <- unit_totals(plaft_rank(crude, data, weights = w, subset = inside, control = control), data)
  totals[as.integer(names(own))] <- own
  by_hand <- sum(tapply(totals, rep(1:12, each = 4), function(totals) 4 * var(totals)))
  design <- two_stage(data)
  domain <- plaft_rank(crude, design = subset(design, inside), control = control)
  expect_equal(drop(vcov(domain)), by_hand)
  expect_same_answer(plaft_rank(crude, design = design, subset = inside, control = control), domain)
  expect_equal(domain$df, survey::degf(subset(design, inside)))
})

test_that("replicate weights and calibration give what refitting under the jackknife's weights gives", {
  data <- surveyed()
  control <- plaft_control(smoothing = 0.02)
  totals <- data.frame(group = c("p", "q", "r"), Freq = c(300, 900, 400))
  refitted <- function(design) {
    estimate <- function(weights, data) coef(plaft_rank(crude, data, weights = weights, control = control))
    unname(survey::SE(survey::withReplicates(design, estimate)))
  }
  jackknife <- survey::as.svrepdesign(two_stage(data), "JKn")
  fit <- plaft_rank(crude, design = jackknife, control = control)
  expect_same_answer(fit, plaft_rank(crude, design = two_stage(data), control = control))
  expect_near(standard_error(fit) / refitted(jackknife), 1, 0.07)

  calibrated <- survey::postStratify(two_stage(data), ~group, totals)
  fit <- plaft_rank(crude, design = calibrated, control = control)
  expect_near(standard_error(fit) / refitted(survey::postStratify(jackknife, ~group, totals)), 1, 0.07)
  part <- plaft_rank(crude, design = subset(calibrated, a > -1), control = control)
  expect_identical(nobs(part), sum(data$a > -1))
})

test_that("an adjusted fit agrees with svysurvreg() where that is right, and the dot leaves the design's columns out", {
  data <- surveyed()[c("time", "status", "x", "a", "b", "group", "unit", "stratum", "w")]
  design <- two_stage(data)
  fit <- plaft_dml(Surv(time, status) ~ x | ., design = design, folds = 2, seed = 1)
  expect_setequal(fit$from_dot, c("a", "b", "group"))
  right <- survey::svysurvreg(Surv(time, status) ~ x + a + I(b^2) + group, design, dist = "lognormal")
  expect_near(coef(fit), coef(right)["x"], standard_error(fit))
  expect_near(standard_error(fit) / sqrt(vcov(right)["x", "x"]), 1, 0.35)
})

test_that("every derived result follows the design", {
  data <- surveyed()
  fit_under <- function(design) plaft_dml(usual, design = design, folds = 2, seed = 1)
  # A finite population changes the variance by one factor, and nothing else.
  infinite <- fit_under(two_stage(data))
  finite <- fit_under(two_stage(data, fpc = ~units))
  results <- list(
    function(fit) plaft_survival(fit, times = 20), function(fit) plaft_subgroups(fit, ~ I(a > 0)),
    function(fit) tidy(update(fit, . ~ . | a + b))
  )
  for (result in results) {
    expect_equal(result(finite)$std.error, sqrt(0.6) * result(infinite)$std.error, tolerance = 1e-6)
  }
  expect_identical(unique(plaft_survival(reopened(finite), times = 20, data = data)$df), 36)
  expect_output(print(plaft_diagnose(finite)))
})

test_that("what a design cannot do is refused by name", {
  data <- surveyed()
  design <- two_stage(data)
  expect_refusal(plaft_rank(crude, design), "argument", "design =")
  expect_refusal(plaft_rank(crude, data, design = design), "argument", "`data` cannot be given")
  expect_refusal(plaft_rank(crude, design = design, weights = w), "argument", "`weights` cannot be given")
  expect_refusal(plaft_rank(crude, design = data), "argument", "svydesign")
  lonely <- two_stage(data[data$unit > 3, ])
  expect_refusal(plaft_rank(crude, design = lonely), "design", "survey.lonely.psu")
  withr::local_options(survey.lonely.psu = "adjust")
  expect_s3_class(plaft_rank(crude, design = lonely), "plaft")
})
