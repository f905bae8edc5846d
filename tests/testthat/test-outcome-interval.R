# Events that are found at visits.

# Weibull times with a log time ratio of 0.5. The exposed miss the first visit more often.
visited <- function(n, visits = c(2, 4, 7), seed = 1) {
  withr::local_seed(seed)
  a <- rnorm(n)
  b <- runif(n)
  x <- rbinom(n, 1, plogis(0.7 * a))
  life <- exp(1.2 + 0.5 * x + 0.5 * a - b^2 + 0.7 * log(rexp(n)))
  seen <- outer(exp(rnorm(n, sd = 0.03)), visits)
  seen[runif(n) < 0.1 + 0.4 * x, 1] <- 0
  lower <- apply(seen * (seen < life), 1, max)
  upper <- apply(ifelse(seen >= life, seen, Inf), 1, min)
  data.frame(lower, upper = replace(upper, upper == Inf, NA), x, a, b, life, site = rep_len(1:40, n))
}
between <- Surv(lower, upper, type = "interval2") ~ x | a + b
unadjusted <- Surv(lower, upper, type = "interval2") ~ x
scans <- visited(3000)
fit <- quick_fit(scans, between, learners = quick_terms)
bounds_of <- function(data) with(data, Surv(replace(lower, lower == 0, NA), upper, type = "interval2"))

test_that("the estimate is that of the true parametric model, where the visit as the time is far off", {
  truth <- survival::survreg(bounds_of(scans) ~ x + a + I(b^2), scans)
  expect_near(coef(fit), coef(truth)[["x"]], standard_error(fit))
  expect_near(standard_error(fit) / sqrt(vcov(truth)["x", "x"]), 1.15, 0.15)
  expect_length(fit$doubts, 0)
  as_dated <- Surv(ifelse(is.na(upper), lower, upper), !is.na(upper)) ~ x
  expect_refusal(plaft_rank(as_dated, scans), "visits", "interval2")
  naive <- plaft_rank(as_dated, scans, control = plaft_control(overrule = "visits"))
  expect_gt(abs(coef(naive) - coef(plaft_rank(unadjusted, scans))), 2 * standard_error(naive))
  placed <- exp(fit$subjects$y)
  expect_true(all(placed >= scans$lower - 1e-9 & placed <= scans$upper + 1e-9, na.rm = TRUE))
})

test_that("as the intervals shrink it comes to the exact fit, with any rank weights", {
  data <- transform(small_cohort(400), lower = time * (1 - 1e-7 * status), upper = ifelse(status == 1, time, NA))
  for (weights in c("gehan", "logrank")) {
    control <- plaft_control(rank_weights = weights)
    expect_same_answer(
      plaft_rank(unadjusted, data, control = control), plaft_rank(Surv(time, status) ~ x, data, control = control), 1e-3
    )
    exact <- quick_fit(data, Surv(time, status) ~ x | a + b, control = control)
    expect_same_answer(quick_fit(data, between, control = control), exact, 0.01)
  }
})

test_that("the averaged pair sum is the rank statistic of the intervals", {
  data <- visited(2000, c(1, 3, 1e3))
  cohort <- build_cohort(unadjusted, data, adjust = FALSE)
  completion <- complete_times(cohort, new_means(0 * data$x, 0 * cohort$exposure))
  draws <- completion$draws
  own <- rep(seq_along(draws$count), draws$count)
  chance <- function(time, rows) plogis(law_at(completion$law, take_model(completion$model, rows), time)$log_odds)
  averaged <- rowsum(2 * chance(draws$y, own) / draws$count[own], own)
  plain <- chance(log(data$lower), seq_along(data$x)) + chance(log(data$upper), seq_along(data$x))
  expect_lt(max(abs(averaged - plain)), 0.17)
  expect_near(mean(averaged - plain), 0, 1e-3)
  estimate <- plaft_rank(unadjusted, data)
  exact <- plaft_rank(Surv(exp(y)) ~ x, data.frame(y = draws$y, x = data$x[own], w = 1 / draws$count[own]),
    weights = w, control = plaft_control(smoothing = estimate$smoothing, overrule = "visits")
  )
  expect_near(coef(estimate), coef(exact), 1e-7)
})

test_that("the flexible law's scores are its slopes, and with no knots it is survreg()'s log-logistic law", {
  data <- visited(500)
  times <- with(data, list(lower = log(lower), upper = replace(log(upper), is.na(upper), Inf)))
  times$status <- 1 * !is.na(data$upper)
  times$y <- ifelse(times$status == 1, times$upper, times$lower)
  model <- new_time_model(cbind(data$x, data$a), numeric(500))
  line <- list(theta = numeric(4), knots = numeric(), width = 1, centre = 1, unit = 1)
  line <- maximise_law(line, model, times, rep(1, 500))
  outside <- survival::survreg(bounds_of(data) ~ x + a, data, dist = "loglogistic")
  expect_near(c(line$theta[3:4], exp(-line$theta[2])), unname(c(coef(outside)[-1], outside$scale)), 1e-3)

  model$log_spread <- data$b - 0.5
  times$entry <- ifelse(data$lower > 0 & data$x == 1, log(0.5), -Inf)
  law <- fit_flexible(times, model, rep(1, 500))
  events <- which(times$status == 1)
  own <- list(take_model(model, events), lapply(times, `[`, events), rep(0.3, length(events)))
  for (k in seq_along(law$theta)) {
    step <- 1e-3 * (seq_along(law$theta) == k)
    moved <- lapply(list(step, -step), function(by) replace(law, "theta", list(law$theta + by)))
    slope <- function(of) (of(moved[[1]]) - of(moved[[2]])) / 2e-3
    expect_near(slope(function(law) flexible_likelihood(law, model, times)$value), law$scores[, k], 1e-3)
    drawn <- function(law, ...) do.call(law_draws, c(list(law), own, ...))
    expect_near(slope(function(law) drawn(law)$y), drawn(law, gradient = TRUE)$gradient[, k], 0.01)
  }
})

test_that("the standard error allows for the law, as the spread of repeated samples shows", {
  draw <- function(seed) transform(visited(500, c(2.5, 6), seed), ell = 0.5 * a - b^2, m = plogis(0.7 * a))
  fits <- lapply(1:150, function(seed) suppressWarnings(plaft_rank(unadjusted, draw(seed), ell + 0.5 * m, m)))
  estimates <- vapply(fits, coef, 1)
  expect_near(mean(estimates), 0.5, 0.03)
  expect_near(mean(vapply(fits, standard_error, 1)) / sd(estimates), 1, 0.15)
})

test_that("moving an exit moves the equation as the pulls say, with or without an entry", {
  data <- late_cohort(150)
  control <- settled(0.05)
  for (rows in list(rows_of(data), rows_of(data[names(data) != "entry"]))) {
    k <- which(rows$status == 1)[3]
    moment <- function(by) {
      rows$outcome$y[k] <- rows$outcome$y[k] + by
      core_moment(list(with_residuals(rows, rows$outcome)), control, 0.2) * 150 * 149
    }
    expect_near((moment(-1e-5) - moment(1e-5)) / 2e-5, row_pulls(rows, 0.2, control)$exit[k], 1e-4)
  }
})

test_that("every spelling of the survival package gives the same fit", {
  data <- visited(300)
  data[1:40, c("lower", "upper")] <- data$life[1:40]
  data <- transform(data, code = ifelse(is.na(upper), 0, ifelse(lower == 0, 2, ifelse(lower == upper, 1, 3))))
  data$first <- ifelse(data$code == 2, data$upper, data$lower)
  data$made <- bounds_of(data)
  reference <- plaft_rank(unadjusted, data)
  for (formula in c(
    Surv(first, upper, code, type = "interval") ~ x, made ~ x,
    Surv(replace(lower, lower == 0, NA), replace(upper, is.na(upper), Inf), type = "interval2") ~ x,
    Surv(time2 = upper + 3, time = lower + 3, type = "interval2", origin = 3) ~ x
  )) {
    expect_same_answer(plaft_rank(formula, data), reference, 1e-5)
  }
  expect_same_answer(plaft_rank(unadjusted, data[300:1, ]), reference, 1e-5)
  expect_equal(unclass(model.frame(reference)[[1]]), unclass(data$made), ignore_attr = TRUE)
  expect_output(print(reference), "Events: 40 known exactly, \\d+ by the first visit, \\d+ between two visits")

  left <- transform(data, time = pmax(life, 2), seen = life > 2)
  expect_same_answer(
    plaft_rank(Surv(time, seen, type = "left") ~ x, left),
    plaft_rank(Surv(ifelse(seen, time, 0), time, type = "interval2") ~ x, left)
  )
  exact <- transform(data, upper = ifelse(life < 5, life, NA), lower = pmin(life, 5))
  expect_identical(coef(plaft_rank(unadjusted, exact)), coef(plaft_rank(Surv(lower, life < 5) ~ x, exact)))
})

test_that("bad bounds, and what intervals cannot do, are refused by name", {
  data <- visited(200)
  reversed <- transform(data, lower = replace(lower, which(upper > 0)[1], 99))
  expect_refusal(plaft_rank(unadjusted, reversed), "time", "above the upper in 1 row")
  expect_refusal(plaft_rank(unadjusted, transform(data, lower = lower - 1)), "time", "negative")
  once <- transform(data, lower = 3 * (life > 3), upper = ifelse(life > 3, NA, 3))
  expect_refusal(plaft_rank(unadjusted, once), "time", "seen at time 3 alone")
  expect_refusal(plaft_rank(Surv(lower, upper, x + 3, type = "interval") ~ a, data), "status", "0, 1, 2 or 3")
  expect_refusal(plaft_rank(unadjusted, data, cause = 1), "not_applicable", "`cause`")
  gridded <- plaft_control(resolution = 1)
  expect_refusal(plaft_rank(unadjusted, data, control = gridded), "not_applicable", "`resolution`")
  expect_refusal(quick_fit(data, between, correction = "ipcw"), "not_applicable", "interval-censored")
  data[1:2, c("lower", "upper")] <- cbind(c(NA, 0), NA)
  expect_output(print(plaft_rank(unadjusted, data)), "Dropped: 2 rows")
})

test_that("a fit says when it rests on the shape of the law", {
  text <- function(fit) paste(trimws(capture.output(print(fit))), collapse = " ")
  expect_match(text(plaft_rank(unadjusted, visited(500, c(3, 6)))), "rests partly on a fitted distribution")
  expect_no_match(text(plaft_rank(unadjusted, visited(500, seq(0.25, 9, 0.25)))), "shape|rests partly")
  # Two fixed visits see no part of the law in both groups.
  far <- withr::with_seed(1, data.frame(x = rep(0:1, 10000), life = exp(rep(c(0, 2.5), 10000) + log(rexp(20000)))))
  passed <- findInterval(far$life, c(0, 1, 1.5))
  far <- transform(far, lower = c(0, 1, 1.5)[passed], upper = c(1, 1.5, NA)[passed])
  expect_warning(open <- plaft_rank(unadjusted, far), class = "plaftdml_warning_shape")
  expect_near(coef(open), 2.5, 2 * standard_error(open))
})

test_that("weights count as copies, and clusters of copies as one subject", {
  data <- transform(visited(600), w = 1 + (a > 0), subject = 1:600)
  weighted <- plaft_rank(unadjusted, data, weights = w)
  copied <- plaft_rank(unadjusted, data[rep(1:600, data$w), ], cluster = subject)
  expect_same_answer(copied, weighted, 0.12)
})

test_that("the learners read the bounds, and not the working times", {
  data <- visited(3000, c(2, 6))
  task <- terms_task(cbind(a = data$a), log(ifelse(is.na(data$upper), data$lower, data$upper)), "outcome",
    status = 1 * !is.na(data$upper), lower = log(data$lower), upper = replace(log(data$upper), is.na(data$upper), Inf)
  )
  outside <- survival::survreg(bounds_of(data) ~ a, data, dist = "loglogistic")
  slope <- function(learner) diff(withr::with_seed(1, learner$fit(task))(list(x = cbind(a = c(-1, 1))))) / 2
  expect_near(slope(plaft_terms()), coef(outside)[["a"]], 0.03)
  expect_near(slope(plaft_trees()), coef(outside)[["a"]], 0.2)
  expect_near(core_likelihood(task, outside$linear.predictors)$scale, outside$scale, 1e-3)
})

test_that("adjusted survival is the truth, by either method", {
  true <- function(time, x) mean(exp(-(time / exp(1.2 + 0.5 * x + 0.5 * scans$a - scans$b^2))^(1 / 0.7)))
  for (method in c("direct", "stretch")) {
    curves <- plaft_survival(fit, c(2, 3, 6), method = method)
    expect_lt(max(abs(curves$estimate - mapply(true, curves$time, curves$exposure)) / curves$std.error), 2.5)
    expect_lt(max(curves$std.error), 0.025)
    area <- plaft_survival(fit, 6, measure = "rmst", difference = TRUE, method = method)
    gain <- integrate(Vectorize(function(time) true(time, 1) - true(time, 0)), 0, 6)$value
    expect_near(area$estimate, gain, 2.5 * area$std.error)
  }
  median <- plaft_survival(fit, at = 0, measure = "median")
  expect_near(true(median$estimate, 0), 0.5, 0.03)
  expect_warning(late <- plaft_survival(fit, 20), class = "plaftdml_warning_follow_up")
  expect_true(all(is.na(late$estimate)))
})

test_that("with no covariates a direct curve has the shares seen at fixed visits, and their errors", {
  data <- transform(visited(2000), lower = 2 * pmin(life %/% 2, 3), upper = ifelse(life < 6, 2 * (life %/% 2 + 1), NA))
  curves <- plaft_survival(plaft_rank(unadjusted, data), c(2, 4), at = 1)
  shares <- colMeans(outer(data$life[data$x == 1], c(2, 4), `>`))
  expect_near(curves$estimate, shares, 0.003)
  expect_near(curves$std.error, sqrt(shares * (1 - shares) / sum(data$x)), 0.001)
})

test_that("Turnbull's curve is survfit()'s, and the diagnosis draws it", {
  data <- transform(visited(150), lower = round(lower, 1), upper = round(upper, 1))
  outside <- survival::survfit(bounds_of(data) ~ 1)
  own <- turnbull(log(data$lower), replace(log(data$upper), is.na(data$upper), Inf), rep(-Inf, 150), rep(1, 150))
  expect_near(own$survival[findInterval(log(c(3, 5.5)), own$time)], summary(outside, c(3, 5.5))$surv, 0.003)
  expect_silent(expect_identical(turnbull(1:2, c(Inf, Inf), c(-Inf, -Inf), c(1, 1))$survival, c(1, 1)))
  late <- late_cohort(60)
  own <- turnbull(log(late$time), ifelse(late$status == 1, log(late$time), Inf), log(late$entry), rep(1, 60))
  expect_near(own$survival, survival::survfit(Surv(entry, time, status) ~ 1, late)$surv, 1e-6)

  diagnosis <- plaft_diagnose(fit)
  expect_match(plot(diagnosis)$labels$y, "Turnbull")
  exposed <- take_outcome(residual_outcome(fit), scans$x == 1)
  own <- turnbull(exposed$lower, exposed$upper, entry_times(exposed), rep(1, sum(scans$x)))
  drawn <- subset(diagnosis$curves, arm == "x: 1" & residual %in% own$time)
  expect_identical(drawn$survival, own$survival)
  expect_gt(diagnosis$nuisance$skill[diagnosis$nuisance$nuisance == "outcome"], 0.3)
  expect_draws(plot(diagnosis))
  expect_output(print(diagnosis), "no warning")
})

test_that("subgroups, dose curves, sites and the comparison work", {
  data <- scans[1:900, ]
  small <- quick_fit(data, between, learners = quick_terms, cluster = site)
  groups <- plaft_subgroups(small, ~ I(b > 0.5))
  expect_lt(max(abs(groups$estimate - 0.5) / groups$std.error), 3)
  curve <- quick_fit(data, Surv(lower, upper, type = "interval2") ~ splines::ns(a, 2) | x + b, learners = quick_terms)
  gain <- predict(curve, data.frame(a = 1), reference = 0)
  outside <- survival::survreg(bounds_of(data) ~ splines::ns(a, 2) + x + I(b^2), data)
  ends <- predict(outside, data.frame(a = 0:1, x = 0, b = 0), type = "lp")
  expect_near(gain$estimate, unname(diff(ends)), 1.5 * gain$std.error)
  within <- quick_fit(data, update_formula(between, . ~ . | . + strata(site %% 8)), learners = quick_terms)
  expect_near(coef(within), coef(small), standard_error(small))
  table <- plaft_compare(between, data, learners = quick_terms, folds = 2, seed = 1, cluster = site)
  expect_identical(table$note, character(5))
  outside <- survival::survreg(bounds_of(data) ~ x + a + b, data, cluster = site)
  expect_near(table$estimate[3], coef(outside)[["x"]], 1e-5)
  # survreg() allows for no leverage, and some of its versions have a wrong score for the scale.
  expect_near(table$std.error[3] / sqrt(vcov(outside)["x", "x"]), 1, 0.1)
})
