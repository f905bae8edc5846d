# Intervals and Wald tests for sums of coefficients.

#' Half the length of an interval.
#' @param error,df Numeric vectors: standard errors and their degrees of freedom.
#' @param level Number.
#' @noRd
half_width <- function(error, df, level) stats::qt((1 + level) / 2, df) * error

#' @param estimate,error Numeric vectors.
#' @param df,level Numbers.
#' @noRd
interval_table <- function(estimate, error, df, level) {
  half <- half_width(error, df, level)
  data.frame(estimate, std.error = error, conf.low = estimate - half, conf.high = estimate + half, row.names = NULL)
}

#' A data frame with the `estimate`, `std.error`, `conf.low` and `conf.high` of some sums of the coefficients.
#' @param fit List with `coefficients`, `vcov` and `df`.
#' @param weights Numeric matrix with a row for each sum.
#' @param level Number.
#' @noRd
contrast_table <- function(fit, weights, level) {
  error <- sqrt(pmax(rowSums((weights %*% fit$vcov) * weights), 0))
  interval_table(drop(weights %*% fit$coefficients), error, fit$df, level)
}

#' Some sums of the coefficients, as a list with their `coefficients`, `vcov` and `df`.
#' @param fit List with the same.
#' @param weights Numeric matrix with a row for each sum.
#' @noRd
linear_sums <- function(fit, weights) {
  list(coefficients = drop(weights %*% fit$coefficients), vcov = weights %*% fit$vcov %*% t(weights), df = fit$df)
}

#' The Wald test that some sums of the coefficients are zero. With clusters its reference is F, as the intervals' is t.
#' @param fit List with `coefficients`, `vcov` and `df`.
#' @param weights Numeric matrix of full rank, with a row for each sum. By default, each coefficient alone.
#' @noRd
wald_test <- function(fit, weights = diag(length(fit$coefficients))) {
  sums <- linear_sums(fit, weights)
  z <- sums$coefficients / sqrt(diag(sums$vcov))
  statistic <- if (all(is.finite(z))) sum(z * qr.coef(qr(stats::cov2cor(sums$vcov)), z)) else NA_real_
  c(
    statistic = statistic, df = length(z),
    p.value = stats::pf(statistic / length(z), length(z), fit$df, lower.tail = FALSE)
  )
}
