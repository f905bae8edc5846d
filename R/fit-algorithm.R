# Algorithm 1 of the paper, for every split at once so that all their blocks can run side by side.

#' For each split, a list with each correction's solution, or its error. The corrections share their nuisance fits.
#' @param cohort List from `build_cohort()`.
#' @param learners A `plaft_learners`.
#' @param corrections Character vector. Beside those of `plaft_dml()`, "true_y" takes phi from `cohort$true_y`.
#' @param folds List from `read_folds()`.
#' @param repeats Integer, the number of splits.
#' @param seed Integer.
#' @param control A settled `plaft_control`.
#' @noRd
cross_fit <- function(cohort, learners, corrections, folds, repeats, seed, control) {
  check_enough(cohort, folds$count)
  suffixes <- if (repeats > 1L) paste(" of split", seq_len(repeats)) else ""
  splits <- with_seed(seed, lapply(suffixes, split_blocks, cohort = cohort, folds = folds))
  progress <- progressr::progressor(steps = 2L * sum(lengths(splits)))
  shared <- list(cohort = cohort, learners = learners, corrections = corrections, control = control)
  each_block <- function(stage) {
    report <- function(block, result) progress(paste0(stage, ", ", block$label))
    function(blocks, run) map_tasks(blocks, run, shared, control$threads, report, learner_functions(learners))
  }
  # Adds to the blocks of some splits what `map(blocks, ...)` gives for each.
  extend <- function(splits, map, ...) {
    blocks <- unlist(splits, recursive = FALSE)
    unname(split(Map(c, blocks, map(blocks, ...)), rep(seq_along(splits), lengths(splits))))
  }

  splits <- extend(splits, map_means, shared, each_block("exposure and outcome"))
  splits <- lapply(splits, add_pilot, cohort = cohort, learners = learners, control = control)
  solve_each <- function(splits) {
    lapply(extend(splits, each_block("corrections"), fit_adjustment), solve_corrections, corrections, cohort, control)
  }
  solutions <- solve_each(splits)

  # Log-rank weights need not give a root, and a choice that the user did not make is no reason to stop.
  chosen <- control$rank_weights == "auto" & vapply(splits, function(blocks) blocks[[1L]]$rank_weights != "gehan", NA)
  rootless <- chosen & vapply(solutions, function(own) any(vapply(own, inherits, NA, "plaftdml_error_no_root")), NA)
  if (any(rootless)) {
    solutions[rootless] <- solve_each(lapply(splits[rootless], lapply, replace, "rank_weights", "gehan"))
  }
  solutions
}

#' Each correction's solution, or its error.
#' @param blocks List of the blocks of one split, after both stages.
#' @param corrections Character vector.
#' @param cohort List from `build_cohort()`.
#' @param control A settled `plaft_control`.
#' @noRd
solve_corrections <- function(blocks, corrections, cohort, control) {
  lapply(stats::setNames(nm = corrections), function(correction) {
    tryCatch(solve_orthogonal(correction, blocks, cohort, control), plaftdml_error = identity)
  })
}

#' A block's held-out subjects as the core takes them.
#' @param block List with the predictions `ell` and `m` for every subject.
#' @param cohort List from `build_cohort()`.
#' @noRd
scored_rows <- function(block, cohort) {
  first <- if (!block$triangle) length(block$in_half[[block$halves[1L]]])
  core_rows(cohort, held_out(block), block$ell, block$m, block$stratum, first)
}

#' Each subject's predictions `ell` and `m` from the triangle that holds it.
#' @param blocks List of the blocks of one split, with their predictions.
#' @noRd
out_of_fold <- function(blocks) {
  pooled <- blocks[[1L]][c("ell", "m")]
  for (block in Filter(function(block) block$triangle, blocks)) {
    subjects <- held_out(block)
    pooled$ell[subjects] <- block$ell[subjects]
    pooled$m[subjects, ] <- block$m[subjects, ]
  }
  pooled
}

#' Solves the unaugmented equation with Gehan's weights, and readies the blocks for the second stage.
#' @param blocks List of the blocks of one split, with their predictions.
#' @param cohort List from `build_cohort()`.
#' @param learners A `plaft_learners`.
#' @param control A settled `plaft_control`.
#' @noRd
add_pilot <- function(blocks, cohort, learners, control) {
  pooled <- out_of_fold(blocks)
  # A modifier explains much of its own product, whatever the exposure.
  explained <- explained_share(cohort$exposure, pooled$m, cohort$weights)[!cohort$notes$modified]
  if (any(explained > 0.998)) {
    refuse_determined(names(which.max(explained)), paste("they predict", percent(max(explained)), "of its variance"))
  }
  start <- entry_start(cohort, pooled$ell, pooled$m)
  pilot <- core_solve(lapply(blocks, scored_rows, cohort = cohort), control, start)$estimate
  if (control$rank_weights == "auto") {
    control$rank_weights <- choose_rank_weights(
      with_residuals(core_rows(cohort, seq_along(cohort$y), pooled$ell, pooled$m), pilot)
    )
  }
  lapply(blocks, function(block) {
    block[c("pilot", "rank_weights")] <- list(pilot, control$rank_weights)
    block$seed <- with_seed(block$seed, draw_seeds(1L))
    if (learners$pseudo_from == "triangle") block$pseudo_from <- pooled
    block
  })
}

#' R squared against a constant, for each column.
#' @param observed,predicted Numeric matrices.
#' @param weights Numeric vector.
#' @noRd
explained_share <- function(observed, predicted, weights) {
  centred <- sweep(observed, 2L, colSums(weights * observed) / sum(weights))
  1 - colSums(weights * (observed - predicted)^2) / colSums(weights * centred^2)
}

#' A block's `rank_weigher()`, from its training rows at the pilot. `NULL` for Gehan's weights.
#' @param block List from `add_pilot()`.
#' @param cohort List from `build_cohort()`.
#' @noRd
block_weigher <- function(block, cohort) {
  if (block$rank_weights != "gehan") {
    rows <- core_rows(cohort, training(block), block$ell, block$m, block$stratum)
    rank_weigher(with_residuals(rows, block$pilot), block$rank_weights, rank_tuning$least_at_risk)
  }
}

#' The root of the orthogonal equation with its variance, and what went into it.
#' @param correction String.
#' @param blocks List of the blocks of one split, after both stages.
#' @param cohort List from `build_cohort()`.
#' @param control A settled `plaft_control`.
#' @noRd
solve_orthogonal <- function(correction, blocks, cohort, control) {
  nuisance <- lapply(blocks, block_nuisance, correction = correction)
  rows <- Map(adjusted_rows, blocks, nuisance, list(cohort))
  pilot <- blocks[[1L]]$pilot
  control$rank_weights <- blocks[[1L]]$rank_weights
  if (control$rank_weights != "gehan") {
    weighers <- lapply(blocks, block_weigher, cohort = cohort)
    weigh <- function(beta) Map(function(own, at) c(own, at(with_residuals(own, beta))), rows, weighers)
    rows <- settle_rank_weights(weigh, pilot, control, cohort$cluster)
    nuisance <- Map(function(kept, own) c(kept, lapply(own[rank_columns], `[`, order(own$order))), nuisance, rows)
  }
  solution <- look_for_roots(core_solve(rows, control, start = pilot, cluster = cohort$cluster), rows, control)
  record <- list(
    pilot = pilot, half = blocks[[1L]]$half, out_of_fold = out_of_fold(blocks), blocks = nuisance,
    rank_weights = control$rank_weights, learned = lapply(blocks, `[[`, "learned")
  )
  allow_for_rounding(correct_variance(c(solution, record), cohort, control$variance), rows, cohort, control)
}

#' A block's `scored_rows()` with their `adjustment`.
#' @param block List, a block after both stages.
#' @param nuisance List from `block_nuisance()`.
#' @param cohort List from `build_cohort()`.
#' @noRd
adjusted_rows <- function(block, nuisance, cohort) {
  dimension <- ncol(cohort$exposure)
  rows <- scored_rows(block, cohort)
  fitted <- lapply(nuisance[c("phi", "alpha_ell", "alpha_m")], take_rows, rows = rows$order)
  by_exposure <- fitted$alpha_m * rows$exposure_residual[, rep(seq_len(dimension), dimension), drop = FALSE]
  rows$adjustment <- fitted$alpha_ell * fitted$phi + by_exposure %*% (diag(dimension) %x% rep(1, dimension))
  rows
}

#' What a fit keeps of a block: its held-out `subjects` and their nuisance values.
#' @param block List, a block after both stages.
#' @param correction String.
#' @noRd
block_nuisance <- function(block, correction) {
  subjects <- held_out(block)
  m <- block$m[subjects, , drop = FALSE]
  kept <- list(subjects = subjects, triangle = block$triangle, ell = block$ell[subjects], m = m)
  kept$stratum <- block$stratum[subjects]
  if (correction == "none" || is.null(block$corrected)) {
    return(c(kept, list(phi = numeric(nrow(m)), alpha_ell = 0 * m, alpha_m = matrix(0, nrow(m), ncol(m)^2))))
  }
  c(kept, block$corrected[[correction]], block[intersect(c("alpha_ell", "alpha_m", "pseudo", "curves"), names(block))])
}
