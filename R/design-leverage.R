# What a few clusters, or uneven ones, do to a clustered variance.
#
# The estimate moves towards each cluster by its leverage, so the cluster's influence at the estimate is too small. And
# a variance that a few clusters carry is itself noisy. Both are worked out for a linear model of the exposures with a
# random effect for each cluster, after Bell and McCaffrey, "Bias reduction in standard errors for linear regression
# with multi-stage samples".

# A cluster that is nearly a whole group says next to nothing of its own variance. The degrees of freedom show that.
highest_leverage <- 0.75

#' A design with the `leverage` of each cluster and the `df` that they leave, if its variance rests on them.
#' @param design A design.
#' @param exposure Numeric matrix.
#' @param y Numeric vector of log times.
#' @param sets `NULL`, or an integer vector of the sets within which subjects are compared.
#' @noRd
with_leverage <- function(design, exposure, y, sets) UseMethod("with_leverage")

#' @export
with_leverage.default <- function(design, exposure, y, sets) design

# A survey's variance and degrees of freedom are the survey package's.
#' @export
with_leverage.survey_sample <- function(design, exposure, y, sets) design # nolint: object_name_linter.

#' @export
with_leverage.cluster_sample <- function(design, exposure, y, sets) { # nolint: object_name_linter.
  root <- sqrt(design$weights)
  cluster <- design$cluster
  within <- function(values) root * within_groups(values, sets, design$weights)
  model <- qr(cbind(root, within(standard_columns(exposure)$values)))
  basis <- qr.Q(model)[, seq_len(model$rank), drop = FALSE]
  correlation <- intraclass(qr.resid(model, within(y)) / root, cluster)
  scores <- root * basis
  totals <- rowsum(scores, cluster)
  covariance <- (1 - correlation) * crossprod(scores) + correlation * crossprod(totals)
  # The variance of each cluster's scores, at the truth and at the estimate. The basis is orthonormal, so their sums do
  # not depend on how the exposures are coded.
  variances <- Reduce(`+`, lapply(seq_len(model$rank)[-1L], function(k) {
    pull <- rowsum(basis[, k] * basis, cluster)
    shared <- (1 - correlation) * rowsum(scores[, k] * scores, cluster) + correlation * totals[, k] * totals
    cbind(shared[, k], shared[, k] + rowSums(pull * (pull %*% covariance - 2 * shared)))
  }), matrix(0, max(cluster), 2L))
  counts <- variances[, 1L] > 1e-12 * max(variances)
  leverage <- ifelse(counts, clamp(1 - variances[, 2L] / variances[, 1L], 0, highest_leverage), 0)
  df <- effective_size(variances[counts, 1L]) * (1 - mean(leverage[counts]))
  replace(design, c("leverage", "df"), list(unname(leverage), min(max(df, 1, na.rm = TRUE), design$clusters - 1)))
}
