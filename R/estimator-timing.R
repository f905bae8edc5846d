# Does one time ratio fit early and late events?
#
# Any function of the residual is a valid rank weight. One that falls from 1 to 0 about the events' median gives an
# estimate from the early events, which differs from that of all of them only by chance if the model holds.

timing_tuning <- list(
  # The weight falls over this share of the interquartile range of the events' residuals. A step would have no slope.
  width = 0.25,
  # The p-value below which `print()` says that they disagree.
  clear = 0.01
)

#' A function of residuals that favours early events or late ones. Its `rate` is the slope of its log odds.
#' @param sign Number: -1 for early, and 1 for late.
#' @param events Numeric vector, their residuals.
#' @noRd
timing_weight <- function(sign, events) {
  middle <- stats::median(events)
  rate <- sign / max(timing_tuning$width * stats::IQR(events), 1e-3)
  structure(function(residuals) stats::plogis(rate * (residuals - middle)), rate = rate)
}

#' A list with the `test`, and a data frame of `estimates` from the `early` events, the `late` ones and `all`. `NULL` if
#' the events are too few to give an estimate.
#' @param steps List with those three, each `NULL` or a list with the `estimate` and the `influence`.
#' @param design A design.
#' @param terms Character vector.
#' @noRd
timing_result <- function(steps, design, terms) {
  if (is.null(steps$early) || is.null(steps$all)) {
    return(NULL)
  }
  gap <- Map(`-`, steps$early, steps$all)
  covariance <- design_variance(design, gap$influence)
  estimates <- lapply(steps[c("early", "all", "late")], function(own) own$estimate %||% NA_real_)
  list(
    test = wald_test(list(coefficients = gap$estimate, vcov = covariance, df = design_df(design))),
    estimates = data.frame(term = terms, estimates)
  )
}
