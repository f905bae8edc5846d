# What the variance owes to the learners' noise, and to the choice of a split.

# The Jacobian measures the variance of the exposure residual, and noise in m adds to that without adding any
# information on beta. When ell is built on m, the Hoeffding standard error is therefore too small by the noise's
# share. That share vanishes as n grows.

#' The variance of the noise in m over that of the exposure residual, as a matrix.
#'
#' A subject is scored by 2K - 1 blocks, and each leaves one other half-fold out of training. The sum of squares
#' of those predictions about their mean is the jackknife estimate of the noise in one of them.
#' @param blocks List of each block's nuisances.
#' @param cohort A cohort.
#' @noRd
noise_share <- function(blocks, cohort) {
  centre <- 0 * cohort$exposure
  scorings <- sum(lengths(lapply(blocks, `[[`, "subjects"))) / nrow(centre)
  for (block in blocks) centre[block$subjects, ] <- centre[block$subjects, ] + block$m / scorings
  squares_about <- function(values) {
    Reduce(`+`, lapply(blocks, function(block) {
      weights <- cohort$design$weights[block$subjects]
      left <- values[block$subjects, , drop = FALSE] - block$m
      crossprod(sqrt(weights) * within_groups(left, cohort$sets$number[block$subjects], weights))
    }))
  }
  unname(chol2inv(chol(squares_about(cohort$exposure) / scorings)) %*% squares_about(centre))
}

#' A matrix with a row for each split.
#' @param splits List of the splits' results.
#' @param name String, an element of each.
#' @noRd
across_splits <- function(splits, name) do.call(rbind, lapply(splits, function(split) as.vector(split[[name]])))

#' @param splits List of the splits' results.
#' @param name String, an element of each.
#' @noRd
split_median <- function(splits, name) apply(across_splits(splits, name), 2L, stats::median)

#' The median `estimate`, and a `covariance` whose diagonal is median(SE^2 + (estimate - median)^2).
#'
#' Medians taken entry by entry need not make a covariance matrix, so the correlations are those of the mean.
#' @param splits List of the splits' results.
#' @noRd
pool_splits <- function(splits) {
  if (length(splits) == 1L) {
    return(splits[[1L]])
  }
  estimate <- split_median(splits, "estimate")
  widened <- lapply(splits, function(split) split$covariance + tcrossprod(split$estimate - estimate))
  error <- sqrt(apply(do.call(rbind, lapply(widened, diag)), 2L, stats::median))
  list(estimate = estimate, covariance = stats::cov2cor(Reduce(`+`, widened)) * tcrossprod(error))
}
