# The rows of survfit()'s summary, in the order of plaft_survival()'s.
product_limit_at <- function(curves, times) summary(curves, times, extend = TRUE)

test_that("with no covariates the direct curve is Kaplan and Meier's, with its errors and numbers at risk", {
  for (ties in c(FALSE, TRUE)) {
    data <- small_cohort(400, binary = TRUE, ties = ties)
    times <- quantile(data$time, c(0.02, 0.3, 0.55, 0.85), names = FALSE, type = 1) + c(0, 0.3) * !ties
    curves <- survival::survfit(Surv(time, status) ~ x, data, conf.type = "log-log")
    known <- product_limit_at(curves, times)
    for (fit in list(plaft_rank(Surv(time, status) ~ x, data), quick_fit(data, Surv(time, status) ~ x | 1))) {
      table <- plaft_survival(fit, times)
      expect_identical(unique(table$method), "direct")
      expect_near(c(table$estimate, table$std.error), c(known$surv, known$std.err), 1e-10)
      expect_equal(table$n.risk, known$n.risk)
    }
    expect_near(table$conf.low[known$surv < 1], known$lower[known$surv < 1], 1e-10)
    risk <- plaft_survival(fit, times, measure = "risk")
    expect_equal(c(risk$estimate, risk$conf.low), 1 - c(table$estimate, table$conf.high))

    # Between the times of a grid, the curve follows the events within their cells.
    if (ties) next
    summarised <- summary(curves, rmean = times[4])$table
    lived <- plaft_survival(fit, times[4], measure = "rmst")
    expect_near(c(lived$estimate, lived$std.error), c(summarised[, c("rmean", "se(rmean)")]), 1e-8)
    expect_equal(plaft_survival(fit, times[4], measure = "time_lost")$estimate, times[4] - lived$estimate)
    median <- plaft_survival(fit, measure = "median")
    expect_equal(median$estimate, unname(summarised[, "median"]))
    width <- function(low, high) unname(log(high / low))
    widths <- width(median$conf.low, median$conf.high) / width(summarised[, "0.95LCL"], summarised[, "0.95UCL"])
    expect_near(widths, c(1, 1), 0.35)
  }
})

test_that("so it is with weights, clusters and delayed entry, and in subgroups", {
  data <- transform(late_cohort(600), w = 1 + 2 * b, id = rep(1:150, 4), old = a > 0)
  fit <- plaft_rank(Surv(entry, time, status) ~ x, data, weights = w, cluster = id)
  seen <- subset(transform(data, entry = pmax(entry, 4), row = seq_along(w)), time > 4)
  curves <- function(model) survival::survfit(model, seen, weights = w, id = row, cluster = id, robust = TRUE)
  known <- product_limit_at(curves(Surv(entry, time, status) ~ x), c(6, 9))
  table <- plaft_survival(fit, c(6, 9), from = 4)
  expect_near(table$estimate, known$surv, 1e-10)
  # survfit() does not allow for the clusters' leverage.
  expect_near(plaft_survival(without_leverage(fit), c(6, 9), from = 4)$std.error, known$std.err, 1e-10)
  expect_near(table$std.error / known$std.err, rep(1.01, 4), 0.01)
  parts <- suppressWarnings(plaft_survival(fit, 7, from = 4, by = ~old), classes = "plaftdml_warning_follow_up")
  expect_identical(parts$level, rep(c("FALSE", "TRUE"), each = 2))
  expect_near(parts$estimate, product_limit_at(curves(Surv(entry, time, status) ~ old + x), 7)$surv, 1e-10)
})

test_that("a ratio and a difference are those of independent groups' curves", {
  fit <- plaft_rank(Surv(futime, death) ~ trt, survival::myeloid)
  risk <- plaft_survival(fit, 1826, measure = "risk")
  gap <- plaft_survival(fit, 1826, measure = "risk", difference = TRUE)
  expect_equal(c(gap$estimate, gap$std.error), c(diff(risk$estimate), sqrt(sum(risk$std.error^2))))
  ratio <- plaft_survival(fit, 1826, measure = "risk", ratio = TRUE, level = 0.9)
  limits <- diff(log(risk$estimate)) + qnorm(c(0.5, 0.05, 0.95)) * sqrt(sum((risk$std.error / risk$estimate)^2))
  expect_equal(c(ratio$estimate, ratio$conf.low, ratio$conf.high), exp(limits))
  usual <- plaft_survival(fit, 1826, measure = "risk", ratio = TRUE)
  expect_equal(tidy(usual, conf.level = 0.9)$conf.low, ratio$conf.low)
  expect_refusal(plaft_survival(fit, 1826, ratio = TRUE, difference = TRUE), "argument", "`ratio`")
})

test_that("it separates two plateaus, where stretching cannot and says so", {
  fit <- quick_fit(survival::myeloid, Surv(futime, death) ~ trt | sex)
  direct <- plaft_survival(fit, 1826, difference = TRUE)
  expect_near(direct$estimate, 0.112, 0.01)
  expect_output(print(direct), "Direct\\s+method")
  crossing <- transform(small_cohort(600, binary = TRUE), time = 30 * (time / 30)^(1 + x))
  for (fit in list(quick_fit(crossing), plaft_rank(Surv(time, status) ~ x, crossing))) {
    expect_warning(table <- plaft_survival(fit, 20, method = "stretch"), class = "plaftdml_warning_timing")
  }
  expect_output(print(table), "Stretch\\s+method")
})

test_that("in a trial it agrees with Kaplan and Meier, and is more precise where covariates predict", {
  withr::local_seed(1)
  data <- data.frame(x = rbinom(1000, 1, 0.5), a = rnorm(1000), end = runif(1000, 0, 8))
  data <- transform(data, death = exp(0.3 * x + a + 0.5 * rnorm(1000)))
  data <- transform(data, time = pmin(death, end), status = death < end)
  fit <- quick_fit(data, Surv(time, status) ~ x | a, learners = plaft_learners(exposure = plaft_known(0.5)))
  adjusted <- plaft_survival(fit, 1.5, difference = TRUE)
  plain <- plaft_survival(plaft_rank(Surv(time, status) ~ x, data), 1.5, difference = TRUE)
  expect_near(adjusted$estimate, plain$estimate, 2 * plain$std.error)
  expect_lt(adjusted$std.error / plain$std.error, 0.8)
})

test_that("it is right if either the outcome's predictions or the exposure's are", {
  withr::local_seed(1)
  a <- rnorm(8000)
  x <- rbinom(8000, 1, plogis(a))
  death <- exp(0.3 * x - 0.7 * a) * rweibull(8000, 2 - x)
  end <- exp(1.5 + 0.4 * a - 0.5 * x) * rexp(8000)
  data <- data.frame(time = pmin(death, end), status = death < end, x, a)
  alive <- function(x) integrate(function(a) dnorm(a) * exp(-exp(0.7 * a - 0.3 * x)^(2 - x)), -8, 8)$value
  errors <- function(...) {
    table <- plaft_survival(plaft_rank(Surv(time, status) ~ x, data, ...), 1)
    abs(table$estimate - c(alive(0), alive(1))) / table$std.error
  }
  expect_lt(max(errors(ell = -0.7 * a), errors(m = plogis(a))), 3)
  expect_gt(min(errors()), 6)
})

test_that("each level of a factor has a curve, beside other exposures and modifiers", {
  data <- transform(small_cohort(900, binary = TRUE), old = b > 0.5)
  three <- plaft_survival(quick_fit(data, Surv(time, status) ~ group | a + b + x), 25)
  expect_equal(three$n.start, as.vector(table(data$group)))
  expect_gt(three$estimate[2] - max(three$estimate[-2]), 0.05)
  for (model in c(Surv(time, status) ~ x + group | a + b, Surv(time, status) ~ x + x:old | a + b + group)) {
    fit <- quick_fit(data, model)
    direct <- plaft_survival(fit, 25)
    expect_identical(direct$method, rep("direct", 2))
    expect_near(direct$estimate, plaft_survival(fit, 25, method = "stretch")$estimate, 2 * max(direct$std.error))
  }
})

test_that("a curve is fine, never rises, does not depend on the times asked for, and reaches as far as its group", {
  data <- small_cohort(600, binary = TRUE)
  fit <- quick_fit(data)
  expect_no_warning(table <- plaft_survival(fit))
  expect_gt(length(unique(table$time)), 50)
  expect_lt(length(capture.output(print(table))), 25)
  expect_true(all(tapply(table$estimate, table$exposure, function(own) all(diff(own) <= 0))))
  one <- plaft_survival(reopened(fit), table$time[20], 0)
  expect_equal(c(one$estimate, one$std.error), c(table$estimate[20], table$std.error[20]))

  last <- max(data$time[data$x == 0])
  expect_warning(expect_false(is.na(plaft_survival(fit, last, 0)$estimate)), "Fewer than 10")
  expect_warning(expect_true(is.na(plaft_survival(fit, last + 1, 0)$estimate)), "Later times have NA")
})

test_that("neither method gives up on a time at which hundreds are followed", {
  withr::local_seed(1)
  data <- data.frame(x = rbinom(20000, 1, 0.5), death = rexp(20000, 0.05), end = rexp(20000))
  fit <- plaft_rank(Surv(pmin(death, end), death < end) ~ x, data)
  expect_no_warning(direct <- plaft_survival(fit, 3.4))
  expect_gt(min(direct$n.risk), 200)
  expect_false(anyNA(suppressWarnings(plaft_survival(fit, 3.4, method = "stretch"))$estimate))
})

test_that("a numeric exposure is stretched, and has no direct curve", {
  fit <- quick_fit(small_cohort(300))
  expect_identical(unique(plaft_survival(fit, 20)$method), "stretch")
  expect_refusal(plaft_survival(fit, 20, method = "direct"), "not_applicable", "cut the exposure into groups")
  medians <- plaft_survival(fit, at = 0:1, measure = "median", ratio = TRUE)
  expect_near(log(medians$estimate), unname(coef(fit)), 0.05)
  expect_near(medians$std.error / medians$estimate / standard_error(fit), 1, 0.4)
})

test_that("with sets, the curves are those of the sets that hold both groups", {
  data <- transform(small_cohort(400, binary = TRUE), pair = rep(1:200, 2))
  fit <- plaft_rank(Surv(time, status) ~ x | strata(pair), data)
  expect_message(table <- plaft_survival(fit, 20), class = "plaftdml_message_sets")
  expect_equal(table$n.start, rep(sum(data$x[1:200] != data$x[201:400]), 2))
})

test_that("figures take variable labels, count those at risk, and show survival or risk", {
  data <- transform(small_cohort(400, binary = TRUE), old = a > 0)
  for (name in c("time", "x", "old")) attr(data[[name]], "label") <- paste("The label of", name)
  fit <- quick_fit(data)
  table <- plaft_survival(fit)
  figure <- plot(table)
  expect_identical(figure$labels$x, "The label of time")
  counts <- Find(function(layer) "label" %in% names(layer), ggplot2::ggplot_build(figure)$data)
  expect_equal(counts$label[counts$x == 0], as.vector(table(data$x)))
  expect_equal(plot(table, measure = "risk")$data$estimate, 1 - figure$data$estimate)
  expect_match(plot(fit)$data$label, paste0("The label of x.*", sum(data$status[data$x == 1]), "/", sum(data$x)))

  expect_match(plot(predict(fit, data.frame(x = 1), 0))$data$label, "The label of x = 1")
  expect_match(plot(plaft_compare(usual, data, estimators = "weibull"))$labels$subtitle, "^The label of x")

  subgroups <- plaft_subgroups(fit, ~old)
  expect_match(plot(subgroups)$labels$subtitle, "^The label of x")
  expect_equal(subgroups$events.reference, as.vector(with(subset(data, x == 0), tapply(status, old, sum))))
  expect_true("The label of old" %in% plot(subgroups)$data$label)
  results <- list(
    table, plaft_survival(fit, by = ~old), plaft_survival(fit, measure = "risk", ratio = TRUE),
    plaft_survival(fit, measure = "median"), plaft_survival(fit, measure = "rmst"), subgroups
  )
  for (result in results) expect_draws(plot(result))
})

test_that("a dose curve is drawn against the reference that is asked for", {
  fit <- quick_fit(small_cohort(300), Surv(time, status) ~ splines::ns(x, 2) | a + b)
  drawn <- plot(fit, reference = 1)$data
  expect_equal(drawn$estimate, predict(fit, data.frame(x = drawn$dose), reference = 1)$estimate)
  expect_refusal(plot(fit, "overlap", reference = 1), "argument", "`reference`")
})
