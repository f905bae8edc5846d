# How much confounding the gaps hide.
#
# Whoever lacks a value keeps its part of m in their residual exposure, and its part of f in their residual time. The
# covariance of those two parts is what they add to the mean of the estimating equation. Selected terms on all the rows
# give the parts, and stand in for the fit.

#' The rows from which the learners of an outcome learn, as a cohort that has each one's `row` in the given cohort.
#' @param outcome An outcome, the cohort's.
#' @param cohort A cohort.
#' @noRd
learning_cohort <- function(outcome, cohort) UseMethod("learning_cohort")

#' @export
learning_cohort.default <- function(outcome, cohort) c(cohort, list(row = seq_along(outcome$y)))

#' @export
learning_cohort.counting_process <- function(outcome, cohort) { # nolint: object_name_linter, object_length_linter.
  pieces_cohort(cohort, numeric(ncol(cohort$exposure)))
}

#' What the covariates with gaps do, on the rows of `learning_cohort()`: each row's `subject` and `gaps`, with their
#' `design`; the `effect` of its exposures on log time; and the results of `response_parts()` for the `outcome` and
#' for the bases of the `exposures`. Each has the mean that the `others` give, and a base has its `observed` values.
#' @param built List with a `cohort` and its `variables`.
#' @param threads Integer.
#' @noRd
gap_effects <- function(built, threads) {
  cohort <- built$cohort
  variables <- built$variables
  partial <- variables$columns[colnames(first_gaps(built))]
  # Here sets are covariates, since the factor that makes them may have gaps too.
  sets <- lapply(variables$strata[!names(variables$strata) %in% names(variables$columns)], factor)
  terms <- c(variables$terms, lapply(names(sets), function(name) stats::setNames(1L, name)))
  encoded <- suppressMessages(
    encode_covariates(list(terms = terms), c(variables$columns, sets), length(cohort$rows), function(...) NULL)
  )
  cohort[c("covariates", "large_factors")] <- encoded[c("values", "large_factors")]
  rows <- learning_cohort(cohort$outcome, cohort)
  task <- means_task(rows, seq_along(rows$row), TRUE, "the search for gaps that hide confounding", threads)
  joint <- task$joint
  models <- searcher(task, c(joint$bases, list(c(as_outcome(joint), list(forced = joint$exposure)))), TRUE)()
  binary <- c(vapply(joint$bases, `[[`, NA, "binary"), FALSE)
  predict <- function(x) {
    predicted <- vapply(models, function(model) model$predict(x), task$weights)
    predicted[, binary] <- stats::plogis(predicted[, binary])
    predicted
  }

  partial <- lapply(partial, take_rows, rows = rows$row)
  gaps <- vapply(partial, is_missing, logical(length(rows$row)))
  owned <- lapply(names(partial), function(name) which(vapply(encoded$variables, function(own) name %in% own, NA)))
  typical <- vapply(partial, typical_row, 1L)
  fitted <- predict(task$x)
  added <- Map(function(columns, row) fitted - predict(held_at(task$x, columns, row)), owned, typical)
  without <- predict(Reduce(function(x, k) held_at(x, owned[[k]], typical[[k]]), seq_along(owned), task$x))
  lines <- gap_lines(partial, gaps, task$weights)
  parts <- function(k, score, information) {
    own <- vapply(added, function(change) change[, k], score)
    c(response_parts(own, lines, gaps, task$weights, score, information), list(others = without[, k]))
  }
  time <- rows$person_time %||% rep(1, length(rows$row))
  last <- length(models)
  effect <- drop(joint$exposure %*% models[[last]]$slopes)
  law <- core_likelihood(c(rows$outcome, list(weights = task$weights)), fitted[, last] + effect, level = TRUE)
  exposure <- function(base, k) c(parts(k, time * (base$y - fitted[, k]), time), list(observed = base$y))
  list(
    subject = subject_ids(cohort$outcome)[rows$row], gaps = gaps, design = rows$design, effect = effect,
    exposures = Map(exposure, joint$bases, seq_len(last - 1L)),
    outcome = parts(last, law$score / task$weights, pmax(law$curvature, 0) / task$weights)
  )
}

#' A row that has a covariate's median, or its most common level.
#' @param column Numeric vector or matrix, factor or `dgCMatrix`.
#' @noRd
typical_row <- function(column) {
  if (is.factor(column)) {
    return(match(which.max(tabulate(column)), as.integer(column)))
  }
  known <- order(if (is.null(dim(column))) column else Matrix::rowSums(column), na.last = NA)
  known[ceiling(length(known) / 2)]
}

#' A matrix in which some columns have one row's values throughout.
#' @param x Numeric matrix or `dgCMatrix`.
#' @param columns Integer vector.
#' @param row Integer.
#' @noRd
held_at <- function(x, columns, row) {
  held <- x[rep(row, nrow(x)), columns, drop = FALSE]
  if (!is_sparse(x)) {
    return(`[<-`(x, , columns, value = held))
  }
  others <- setdiff(seq_len(ncol(x)), columns)
  bind_columns(list(x[, others, drop = FALSE], held))[, order(c(others, columns)), drop = FALSE]
}

#' Columns that are centred on the rows that have them, and zero elsewhere.
#' @param values Numeric matrix.
#' @param gaps Logical matrix of the same shape.
#' @param weights Numeric vector.
#' @noRd
centre_known <- function(values, gaps, weights) {
  values[gaps] <- 0
  (values - by_column(colSums(weights * values) / colSums(weights * !gaps), values)) * !gaps
}

#' The covariates with gaps as straight lines: their standardised `values`, and the `owner` of each. Large factors and
#' codes have none.
#' @param columns Named list of those covariates.
#' @param gaps Logical matrix, with a column for each.
#' @param weights Numeric vector.
#' @noRd
gap_lines <- function(columns, gaps, weights) {
  lines <- lapply(columns, function(column) {
    if (stays_sparse(column)) matrix(0, NROW(column), 0L) else column_matrix(column, "", FALSE)
  })
  owner <- rep(seq_along(lines), vapply(lines, ncol, 1L))
  values <- centre_known(do.call(cbind, lines), gaps[, owner, drop = FALSE], weights)
  list(values = standard_columns(values)$values, owner = owner)
}

#' For one response: the `parts` of its mean that each covariate adds where it is known, and each row's `score` and
#' `information`. The learner shrinks weak effects or drops them, and many such can add up, so one step of Newton's
#' method on the straight lines puts them back.
#' @param added Numeric matrix, with a column for each covariate: what it adds to the learner's predictions.
#' @param lines List from `gap_lines()`.
#' @param gaps Logical matrix.
#' @param weights,score,information Numeric vectors.
#' @noRd
response_parts <- function(added, lines, gaps, weights, score, information) {
  x <- lines$values
  if (ncol(x) > 0L) {
    # A ridge of one row for each column matters only where there are too few rows to tell the columns apart.
    curvature <- crossprod(sqrt(weights * information) * x) + diag(ncol(x) * mean(weights * information), ncol(x))
    steps <- solve(curvature, crossprod(x, weights * score))
    added <- added + x %*% (drop(steps) * outer(lines$owner, seq_len(ncol(gaps)), `==`))
  }
  list(parts = centre_known(added, gaps, weights), score = score, information = information)
}

#' For each base of the exposures, the covariance of each covariate's part of m with each one's part of f.
#' @param effects List from `gap_effects()`.
#' @noRd
part_covariances <- function(effects) {
  weights <- effects$design$weights
  together <- pmax(crossprod(sqrt(weights) * !effects$gaps), 1)
  lapply(effects$exposures, function(exposure) {
    covariance <- crossprod(weights * exposure$parts, effects$outcome$parts) / together
    (covariance + t(covariance)) / 2
  })
}

#' The standard deviation of the estimating equation of one base, on some rows.
#' @param effects List from `gap_effects()`.
#' @param exposure List, one of its `exposures`.
#' @param kept Logical vector, or `TRUE` for all.
#' @noRd
equation_spread <- function(effects, exposure, kept = TRUE) {
  terms <- kept * effects$design$weights * exposure$score / exposure$information * effects$outcome$score
  sqrt(drop(design_variance(effects$design, cbind(terms))))
}

#' A function of the rows that are kept, which gives the bias that their gaps would cause in standard errors: its `size`
#' and its `lower` confidence limit, for each base of the exposures.
#' @param effects List from `gap_effects()`.
#' @param gaps Logical matrix: the values that the fit would lack.
#' @noRd
gap_bias <- function(effects, gaps = effects$gaps) {
  weights <- effects$design$weights
  outcome <- effects$outcome
  hidden <- lapply(part_covariances(effects), function(covariance) rowSums((gaps %*% covariance) * gaps))
  known <- colSums(weights * !effects$gaps)
  level <- 1 - (1 - gap_tuning$level) / length(hidden)
  function(kept = TRUE) {
    counts <- kept * weights * outcome$information
    lacking <- drop(crossprod(gaps, counts)) / known
    # An error in either response's parts meets the other's.
    error_in <- function(own, other) own$score / mean(weights * own$information) * drop(other$parts %*% lacking)
    bias <- mapply(function(exposure, hidden) {
      influence <- weights * (error_in(exposure, outcome) + error_in(outcome, exposure))
      error <- sqrt(drop(design_variance(effects$design, cbind(influence))))
      margin <- half_width(error, design_df(effects$design), level)
      (abs(sum(counts * hidden)) - c(0, margin)) / equation_spread(effects, exposure, kept)
    }, effects$exposures, hidden)
    bias[!is.finite(bias)] <- 0
    list(size = bias[1L, ], lower = bias[2L, ])
  }
}

#' Whether a bias is clearly more than is allowed.
#' @param bias List from `gap_bias()`.
#' @noRd
is_clear_bias <- function(bias) any(bias$lower > gap_tuning$bias)

#' Whether a bias seems more than is allowed, and is clearly more than none.
#' @param bias List from `gap_bias()`.
#' @noRd
is_likely_bias <- function(bias) any(bias$size > gap_tuning$bias & bias$lower > 0)

#' Which `subjects` to leave out; the `confounders` that they lack, the most often blamed first; and the `bias` of each
#' covariate's gaps with every row kept, in standard errors.
#'
#' Nobody goes unless the bias is clear. Then those whose gaps hide the most go first, and those with the same gaps go
#' together, until no bias is likely.
#' @param effects List from `gap_effects()`.
#' @noRd
hiding_subjects <- function(effects) {
  gaps <- effects$gaps
  counts <- effects$design$weights * effects$outcome$information
  # What each gap adds to its row's bias, and for several exposures the largest.
  shares <- Map(function(covariance, exposure) {
    (gaps %*% covariance) * gaps / equation_spread(effects, exposure)
  }, part_covariances(effects), effects$exposures)
  largest <- function(of) do.call(pmax, lapply(unname(shares), function(share) abs(of(share))))
  first <- !duplicated(effects$subject)
  # The same gaps must give the same number, which a matrix product does not promise.
  pattern <- row_patterns(gaps[first, , drop = FALSE])
  hides <- largest(rowSums)[first][match(pattern, pattern)]

  bias_of <- gap_bias(effects)
  limits <- sort(unique(c(0, hides)))
  biased <- length(limits)
  unbiased <- if (is_clear_bias(bias_of())) 1L else biased
  while (biased - unbiased > 1L) {
    middle <- (unbiased + biased) %/% 2L
    if (is_likely_bias(bias_of(hides[effects$subject] <= limits[middle]))) biased <- middle else unbiased <- middle
  }
  subjects <- hides > limits[unbiased]
  blamed <- tabulate(max.col(largest(identity)[first, , drop = FALSE], "first")[subjects], ncol(gaps))
  list(
    subjects = subjects, confounders = colnames(gaps)[utils::head(order(-blamed), sum(blamed > 0L))],
    bias = stats::setNames(largest(function(share) colSums(counts * share)), colnames(gaps))
  )
}
