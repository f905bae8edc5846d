# The last step of Algorithm 1: the orthogonal equation of one split.

#' Each correction's result, from `new_split()`, or its error.
#' @param blocks,means,corrections Lists of the blocks of one split, and of what their two stages gave.
#' @param pilot A pilot.
#' @param cohort A cohort.
#' @param specification A settled specification.
#' @noRd
solve_corrections <- function(blocks, means, pilot, corrections, cohort, specification) {
  control <- replace(specification$control, "rank_weights", pilot$rank_weights[1L])
  cohort <- completed(cohort, pilot$completion)
  scored <- Map(scored_rows, blocks, means, list(cohort))
  # The second stage made these too, but perhaps in another process, and each holds all its block's training rows.
  weighers <- Map(block_weigher, blocks, means, list(pilot), list(cohort), list(control))
  without_correction <- function(solution) {
    weighted <- with_rank_weights(lapply(scored, averaged_rows, pilot$completion), weighers, solution$estimate)
    core_step(weighted, control, solution$estimate, length(cohort$rows))$estimate
  }
  solve <- function(correction) {
    nuisances <- Map(new_nuisances, blocks, means, corrections, correction)
    noise <- noise_share(nuisances, cohort)
    corrected <- control$variance == "corrected"
    rows <- Map(with_adjustment, scored, nuisances)
    solution <- solve_equation(rows, weighers, pilot$estimate, cohort, control, if (corrected) noise, pilot$completion)
    uncorrected <- if (control$rank_weights == "gehan") pilot$estimate else without_correction(solution)
    new_split(solution, pilot$out_of_fold, cohort, pilot$estimate, uncorrected, blocks[[1L]]$half, nuisances, noise,
      corrected,
      learned = lapply(means, `[[`, "learned")
    )
  }
  lapply(stats::setNames(nm = specification$correction), function(correction) {
    tryCatch(solve(correction), plaftdml_error = identity)
  })
}

#' A block's nuisances: its held-out `subjects` and their values, as a fit keeps them and `plaft_nuisance()` shows them.
#' @param block,means,corrections A block, its means, and its corrections or `NULL`.
#' @param correction String.
#' @noRd
new_nuisances <- function(block, means, corrections, correction) {
  subjects <- block$held_out
  m <- means$m[subjects, , drop = FALSE]
  if (correction == "none") corrections <- NULL
  corrected <- corrections$corrected[[correction]]
  list(
    subjects = subjects, triangle = block$triangle, ell = means$ell[subjects], m = m, stratum = means$cell[subjects],
    pair_weight = means$pair_weight[subjects], spread = means$spread[subjects],
    phi = corrected$phi %||% numeric(nrow(m)),
    alpha_ell = corrections$alpha_ell %||% (0 * m), alpha_m = corrections$alpha_m %||% matrix(0, nrow(m), ncol(m)^2),
    uncensored = corrected$uncensored, pseudo = corrections$pseudo, curves = corrections$curves
  )
}

#' A block's pair rows with their `adjustment`.
#' @param rows Pair rows.
#' @param nuisances The block's nuisances.
#' @noRd
with_adjustment <- function(rows, nuisances) {
  dimension <- ncol(rows$exposure_residual)
  fitted <- lapply(nuisances[c("phi", "alpha_ell", "alpha_m")], take_rows, rows = rows$order)
  adjustment <- fitted$alpha_ell * fitted$phi / rows$spread
  for (l in seq_len(dimension)) {
    of_exposure <- fitted$alpha_m[, seq(l, by = dimension, length.out = dimension), drop = FALSE]
    adjustment <- adjustment + of_exposure * rows$exposure_residual[, l]
  }
  c(rows, list(adjustment = adjustment))
}
