# Few clusters, sets in curves, and what a survey's replicate weights say.

test_that("a cluster's leverage is what a linear model's residuals lose, and equal clusters leave the usual df", {
  withr::local_seed(1)
  cluster <- rep(1:8, c(3, 5, 9, 4, 12, 7, 3, 6))
  x <- cbind(rnorm(49) + rnorm(8)[cluster])
  y <- rnorm(49) + rnorm(8)[cluster]
  weights <- runif(49, 1, 3)
  found <- with_leverage(new_design(weights, cluster, TRUE), x, y, NULL)
  expect_equal(found$leverage, plain_leverage(x, y, weights, cluster))
  equal <- with_leverage(new_design(rep(1, 48), rep(1:12, 4), FALSE), cbind(rep(0:1, 24)), y[-1], NULL)
  expect_equal(c(equal$df, equal$leverage), c(10, rep(1 / 6, 12)))
})

test_that("a trial of twelve uneven clusters is covered", {
  skip_on_cran()
  withr::local_seed(1)
  covered <- replicate(200, {
    site <- rep(1:12, pmax(5, round(25 * exp(0.8 * rnorm(12)))))
    x <- site %% 2
    life <- exp(0.3 * x + 0.4 * rnorm(12)[site] + 0.7 * rnorm(length(x)))
    limits <- confint(suppressWarnings(plaft_rank(Surv(pmin(life, 3), life <= 3) ~ x, cluster = site)))
    limits[1] < 0.3 && limits[2] > 0.3
  })
  expect_gt(mean(covered), 0.92)
})

matched <- function(sets, size) {
  set <- rep(seq_len(sets), each = size)
  x <- +(sequence(rep(size, sets)) <= ceiling(size / 3))
  life <- exp(1 + 0.5 * x + rnorm(sets)[set] + 0.6 * rnorm(length(x)))
  visits <- findInterval(life, c(2, 4, 6)) + 1
  data.frame(set, x, life, status = 1, lower = c(0, 2, 4, 6)[visits], upper = c(2, 4, 6, NA)[visits])
}

test_that("a curve's standard error allows for what a small set shares", {
  data <- withr::with_seed(1, matched(300, 6))
  curve <- plaft_survival(plaft_rank(Surv(life, status) ~ x | strata(set), data), 3, at = 0)
  shares <- with(data[data$x == 0, ], tapply(life > 3, set, mean))
  expect_near(curve$std.error / (sd(shares) / sqrt(300)), 1, 0.12)
})

test_that("with visits a few large sets are right, and small ones are refused with a remedy that works", {
  withr::local_seed(1)
  seen <- Surv(lower, upper, type = "interval2") ~ x | strata(set)
  large <- matched(10, 400)
  fit <- plaft_rank(seen, large)
  expect_near(coef(fit), 0.5, 2.5 * standard_error(fit))
  expect_near(plaft_survival(fit, 2, at = 1)$estimate, mean(large$life[large$x == 1] > 2), 0.015)
  pairs <- matched(2000, 2)
  expect_refusal(plaft_rank(seen, pairs), "design", "2,000 sets", "`cluster`")
  expect_refusal(plaft_rank(Surv(ceiling(life / 3), status) ~ x | strata(set), pairs), "design", "coarse grid")
  fit <- plaft_rank(Surv(lower, upper, type = "interval2") ~ x, pairs, cluster = set)
  expect_near(coef(fit), 0.5, 2.5 * standard_error(fit))
  expect_warning(
    plaft_compare(Surv(life, status) ~ x | strata(set), pairs[1:120, ], estimators = "lognormal"), "too small"
  )
})

test_that("adjusting for what reused controls were matched on costs little", {
  withr::local_seed(24)
  pool <- data.frame(id = 1:400, z = rnorm(400), u = rnorm(400), x = rbinom(400, 1, 0.5), status = 1)
  pool$time <- with(pool, exp(1 + 0.5 * x + 0.5 * z + 0.6 * rnorm(400)))
  nearest <- with(pool, which(x == 0)[vapply(z[x == 1], function(own) which.min(abs(z[x == 0] - own)), 1L)])
  reused <- cbind(pool[c(which(pool$x == 1), nearest), ], set = seq_along(nearest))
  plain <- plaft_rank(Surv(time, status) ~ x | strata(set), reused, cluster = id)
  adjusted <- plaft_dml(
    Surv(time, status) ~ x | z + u + strata(set), reused, cluster = id, learners = quick_terms, seed = 1
  )
  expect_near(standard_error(adjusted) / standard_error(plain), 1, 0.2)
})

test_that("clusters of one give a parametric row of intervals its usual standard error", {
  data <- withr::with_seed(1, matched(1000, 3))
  error <- function(...) {
    plaft_compare(Surv(lower, upper, type = "interval2") ~ x, data, estimators = "lognormal", ...)$std.error
  }
  expect_near(error(cluster = seq_len(3000)) / error(), 1, 0.05)
})

sampled <- transform(small_cohort(480), unit = rep(1:40, 12), w = 100 + 300 * b^2)
sampled <- transform(sampled, pair = (unit + 1) %/% 2, within = unit %% 2, region = unit > 20, area = sin(unit))

test_that("replicate weights show the sampling units, also once they are rounded or calibrated", {
  skip_if_not_installed("survey")
  design <- survey::svydesign(~unit, strata = ~pair, weights = ~w, data = sampled)
  for (type in c("Fay", "BRR", "JKn", "bootstrap")) {
    exact <- withr::with_seed(1, survey::as.svrepdesign(design, type, fay.rho = 0.3 * (type == "Fay")))
    rounded <- survey::svrepdesign(
      data = sampled, repweights = round(weights(exact, "analysis")), weights = round(sampled$w), type = "other",
      scale = exact$scale, rscales = exact$rscales
    )
    calibrated <- survey::calibrate(exact, ~a, c(1.1 * sum(sampled$w), 500))
    for (own in list(exact, rounded, calibrated)) {
      survey <- read_survey(own)
      expect_identical(survey$cluster, sampled$unit, label = type)
      expect_true(all(c("unit", "w") %in% survey$columns), label = type)
      expect_false(any(c("region", "area", "b") %in% survey$columns), label = type)
      if (type != "bootstrap") expect_true(all(c("pair", "within") %in% survey$columns), label = type)
    }
  }
  many <- survey::as.svrepdesign(survey::svydesign(~unit, weights = ~w, data = transform(sampled, unit = 1:240)), "JK1")
  expect_identical(max(read_survey(many)$cluster), 240L)
  expect_identical(plaft_rank(Surv(time, status) ~ x, design = exact, cluster = pair)$clusters, 20L)
  halved <- survey::svydesign(~1, weights = ~ I(w / 2), data = sampled)
  expect_identical(read_survey(halved)$columns, "w")
})

test_that("a survey's fit keeps its options, refuses repeated rows, and says why a census has no interval", {
  skip_if_not_installed("survey")
  model <- Surv(time, status) ~ x
  design <- survey::svydesign(~unit, strata = ~pair, weights = ~w, data = transform(sampled, pair = pair * (unit > 1)))
  withr::local_options(survey.lonely.psu = "adjust")
  fit <- plaft_rank(model, design = design)
  curve <- plaft_survival(fit, 20)
  expect_refusal(plaft_rank(model, design = design, subset = rep(1:480, 2)), "design", "repeats")
  withr::local_options(survey.lonely.psu = "fail")
  expect_identical(plaft_survival(reopened(fit), 20), curve)
  census <- survey::svydesign(~1, fpc = ~size, data = transform(sampled, size = 480))
  expect_warning(whole <- plaft_rank(model, design = census), class = "plaftdml_warning_census")
  expect_output(print(whole), paste(figures(exp(coef(plaft_rank(model, sampled))), 3), "(no interval)"), fixed = TRUE)
})
