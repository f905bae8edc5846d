# A fit's test of whether one time ratio fits early and late events.
# nolint start: object_name_linter.

#' As from `timing_result()`.
#' @param outcome An outcome, the fit's.
#' @param fit A `plaft` fit from `plaft_dml()`.
#' @param threads Integer.
#' @noRd
timing_test <- function(outcome, fit, threads = 1L) UseMethod("timing_test")

# It needs predictions that a fit does not keep, so it was made with the estimate.
#' @export
timing_test.counting_process <- function(outcome, fit, threads = 1L) fit$splits[[1L]]$timing

#' @export
timing_test.default <- function(outcome, fit, threads = 1L) {
  cohort <- list(
    rows = fit$subjects$rows, outcome = without_bounds(outcome), exposure = fit$subjects$exposure,
    design = fit_design(fit), sets = fit$sets
  )
  control <- replace(fit$specification$control, c("smoothing", "threads"), list(as.matrix(fit$smoothing), threads))
  split <- fit$splits[[1L]]
  blocks <- lapply(split$blocks, stored_rows, cohort = cohort, half = split$half)
  if (length(blocks) == 0L) blocks <- list(given_rows(split, cohort, fit$control))
  events <- compared_residuals(fit)$y[cohort$outcome$status == 1]
  weighers <- lapply(c(early = -1, late = 1), timing_weigher, events = events)
  attempt <- function(code) tryCatch(code, plaftdml_error_no_root = function(error) NULL)
  step <- function(weigher) {
    weighted <- with_rank_weights(blocks, list(weigher), split$estimate)
    attempt(with_set_influence(core_step(weighted, control, split$estimate, length(cohort$rows)), cohort))
  }
  steps <- lapply(c(weighers, all = function(rows, beta) NULL), step)
  result <- timing_result(steps, cohort$design, names(fit$coefficients))
  # One Newton step is enough for the test, but can miss a root that is far away by a quarter.
  for (name in if (isTRUE(result$test[["p.value"]] < timing_tuning$clear)) names(weighers)) {
    root <- if (!is.null(steps[[name]])) {
      attempt(settled_estimate(blocks, weighers[name], steps[[name]]$estimate, cohort, control))
    }
    if (!is.null(root)) result$estimates[[name]] <- root
  }
  result
}

# nolint end

#' A weigher, as from `rank_weigher()`, that favours early events or late ones.
#' @param sign Number: -1 for early, and 1 for late.
#' @param events Numeric vector, their residuals.
#' @noRd
timing_weigher <- function(sign, events) {
  weigh <- timing_weight(sign, events)
  function(rows, beta) {
    weight <- weigh(residuals_at(rows, beta)$y)
    list(rank_weight = weight, rank_slope = attr(weigh, "rate") * weight * (1 - weight))
  }
}

#' The pair rows of a block that a fit kept.
#' @param block A block's nuisances.
#' @param cohort List, as for `pair_rows()`.
#' @param half Integer vector of each subject's half-fold.
#' @noRd
stored_rows <- function(block, cohort, half) {
  at <- match(seq_along(half), block$subjects)
  first <- if (!block$triangle) sum(half[block$subjects] == half[block$subjects[1L]])
  means <- new_means(block$ell[at], take_rows(block$m, at), block$stratum[at],
    spread = block$spread[at], pair_weight = block$pair_weight[at]
  )
  pair_rows(cohort, block$subjects, means, first)
}

#' The pair rows of a fit on given predictions, with the exposure's residuals centred as rank weights need them.
#' @param split A split without blocks.
#' @param cohort List, as in `timing_test()`.
#' @param control List with the fit's `pairs`.
#' @noRd
given_rows <- function(split, cohort, control) {
  means <- given_means(cohort, split$out_of_fold$ell, split$out_of_fold$m, control)
  centre <- colMeans(cohort$design$weights * (cohort$exposure - means$m))
  means$ell <- means$ell + sum(centre * split$estimate)
  means$m <- means$m + by_column(centre, means$m)
  pair_rows(cohort, seq_along(means$ell), means)
}
