# The second stage of a block: phi and the two Riesz representers, which make up the term gamma.

#' A block's corrections, for its held-out subjects.
#' @param corrected List from `corrected_residuals()`: for each correction, `phi` and what else a fit keeps of it.
#' @param alpha_ell,alpha_m Numeric matrices, the representers.
#' @param pseudo,curves `NULL`, or what diagnostics need of a triangle's pseudo-outcomes and curves.
#' @noRd
new_corrections <- function(corrected, alpha_ell, alpha_m, pseudo, curves) {
  list(corrected = corrected, alpha_ell = alpha_ell, alpha_m = alpha_m, pseudo = pseudo, curves = curves)
}

#' A block's corrections, or `NULL` if it needs none.
#' @param context A block's context.
#' @noRd
fit_corrections <- function(context) {
  cohort <- context$cohort <- completed(context$cohort, context$pilot$completion)
  # With no covariates the representers are constants, and zero by antisymmetry.
  if (all(context$corrections == "none") || ncol(cohort$covariates) == 0L) {
    return(NULL)
  }
  subjects <- context$block$held_out
  estimated <- setdiff(context$corrections, c("none", "true_y"))
  residuals <- if (length(estimated) > 0L) corrected_residuals(cohort$outcome, estimated, context)
  known <- if (!is.null(cohort$true_y)) list(true_y = list(phi = (cohort$true_y - context$means$ell)[subjects]))

  pseudo_outcomes <- block_pseudo_outcomes(context)
  regression <- riesz_regression(context, if (!is.null(cohort$sets)) context$means$cell)
  alpha <- lapply(pseudo_outcomes(regression$subjects, trained = TRUE), regression$predict)

  # Held-out pseudo-outcomes do not enter the estimate. They show how well the regressions predict.
  checked <- if (context$block$triangle) subsample(length(subjects), context$control$riesz_rows)
  pseudo <- if (context$block$triangle) c(list(positions = checked), pseudo_outcomes(subjects[checked]))
  new_corrections(c(residuals$corrected, known), alpha$ell, alpha$m, pseudo, residuals$curves)
}

#' A function that gives the pseudo-outcomes `ell` and `m` of some subjects, who are `trained` on or held out.
#' @param context A block's context.
#' @noRd
block_pseudo_outcomes <- function(context) {
  pilot <- context$pilot
  weigher <- block_weigher(context$block, context$means, pilot, context$cohort, context$control)
  from <- if (context$learners$pseudo_from == "triangle") pilot$out_of_fold else context$means
  means <- new_means(from$ell, from$m, context$means$cell, spread = from$spread)
  function(subjects, trained = FALSE) {
    rows <- pair_rows(context$cohort, subjects, means)
    ranks <- if (!is.null(weigher)) weigher(rows, pilot$estimate, own = trained * rows$weights)
    core_pseudo_outcomes(c(rows, ranks), pilot$estimate, context$control)
  }
}

#' A block's `rank_weigher()`, from its training rows at the pilot. `NULL` for Gehan's weights.
#' @param block,means,pilot A block, its means, and the pilot of its split.
#' @param cohort A cohort.
#' @param control A settled `plaft_control`.
#' @noRd
block_weigher <- function(block, means, pilot, cohort, control) {
  kind <- pilot$rank_weights[1L]
  if (kind == "gehan") {
    return(NULL)
  }
  rows <- pair_rows(cohort, training(block), means)
  if (is.null(unlearned_sets(cohort))) {
    rank_weigher(rows, pilot$estimate, kind, least_at_risk)
  } else {
    # The training rows may hold nobody of a held-out subject's set.
    own_weigher(rows, replace(control, "rank_weights", kind))
  }
}
