# Aalen and Johansen's estimate within one window of time, for subjects who are free of events at its start.

#' A window: the log times of its `steps`; the `hazard` of any event at each, and the weight `at_risk`; and the survival
#' `before` each. Its `rows` are the subjects at risk in it. For these it has their `weights`, whether an event `ended`
#' their follow-up in it, the numbers of steps up to their `entry` and their `exit`, and the `share` of the window's
#' risk for which they were under observation. `NULL` if it has no event.
#' @param outcome An outcome whose event is that of any cause.
#' @param weights Numeric vector.
#' @param lower,upper Numbers: it holds the log times after the first, up to and with the second.
#' @noRd
new_window <- function(outcome, weights, lower, upper) {
  rows <- which(outcome$y > lower & outcome$entry < upper)
  y <- outcome$y[rows]
  ended <- outcome$status[rows] == 1 & y <= upper
  if (!any(ended)) {
    return(NULL)
  }
  steps <- sort(unique(y[ended]))
  window <- list(
    steps = steps, rows = rows, weights = weights[rows], ended = ended,
    entry = findInterval(outcome$entry[rows], steps), exit = findInterval(y, steps),
    at_risk = weight_at_risk(steps, outcome$entry[rows], y, weights[rows])
  )
  window$hazard <- pmin.int(step_rates(window, 1), 1)
  survival <- c(1, cumprod(1 - window$hazard))
  # An event shows what would have become of a subject by the window's end.
  observed <- survival[window$entry + 1L] - survival[replace(window$exit, ended, length(steps)) + 1L]
  c(window, list(before = survival[seq_along(steps)], share = observed / (1 - survival[length(survival)])))
}

#' At each step of a window, the total of some values over its events, for each unit of weight at risk.
#' @param window A window.
#' @param values Numeric vector for its rows, or one number.
#' @noRd
step_rates <- function(window, values) {
  as.vector(rowsum((window$weights * values)[window$ended], window$exit[window$ended])) / window$at_risk
}

#' The expected value of something that each event brings, such as 1 if it is of a cause: its `mean` over the window,
#' and each row's `residual`. With no censoring that is the row's value less the mean, and otherwise it is what the
#' infinitesimal jackknife puts in its place.
#' @param window A window.
#' @param values Numeric vector for its rows, or one number.
#' @noRd
window_mean <- function(window, values) {
  steps <- window$before * step_rates(window, values)
  # What an event at each step takes away from the later ones.
  later <- ifelse(window$hazard < 1 - 1e-12, (sum(steps) - cumsum(steps)) / (1 - window$hazard), 0)
  expected <- c(0, cumsum((steps - later * window$hazard) / window$at_risk))
  at <- pmax.int(window$exit, 1L)
  observed <- window$ended * (window$before[at] * values - later[at]) / window$at_risk[at]
  influence <- observed - expected[window$exit + 1L] + expected[window$entry + 1L]
  list(mean = sum(steps), residual = sum(window$weights * window$share) * influence)
}
