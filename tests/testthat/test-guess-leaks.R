# The outcome among the covariates, under any name.

veterans <- survival::veteran[c("time", "status", "karno", "age", "celltype")]
cohort_with <- function(..., data = veterans) {
  suppressMessages(build_cohort(Surv(time, status) ~ karno | ., cbind(data, ...)))
}
doubts_with <- function(...) cohort_with(...)$warnings

test_that("a copy, recoding or rounding of the time is refused", {
  time <- veterans$time
  copies <- list(
    time / 365.25, -log(time), round(time / 30), time > 100, replace(time, 1:40, NA), as.difftime(time, units = "days"),
    c("short", "long", "middling")[cut(time, c(0, 30, 200, Inf))], c(2, 3, 1)[cut(time, c(0, 30, 200, Inf))],
    as.Date("2000-01-01") + time, Surv(time, veterans$status)
  )
  for (copy in copies) expect_refusal(cohort_with(left_over = I(copy)), "leak", "`left_over`", "the time")
  in_weeks <- transform(veterans, time = ceiling(time / 7))
  for (copy in list(time, ceiling(time / 30))) {
    expect_refusal(cohort_with(days = copy, data = in_weeks), "leak", "`days`")
  }
  y <- Surv(veterans$time, veterans$status)
  expect_refusal(plaft_dml(y ~ karno | ., veterans), "leak", "`time`", "`status`", ". - time - status")
})

test_that("a recoding of the status is refused", {
  dead <- veterans$status == 1
  copies <- list(
    !dead, ifelse(dead, "Dead", "Alive"), ifelse(dead, rep_len(c(1, 3), 137), 2), ifelse(dead, veterans$age, 0),
    ifelse(dead, rep_len(c("cancer", "heart"), 137), ""), ifelse(dead, veterans$age, NA), replace(dead, 1:5, NA)
  )
  for (copy in copies) expect_refusal(cohort_with(fate = copy), "leak", "`fate`", "the status")
})

test_that("covariates that together give the outcome away are named", {
  withr::local_seed(1)
  time <- veterans$time
  start <- as.Date("1990-01-01") + sample.int(9000, 137)
  rate <- rlnorm(137, 4, 1.5)
  expect_error(cohort_with(cost = time * runif(137, 80, 120)), "^`cost` all but gives")
  expect_error(cohort_with(cost = replace(time * runif(137, 80, 120), 1:50, NA)), "^`cost` all but")
  expect_error(cohort_with(start, end = start + time), "^`(start|end)`, `(start|end)` together")
  expect_error(cohort_with(rate, cost = rate * time), "^`(rate|cost)`, `(rate|cost)` together")
  expect_error(cohort_with(typed = replace(time, 1:2, c(500, 2))), "`typed`")
  lung <- transform(survival::lung, karno = age)[c("time", "status", "karno")]
  expect_error(cohort_with(autopsy = replace(lung$status, 1:2, 1), data = lung), "`autopsy`.*who had")
  billed <- transform(veterans, cost = time * runif(137, 80, 120))
  expect_refusal(quick_fit(billed, Surv(time, status) ~ karno | .), "leak", "overrule")
  expect_refusal(plaft_compare(Surv(time, status) ~ karno | ., billed, estimators = "weibull"), "leak")
})

test_that("a variable that is missing for those who left early is named, and one missing for late entrants is not", {
  withr::local_seed(1)
  n <- 3000
  entry <- runif(n, 0, 900)
  death <- rexp(n, 1 / 400)
  data <- data.frame(time = pmin(death, 1000 - entry), status = death < 1000 - entry, karno = rnorm(n), entry)
  score <- function(missing) doubts_with(score = replace(rnorm(n), missing, NA), data = data)
  expect_match(score(data$time < 14)[["missing_early"]], "`score` is missing for 100%")
  expect_named(score(runif(n) < ifelse(data$time < 60, 0.98, 0.65)), "missing_early")
  expect_null(score(entry > 700))
  expect_null(score(runif(n) < 0.9))
})

test_that("strong risk factors, and groups with no events, are no leak", {
  withr::local_seed(1)
  z <- rnorm(400)
  death <- exp(z + rnorm(400, sd = 0.5))
  safe <- seq_len(400) <= 100
  death[safe] <- Inf
  data <- data.frame(time = pmin(death, 2), status = death < 2, karno = rnorm(400), z, safe)
  expect_null(doubts_with(moribund = rank(data$time) <= 4, data = data))
})

test_that("the cohorts of the survival package draw no alarm", {
  formulas <- list(
    lung = Surv(time, status) ~ sex | ., veteran = Surv(time, status) ~ trt | .,
    ovarian = Surv(futime, fustat) ~ rx | .,
    pbc = Surv(time, status == 2) ~ albumin | . - id, gbsg = Surv(rfstime, status) ~ hormon | . - pid,
    rotterdam = Surv(dtime, death) ~ hormon | . - pid - rtime - recur, colon = Surv(time, status) ~ rx | . - id,
    flchain = Surv(futime + 1, death) ~ sex | . - chapter, nwtco = Surv(edrel, rel) ~ histol | . - seqno,
    mgus2 = Surv(futime, death) ~ sex | . - id - ptime - pstat, kidney = Surv(time, status) ~ sex | .,
    rats = Surv(time, status) ~ rx | ., retinopathy = Surv(futime, status) ~ trt | .,
    stanford2 = Surv(time, status) ~ age | t5, nafld1 = Surv(futime, status) ~ male | . - id - case.id,
    transplant = Surv(futime + 1, event == "death") ~ sex | ., myeloid = Surv(futime, death) ~ trt | sex
  )
  for (name in names(formulas)) {
    cohort <- suppressMessages(build_cohort(formulas[[name]], getExportedValue("survival", name)))
    expect_false("missing_early" %in% names(cohort$warnings), label = name)
  }
})

test_that("a rare code beside a few censorings is no leak", {
  data <- transform(veterans, status = replace(rep(1, 137), 1:2, 0))
  expect_true("rare" %in% colnames(cohort_with(rare = 1 - data$status, none = 0, data = data)$covariates))
})
