# The small-sample correction of the variance.
#
# The Jacobian measures the variance of the exposure residual, and noise in m adds to that without adding any
# information on beta. When ell is built on m, the Hoeffding standard error is therefore too small by the noise's
# share. That share vanishes as n grows.

#' The variance of the noise in m over that of the exposure residual, as a matrix.
#'
#' A subject is scored by 2K - 1 blocks, and each leaves one other half-fold out of training. The sum of squares
#' of those predictions about their mean is the jackknife estimate of the noise in one of them.
#' @param blocks List of `block_nuisance()`s.
#' @param cohort List from `build_cohort()`.
#' @noRd
noise_share <- function(blocks, cohort) {
  centre <- 0 * cohort$exposure
  scorings <- sum(lengths(lapply(blocks, `[[`, "subjects"))) / nrow(centre)
  for (block in blocks) centre[block$subjects, ] <- centre[block$subjects, ] + block$m / scorings
  squares_about <- function(values) {
    Reduce(`+`, lapply(blocks, function(block) {
      crossprod(sqrt(cohort$weights[block$subjects]) * (values[block$subjects, , drop = FALSE] - block$m))
    }))
  }
  unname(chol2inv(chol(squares_about(cohort$exposure) / scorings)) %*% squares_about(centre))
}

#' A split's solution with its `noise` share, and its variance widened if it is `corrected`.
#' @param solution List with the `covariance`, `influence` and `blocks`.
#' @param cohort List from `build_cohort()`.
#' @param variance String, from a settled `plaft_control`.
#' @noRd
correct_variance <- function(solution, cohort, variance) {
  solution$noise <- noise_share(solution$blocks, cohort)
  solution$corrected <- variance == "corrected"
  if (solution$corrected) {
    widening <- diag(nrow(solution$noise)) + solution$noise
    solution$influence <- solution$influence %*% t(widening)
    solution$covariance <- widening %*% solution$covariance %*% t(widening)
  }
  solution
}
