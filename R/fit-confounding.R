# Is there confounding that the learners missed?
#
# Trees are grown on the residual exposure, blind to the outcome. If they find what its learner missed, and the
# outcome's learner missed the same, their fit goes with the martingale residuals. If either learner is right it does
# not, however much the trees overfit, so they need no held-out rows.

confounding_tuning <- list(
  # Trees of this depth can hold a rule of several conditions. Smaller leaves fit more noise, and lose power.
  trees = list(max_depth = 5L, eta = 0.2, min_child_weight = 40, tree_method = "hist", max_bin = 32L), rounds = 30L,
  # Trees grow again on this many of the columns that explain most, where less noise hides a pattern.
  leading = c(5L, 2L),
  # The most rows, and values of the covariates, that they see. That is a few seconds' work.
  rows = 100000L, values = 5e6,
  # The p-value below which a fit warns, and below which the covariates are looked for.
  clear = 0.002, suggestive = 0.05,
  # A covariate is named if it carries this share of what the first one does.
  named = 0.25
)

#' A list with the Wald `test`, and the names of the `covariates` behind it if it suggests anything. `NULL` if there is
#' nothing to test.
#' @param fit A `plaft` fit from `plaft_dml()`.
#' @param covariates Numeric matrix or `dgCMatrix`, for its subjects.
#' @param large_factors Character vector from `encode_covariates()`.
#' @param threads Integer.
#' @noRd
confounding_test <- function(fit, covariates, large_factors, threads = 1L) {
  tuning <- confounding_tuning
  if (ncol(covariates) == 0L) {
    return(NULL)
  }
  width <- if (is_sparse(covariates)) length(covariates@x) / nrow(covariates) else ncol(covariates)
  scored <- scored_follow_up(fit_outcome(fit), fit, min(tuning$rows, tuning$values %/% width))
  rows <- scored$rows
  design <- take_design(fit_design(fit), rows)
  left <- standard_columns(scored$left)$values
  # Sampling weights may depend on the outcome, so the trees do not see them.
  train <- list(x = take_rows(covariates, rows), weights = scored$weights, role = "exposure", threads = threads)
  # A modified column is its exposure's own, times a covariate.
  tested <- which(!fit$modified | all(fit$modified))
  patterns <- with_seed(1L, lapply(tested, function(k) find_pattern(train, left[, k])))
  patterns <- Filter(function(pattern) !is_constant(pattern$fitted), patterns)
  if (length(patterns) == 0L) {
    return(NULL)
  }

  martingale <- list(residual = scored$status - scored$expected, expected = scored$expected)
  # Whatever goes with the residual exposure or a set is taken out, because the estimate has absorbed it.
  beside_exposure <- function(values) {
    weights <- design$weights * (martingale$expected + 1e-12 * !is.null(fit$sets))
    within <- function(values) within_groups(values, fit$sets$number[rows], weights)
    stats::lm.wfit(cbind(1, within(left)), within(values), weights)$residuals
  }
  score <- design$weights * martingale$residual
  terms <- vapply(patterns, function(pattern) score * beside_exposure(pattern$fitted), score)
  found <- list(coefficients = colSums(terms), vcov = design_variance(design, terms), df = design_df(design))
  z <- found$coefficients / sqrt(diag(found$vcov))
  test <- if (all(is.finite(z))) wald_test(found)
  suspects <- if (isTRUE(test[["p.value"]] < tuning$suggestive)) {
    worst <- which.max(abs(z))
    rate <- ifelse(martingale$expected > 0, martingale$residual / martingale$expected, 0)
    carried <- patterns[[worst]]$carried(sign(z[worst]) * design$weights * martingale$expected * beside_exposure(rate))
    totals <- rowsum(carried, ifelse(is.na(large_factors), colnames(covariates), large_factors))
    rownames(totals)[order(-totals)][seq_len(max(1L, sum(totals >= tuning$named * max(totals))))]
  }
  if (!is.null(test)) list(test = test, covariates = as.character(suspects))
}

#' Trees of a response, on all the columns and on the leading ones: the sum of their `fitted` values, and a function
#' that gives the part of their sum of products with a score that each column's splits have `carried`.
#' @param train List, a learner's training data.
#' @param y Numeric vector.
#' @noRd
find_pattern <- function(train, y) {
  tuning <- confounding_tuning
  grow <- function(columns) {
    own <- replace(train, c("x", "y"), list(train$x[, columns, drop = FALSE], y))
    data <- xgboost_data(own, seq_along(y))
    booster <- train_booster(data, own, tuning$trees, tuning$rounds)
    carried <- function(score) {
      chunks <- chunks_of(length(y), ceiling(tuning$values / length(columns)))
      totals <- Reduce(`+`, lapply(chunks, function(rows) {
        some <- if (length(chunks) > 1L) xgboost_matrix(take_rows(own$x, rows), own) else data
        parts <- stats::predict(booster, some, predcontrib = TRUE, approxcontrib = TRUE)
        crossprod(matrix(parts, length(rows)), score[rows])
      }))
      replace(numeric(ncol(train$x)), columns, totals[seq_along(columns)])
    }
    list(fitted = predict_link(booster, data), carried = carried)
  }
  on_all <- grow(seq_len(ncol(train$x)))
  counts <- tuning$leading[tuning$leading < ncol(train$x)]
  ranked <- if (length(counts) > 0L) order(-on_all$carried(train$weights * y))
  grown <- c(list(on_all), lapply(counts, function(count) grow(ranked[seq_len(count)])))
  list(
    fitted = Reduce(`+`, lapply(grown, `[[`, "fitted")),
    carried = function(score) Reduce(`+`, lapply(grown, function(trees) trees$carried(score)))
  )
}

#' Some stretches of a fit's follow-up: the `rows` that they are of, the `weights` that their lengths give them, the
#' exposure that is `left`, their `status`, and the number of events `expected` of them.
#' @param outcome An outcome, the fit's.
#' @param fit A `plaft` fit.
#' @param most Number of stretches.
#' @noRd
scored_follow_up <- function(outcome, fit, most) UseMethod("scored_follow_up")

#' @export
scored_follow_up.default <- function(outcome, fit, most) { # nolint: object_name_linter.
  rows <- spread_over(seq_along(outcome$y), most)
  seen <- take_outcome(compared_residuals(fit), rows)
  list(
    rows = rows, weights = rep(1, length(rows)), left = take_rows(subject_residuals(fit, "exposure"), rows),
    status = seen$status, expected = expected_events(seen$y, seen$status, fit$subjects$weights[rows], entry_times(seen))
  )
}

#' @export
scored_follow_up.counting_process <- function(outcome, fit, most) { # nolint: object_name_linter, object_length_linter.
  pieces <- fit$splits[[1L]]$pieces
  pieces <- lapply(pieces, take_rows, rows = spread_over(seq_along(pieces$row), most))
  left <- unname(take_rows(fit$subjects$exposure, pieces$row)) - pieces$m
  c(list(rows = pieces$row, weights = pieces$person_time, left = left), pieces[c("status", "expected")])
}

#' @param confounding List from `confounding_test()`, or `NULL`.
#' @noRd
confounding_warning <- function(confounding) {
  if (isTRUE(confounding$test[["p.value"]] < confounding_tuning$clear)) {
    paste0(
      "The learners have missed a pattern in ", enumerate(backtick(confounding$covariates), 6L), " that goes with ",
      "both the exposure and survival (", p_text(confounding$test[["p.value"]]), "), so the estimate may be biased. ",
      "If you know the pattern, add it as a covariate. Otherwise try other `learners`."
    )
  }
}
