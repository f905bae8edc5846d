# Labels as people type them, and classes that do not store their values.

data <- small_cohort(binary = TRUE)
cohort_of <- function(..., formula = usual) build_cohort(formula, replace(data, ...names(), list(...)))

test_that("an exposure's rival spellings are refused, and a covariate's draw a message", {
  rivals <- list(
    c("standard", "standard "), c("Standard", "standard"), c("arm 1", "arm\u00a01"), c("arm 1", "arm1"),
    c("caf\u00e9", "cafe\u0301"), c("\u00c9", "\u00e9"), c("old", "\ufeffold")
  )
  for (pair in rivals) {
    typed <- ifelse(data$x == 1, "new", rep_len(pair, 160))
    expect_refusal(cohort_of(x = typed), "spelling", quoted(pair))
    if (match(list(pair), rivals) %in% c(2, 6)) {
      expect_message(cohort_of(x = factor(typed)), "`x`", class = "plaftdml_message_spelling")
    } else {
      expect_refusal(cohort_of(x = factor(typed)), "spelling", "`x`")
    }
    expect_message(cohort_of(group = typed[160:1]), "`group`", class = "plaftdml_message_spelling")
  }
  expect_refusal(cohort_of(x = rep_len(rivals[[5]], 160)), "spelling", "<U+0301>")
  expect_silent(cohort_of(x = rep_len(c("A+", "A-"), 160), group = rep_len(c("\u00e9", "e", "\u00e8"), 160)))
  expect_identical(ncol(cohort_of(group = rep_len(c("caf\xe9", "tea", "milk"), 160))$covariates), 5L)
})

test_that("an empty cell is missing", {
  for (blank in c("", "  ", "\u00a0")) {
    typed <- replace(c("no", "yes")[data$x + 1], 1:9, blank)
    for (x in list(typed, factor(typed))) {
      cohort <- cohort_of(x = x)
      expect_identical(cohort$exposure, cbind(xyes = data$x[-(1:9)] + 0))
      expect_equal(unname(cohort$notes$dropped), 9)
    }
    expect_identical(cohort_of(group = replace(as.character(data$group), 1:9, blank))$notes$imputed, c(group = 9L))
  }
  expect_refusal(quick_fit(data, cluster = c("", 2:160)), "cluster", "row 1")
})

test_that("what the user declared a factor is a factor", {
  cohort <- cohort_of(x = addNA(cut(replace(data$b, 1:40, NA), c(0, 0.5, 1))), formula = Surv(time, status) ~ x | a)
  expect_identical(colSums(cohort$exposure)[[2]], 40)
  codes <- rep_len(paste0(401:425, ".", 0:4), 160)
  days <- format(as.Date("2020-01-01") + rep_len(1:25, 160))
  for (labels in list(codes, days)) {
    expect_identical(max(cohort_of(group = factor(labels))$sets$number), 25L)
    expect_refusal(cohort_of(group = labels), "text", "factor()")
  }
  expect_message(cohort_of(group = factor(codes), formula = Surv(time, status) ~ x | .), "used as categories")
  expect_refusal(cohort_of(group = factor(paste0("P", 1:160))), "text", "identifier")
})

test_that("a class whose storage is not its value is converted or refused", {
  for (package in c("lubridate", "bit64")) skip_if_not_installed(package)
  seconds <- ceiling(100 * data$time)
  times <- list(lubridate::seconds_to_period(seconds), lubridate::dseconds(seconds), bit64::as.integer64(seconds))
  for (time in times) {
    expect_identical(cohort_of(time = time)$outcome$y, log(seconds))
  }
  expect_identical(cohort_of(b = lubridate::days(160:1))$covariates[, "b"], 86400 * 160:1)
  in_parts <- structure(data$time %% 7, weeks = data$time %/% 7, class = "gestation")
  expect_refusal(cohort_of(time = in_parts), "column", "<gestation>")
})
