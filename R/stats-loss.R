# How boosted trees see a response.

#' A loss of xgboost's.
#' @param objective,base_score String and number, xgboost's parameters.
#' @param labels Function of the response, and of a function that brings such values near zero. It gives the named
#'   vectors that the objective reads.
#' @param like_terms Named list of the parameters that make it the likelihood of `plaft_terms()`, at unit scale.
#' @param start Function of some linear predictors, their `core_likelihood()` and the weights. It gives xgboost's
#'   `base_margin` for trees that go on from them.
#' @param sign Number: -1 if the trees' output shortens time.
#' @noRd
new_loss <- function(objective, base_score, labels = function(y, standardised) list(label = standardised(y)),
                     like_terms = list(), start = function(predicted, likelihood, weights) 0 * predicted, sign = 1) {
  list(
    params = list(objective = objective, base_score = base_score), labels = labels, like_terms = like_terms,
    start = start, sign = sign
  )
}

#' The loss of log times that lie between bounds, with logistic errors.
#' @param lower,upper Numeric vectors.
#' @noRd
aft_loss <- function(lower, upper) {
  bounds <- function(y, standardised) {
    time <- function(bound) exp(ifelse(is.finite(bound), clamp(standardised(bound), -80, 80), bound))
    list(label_lower_bound = time(lower), label_upper_bound = time(upper))
  }
  new_loss("survival:aft", 1, bounds, list(aft_loss_distribution = "logistic", aft_loss_distribution_scale = 1))
}
