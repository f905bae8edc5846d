data <- transform(small_cohort(450, binary = TRUE), old = a > 0)
data$time <- data$time * exp(0.8 * data$x * (data$group == "r"))
fit <- quick_fit(data)

test_that("subgroups are the fit with that modifier", {
  table <- plaft_subgroups(fit, ~ group + old)
  expect_named(table[1:9], c(
    "variable", "level", "n", "events", "estimate", "std.error", "conf.low", "conf.high", "p.interaction"
  ))
  expect_equal(table$n, unname(c(table(data$group), table(data$old))))
  expect_equal(table$events[1:3], unname(c(tapply(data$status, data$group, sum))))
  direct <- quick_fit(
    data, Surv(time, status) ~ x:group | a + b + group, control = plaft_control(rank_weights = "gehan")
  )
  expect_near(c(table$estimate[1:3], table$std.error[1:3]), c(coef(direct), standard_error(direct)), 1e-8)
  steps <- diff(diag(3))
  statistic <- drop(diff(coef(direct)) %*% solve(steps %*% vcov(direct) %*% t(steps), diff(coef(direct))))
  expect_equal(table$p.interaction[1], pchisq(statistic, 2, lower.tail = FALSE))
  expect_lt(table$p.interaction[1], 0.01)
  expect_output(print(table), "All subjects")
  expect_output(print(table[c("level", "n")]), "level")
  expect_equal(tidy(table, exponentiate = TRUE)$estimate, exp(table$estimate))
  expect_draws(plot(table))
})

test_that("a refit keeps the fit's equation, fold labels, smoothing and threads, and takes only the settings given", {
  threads <- NULL
  watched <- plaft_learner("watched", "riesz", function(train) {
    threads <<- union(threads, train$threads)
    least_squares$fit(train)
  })
  learners <- plaft_learners(riesz = watched, pairs = "all", rank_weights = "logrank")
  fit_of <- function(formula, ...) {
    plaft_dml(formula, data, learners = learners, folds = rep_len(1:4, 450), seed = 3, control = plaft_control(...))
  }
  by_age <- Surv(time, status) ~ x:old | a + b + group + old
  fit <- fit_of(usual, smoothing = 0.05, threads = 1)
  expect_near(plaft_subgroups(fit, ~old)$estimate, coef(fit_of(by_age, smoothing = 0.05, threads = 1)), 1e-8)
  expect_identical(threads, 1L)
  expect_near(
    plaft_subgroups(fit, ~old, control = plaft_control(pairs = "similar"))$estimate,
    coef(fit_of(by_age, smoothing = 0.05, pairs = "similar")), 1e-8
  )
  two <- fit_of(Surv(time, status) ~ x + b | a, smoothing = c(0.05, 0.2))
  direct <- fit_of(Surv(time, status) ~ x:old + b:old | a + old, smoothing = c(0.05, 0.05, 0.2, 0.2))
  expect_near(plaft_subgroups(two, ~old)$estimate, coef(direct), 1e-8)
  expect_message(plaft_subgroups(fit, ~old, control = plaft_control(resolution = 1)), "`resolution`")
})

test_that("missing values and a level without events keep their rows", {
  data$stage <- replace(ifelse(data$b < 0.5, "early", "late"), 1:90, NA)
  data$stage[which(data$status == 0)[30:35]] <- "tiny"
  expect_warning(table <- plaft_subgroups(fit, "stage", data), class = "plaftdml_warning_subgroup")
  expect_identical(table$level, c("early", "late", "tiny", "(missing)"))
  expect_identical(c(sum(table$n), which(is.na(table$estimate))), c(450L, 3L))
  expect_output(print(table), "not estimated")
  expect_draws(plot(table))
})

test_that("each of several arms has its own rows, and an unadjusted fit has subgroups too", {
  arms <- linear_fit_of(data, Surv(time, status) ~ group | a + b + x)
  table <- plaft_subgroups(arms, ~x, learners = least_squares_learners())
  direct <- linear_fit_of(data, Surv(time, status) ~ group:factor(x) | a + b + x) |> suppressMessages()
  expect_identical(table$term, rep(c("groupq", "groupr"), each = 2))
  expect_near(table$estimate, coef(direct)[c(1, 3, 2, 4)], 1e-6)
  expect_draws(plot(table))
  alone <- coef(plaft_rank(Surv(time, status) ~ x, data, subset = old))
  expect_near(plaft_subgroups(plaft_rank(Surv(time, status) ~ x, data), ~old)$estimate[2], alone, 0.06)
})

test_that("a saved fit that was made in a function gets its learners and data back", {
  make <- function(own, learners) plaft_dml(Surv(time, status) ~ x | ., own, learners = learners, folds = 2, seed = 1)
  fit <- make(data[c("time", "status", "x", "a", "group")], plaft_learners(exposure = plaft_glmnet()))
  saved <- reopened(fit)
  expect_identical(plaft_subgroups(saved, ~group)$estimate, plaft_subgroups(fit, ~group, data)$estimate)
  expect_refusal(plaft_subgroups(saved, ~old), "column", "`old`", "pass `data`")
  expect_refusal(plaft_subgroups(saved, ~old, data[450:1, ]), "data", "changed")
  own <- reopened(make(data[c("time", "status", "x", "a", "group")], plaft_learners(exposure = least_squares)))
  expect_message(plaft_subgroups(own, ~group), class = "plaftdml_message_learner")
})

test_that("what cannot make subgroups is refused", {
  expect_refusal(plaft_subgroups(fit, ~a), "argument", "Cut a number")
  expect_refusal(plaft_subgroups(fit, ~ I(time > 30)), "formula", "`time`")
  expect_refusal(plaft_subgroups(fit, ~x), "formula", "`x`")
  expect_refusal(plaft_subgroups(fit, ~dead, transform(data, dead = status)), "leak", "`dead`")
  expect_refusal(plaft_subgroups(fit), "argument", "`by`")
  expect_refusal(plaft_subgroups(fit, ~old, control = plaft_control(memory = 1e-5)), "memory", "450 rows")
})

test_that("a covariate from outside the data is checked too", {
  extra <- data$b
  fit <- linear_fit_of(data, Surv(time, status) ~ x | a + extra)
  extra <- rev(extra)
  expect_refusal(plaft_subgroups(fit, ~old), "data", "`extra`")
})
