# Many weak linear effects, none large enough to be selected, can together confound. They enter under a ridge
# penalty.

#' `NULL` if the columns are few enough to enter as they are, and otherwise their leading principal directions.
#' @param linear Numeric matrix, standardised.
#' @noRd
dense_rotation <- function(linear) {
  most <- min(200L, nrow(linear) %/% 2L)
  if (ncol(linear) <= most) {
    return(NULL)
  }
  some <- linear[subsample(nrow(linear), 500L), , drop = FALSE]
  spectrum <- eigen(tcrossprod(some), symmetric = TRUE)
  leading <- which(spectrum$values[seq_len(most)] > 1e-8 * spectrum$values[1L])
  crossprod(some, spectrum$vectors[, leading, drop = FALSE]) / rep(sqrt(spectrum$values[leading]), each = ncol(linear))
}

#' The dense columns beside the chosen terms. The first terms of the pool are the linear ones, in column order.
#' @param columns List from `rescale_columns()`.
#' @param chosen Integer vector of positions in the pool.
#' @param rotation `NULL` or a matrix from `dense_rotation()`.
#' @noRd
dense_columns <- function(columns, chosen, rotation) {
  linear <- columns$linear
  if (is.null(rotation)) take_columns(linear, setdiff(seq_len(ncol(linear)), chosen)) else linear %*% rotation
}

#' The selection with the `variance` of its dense coefficients, and the `evidence` that there are any.
#'
#' Linear terms that only just passed selection may be the lucky few of many. They go back among the dense
#' columns if one variance for all explains the scores better than they do.
#' @param selection List from `select_terms()`.
#' @param rotation `NULL` or a matrix from `dense_rotation()`.
#' @noRd
weigh_dense_part <- function(selection, rotation) {
  columns <- selection$pool$columns
  count <- ncol(columns$linear)
  fit <- selection$fit
  forced <- seq_len(ncol(selection$forced))
  surplus <- wald_statistics(selection) - search_cost(count)
  marginal <- selection$chosen <= count & surplus < 16
  strong <- selection
  if (any(marginal)) strong <- refit(selection, selection$chosen[!marginal], fit$coefficients[c(forced > 0, !marginal)])
  found <- dense_evidence(dense_columns(columns, strong$chosen, rotation), strong)
  credit <- sum(pmax(0, surplus[marginal]))
  # Missing dense effects costs far more than imagining them, so the sparse account counts for half in that decision.
  c(
    if (found$evidence > credit + 3) strong else selection,
    list(variance = found$variance, evidence = found$evidence - credit / 2)
  )
}

#' The `variance` of the dense coefficients that maximises the marginal likelihood of their scores, and the
#' `evidence` for it, twice the log likelihood ratio against zero.
#'
#' Every row counts with the mean curvature. A row's own is low where its score is large, which among many columns
#' looks like signal.
#' @param dense Numeric matrix of the dense columns.
#' @param selection List from `select_terms()`.
#' @noRd
dense_evidence <- function(dense, selection) {
  basis <- qr(selected_basis(selection))
  curvature <- selection$fit$curvature
  dense <- sqrt(mean(curvature)) * qr.resid(basis, dense)
  residual <- qr.resid(basis, selection$fit$score)
  free <- nrow(dense) - basis$rank
  spectrum <- if (ncol(dense) > 0L) eigen(crossprod(dense), symmetric = TRUE)
  kept <- spectrum$values > 1e-6 * sum(curvature)
  if (!any(kept) || sum(residual^2) == 0) {
    return(list(evidence = 0, variance = 1e-8))
  }
  residual <- residual * sqrt(free / sum(residual^2))
  information <- spectrum$values[kept]
  inflation <- design_effect(dense * residual * sqrt(ncol(dense) / sum(information)), selection$cluster)
  squares <- drop(crossprod(spectrum$vectors[, kept, drop = FALSE], crossprod(dense, residual)))^2 / inflation
  variances <- 2^seq(-6, 6, by = 0.25) / mean(information)
  # The noise level is profiled out, since dense effects that were left out have inflated it.
  evidence <- vapply(variances, function(variance) {
    -sum(log1p(variance * information)) - free * log1p(-sum(squares * variance / (1 + variance * information)) / free)
  }, 1)
  list(evidence = max(evidence), variance = variances[which.max(evidence)])
}
