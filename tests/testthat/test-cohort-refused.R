# Inputs that must give a classed error with the cause and the remedy.

data <- small_cohort()

test_that("times that have no logarithm, and infinite covariates", {
  zeros <- which(survival::flchain$futime == 0)
  expect_refusal(
    plaft_dml(Surv(futime, death) ~ sex | age, survival::flchain), "time", "`futime`", "3 rows", toString(zeros),
    "`subset`"
  )
  expect_refusal(
    quick_fit(transform(data, time = replace(time, 4:5, c(-1, Inf)))), "time", "negative in 1 row (row 4)", "infinite"
  )
  expect_refusal(quick_fit(transform(data, time = as.Date("2020-01-01") + time)), "time", "dates")
  expect_refusal(quick_fit(transform(data, time = 5)), "time", "the same in all 160 rows")
  expect_refusal(quick_fit(transform(data, a = replace(a, 7, -Inf))), "infinite", "`a`", "row 7")
  expect_refusal(suppressWarnings(quick_fit(data, Surv(time, status) ~ x | log(a))), "infinite", "`log(a)`")
})

test_that("too little data", {
  expect_refusal(quick_fit(transform(data, status = 0)), "too_few", "no events")
  expect_refusal(quick_fit(transform(data, status = seq_along(x) <= 4)), "too_few", "events for 2 folds: 4")
  expect_refusal(plaft_dml(usual, data[1:20, ]), "too_few", "rows for 3 folds: 20", "fewer `folds`")
  expect_refusal(quick_fit(transform(data, x = seq_along(x) <= 5)), "too_few", "smaller group of `xTRUE`")
  expect_refusal(quick_fit(data[0, ]), "too_few", "0 rows")
})

test_that("an exposure with nothing left to compare", {
  expect_refusal(quick_fit(transform(data, x = 2)), "exposure", "`x` is constant")
  expect_refusal(quick_fit(transform(data, x = a - 2 * b)), "exposure", "determine", "`a`, `b`")
  expect_refusal(quick_fit(transform(data, x = a > 0)), "exposure", "determine", "`a`")
  expect_refusal(quick_fit(transform(data, x = group != "q")), "exposure", "determine", "`groupq`")
  expect_refusal(quick_fit(transform(data, x = (b - 0.5)^2)), "exposure", "determine")
  expect_refusal(quick_fit(transform(data, twice = 2 * x), Surv(time, status) ~ x + twice | a), "exposure", "`twice`")
})

test_that("the exposure or the outcome among the covariates", {
  expect_refusal(quick_fit(data, Surv(time, status) ~ x | a + I(x^2)), "formula", "`x`", "the exposure and a covariate")
  expect_refusal(
    quick_fit(data, Surv(time, status) ~ x | a + log(time)), "formula", "`time`", "the outcome and a covariate"
  )
})

test_that("outcomes that are not survival times", {
  expect_refusal(quick_fit(data, Surv(time, status, type = "counting") ~ x | a), "outcome", "`type`")
  expect_refusal(quick_fit(data, Surv(time, time + 1, type = "interval") ~ x | a), "outcome", "`type`")
  expect_refusal(quick_fit(data, Surv(time, factor(status)) ~ x | a), "status", "`factor(status)`")
  expect_refusal(quick_fit(data, time ~ x | a), "outcome", "not a survival time")
  expect_refusal(plaft_dml(Surv(time, status) ~ albumin | age, survival::pbc), "status", "2 (161 rows)", "== value")
})

test_that("special terms are never covariates", {
  specials <- expression(cluster(group), survival::cluster(group), offset(b), survival::frailty(group))
  for (special in specials) {
    expect_refusal(quick_fit(data, eval(bquote(Surv(time, status) ~ x | a + .(special)))), "formula", deparse(special))
  }
})

test_that("numbers and dates as text, and identifiers", {
  swept <- function(...) quick_fit(cbind(data, ...), Surv(time, status) ~ x | .)
  expect_refusal(swept(crp = chartr(".", ",", round(data$b, 1))), "text", "`crp` holds numbers as text")
  expect_refusal(swept(crp = replace(round(data$b, 2), c(6, 8), "<0.1")), "text", "\"<0.1\"", "2 rows (rows 6, 8)")
  expect_refusal(
    swept(seen = format(as.Date("2020-01-01") + 1:160 %% 9)), "text", "`seen` holds dates as text", "as.Date()"
  )
  expect_refusal(swept(seen = format(as.Date("2020-01-01") + 1:160, "%d.%m.%Y")), "text", "dates as text")
  expect_refusal(swept(code = paste0("P", 1:160)), "text", "`code` looks like an identifier", ". - code")
  expect_refusal(swept(number = 160:1), "text", "`number` looks like an identifier")
  expect_refusal(quick_fit(transform(data, time = paste(time))), "text", "`time`")
})

test_that("a formula without a bar shows what was probably meant", {
  expect_refusal(quick_fit(data, Surv(time, status) ~ x + a + log(b)), "formula", "Surv(time, status) ~ x | a + log(b)")
})

test_that("misspelt names get a suggestion", {
  expect_refusal(quick_fit(data, corection = "ipcw"), "argument", "Did you mean `correction`?")
  expect_refusal(quick_fit(data, correction = "leurgens"), "argument", "Did you mean `leurgans`?")
  expect_refusal(quick_fit(data, threads = 1), "argument", "plaft_control(threads = )")
  expect_refusal(plaft_control(smothing = 1), "argument", "Did you mean `smoothing`?")
  expect_refusal(plaft_xgboost(max_dept_ = 1), "argument", "Did you mean `max_depth`?")
  expect_refusal(quick_fit(data, Surv(time, status) ~ x | grop), "column", "Did you mean `group`?")
})

test_that("settings out of range", {
  settings <- list(smoothing = -1, smoothing = matrix(1, 2, 2), censoring_floor = 2, tau = 0, threads = 1.5)
  for (setting in lapply(seq_along(settings), function(k) settings[k])) {
    expect_refusal(do.call(plaft_control, setting), "argument", names(setting))
  }
  expect_refusal(quick_fit(data, control = plaft_control(smoothing = 1:2)), "argument", "1 exposure column")
  expect_refusal(quick_fit(data, control = list(threads = 1)), "argument", "plaft_control()")
  expect_refusal(quick_fit(as.matrix(data)), "argument", "a data frame")
})

test_that("an equation with no root, and a job too large", {
  expect_refusal(quick_fit(transform(data, x = status == 0 & b > 0.3)), "no_root", "none of the")
  expect_refusal(quick_fit(data, control = plaft_control(memory = 1e-5)), "memory", "GB", "160 rows")
})
