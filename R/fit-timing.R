# Does one time ratio fit early and late events?
#
# Any function of the residual is a valid rank weight. One that falls from 1 to 0 about the events' median gives an
# estimate from the early events, which differs from that of all of them only by chance if the model holds.

timing_tuning <- list(
  # The weight falls over this share of the interquartile range of the events' residuals. A step would have no slope.
  width = 0.25,
  # The p-value below which `print()` says that they disagree.
  clear = 0.01
)

#' A list with the `test`, and a data frame of `estimates` from the `early` events, the `late` ones and `all`. `NULL` if
#' the events are too few to give an estimate.
#' @param fit A `plaft` fit from `plaft_dml()`.
#' @param threads Integer.
#' @noRd
timing_test <- function(fit, threads = 1L) {
  cohort <- list(
    rows = fit$subjects$rows, outcome = without_bounds(fit_outcome(fit)), exposure = fit$subjects$exposure,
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
  if (is.null(steps$early) || is.null(steps$all)) {
    return(NULL)
  }
  gap <- Map(`-`, steps$early, steps$all)
  covariance <- design_variance(cohort$design, gap$influence)
  test <- wald_test(list(coefficients = gap$estimate, vcov = covariance, df = fit$df))
  estimates <- lapply(steps, function(own) own$estimate %||% NA_real_)
  # One Newton step is enough for the test, but can miss a root that is far away by a quarter.
  for (name in if (isTRUE(test[["p.value"]] < timing_tuning$clear)) names(weighers)) {
    root <- if (!is.null(steps[[name]])) {
      attempt(settled_estimate(blocks, weighers[name], estimates[[name]], cohort, control))
    }
    estimates[[name]] <- root %||% estimates[[name]]
  }
  list(test = test, estimates = data.frame(term = names(fit$coefficients), estimates[c("early", "all", "late")]))
}

#' A weigher, as from `rank_weigher()`, that favours early events or late ones.
#' @param sign Number: -1 for early, and 1 for late.
#' @param events Numeric vector, their residuals.
#' @noRd
timing_weigher <- function(sign, events) {
  middle <- stats::median(events)
  width <- max(timing_tuning$width * stats::IQR(events), 1e-3)
  function(rows, beta) {
    weight <- stats::plogis(sign * (residuals_at(rows, beta)$y - middle) / width)
    list(rank_weight = weight, rank_slope = sign * weight * (1 - weight) / width)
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
