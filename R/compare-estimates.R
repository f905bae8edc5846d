# What comparisons and studies read from a model.

#' The first few coefficients of any model: their `estimate`, `std.error` and `df`.
#' @param fit Any object with `coef()` and `vcov()` methods.
#' @param count Number of coefficients.
#' @noRd
estimates_of <- function(fit, count) {
  own <- inherits(fit, c("plaft", "plaft_linear"))
  estimate <- unname(if (own) fit$coefficients else coef(fit))[seq_len(count)]
  error <- unname(sqrt(diag(as.matrix(if (own) fit$vcov else vcov(fit)))))[seq_len(count)]
  if (!all(is.finite(c(estimate, error)))) {
    abort("method", "The method gave no finite estimate and standard error.", remedy = "Check it on one data set.")
  }
  list(estimate = estimate, std.error = error, df = if (own) fit$df else Inf)
}
