# Similar pairs. A subject is compared only with those in its matching cell, whose predicted exposure and log time are
# like its own. The manual and `plaft_nuisance()` call a cell a stratum.
#
# Cells depend on the covariates alone, so the moment stays centred and orthogonal.

# Cells of a handful of subjects inflate the standard error by a fifth or more. At this size the loss is 2% to 3%.
least_cell <- 48

# Beyond that, cells hold this many times the cube root of n. With K cells, the bias that is left in standard errors
# goes as sqrt(n) / K, and the precision lost as K / n. So both vanish, and K = n^(2/3) balances them. More cells cost
# small cohorts precision, and fewer leave more bias under a curved score. Rows are counted and not events, because
# under heavy censoring fewer cells gain little and let a varying error law bias the estimate.
cell_growth <- 10

#' @param size Number of independent subjects who can be compared with each other.
#' @noRd
cell_count <- function(size) max(1, size / max(least_cell, cell_growth * size^(1 / 3)))

#' Each subject's cell, from 1. The cells are of equal weight.
#' @param ell Numeric vector.
#' @param m Numeric matrix, the predictions of `exposure`.
#' @param exposure Numeric matrix.
#' @param weights Numeric vector.
#' @param count Number of cells to aim for.
#' @noRd
matching_cells <- function(ell, m, exposure, weights, count = cell_count(length(ell))) {
  axes <- exposure_axes(m, exposure)
  cuts <- share_cuts(round(sqrt(count)), sqrt(diag(stats::var(axes))))
  cell <- rep(1L, length(ell))
  for (k in seq_along(cuts)) cell <- cut_within(cell, axes[, k], cuts[k], weights)
  cut_within(cell, ell, round(count / max(prod(cuts), sqrt(count) / 2)), weights)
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

#' Cuts each group into parts of equal weight, by some values. The parts are numbered from 1 without gaps.
#' @param group Integer vector, from 1 without gaps.
#' @param values,weights Numeric vectors.
#' @param parts Number.
#' @noRd
cut_within <- function(group, values, parts, weights) {
  if (parts <= 1 || is_constant(values)) {
    return(group)
  }
  order <- order(group, values, even_fractions(length(group)))
  own <- group[order]
  reached <- cumsum(weights[order])
  ends <- reached[cumsum(tabulate(group))]
  totals <- diff(c(0, ends))
  # A row goes where the middle of its weight falls. On a boundary, rounding must not decide.
  share <- 1 - (ends[own] - reached + weights[order] / 2) / totals[own]
  part <- own * parts + pmin.int(floor(share * parts + 1e-9), parts - 1)
  replace(group, order, cumsum(c(TRUE, diff(part) > 0)))
}
