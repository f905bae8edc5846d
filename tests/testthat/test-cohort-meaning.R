# Nothing that the user wrote is ignored, or given another meaning.

data <- small_cohort()
data$site <- rep(1:40, 4)
data$ward <- rep(1:4, each = 40)
read <- function(right, from = data) build_cohort(eval(bquote(Surv(time, status) ~ .(substitute(right)))), from)
expect_mention <- function(code, kind, text) expect_message(code, text, class = paste0("plaftdml_message_", kind))

test_that("a minus removes something, or the user hears of it", {
  Group <- 1:160 # nolint: object_name_linter.
  expect_refusal(read(x | . - Group), "column", "no column `Group`", "Did you mean `group`?")
  expect_refusal(read(x | . - (a + bb)), "column", "`bb`")
  expect_refusal(read(x | . - log(b)), "formula", "does not remove `b`")
  expect_refusal(read(x | . - c(a, b)), "formula", "`a`, `b`")
  expect_refusal(read(x - a | b), "formula", "I(a - b)")
  expect_mention(read(x | a - b), "formula", "removes nothing")
  expect_silent(trimmed <- read(x | . - time - site - (ward + group)))
  expect_identical(colnames(trimmed$covariates), c("a", "b"))
  expect_identical(colnames(read(x | a + b + log(b) - log(b))$covariates), c("a", "b"))
})

test_that("powers, ratios and intercepts are not taken for arithmetic in silence", {
  expect_refusal(read(x + x^2 | a), "formula", "I(x^2)")
  expect_mention(read(x | a + b^2), "formula", "no power")
  expect_mention(read(x | a / b), "formula", "no ratio")
  expect_mention(read(group - 1 | a), "formula", "no intercept")
  expect_silent(read(x | (a + b)^2))
})

test_that("a cluster is one variable", {
  rank <- function(...) plaft_rank(Surv(time, status) ~ x, data, ...)
  for (cluster in expression(~ site + ward, ~ site:ward, ~ site / ward, site + ward, (site * ward))) {
    expect_refusal(do.call(rank, list(cluster = cluster)), "cluster", "one variable")
  }
  expect_refusal(rank(cluster = "Site"), "column", "Did you mean `site`?")
  expect_identical(rank(cluster = 100 * site + ward)$clusters, 160L)
  expect_identical(rank(cluster = ~ interaction(site, ward > 2))$clusters, 80L)
})

test_that("a column of numbers is no subset", {
  expect_refusal(quick_fit(data, subset = status), "argument", "== 1")
  expect_refusal(quick_fit(data, subset = 1 + 100 * b), "argument", "row numbers")
})

test_that("two columns of one name, or one with none, are refused", {
  expect_refusal(read(x | ., cbind(data, a = data$b)), "column", "all named `a`")
  expect_refusal(read(x | ., setNames(data, c(names(data)[-8], ""))), "column", "without a name")
  expect_identical(read(x | b, cbind(data, a = data$b))$outcome$y, log(data$time))
})

test_that("what is right but surprising is said", {
  contrasts(data$group) <- contr.treatment(3, base = 3)
  expect_mention(based <- read(group | a, data), "contrasts", "relevel")
  expect_identical(colnames(based$exposure), c("groupq", "groupr"))
  expect_silent(read(x | group, data))
  expect_mention(fit <- linear_fit_of(data, Surv(time, status) ~ b:x | a), "formula", "`b` is taken for the exposure")
  expect_output(print(fit), "Exposure: b. Its effect is modified by x")
  expect_mention(plaft_xgboost(max_bin = 16), "unused", "`max_bin`.*hist")
  expect_mention(plaft_xgboost(rate_drop = 0.1), "unused", "dart")
  expect_silent(plaft_xgboost(max_bin = 16, tree_method = "hist"))
  expect_mention(plaft_rank(Surv(time, status) ~ x, data, control = plaft_control(tau = 9)), "unused", "`tau`")
  expect_mention(tidy(fit, exponentiated = TRUE), "unused", "Did you mean `exponentiate`")
  expect_mention(coef(fit, exponentiate = TRUE), "unused", "`exponentiate`")
  expect_silent(tidy(fit, effects = "fixed", parametric = TRUE))
})

test_that("columns may be indexed, and arguments may come through dots", {
  expected <- linear_fit_of(data, Surv(time, status) ~ x | a, weights = 1 + b, subset = a < 1, cluster = site)
  design <- function(formula) linear_fit_of(data, formula, weights = 1 + b, subset = a < 1, cluster = site)
  all <- 1:160
  expect_same_answer(design(Surv(data[, "time"], data[, 2]) ~ data[["x"]] | data$a), expected)
  expect_same_answer(design(Surv(time[all], status[all]) ~ with(data, x) | with(data, a)), expected)

  inner <- function(...) {
    limit <- -1
    plaft_dml(Surv(time, status) ~ x | a, data, learners = least_squares_learners(), folds = 2, seed = 1, ...)
  }
  outer <- function(...) inner(...)
  limit <- 1
  b <- rev(data$b)
  fit <- outer(weights = 1 + b, subset = a < limit, cluster = site)
  expect_same_answer(fit, expected)
  expect_same_answer(update(fit), expected)
})
