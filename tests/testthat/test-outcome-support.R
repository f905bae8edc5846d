# The manual's table of what works with what, cell by cell.

manual_table <- function() {
  pages <- c(
    test_path("..", "..", c("vignettes", "00_pkg_src/plaftdml/vignettes"), "designs.Rmd"),
    system.file("doc", "designs.Rmd", package = "plaftdml")
  )
  skip_if_not(any(file.exists(pages)), "The manual is not at hand")
  lines <- readLines(pages[file.exists(pages)][1])
  lines <- grep("^[|]", lines[-seq_len(grep("^## What works with what", lines))], value = TRUE)[-2]
  cells <- do.call(rbind, lapply(strsplit(gsub("`", "", lines), "|", fixed = TRUE), function(line) trimws(line[-1])))
  array(cells[-1, -1], dim(cells) - 1, list(cells[-1, 1], cells[1, -1]))
}

subjects <- transform(small_cohort(240, binary = TRUE),
  id = 1:240, pair = rep(1:120, 2), site = rep(1:40, 6), w = 1 + b, entry = 0, dose = withr::with_seed(2, rnorm(240))
)
subjects$exit <- subjects$status * (1 + (subjects$id %% 4 == 0))
halves <- survival::survSplit(Surv(time, status) ~ ., subjects[names(subjects) != "entry"], cut = 12, start = "entry")
halves <- transform(halves, x = ifelse(entry > 0 & id %% 3 == 0, 1, x), dose = dose + (entry > 0), exit = exit * status)
kinds <- list(
  "Exact times" = list(outcome = quote(Surv(time, status)), data = subjects),
  Visits = list(outcome = quote(Surv(0.8 * time, ifelse(status == 1, time, NA), type = "interval2")), data = subjects),
  "Late entry" = list(
    outcome = quote(Surv(entry, time, status)), data = transform(subjects, entry = pmin(time / 2, 8 * b)), from = 8
  ),
  "Competing causes" = list(outcome = quote(Surv(time, exit)), data = subjects, more = list(cause = 1)),
  "Changing exposure" = list(outcome = quote(Surv(entry, time, status)), data = halves, more = list(id = "id"))
)

# Each feature is a function of a kind, and of a function that calls the package on that kind's data.
compared <- function(estimator) {
  function(kind, fit) {
    if (estimator == "gehan") skip_if_not_installed("aftgee")
    table <- fit(estimators = estimator, resamples = 5, by = plaft_compare)
    if (is.na(table$estimate)) abort("not_applicable", table$note, remedy = "") else table
  }
}
features <- list(
  "cluster" = function(kind, fit) fit(cluster = "site"),
  "weights" = function(kind, fit) fit(weights = "w"),
  "A survey's design" = function(kind, fit) {
    skip_if_not_installed("survey")
    fit(data = NULL, design = survey::svydesign(~site, weights = ~w, data = kind$data))
  },
  "strata() with a few large sets" = function(kind, fit) fit(quote(x | a + strata(group))),
  "strata() with many small sets" = function(kind, fit) fit(quote(x | a + strata(pair))),
  "The same, with the sets also as cluster" = function(kind, fit) fit(quote(x | a + strata(pair)), cluster = "pair"),
  "Pooling over imputations" = function(kind, fit) {
    skip_if_not_installed("mice")
    fits <- mice::as.mira(list(fit(), fit(data = transform(kind$data, a = a + 0.1 * sin(id)))))
    cbind(summary(mice::pool(fits))[c("estimate", "std.error")], anova(fits))
  },
  "cause" = function(kind, fit) fit(cause = 1),
  "Dose-response curves" = function(kind, fit) predict(fit(quote(splines::ns(dose, 2) | a)), data.frame(dose = 1)),
  "plaft_subgroups()" = function(kind, fit) plaft_subgroups(fit(), ~ I(b > 0.5), kind$data),
  "plaft_diagnose()" = function(kind, fit) plaft_diagnose(fit(), data = kind$data)$pilot,
  "plaft_survival() for an exposure in groups" = function(kind, fit) plaft_survival(fit(), 20, from = kind$from),
  "plaft_survival() for a numeric exposure" = function(kind, fit) {
    plaft_survival(fit(quote(dose | a)), 20, from = kind$from)
  },
  "plaft_sensitivity()" = function(kind, fit) tidy(plaft_sensitivity(fit(), data = kind$data)),
  "plaft_compare() with parametric models" = compared("weibull"),
  "plaft_compare() with learners that are not debiased" = compared("plug_in"),
  "plaft_compare() with the aftgee package's models" = compared("gehan"),
  "The paper's other corrections, ipcw and ksvr" = function(kind, fit) fit(correction = "ipcw"),
  "rank_weights chosen from the data" = function(kind, fit) fit(control = plaft_control(rank_weights = "auto")),
  "plaft_xgboost() for the outcome, as in the paper" = function(kind, fit) {
    fit(learners = plaft_learners(outcome = plaft_xgboost(rounds = 10)))
  }
)

outcome_of <- function(feature, kind) {
  fit <- function(right = quote(x | a + b), ..., by = plaft_dml) {
    arguments <- c(list(data = kind$data, learners = quick_terms, folds = 2, seed = 1), kind$more)
    arguments[...names()] <- list(...)
    do.call(by, c(list(eval(call("~", kind$outcome, right))), Filter(Negate(is.null), arguments)))
  }
  refused <- function(error) if (grepl("cannot|does not apply|gives no", conditionMessage(error))) "no" else stop(error)
  tryCatch(
    {
      result <- suppressMessages(suppressWarnings(feature(kind, fit)))
      estimates <- if (is.data.frame(result)) result$estimate else coef(result)
      if (length(estimates) > 0 && all(is.finite(estimates))) "yes" else "no estimate"
    },
    plaftdml_error = refused
  )
}

test_that("each cell of the manual's table is what a call does", {
  skip_on_cran()
  table <- manual_table()
  expect_identical(dimnames(table), list(names(features), names(kinds)))
  row_of <- function(feature) vapply(kinds, outcome_of, "", feature = feature)
  expect_identical(t(vapply(features, row_of, table[1, ])), table)
})
