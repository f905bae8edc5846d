# The exposure delays relapse by exp(0.4) and hastens death. `a` confounds both, and `b` moves death and the exposure.
competing_cohort <- function(n = 500, seed = 1, x = NULL) {
  withr::local_seed(seed)
  a <- rnorm(n)
  b <- rnorm(n)
  x <- x %||% rbinom(n, 1, plogis(0.7 * a - 0.7 * b))
  times <- cbind(runif(n, 2, 12), exp(1.5 + 0.4 * x - 0.5 * a) * rweibull(n, 1.5), exp(2 - 0.6 * x - 0.7 * b) * rexp(n))
  code <- max.col(-times, "first") - 1L
  event <- factor(code, 0:2, c("none", "relapse", "death"))
  cohort <- data.frame(time = apply(times, 1, min), event, code, x, a, b)
  structure(cohort, relapse = ifelse(times[, 2] < times[, 3], times[, 2], Inf))
}

data <- competing_cohort()
model <- Surv(time, event) ~ x | a + b
fit <- quick_fit(data, model, cause = "relapse")

test_that("the fit is the cause-specific one, however the status is written", {
  expect_same_answer(fit, quick_fit(data, Surv(time, code == 1) ~ x | a + b))
  plain <- plaft_rank(Surv(time, code == 1) ~ x, data)
  outcome <- with(data, Surv(time, event))
  expect_same_answer(plaft_rank(Surv(time, code) ~ x, data, cause = 1), plain)
  expect_same_answer(plaft_rank(Surv(time, code, type = "mstate") ~ x, data, cause = 1), plain)
  expect_same_answer(plaft_rank(outcome ~ x, data, cause = "relapse"), plain)
  either <- plaft_rank(Surv(time, event) ~ x, data, cause = c("relapse", "death"))
  expect_same_answer(either, plaft_rank(Surv(time, code > 0) ~ x, data))
  compared <- plaft_compare(model, data, estimators = "weibull", cause = "relapse")
  weibull <- survival::survreg(Surv(time, code == 1) ~ x + a + b, data)
  expect_equal(compared$estimate, coef(weibull)[["x"]], tolerance = 1e-6)
  expect_output(print(compared), figures(exp(compared$estimate), 3))

  chosen <- "relapse"
  first <- plaft_rank(Surv(time, event) ~ x, data, cause = chosen)
  chosen <- "death"
  expect_same_answer(update(first), plain)
})

test_that("no cause is guessed", {
  expect_refusal(quick_fit(data, model), "status", "\"relapse\"", "\"death\"", "`cause =`")
  expect_refusal(quick_fit(data, model, cause = "none"), "status", "is censoring")
  expect_refusal(quick_fit(data, model, cause = "Relapse"), "status", "\"relapse\", \"death\"")
  expect_refusal(plaft_rank(Surv(time, code + 1) ~ x, data, cause = 2), "status", "first level is censoring")
  expect_refusal(plaft_rank(Surv(time, as.character(event)) ~ x, data, cause = "death"), "status", "a factor")
  ended <- transform(data[names(data) != "code"], ended = event != "none")
  expect_refusal(quick_fit(ended, Surv(time, event) ~ x | ., cause = "relapse"), "leak", "`ended`")
})

test_that("print() and the diagnosis count each cause", {
  said <- gsub("\\s+", " ", paste(capture.output(print(fit)), collapse = " "))
  counts <- table(data$event)
  expect_match(said, paste0(counts[["relapse"]], " of relapse. Competing events: ", counts[["death"]], " of death"))
  expect_match(said, paste0("(", percent(mean(data$code == 0)), " censored)"), fixed = TRUE)
  expect_match(said, "Cause-specific time ratio for relapse")
  diagnosis <- plaft_diagnose(fit)
  expect_equal(diagnosis$causes$competing, as.vector(tapply(data$code == 2, data$x, sum)))
  expect_output(print(diagnosis), "no\\s+other\\s+causes")
  for (which in c("residuals", "influence")) expect_draws(plot(diagnosis, which))
})

test_that("with no covariates the risk is Aalen and Johansen's, with ties, weights and delayed entry too", {
  data <- transform(competing_cohort(800), entry = pmax(floor(4 * pnorm(a) - 2), 0), w = 1 + (b > 0), id = 1:800)
  data <- subset(transform(data, time = ceiling(2 * time) / 2), time > entry)
  unadjusted <- plaft_rank(Surv(time, event) ~ x, data, cause = "relapse")
  curves <- survival::survfit(Surv(time, event) ~ x, data)
  known <- summary(curves, c(1, 3.5, 6))
  table <- plaft_survival(unadjusted, c(1, 3.5, 6))
  expect_identical(unique(table$measure), "risk")
  expect_near(c(table$estimate, table$std.error), c(known$pstate[, 2], known$std.err[, 2]), 1e-10)
  expect_near(plaft_survival(unadjusted, c(1, 3.5, 6), measure = "survival")$estimate, known$pstate[, 1], 1e-10)
  lost <- summary(curves, rmean = 6)$table[3:4, "rmean"]
  exact <- update(unadjusted, control = plaft_control(resolution = 0, overrule = "visits"))
  expect_near(plaft_survival(exact, 6, measure = "time_lost")$estimate, unname(lost), 1e-10)
  # On the grid, an event came about half a cell before it was recorded.
  expect_near(plaft_survival(unadjusted, 6, measure = "time_lost")$estimate, lost + known$pstate[c(3, 6), 2] / 4, 0.02)

  late <- plaft_rank(Surv(entry, time, event) ~ x, data, weights = w, cause = "death")
  curves <- survival::survfit(Surv(entry, time, event) ~ x, data, weights = w, id = id)
  expect_near(plaft_survival(late, c(2, 5), from = 0)$estimate, summary(curves, c(2, 5))$pstate[, 3], 1e-10)
})

test_that("the adjusted risk finds the truth, which neither the crude risk nor one less survival does", {
  data <- competing_cohort(4000)
  truth <- vapply(0:1, function(x) mean(attr(competing_cohort(2e5, x = x), "relapse") <= 5), 1)
  errors <- function(fit) {
    with(plaft_survival(fit, 5, measure = "risk", other_codes = "censored"), abs(estimate - truth) / std.error)
  }
  learners <- plaft_learners(plaft_terms(), plaft_terms())
  adjusted <- quick_fit(data, model, cause = "relapse", learners = learners)
  expect_lt(max(errors(adjusted)), 3)
  expect_lt(cor(adjusted$competing_location, data$b), -0.9)
  expect_gt(max(errors(plaft_rank(Surv(time, event) ~ x, data, cause = "relapse"))), 4)
  merged <- quick_fit(data, Surv(time, code == 1) ~ x | a + b, learners = learners)
  expect_gt(min(errors(merged)), 6)
})

test_that("subgroups work, and what has no meaning is refused", {
  expect_identical(plaft_subgroups(fit, ~ I(a > 0))$events, as.vector(table(data$a[data$code == 1] > 0)))
  risks <- plaft_survival(reopened(fit), 3, by = ~ I(a > 0), data = data)
  truth <- vapply(0:1, function(x) {
    everyone <- competing_cohort(1e5, x = x)
    tapply(attr(everyone, "relapse") <= 3, everyone$a > 0, mean)
  }, numeric(2))
  expect_lt(max(abs(risks$estimate - c(t(truth))) / risks$std.error), 3)
  expect_output(print(risks), "risk of relapse")
  expect_refusal(plot(risks, measure = "survival"), "not_applicable", "not one less")
  expect_refusal(plaft_survival(fit, 3, method = "stretch"), "not_applicable", "causes compete")
})

test_that("risks follow a survey's design, and are pooled over imputations", {
  skip_if_not_installed("survey")
  skip_if_not_installed("mice")
  data <- transform(data, unit = rep(1:50, 10), w = 1 + (a > 0))
  design <- survey::svydesign(~unit, weights = ~w, data = data)
  risk <- function(...) plaft_survival(without_leverage(plaft_rank(Surv(time, event) ~ x, cause = "relapse", ...)), 3)
  expect_equal(risk(design = design)$std.error, sqrt(50 / 49) * risk(data, weights = w, cluster = unit)$std.error)

  holes <- transform(data[c("time", "event", "x", "a", "b")], a = replace(a, 1:100, NA))
  imputed <- mice::mice(holes, 2, maxit = 1, seed = 1, printFlag = FALSE)
  fits <- with(imputed, plaft_dml(Surv(time, event) ~ x | a + b, cause = "relapse", folds = 2, seed = 1))
  each <- vapply(fits$analyses, function(fit) plaft_survival(fit, 3, ratio = TRUE)$estimate, 1)
  expect_equal(plaft_survival(fits, 3, ratio = TRUE)$estimate, exp(mean(log(each))))
})
