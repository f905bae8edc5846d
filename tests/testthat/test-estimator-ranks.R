ranked <- function(kind, ...) plaft_control(rank_weights = kind, ...)

test_that("log-rank and Prentice's weights give aftgee's estimates", {
  skip_if_not_installed("aftgee")
  cases <- list(
    list(Surv(time, status == 2) ~ albumin + age, survival::pbc), list(Surv(rfstime, status) ~ hormon, survival::gbsg)
  )
  for (case in cases) {
    for (kind in c("logrank", "prentice")) {
      fit <- plaft_rank(case[[1]], case[[2]], control = ranked(kind, smoothing = 1 / nrow(case[[2]])))
      theirs <- aftgee::aftsrr(case[[1]], case[[2]], rankWeights = if (kind == "logrank") kind else "PW", se = "NULL")
      expect_lt(max(abs(coef(fit) - theirs$beta) / standard_error(fit)), 0.1)
    }
  }
})

test_that("at the log-rank estimate the log-rank test sees no difference, and Weibull's precision is reached", {
  withr::local_seed(1)
  data <- data.frame(x = rbinom(4000, 1, 0.5))
  death <- exp(0.4 * data$x) * rweibull(4000, 1.5)
  data <- transform(data, time = pmin(death, 2.5), status = death < 2.5)
  fit <- plaft_rank(Surv(time, status) ~ x, data, control = ranked("logrank"))
  # Smoothing leaves a gap of the order of n^(-1/4) standard errors, here an eighth.
  expect_lt(sqrt(survival::survdiff(Surv(time / exp(coef(fit) * x), status) ~ x, data)$chisq), 3 * 4000^(-1 / 4))
  efficient <- sqrt(vcov(survival::survreg(Surv(time, status) ~ x, data))["x", "x"])
  expect_near(standard_error(fit) / efficient, 1, 0.07)
  expect_gt(standard_error(update(fit, control = ranked("gehan"))) / efficient, 1.08)
})

test_that("without censoring, early-event weights solve Fleming and Harrington's test, and gain on skewed errors", {
  withr::local_seed(1)
  data <- data.frame(x = rbinom(4000, 1, 0.5), status = 1)
  # The law for which they are efficient.
  data$time <- exp(0.4 * data$x) * (runif(4000)^-3 - 1)
  fit <- plaft_rank(Surv(time, status) ~ x, data, control = ranked("early"))
  # On the scale of time, survdiff() would take the shortest for ties.
  test <- survival::survdiff(Surv(log(time) - coef(fit) * x, status) ~ x, data, rho = 3)
  expect_lt(sqrt(test$chisq), 4000^(-1 / 4))
  # Its information on a shift is 1 / (1 + 2 rho).
  expect_near(standard_error(fit) / sqrt(7 / (4000 * var(data$x))), 1, 0.07)
  expect_gt(standard_error(update(fit, control = ranked("gehan"))) / standard_error(fit), 1.05)
})

test_that("a fit with rank weights is recomputed from its table, with several exposures, weights and clusters", {
  data <- transform(small_cohort(300), w = 1 + b, site = rep(1:100, 3))
  for (kind in c("prentice", "early")) expect_plain(quick_fit(data, control = ranked(kind)), data)
  formula <- Surv(time, status) ~ x + a | b + group
  fit <- quick_fit(data, formula, weights = w, cluster = site, control = ranked("logrank"))
  expect_plain(fit, data, cbind(data$x, data$a), weights = data$w, cluster = data$site)
  expect_output(print(fit), "with log-rank weights")
})

test_that("the step and the pseudo-outcomes are derivatives of the moment when the weights move too", {
  data <- small_cohort(90)
  rows_at <- function(beta = 0.4, ell = numeric(90), m = matrix(0, 90)) {
    rows <- rows_of(data, ell, m)
    weight <- exp(residuals_at(rows, beta)$y / 3)
    c(rows, list(rank_weight = weight, rank_slope = weight / 3))
  }
  moment <- function(beta = 0.4, ...) {
    rust_value(list(rows_at(beta, ...)), matrix(0.01), beta, engine(settled(1)))$moment
  }
  slope <- function(f) (f(1e-6) - f(-1e-6)) / 2e-6
  step <- core_step(list(rows_at()), settled(0.01), 0.4, 90L)$estimate - 0.4
  expect_near(step, -moment() / slope(function(t) moment(0.4 + t)), 1e-7)
  h <- sin(1:90)
  pseudo <- core_pseudo_outcomes(rows_at(), 0.4, settled(0.01))
  expect_near(mean(pseudo$ell * h), slope(function(t) moment(ell = t * h)), 1e-7)
  expect_near(mean(pseudo$m * h), slope(function(t) moment(m = cbind(t * h))), 1e-7)
})

test_that("log-rank weights are chosen for Weibull errors, early ones for the opposite skew, and neither for others", {
  withr::local_seed(1)
  choice <- function(error) {
    choose_rank_weights(as_outcome(list(y = pmin(error, 1.5), status = error < 1.5)), rep(1, 1000))
  }
  expect_identical(choice(log(rexp(1000))), "logrank")
  for (error in list(rnorm(1000), rlogis(1000), rt(1000, 3))) expect_identical(choice(error), "gehan")
  cured <- rnorm(1000, -1, 0.5) + 30 * rbinom(1000, 1, 0.5)
  for (error in list(rexp(1000) - 1, cured)) expect_identical(choice(error), "early")
})

test_that("\"auto\" takes early-event weights for colon's recurrences, says so, and keeps them in subgroups", {
  colon <- survival::colon[survival::colon$etype == 1, ]
  fit <- plaft_dml(Surv(time, status) ~ obstruct | age + sex + node4 + extent, colon, seed = 1)
  expect_output(print(fit), "with Gehan weights")
  fit <- update(fit, control = ranked("auto"))
  expect_output(print(fit), "with early-event weights")
  expect_identical(coef(update(fit, control = ranked("early"))), coef(fit))
  expect_lt(standard_error(fit), standard_error(update(fit, control = ranked("gehan"))))
  expect_identical(plaft_subgroups(fit, ~sex), plaft_subgroups(fit, ~sex, control = ranked("early")))
})

test_that("a learner set takes its choices as each release listed them", {
  expect_identical(plaft_learners(rank_weights = c("auto", "gehan", "prentice", "logrank"))$rank_weights, "auto")
  expect_identical(plaft_learners(rank_weights = c("auto", names(rank_weight_names)))$rank_weights, "auto")
  expect_identical(plaft_learners(rank_weights = "early")$rank_weights, "early")
})

test_that("with rare events log-rank weights are chosen, unless most are cured or entry is delayed", {
  choice <- function(error, end, event_weight = 1, entry = NULL) {
    outcome <- as_outcome(list(y = pmin(error, end), status = error < end, entry = entry))
    choose_rank_weights(outcome, ifelse(error < end, event_weight, 1))
  }
  logistic <- qlogis(ppoints(3000))
  expect_identical(choice(logistic, -3), "logrank")
  expect_identical(choice(logistic, -3, event_weight = 10), "gehan")
  expect_identical(choice(logistic, -3, entry = rep(-50, 3000)), "gehan")
  expect_identical(choice(c(qnorm(ppoints(300)), rep(Inf, 2700)), 3), "early")
})

test_that("chosen log-rank weights that have no root give way to Gehan's, and named ones do not", {
  withr::local_seed(1)
  data <- transform(small_cohort(500), time = exp(0.3 * x + 0.5 * a) * rweibull(500, 1), status = 1)
  chosen <- quick_fit(data, control = ranked("auto"))
  alone <- function(kind) plaft_rank(Surv(time, status) ~ x, data, ell = a / 2, control = ranked(kind))
  expect_identical(coef(alone("auto")), coef(alone("logrank")))
  expect_identical(rank_weights_of(chosen), "logrank")
  # No search can meet this standard.
  tuning <- solver_tuning
  utils::assignInNamespace("solver_tuning", replace(tuning, "unsettled", 0), "plaftdml")
  withr::defer(utils::assignInNamespace("solver_tuning", tuning, "plaftdml"))
  expect_identical(coef(quick_fit(data, control = ranked("auto"))), coef(quick_fit(data)))
  expect_same_answer(alone("auto"), alone("gehan"))
  expect_refusal(quick_fit(data, control = ranked("logrank")), "no_root", "gehan")
  expect_message(plaft_subgroups(chosen, ~group), "take Gehan's", class = "plaftdml_message_subgroup")
})

test_that("when early and late events disagree, print() gives both ratios and no warning blames the learners", {
  withr::local_seed(1)
  data <- data.frame(a = rnorm(12000), x = rbinom(12000, 1, 0.5), status = 1)
  # The exposed have their early events later, and their late events sooner.
  error <- log(rexp(12000))
  data$time <- exp(data$a + error * (1 - data$x / 2))
  fit <- function(kind) quick_fit(data, Surv(time, status) ~ x | a, control = ranked(kind))
  expect_silent(logrank <- fit("logrank"))
  expect_gt(abs(coef(logrank) - logrank$pilot), 3 * standard_error(logrank))
  expect_lt(abs(plaft_diagnose(logrank)$pilot$shift), 1)
  gehan <- fit("gehan")
  printed <- paste(trimws(capture.output(gehan)), collapse = " ")
  ratios <- regmatches(printed, regexec("disagree.*about ([0-9.]+) from early events and ([0-9.]+) from late", printed))
  # The unsmoothed rank equations with the true means.
  residual <- function(beta) log(data$time) - data$a - beta * (data$x - 0.5)
  overall <- residual(coef(gehan))
  equation <- function(beta, sign) {
    order <- order(-residual(beta))
    weight <- plogis(sign * (residual(beta)[order] - median(overall)) / (IQR(overall) / 4))
    sum(weight * (seq_along(order) * data$x[order] - cumsum(data$x[order])))
  }
  roots <- vapply(c(-1, 1), function(sign) uniroot(equation, c(-1, 1), sign = sign)$root, 1)
  expect_near(log(as.numeric(ratios[[1]][2:3])), roots, 0.02)
  expect_false(any(grepl("disagree", capture.output(quick_fit(small_cohort(600))))))
})
