# The pilot: a first estimate, at which the second stage is evaluated.

#' A split's pilot.
#' @param estimate Numeric vector, the root of the unaugmented equation with Gehan's weights.
#' @param rank_weights Character vector: the weights to use, and then any to fall back on.
#' @param out_of_fold Means.
#' @param completion `NULL`, or the completion of times that are only known to lie between bounds.
#' @noRd
new_pilot <- function(estimate, rank_weights, out_of_fold, completion = NULL) {
  list(estimate = estimate, rank_weights = rank_weights, out_of_fold = out_of_fold, completion = completion)
}

#' @param blocks,means Lists of the blocks of one split, and of their means.
#' @param cohort A cohort.
#' @param specification A settled specification.
#' @noRd
solve_pilot <- function(blocks, means, cohort, specification) {
  pooled <- out_of_fold(blocks, means)
  check_variation_left(cohort, pooled$m)
  # With nothing to adjust for, the predictions are only each fold's means.
  completion <- complete_times(cohort, if (ncol(cohort$covariates) > 0L) pooled else lapply(pooled[1:2], `*`, 0))
  cohort <- completed(cohort, completion)
  everyone <- pair_rows(cohort, seq_along(cohort$rows), pooled)
  start <- starting_values(everyone$outcome, everyone$exposure_residual, everyone$weights)
  rows <- lapply(Map(scored_rows, blocks, means, list(cohort)), averaged_rows, completion)
  estimate <- core_root(rows, specification$control, start)
  new_pilot(estimate, rank_weights_to_try(specification$control, everyone, estimate), pooled, completion)
}

#' The rank weights to use, and then any to fall back on. Log-rank weights need not give a root, and a choice that the
#' user did not make is no reason to stop.
#' @param control A settled `plaft_control`.
#' @param rows Pair rows.
#' @param estimate Numeric vector, the root with Gehan's weights.
#' @noRd
rank_weights_to_try <- function(control, rows, estimate) {
  if (!identical(control$rank_weights, "auto")) {
    return(control$rank_weights)
  }
  union(choose_rank_weights(residuals_at(rows, estimate), rows$weights), "gehan")
}

#' The rank weights that the first split's pilot would take, for estimators that are to share them.
#' @param cohort A cohort.
#' @param specification A settled specification.
#' @noRd
pilot_rank_weights <- function(cohort, specification) {
  splits <- draw_splits(cohort, replace(specification, "repeats", 1L))
  means <- first_stage(splits, block_runner(splits, cohort, specification), cohort, specification$learners)
  solve_pilot(splits[[1L]], means[[1L]], cohort, specification)$rank_weights
}

#' Whether each correction found no root, with rank weights that may give way to others.
#' @param results List of each correction's result or error.
#' @param pilot A pilot.
#' @noRd
can_fall_back <- function(results, pilot) {
  length(pilot$rank_weights) > 1L & vapply(results, inherits, NA, "plaftdml_error_no_root")
}

#' @param pilot A pilot.
#' @noRd
fall_back <- function(pilot) replace(pilot, "rank_weights", list(pilot$rank_weights[-1L]))

#' The pair rows of a block's held-out subjects.
#' @param block,means A block and its means.
#' @param cohort A cohort.
#' @noRd
scored_rows <- function(block, means, cohort) pair_rows(cohort, block$held_out, means, block$first_side)

#' Each subject's means from the triangle that holds it.
#' @param blocks,means Lists of the blocks of one split, and of their means.
#' @noRd
out_of_fold <- function(blocks, means) {
  pooled <- new_means(means[[1L]]$ell, means[[1L]]$m)
  spread <- rep(1, length(pooled$ell))
  for (k in which(vapply(blocks, `[[`, NA, "triangle"))) {
    subjects <- blocks[[k]]$held_out
    pooled$ell[subjects] <- means[[k]]$ell[subjects]
    pooled$m[subjects, ] <- means[[k]]$m[subjects, ]
    spread[subjects] <- means[[k]]$spread[subjects] %||% 1
  }
  if (any(spread != 1)) pooled$spread <- spread
  pooled
}

#' Refuses an exposure that the covariates predict all but exactly.
#' @param cohort A cohort.
#' @param m Numeric matrix of out-of-fold predictions.
#' @noRd
check_variation_left <- function(cohort, m) {
  # A modifier explains much of its own product, whatever the exposure.
  explained <- explained_share(cohort$exposure, m, cohort$design$weights)[!cohort$notes$modified]
  if (any(explained > 0.998)) {
    refuse_determined(names(which.max(explained)), paste("they predict", percent(max(explained)), "of its variance"))
  }
}
