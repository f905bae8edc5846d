# The packages that make tables.

data <- small_cohort(300)
data$`usual care` <- factor(data$b > 0.5, labels = c("no", "yes"))
attr(data$group, "label") <- "Treatment arm"
fit <- linear_fit_of(data, Surv(time, status) ~ group + x | a + b)

test_that("broom.helpers gives reference rows, labels, counts and the heading, as it does for coxph()", {
  skip_if_not_installed("broom.helpers")
  exposures <- list(quote(group + x), quote(`usual care`), quote(group * `usual care`), quote(group * x))
  for (terms in exposures) {
    ours <- linear_fit_of(data, eval(bquote(Surv(time, status) ~ .(terms) | a)))
    cox <- survival::coxph(eval(bquote(Surv(time, status) ~ .(terms))), data)
    tables <- lapply(list(ours, cox), broom.helpers::tidy_plus_plus, exponentiate = TRUE)
    shared <- c("variable", "var_label", "var_type", "reference_row", "label", "n_obs", "n_event", "exposure")
    expect_equal(as.list(tables[[1]][shared]), as.list(tables[[2]][shared]), ignore_attr = TRUE)
    expect_equal(tables[[1]]$estimate[!tables[[1]]$reference_row %in% TRUE], exp(unname(coef(ours))))
    expect_identical(attr(tables[[1]], "coefficients_label"), "Time ratio")
  }
  expect_equal(na.omit(broom.helpers::tidy_plus_plus(fit, conf.level = 0.8)$conf.low), confint(fit, level = 0.8)[, 1],
    ignore_attr = TRUE
  )
})

test_that("parameters honours or refuses each argument that changes inference", {
  skip_if_not_installed("parameters")
  p <- summary(fit)$coefficients[, 4]
  kept <- parameters::model_parameters(fit, keep = "group", p_adjust = "bonferroni")
  expect_equal(kept$p, unname(pmin(2 * p[1:2], 1)))
  expect_equal(parameters::model_parameters(fit, vcov = 4 * vcov(fit))$SE, 2 * standard_error(fit))
  expect_equal(parameters::ci(fit, 0.8)$CI_low, unname(confint(fit, level = 0.8)[, 1]))
  expect_equal(parameters::p_value(fit)$p, unname(p))
  expect_equal(parameters::standard_error(fit)$SE, standard_error(fit))
  expect_refusal(parameters::model_parameters(fit, bootstrap = TRUE), "argument", "`bootstrap`")
  expect_refusal(parameters::model_parameters(fit, vcov = "HC3"), "argument", "`cluster`")
  both <- parameters::compare_parameters(lapply(list(a = fit, b = fit), parameters::model_parameters))
  expect_equal(both$`Log-Ratio.b`, unname(coef(fit)))
  expect_output(print(both), sprintf("%.2f", coef(fit)[["x"]]))
})

test_that("modelsummary takes a covariance and a level, and counts the subjects", {
  skip_if_not_installed("modelsummary")
  cells <- function(...) modelsummary::modelsummary(fit, output = "data.frame", fmt = 6, ...)
  numbers <- function(table) as.numeric(gsub("[()]", "", table[[4]]))
  table <- cells(vcov = list(4 * vcov(fit)))
  expect_near(numbers(table[table$statistic == "std.error", ]), 2 * standard_error(fit), 1e-6)
  expect_identical(table[[4]][table$term == "Num.Obs."], "300")
  table <- cells(statistic = "conf.low", conf_level = 0.8)
  expect_near(numbers(table[table$statistic == "conf.low", ]), unname(confint(fit, level = 0.8)[, 1]), 1e-6)
})

test_that("insight reads a fit", {
  skip_if_not_installed("insight")
  expect_true(insight::model_info(fit)$is_survival)
  expect_identical(insight::find_predictors(fit, flatten = TRUE), c("group", "x"))
  expect_identical(insight::get_data(fit)$a, data$a)
  expect_equal(insight::get_varcov(fit), vcov(fit))
  expect_equal(insight::get_statistic(fit)$Statistic, unname(coef(fit)) / standard_error(fit))
  expect_equal(insight::get_parameters(fit)$Estimate, unname(coef(fit)))
  expect_equal(c(insight::n_obs(fit), insight::get_df(fit, "wald")), c(300, Inf))
})

test_that("emmeans sees interactions, sampling weights and another covariance", {
  skip_if_not_installed("emmeans")
  data <- transform(small_cohort(400, binary = TRUE), x = factor(x), m = factor(b > 0.5), w = 1 + 8 * (b > 0.5))
  fit <- linear_fit_of(data, Surv(time, status) ~ x + x:m | m + a, weights = w)
  effect <- function(...) summary(suppressMessages(emmeans::emmeans(fit, ~x, ...)))[2, ]
  expect_equal(effect(nuisance = character())$emmean, sum(coef(fit) * c(1, 0.5)))
  expect_equal(effect(weights = "proportional")$emmean, sum(coef(fit) * c(1, weighted.mean(data$b > 0.5, data$w))))
  expect_equal(effect(vcov. = 4 * vcov(fit))$SE, 2 * effect()$SE)
  tests <- emmeans::joint_tests(fit)
  expect_near(tests$F.ratio[tests[[1]] == "x:m"], unname(coef(fit)[2]^2 / vcov(fit)[2, 2]), 1e-3)
})
