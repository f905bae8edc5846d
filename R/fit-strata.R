# Similar pairs. A subject is compared only with those whose predicted exposure and log time are like its own.
#
# Strata depend on the covariates alone, so the moment stays centred and orthogonal.

# Strata of a handful of subjects inflate the standard error by a fifth or more. At this size the loss is 2% to 3%.
least_stratum <- 48

# Beyond that, strata hold this many times the cube root of n. With K strata, the bias that is left in standard errors
# goes as sqrt(n) / K, and the precision lost as K / n. So both vanish, and K = n^(2/3) balances them. Twice as many
# strata cost small cohorts up to 2% of their precision, and half as many leave more bias under a curved score.
# Rows are counted, not events. With 97% censored, a third as many strata gained under 1% of precision, and took the
# bias under a varying error law from 0.1 to 0.3 standard deviations.
stratum_growth <- 10

#' Each subject's stratum, from 1. The strata are of equal weight.
#' @param ell Numeric vector.
#' @param m Numeric matrix, the predictions of `exposure`.
#' @param exposure Numeric matrix.
#' @param weights Numeric vector.
#' @param size Number of subjects who can be compared with each other.
#' @noRd
similar_strata <- function(ell, m, exposure, weights, size = length(ell)) {
  count <- max(1, size / max(least_stratum, stratum_growth * size^(1 / 3)))
  axes <- exposure_axes(m, exposure)
  cuts <- share_cuts(round(sqrt(count)), sqrt(diag(stats::var(axes))))
  stratum <- rep(1L, length(ell))
  for (k in seq_along(cuts)) stratum <- cut_within(stratum, axes[, k], cuts[k], weights)
  cut_within(stratum, ell, round(count / max(prod(cuts), sqrt(count) / 2)), weights)
}

#' How many subjects can be compared: all of them, or with delayed entry those at risk together at a typical event.
#' @param cohort List from `build_cohort()`.
#' @param ell Numeric vector.
#' @noRd
comparable_size <- function(cohort, ell) {
  if (is.null(cohort$entry)) {
    return(length(ell))
  }
  usual_at_risk(cohort$entry - ell, cohort$y - ell, cohort$status)
}

#' The predicted exposures along their principal directions, in units that do not depend on how they are coded.
#' @param m,exposure Numeric matrices.
#' @noRd
exposure_axes <- function(m, exposure) {
  if (ncol(m) == 1L) {
    return(m)
  }
  spread <- eigen(stats::cov(standard_columns(exposure)$values), symmetric = TRUE)
  kept <- spread$values > sqrt(.Machine$double.eps)
  whitening <- spread$vectors[, kept, drop = FALSE] %*% diag(spread$values[kept]^-0.5, sum(kept))
  whitened <- standardise(m, colMeans(m), column_spread(exposure, colMeans(exposure))) %*% whitening
  # Rounding keeps equal rows equal under any BLAS.
  round(whitened %*% eigen(stats::cov(whitened), symmetric = TRUE)$vectors, 10L)
}

#' How many parts to cut each axis into, for about so many cells in all. The widest parts are cut first.
#' @param cells Number.
#' @param spreads Numeric vector.
#' @noRd
share_cuts <- function(cells, spreads) {
  cuts <- rep(1, length(spreads))
  while (prod(cuts) < cells && max(spreads) > 0) {
    widest <- which.max(spreads / cuts)
    cuts[widest] <- cuts[widest] + 1
  }
  cuts
}

#' Cuts each group into parts of equal weight, by some values.
#' @param group Integer vector, from 1 without gaps.
#' @param values,weights Numeric vectors.
#' @param parts Number.
#' @noRd
cut_within <- function(group, values, parts, weights) {
  if (parts <= 1 || is_constant(values)) {
    return(group)
  }
  core_cut_groups(group, values, even_fractions(length(group)), weights, parts)
}

#' The subjects in order of their strata, with where each stratum `ends`.
#' @param subjects Integer vector.
#' @param stratum `NULL`, or an integer vector for all subjects.
#' @param first `NULL`, or for a rectangle the number of subjects that make its first side. Each stratum then has a
#'   `split`.
#' @noRd
in_strata <- function(subjects, stratum, first = NULL) {
  if (is.null(stratum)) {
    return(list(order = seq_along(subjects), ends = length(subjects), split = first))
  }
  own <- stratum[subjects]
  count <- max(own)
  list(order = order(own), ends = cumsum(tabulate(own, count)), split = if (!is.null(first)) {
    tabulate(own[seq_len(first)], count)
  })
}
