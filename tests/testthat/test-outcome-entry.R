data <- late_cohort()
fit <- quick_fit(data, late)

test_that("seven rows worked on paper", {
  # At a time ratio r, divide the exposed rows' times by r. An exposed event adds the unexposed at risk, and an
  # unexposed event takes away the exposed at risk.
  #
  #   unexposed   (0, 2] event   (1, 4] event   (3, 9] censored
  #   exposed     (0, 3] event   (2, 7] event   (5, 12] censored   (10, 14] event
  #
  # Just below r = 7/4 the exposed are (0, 1.7], (1.1, 4+], (2.9, 6.9] and (5.7, 8]. Their events add 2 + 1 + 1. The
  # event at 2 meets one of them and that at 4 meets two, so the sum is 4 - 3 = 1. Just above, the exposed event falls
  # before 4: it adds one more, and the event at 4 meets one fewer, so the sum is 3. Downwards, nothing changes until
  # r = 14/9, where the last event leaves (3, 9] and the sum is 0, and r = 3/2, where the first passes 2 and it is -2.
  # So with little smoothing the sum is 1 at r = 1.6, 3 at r = 1.8 and -2 at r = 1.45, and zero between 3/2 and 14/9.
  rows <- list(
    outcome_residual = log(c(2, 4, 9, 3, 7, 12, 14)), entry_residual = log(c(0, 1, 3, 0, 2, 5, 10)),
    exposure_residual = cbind(c(0, 0, 0, 1, 1, 1, 1)), status = c(1, 1, 0, 1, 1, 0, 1), weights = rep(1, 7),
    subjects = 1:7
  )
  total <- function(ratio) 42 * core_moment(list(rows), settled(1e-8), log(ratio))
  expect_near(sapply(c(1.45, 1.52, 1.6, 1.8), total), c(-2, 0, 1, 3), 1e-12)
  # Smoothed by s, the root solves 2 Phi((log(3/2) - b) / s) = Phi((b - log(14/9)) / s).
  seven <- data.frame(entry = exp(rows$entry_residual), time = exp(rows$outcome_residual), x = 1:7 > 3, rows["status"])
  found <- suppressWarnings(plaft_rank(Surv(entry, time, status) ~ x, seven, control = plaft_control(0.01^2)))
  root <- uniroot(function(b) 2 * pnorm(log(3 / 2), b, 0.01) - pnorm(b, log(14 / 9), 0.01), c(0.4, 0.45), tol = 1e-13)
  expect_near(coef(found), root$root, 1e-8)
})

test_that("the plain implementation agrees, with several exposures, weights, clusters and rank weights", {
  expect_plain(fit, data)
  data <- transform(data, w = 1 + b, site = rep(1:100, 4))
  for (kind in c("gehan", "prentice", "logrank", "early")) {
    formula <- Surv(entry, time, status) ~ x + b | a
    several <- quick_fit(data, formula, weights = w, cluster = site, control = plaft_control(rank_weights = kind))
    expect_plain(several, data, cbind(data$x, data$b), weights = data$w, cluster = data$site)
  }
})

test_that("the pseudo-outcomes are derivatives of the moment", {
  rows <- function(ell = 0, m = 0) rows_of(data[1:90, ], ell, m, x = cbind(data$a[1:90]))
  moment <- function(...) core_moment(list(rows(...)), settled(0.01), 0.4)
  pseudo <- core_pseudo_outcomes(rows(), 0.4, settled(0.01))
  h <- sin(1:90)
  expect_near(mean(pseudo$ell * h), (moment(1e-6 * h) - moment(-1e-6 * h)) / 2e-6, 1e-7)
  expect_near(mean(pseudo$m * h), (moment(m = cbind(1e-6 * h)) - moment(m = cbind(-1e-6 * h))) / 2e-6, 1e-7)
})

test_that("entries of zero give the fit without them, and a Surv object is read alike", {
  expect_identical(
    quick_fit(data, Surv(0 * entry, time, status) ~ x | a + b)[c("coefficients", "vcov")],
    quick_fit(data, Surv(time, status) ~ x | a + b)[c("coefficients", "vcov")]
  )
  data$outcome <- with(data, Surv(entry, time, status))
  expect_identical(coef(quick_fit(data, outcome ~ x | a + b)), coef(fit))
  expect_equal(model.frame(fit)[[1]], data$outcome)
  expect_same_answer(quick_fit(data, Surv(12 * entry, 12 * time, status) ~ x | a + b), fit, 0.02)
  expect_output(print(fit), paste("delayed entry for", sum(data$entry > 0)))
})

test_that("the truth is found where ignoring entry misses it, on a grid too", {
  large <- late_cohort(4000)
  error <- function(fit) abs(coef(fit)[[1]] - 0.3) / standard_error(fit)
  expect_lt(error(quick_fit(large, late)), 3)
  expect_gt(error(quick_fit(large, Surv(time, status) ~ x | a + b)), 3)
  whole <- subset(transform(large, entry = ceiling(entry), time = ceiling(time)), time > entry)
  rounded <- quick_fit(whole, late, control = plaft_control(rounding = "up"))
  expect_equal(rounded$grid$width, 1)
  expect_lt(error(rounded), 3)
})

test_that("at the log-rank estimate coxph() sees no difference", {
  ranked <- plaft_rank(Surv(entry, time, status) ~ x, data, control = plaft_control(rank_weights = "logrank"))
  stretch <- exp(-coef(ranked) * data$x)
  expect_lt(survival::coxph(Surv(entry * stretch, time * stretch, status) ~ x, data)$score, 0.1)
})

test_that("the curves and likelihoods allow for entry as survival's do", {
  train <- with(data, list(
    x = cbind(a), y = log(time), entry = log(entry), status = status + 0, weights = 1 + 0 * a, role = "event"
  ))
  at <- function(learner) survival_at(learner$fit(train)(list(x = cbind(a = 0.5))), log(8), 1)
  outcome <- with(data, Surv(entry, time, status))
  expect_near(at(plaft_km()), summary(survival::survfit(outcome ~ 1, stype = 2), 8)$surv, 1e-10)
  cox <- survival::survfit(survival::coxph(outcome ~ a, data, ties = "breslow"), data.frame(a = 0.5))
  expect_near(at(plaft_cox(1000)), summary(cox, 8)$surv, 1e-6)
  for (law in names(error_laws)) {
    own <- fit_truncated(error_laws[[law]], train$x, train$y, rep(-Inf, 400), train$status, train$weights)
    theirs <- survival::survreg(Surv(time, status) ~ a, data, dist = law)
    expect_near(
      c(own$coefficients, own$scale, own$covariance()), c(coef(theirs), theirs$scale, vcov(theirs)[2, 2]), 1e-4
    )
  }
  weibull <- fit_truncated(error_laws$weibull, train$x, train$y, train$entry, train$status, train$weights)
  poisson <- glm(status ~ a + offset(log(time^(1 / weibull$scale) - entry^(1 / weibull$scale))), "poisson", data)
  expect_near(weibull$coefficients, -weibull$scale * coef(poisson), 1e-4)
  terms <- plaft_terms()$fit(c(replace(train, "role", "outcome"), list(cluster = 1:400)))
  expect_near(terms(list(x = cbind(0:1))), cumsum(weibull$coefficients), 0.02)
})

test_that("trees add what the terms miss under entry", {
  withr::local_seed(1)
  x <- matrix(runif(16000, -1, 1), ncol = 2)
  f <- sign(sin(4 * x[, 1])) * sign(sin(3 * x[, 2])) / 2 + x[, 1] / 2 + x[, 2] / 2
  y <- f + log(rexp(8000)) / 2
  entry <- rnorm(8000, -1, 0.5)
  seen <- y > entry
  train <- list(x = x[seen, ], y = y[seen], entry = entry[seen], status = y[seen] * 0 + 1, weights = y[seen] * 0 + 1)
  train <- c(train, list(cluster = seq_along(train$y), threads = 1L, label = "a test"))
  train$working <- working_alone(c(train, role = "outcome"))
  error <- function(learner) sd(train_learner(list(outcome = learner), "outcome", train)(list(x = x)) - f)
  expect_lt(error(plaft_boost()), 0.9 * error(plaft_terms()))
})

test_that("bad entries, and several rows for a subject, are refused", {
  expect_refusal(quick_fit(transform(data, entry = replace(entry, 4, time[4])), late), "entry", "at or after", "row 4")
  expect_refusal(quick_fit(transform(data, entry = replace(entry, 5:6, -1)), late), "entry", "negative", "rows 5, 6")
  expect_output(print(quick_fit(transform(data, entry = replace(entry, 1, NA)), late)), "Dropped: 1 row")
  pieces <- survival::survSplit(Surv(entry, time, status) ~ ., data, cut = c(4, 8))
  expect_refusal(quick_fit(pieces, late), "episodes", "several rows")
  expect_refusal(quick_fit(pieces[order(sin(seq_along(pieces$a))), ], late), "episodes", "change over time")
  expect_refusal(plaft_rank(Surv(start, stop, event) ~ transplant, survival::heart), "episodes")
  expect_refusal(plaft_rank(Surv(tstart, tstop, status) ~ treat, survival::cgd), "episodes")
  expect_refusal(quick_fit(transform(data, span = time - entry), Surv(entry, time, status) ~ x | .), "leak", "`span`")
  expect_no_warning(
    quick_fit(transform(data, entry = entry + 60, time = time + 60), Surv(entry, time, status) ~ x | a + entry)
  )
})

test_that("what cannot allow for entry is refused by name, and a learner can declare that it does", {
  expect_refusal(quick_fit(data, late, correction = "ipcw"), "entry", "\"ipcw\"")
  expect_refusal(
    quick_fit(data, late, learners = plaft_learners(outcome = plaft_xgboost())), "entry", "outcome", "`xgboost`"
  )
  expect_refusal(plaft_sensitivity(fit), "not_applicable", "delayed entry")
  expect_refusal(plaft_survival(fit, 8), "entry", "`from`")
  gaps <- NULL
  mine <- plaft_learner("mine", "outcome", entry = TRUE, function(train) {
    gaps <<- c(gaps, train$y - train$entry)
    function(new) 0.4 * new$x[, "a"] - new$x[, "b"]^2
  })
  quick_fit(data, late, learners = plaft_learners(outcome = mine))
  expect_setequal(signif(gaps, 6), signif(log(data$time / data$entry), 6))
  expect_identical(nrow(plaft_compare(late, data, folds = 2, seed = 1)), 5L)
  expect_warning(plaft_compare(late, data, estimators = "ipcw"), "cannot allow for delayed entry")
})

test_that("thin early risk sets and several roots draw warnings", {
  early <- rbind(transform(data, entry = entry + 1, time = time + 1), c(0.1, 0.5, 1, 0, 0, 0.5))
  expect_warning(plaft_rank(Surv(entry, time, status) ~ x, early), class = "plaftdml_warning_thin_start")
  # The exposed are two cohorts, whose times are a third and three times those of the others.
  withr::local_seed(1)
  unit <- rep(c(1, 1, 1 / 2, 2), 300)
  death <- rweibull(1200, 5)
  mixed <- data.frame(entry = unit * runif(1200, 0.3, 0.9) * (death > 0.2), time = unit * death, x = unit != 1)
  doubts <- suppressWarnings(plaft_rank(Surv(entry, time, time > 0) ~ x, mixed, subset = time > entry))$doubts
  expect_true("several_roots" %in% names(doubts))
})

test_that("subgroups under entry are the fit with that modifier, and find each level's truth", {
  large <- transform(late_cohort(12000), high = b > 0.5)
  # Stretching both times of the exposed multiplies the time ratio.
  large[c("entry", "time")] <- large[c("entry", "time")] * exp(0.2 * large$x * large$high)
  control <- plaft_control(rank_weights = "logrank")
  table <- plaft_subgroups(quick_fit(large, late, control = control), ~high)
  direct <- quick_fit(large, Surv(entry, time, status) ~ x:high | a + b + high, control = control)
  expect_near(c(table$estimate, table$std.error), c(coef(direct), standard_error(direct)), 1e-8)
  expect_lt(max(table$std.error), 0.025)
  expect_lt(max(abs(table$estimate - c(0.3, 0.5)) / table$std.error), 3)
})

test_that("repeats, the diagnosis, curves and conditional survival work", {
  repeated <- quick_fit(data, late, repeats = 2)
  diagnosis <- plaft_diagnose(repeated)
  expect_output(print(diagnosis), "early and late")
  row <- diagnosis$curves[diagnosis$curves$marked, ][2, ]
  entering <- residuals(repeated) + log(data$entry / data$time)
  expect_equal(row$at_risk, sum(data$x == 0 & residuals(repeated) >= row$residual & entering < row$residual))
  for (which in c("residuals", "nuisance", "overlap", "balance")) expect_draws(plot(diagnosis, which))
  expect_output(print(quick_fit(data, Surv(entry, time, status) ~ poly(b, 2) | x + a)), "Test of linearity")
  plain <- plaft_rank(Surv(entry, time, status) ~ x, data)
  stretch <- exp(-coef(plain) * data$x)
  curve <- summary(survival::survfit(Surv(entry * stretch, time * stretch, status) ~ 1, data), c(3, 8))$surv
  expect_near(plaft_survival(plain, 8, 0, from = 3)$estimate, curve[2] / curve[1], 0.01)
})
