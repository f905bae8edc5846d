# Inputs that must give the same answer.

data <- small_cohort(200)
reference <- quick_fit(data)

test_that("the unit of time does not matter", {
  for (unit in list(data$time / 365.25, data$time * 86400, as.difftime(data$time, units = "days"))) {
    expect_same_answer(quick_fit(replace(data, "time", list(unit))), reference, within = 0.02)
  }
})

test_that("the unit and origin of the exposure do not matter", {
  expect_same_answer(quick_fit(transform(data, x = 1000 * x)), reference, within = 0.02, unit = 1000)
  expect_same_answer(quick_fit(transform(data, x = x + 1000)), reference, within = 0.02)
})

test_that("the coding of the status does not matter", {
  expect_same_answer(quick_fit(transform(data, status = status + 1)), reference)
  expect_same_answer(quick_fit(transform(data, status = status == 1)), reference)
  data$outcome <- Surv(data$time, data$status)
  expect_same_answer(quick_fit(data, outcome ~ x | a + b + group), reference)
  expect_same_answer(quick_fit(data, survival::Surv(event = status, time = time) ~ x | a + b + group), reference)
})

test_that("the kind of data frame and of column does not matter", {
  for (package in c("tibble", "data.table", "haven")) skip_if_not_installed(package)
  expect_same_answer(quick_fit(tibble::as_tibble(data)), reference)
  expect_same_answer(quick_fit(data.table::as.data.table(data), Surv(time, status) ~ x | .), reference)
  labelled <- data
  for (name in c("time", "status", "x", "a")) labelled[[name]] <- haven::labelled(data[[name]], c(one = 1L))
  labelled$b <- scale(data$b)
  expect_same_answer(quick_fit(labelled), reference)
  data$x <- scale(data$x, scale = FALSE)
  expect_same_answer(quick_fit(data), reference)
})

test_that("the names of columns do not matter, and stay text", {
  awkward <- c("follow up", "d\u00e9c\u00e8s", "dose %s {mg}", "stop('no')", "a`b", "weights")
  named <- setNames(data, awkward)
  formula <- do.call(
    substitute, list(quote(Surv(t, s) ~ x | .), lapply(c(t = awkward[1], s = awkward[2], x = awkward[3]), as.name))
  )
  fit <- quick_fit(named, eval(formula))
  expect_same_answer(fit, reference)
  expect_output(print(fit), awkward[3], fixed = TRUE)
  expect_same_answer(
    quick_fit(setNames(data, c("x", "y", "time", "status", "weights", "data")), Surv(x, y) ~ time | .), reference
  )
})

test_that("text, logical values and unused levels are factors", {
  expect_same_answer(quick_fit(transform(data, group = as.character(group))), reference)
  expect_same_answer(quick_fit(transform(data, group = factor(group, c("none", "p", "q", "r")))), reference)
  expect_same_answer(quick_fit(transform(data, b = b > 0.5)), quick_fit(transform(data, b = factor(b > 0.5))))
  expect_same_answer(quick_fit(transform(data, group = c("1", "2", "3")[group])), reference)
})

test_that("a two-level exposure is 0/1, and its contrast is named", {
  data <- small_cohort(200, binary = TRUE)
  numeric <- quick_fit(data)
  for (coded in list(data$x == 1, c("no", "yes")[data$x + 1], factor(data$x, 0:2, c("old", "new", "unused")))) {
    fit <- quick_fit(replace(data, "x", list(coded)))
    expect_same_answer(fit, numeric)
  }
  expect_output(print(fit), "x: new vs old")
})

test_that("constant, duplicated and all-missing covariates are left out with a message", {
  cluttered <- transform(data, one = 1, same = a, nothing = NA, word = "w", none = NA_real_)
  message <- expect_message(quick_fit(cluttered, Surv(time, status) ~ x | .), class = "plaftdml_message_left_out")
  expect_match(
    conditionMessage(message), "`one` (constant), `same` (a duplicate), `nothing` (all missing), `word`", fixed = TRUE
  )
  expect_same_answer(suppressMessages(quick_fit(cluttered, Surv(time, status) ~ x | .)), reference)
})

test_that("variables are found without a data frame, and `.` can be trimmed", {
  expect_same_answer(with(data, plaft_dml(Surv(time, status) ~ x | a + b + group, folds = 2, seed = 1)), reference)
  expect_same_answer(quick_fit(cbind(data, id = 1:200), Surv(time, status) ~ x | . - id), reference)
})
