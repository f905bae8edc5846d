# The designs that check what is derived from a fit. Each asks one fit for several figures. A test is recorded as the
# normal score of its p-value, with a true value of zero, so its coverage is the share of runs in which it did not
# reject.

#' @param name String.
#' @param generate Function that draws a cohort.
#' @param truth Named numeric vector.
#' @param ask Function of a cohort, which gives a data frame with the `estimate` and `std.error` of each truth.
asking_design <- function(name, generate, truth, ask) {
  plaft_design(name, function() structure(generate(), ask = ask), truth)
}

#' The one method of these studies.
#' @param formula Not used.
#' @param data Data frame from an `asking_design()`.
answers <- function(formula, data) {
  table <- attr(data, "ask")(data)
  structure(
    list(coefficients = table$estimate, vcov = diag(table$std.error^2, nrow(table)), df = Inf), class = "plaft_linear"
  )
}

#' @param ... Data frames with `estimate` and `std.error`, and p-values.
figures_of <- function(...) {
  do.call(rbind, lapply(list(...), function(part) {
    if (is.numeric(part)) part <- list(estimate = qnorm(pmax(part, 1e-300) / 2, lower.tail = FALSE), std.error = 1)
    data.frame(estimate = part$estimate, std.error = part$std.error)
  }))
}

#' @param data Data frame.
#' @param formula Formula.
#' @param ... Passed to `plaft_dml()`.
one_thread_fit <- function(data, formula = Surv(time, status) ~ x | ., ...) {
  plaft_dml(formula, data, control = plaft_control(threads = 1), ...)
}

#' @param fit A `plaft` fit.
timing_p <- function(fit) plaft_diagnose(fit)$timing$test[["p.value"]]

#' @param fit A `plaft` fit.
coefficient_of <- function(fit) list(estimate = unname(coef(fit)), std.error = unname(sqrt(diag(vcov(fit)))))

#' Survival on the scale of its intervals.
#' @param shares Data frame from `plaft_survival()`.
double_log <- function(shares) {
  list(estimate = log(-log(shares$estimate)), std.error = shares$std.error / -(shares$estimate * log(shares$estimate)))
}

#' A cohort with its uncensored log times at no exposure, as an attribute.
#' @param baseline,effect,log_censoring Numeric vectors.
#' @param ... The other columns.
followed <- function(baseline, effect, log_censoring, ...) {
  log_time <- baseline + effect
  cohort <- data.frame(time = exp(pmin(log_time, log_censoring)), status = as.integer(log_time <= log_censoring), ...)
  structure(cohort, baseline = baseline)
}

#' Survival at two times under each exposure, on the scale of its intervals, and at the later time the difference in
#' survival and in the restricted mean. The truths are from half a million uncensored times.
#' @param name String.
#' @param draw Function of a sample size.
#' @param n,beta Numbers.
#' @param times Numeric vector of length 2.
#' @param ... Passed to `plaft_dml()`.
survival_design <- function(name, draw, n, beta, times, ...) {
  baseline <- exp(asNamespace("plaftdml")$with_seed(1L, attr(draw(5e5), "baseline")))
  alive <- c(sapply(0:1, function(x) colMeans(outer(baseline * exp(beta * x), times, ">"))))
  lived <- sapply(0:1, function(x) mean(pmin(baseline * exp(beta * x), times[2L])))
  truth <- c(beta, log(-log(alive)), alive[4L] - alive[2L], lived[1L], diff(lived), 0)
  names(truth) <- c(
    "time ratio", paste("survival,", rep(c("unexposed,", "exposed,"), each = 2L), c("early", "late")),
    "difference in survival", "restricted mean", "difference in restricted means", "test of early and late events"
  )
  asking_design(name, function() draw(n), truth, function(data) {
    fit <- one_thread_fit(data, ...)
    stretched <- function(...) plaft_survival(fit, ..., method = "stretch")
    figures_of(
      coefficient_of(fit), double_log(stretched(times, 0:1)), stretched(times[2L], 0:1, difference = TRUE),
      stretched(times[2L], 0, "rmst"), stretched(times[2L], 0:1, "rmst", difference = TRUE), timing_p(fit)
    )
  })
}

#' Later entrants are followed for less long, live longer and are more often treated. The sicker vary more.
#' @param n Whole number.
registry_cohort <- function(n) {
  base <- feature_cohort(n)
  x <- rbinom(n, 1, plogis(-base$m + base$z$z4 - 0.5))
  error <- (0.8 - 0.25 * tanh(base$z$z1)) * log(rexp(n))
  followed(2.2 + base$f + 0.5 * base$z$z4 + error, 0.3 * x, log(10 - 6 * base$z$z4), x, base$z)
}

survival_designs <- function() {
  trial <- function(n) {
    base <- feature_cohort(n)
    x <- rbinom(n, 1, 0.5)
    followed(1.8 + base$f + 0.8 * log(rexp(n)), 0.3 * x, log(pmin(rexp(n, 0.03), 5)), x, base$z)
  }
  dropout <- function(n) {
    base <- feature_cohort(n)
    x <- base$m + rnorm(n)
    followed(base$f + rnorm(n, sd = 0.7), -0.3 * x, 1 + 0.4 * x - 0.5 * base$z$z1 + log(rexp(n)), x, base$z)
  }
  list(
    survival_design("trial", trial, 500, 0.3, c(2, 5), learners = plaft_learners(exposure = plaft_known(0.5))),
    survival_design("registry", registry_cohort, 1000, 0.3, c(2, 4)),
    survival_design("dropout", dropout, 700, -0.3, c(0.4, 1.2))
  )
}

subgroup_designs <- function() {
  draw <- function(effect) {
    function() {
      base <- feature_cohort(900)
      stage <- cut(base$z$z3 + rnorm(900), c(-Inf, -0.5, 1, Inf), c("I", "II", "III"))
      x <- rbinom(900, 1, plogis(base$m + 0.4 * as.integer(stage) - 0.8))
      error <- 0.7 * log(rexp(900))
      followed(base$f - 0.3 * as.integer(stage) + error, effect[stage] * x, rnorm(900, 0, 1.2), x, stage, base$z)
    }
  }
  ask <- function(data) {
    table <- plaft_subgroups(one_thread_fit(data), ~stage, control = plaft_control(threads = 1))
    figures_of(table, table$p.interaction[1L])
  }
  truth <- function(effect, test) setNames(c(effect, 0), c(paste("stage", c("I", "II", "III")), test))
  list(
    asking_design("equal subgroups", draw(rep(0.3, 3)), truth(rep(0.3, 3), "test of interaction"), ask),
    asking_design("unequal subgroups", draw(c(0.6, 0.3, 0)), truth(c(0.6, 0.3, 0), "power: interaction"), ask)
  )
}

dose_designs <- function() {
  formula <- Surv(time, status) ~ splines::ns(x, knots = c(-0.5, 0.5), Boundary.knots = c(-2, 2)) | .
  design <- function(name, curve, test) {
    generate <- function() {
      base <- feature_cohort(700)
      x <- base$m + rnorm(700)
      followed(base$f + rnorm(700, sd = 0.7), curve(x), rnorm(700, 0.8, 1.2), x, base$z)
    }
    doses <- c(-1.5, 0.7, 1.5)
    truth <- setNames(c(curve(doses) - curve(0), 0), c(paste("dose", doses), test))
    asking_design(name, generate, truth, function(data) {
      fit <- one_thread_fit(data, formula)
      core <- asNamespace("plaftdml")
      linearity <- core$linearity_test(fit, core$exposure_model(fit), "x")
      figures_of(predict(fit, data.frame(x = doses), 0), linearity$test[["p.value"]])
    })
  }
  bent <- function(x) drop(splines::ns(x, knots = c(-0.5, 0.5), Boundary.knots = c(-2, 2)) %*% c(0.9, 1.4, 0.3))
  list(design("straight dose", function(x) 0.3 * x, "test of linearity"), design("bent dose", bent, "power: linearity"))
}

#' The confounder `u` is left out of the data. Its true shares are from half a million subjects.
#' @param name String.
#' @param expose Function of the covariates' part of the exposure and of `u`, which draws the exposure.
#' @param error Function of a sample size.
#' @param end Number, the mean log censoring time.
hidden_design <- function(name, expose, error, end) {
  shares <- asNamespace("plaftdml")$with_seed(1L, {
    m <- feature_cohort(5e5)$m
    u <- rnorm(5e5)
    x <- expose(m, u)
    left <- x - ave(x, cut(m, quantile(m, 0:200 / 200), include.lowest = TRUE))
    unexplained <- 0.4^2 * (1 - cor(left, u)^2)
    c(exposure = cor(left, u)^2, outcome = unexplained / (unexplained + var(error(5e5))))
  })
  generate <- function() {
    base <- feature_cohort(800)
    u <- rnorm(800)
    x <- expose(base$m, u)
    followed(base$f + 0.4 * u + error(800), 0.3 * x, rnorm(800, end, 1), x, base$z)
  }
  asking_design(name, generate, c("ignoring the confounder" = 0.3, "at its true strength" = 0.3), function(data) {
    figures_of(plaft_sensitivity(one_thread_fit(data), shares)$scenarios[1:2, ])
  })
}

waning_design <- function() {
  generate <- function() {
    base <- feature_cohort(700)
    x <- rbinom(700, 1, plogis(base$m))
    error <- rnorm(700, sd = 0.7)
    followed(base$f + error, x * (0.3 - 0.3 * error), rnorm(700, 1.2, 1.2), x, base$z)
  }
  asking_design("waning effect", generate, c("power: early and late events" = 0), function(data) {
    figures_of(timing_p(one_thread_fit(data)))
  })
}

effect_designs <- function() {
  c(survival_designs(), subgroup_designs(), dose_designs(), list(
    hidden_design(
      "hidden, numeric", function(m, u) m + 0.5 * u + rnorm(length(u)), function(n) rnorm(n, sd = 0.7), 0.8
    ),
    hidden_design(
      "hidden, binary", function(m, u) rbinom(length(u), 1, plogis(m + u)), function(n) 0.7 * log(rexp(n)), -1
    ),
    waning_design(), survival_from_design(), survival_design("registry, late", registry_cohort, 1000, 0.3, c(5.5, 6.5))
  ))
}
