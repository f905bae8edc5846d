data <- withr::with_seed(2, {
  exits <- cbind(runif(600, 1, 12), rexp(600, 0.15), rexp(600, 0.15))
  data.frame(x = rep(0:1, 300), z = rnorm(600), time = apply(exits, 1, min), code = max.col(-exits))
})
of_other <- function(status, ...) plaft_rank(Surv(time, status) ~ x, cbind(data, status), cause = "other", ...)
clean <- of_other(factor(data$code, 1:3, c("alive", "cancer", "other")))
said <- function(result) paste(trimws(capture.output(print(result))), collapse = " ")
any_cause <- plaft_rank(Surv(time, code > 1) ~ x, data)
with_column <- function(name, values, ...) {
  plaft_rank(eval(bquote(Surv(time, .(as.name(name))) ~ x)), replace(data, name, list(values)), ...)
}

test_that("no cause is taken for censoring in silence", {
  risk <- function(fit) plaft_survival(fit, 5)$estimate
  expect_identical(risk(of_other(factor(c("", "cancer", "other")[data$code]))), risk(clean))
  expect_identical(risk(of_other(factor(c("", "non-cancer death", "other")[data$code]))), risk(clean))
  alphabetical <- factor(c("censored", "cancer", "other")[data$code])
  expect_refusal(of_other(alphabetical), "status", "relevel(status, \"censored\")")
  expect_identical(risk(of_other(relevel(alphabetical, "censored"))), risk(clean))
  expect_match(said(of_other(alphabetical, control = plaft_control(overrule = "status"))), "censoring: \"cancer\"")
  alone <- of_other(factor(ifelse(data$code == 3, "other", "alive"), c("alive", "cancer", "other")))
  curve <- summary(survival::survfit(Surv(time, code == 3) ~ x, data), 5)
  expect_equal(risk(alone), 1 - curve$surv)
})

test_that("only absolute risks ask what the other codes of a status are", {
  expect_silent(merged <- plaft_rank(Surv(time, code == 3) ~ x, data))
  expect_same_answer(merged, clean)
  expect_refusal(plaft_survival(merged, 5), "competing", "`code`", "other_codes")
  curve <- summary(survival::survfit(Surv(time, code == 3) ~ x, data), 5)
  expect_equal(plaft_survival(merged, 5, other_codes = "censored")$estimate, curve$surv)
  living_blank <- transform(data, cause = c(NA, "cancer", "other")[code])
  expect_refusal(plaft_survival(plaft_rank(Surv(time, cause %in% "other") ~ x, living_blank), 5), "competing")
  expect_refusal(plaft_rank(Surv(time, code > 1) ~ x, data, cause = code), "argument", "`cause`")
})

test_that("names that contradict the coding are refused, and others are not", {
  for (name in c("CNSR", "censored", "is_alive", "eventFree", "no.event")) {
    expect_refusal(with_column(name, +(data$code == 1)), "status", paste(name, "== 0"))
  }
  expect_same_answer(plaft_rank(Surv(time, CNSR == 0) ~ x, transform(data, CNSR = +(code == 1))), any_cause)
  for (name in c("cens", "dead_or_alive", "uncensored", "not_censored", "fustat")) {
    expect_same_answer(with_column(name, +(data$code > 1)), any_cause)
  }
  expect_same_answer(with_column("censor", data$code > 1, control = plaft_control(overrule = "status")), any_cause)
})

test_that("labels that contradict the coding are refused, and others are not", {
  skip_if_not_installed("haven")
  dead <- data$code > 1
  expect_refusal(with_column("vital", haven::labelled(2 - dead, c(Dead = 1, Alive = 2))), "status", "vital == 1")
  expect_refusal(with_column("died", haven::labelled(2 - dead, c(Yes = 1, No = 2))), "status", "\"No\"")
  expect_refusal(with_column("s", haven::labelled(1 - dead, c(Event = 0, Other = 1))), "status", "\"Event\"")
  expect_same_answer(with_column("vital", haven::labelled(1 + dead, c(Alive = 1, Dead = 2))), any_cause)
  expect_same_answer(with_column("alive", haven::labelled(1 + dead, c(Yes = 1, No = 2))), any_cause)
  expect_same_answer(with_column("censor", haven::labelled(+dead, c(Censored = 0, Died = 1))), any_cause)
})

test_that("dropping rows never leaves the dead, or the living, all but alone", {
  rank_of <- function(...) plaft_rank(Surv(time, dead) ~ x, transform(transform(data, dead = code > 1), ...))
  expect_refusal(rank_of(time = ifelse(dead, time, NA)), "dropped", "100% of the rows where `dead` is FALSE")
  expect_refusal(rank_of(x = ifelse(dead & z > -1, NA, x)), "dropped", "`dead` is TRUE")
  expect_refusal(rank_of(dead = ifelse(dead, 1, NA)), "dropped", "%in%")
  expect_same_answer(rank_of(dead = ifelse(dead, 1, NA) %in% 1), any_cause)
  causes <- transform(data, cause = c(NA, "cancer", "other")[code])
  expect_refusal(plaft_rank(Surv(time, cause == "other") ~ x, causes[data$code == 1 | data$z > 0, ]), "dropped")
  expect_identical(
    nobs(plaft_rank(Surv(time, cause == "other") ~ x, causes, subset = !is.na(cause))), sum(data$code > 1)
  )
  expect_identical(nobs(rank_of(dead = replace(dead, 1:200, NA))), 400L)
  expect_identical(nobs(rank_of(x = ifelse(z > 0, NA, x), dead = replace(dead, 1:30, NA))), sum(data$z[-(1:30)] <= 0))
})

test_that("every output of a cause-specific fit names its cause", {
  causes <- transform(data, status = factor(code, 1:3, c("alive", "cancer", "stroke")))
  model <- Surv(time, status) ~ x | z
  fit <- quick_fit(causes, model, cause = "stroke", learners = quick_terms)
  curve <- plaft_rank(Surv(time, status) ~ splines::ns(z, 2), causes, cause = "stroke")
  results <- list(
    fit, curve, predict(fit), predict(curve, data.frame(z = -1:1)), anova(fit), plaft_subgroups(fit, ~ I(z > 0)),
    plaft_sensitivity(fit), plaft_diagnose(fit), plaft_compare(model, causes, cause = "stroke", estimators = "weibull")
  )
  for (result in results) {
    expect_match(said(result), "stroke")
    expect_false(grepl("survival is longer", said(result)))
  }
  for (result in results[-c(5, 8)]) expect_match(toString(plot(result)$labels), "stroke")
})

test_that("a spline's coefficients are never shown as time ratios", {
  dose <- Surv(time, code > 1) ~ x + splines::ns(z, 2) | 1
  fit <- plaft_rank(dose, data)
  expect_identical(rownames(summary(fit)$time_ratios), "x")
  expect_identical(attr(tidy(fit, exponentiate = TRUE), "coefficients_label"), "exp(Coefficient)")
  expect_refusal(plaft_compare(dose, data, estimators = "weibull"), "not_applicable", "dose-response")
  expect_refusal(print(fit, reference = 1), "argument", "predict()")
})
