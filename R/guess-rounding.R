# Whether times on a grid were rounded up, to the nearest or down.
#
# The wrong answer adds a constant to every time, which shrinks or swells a time ratio. The first cells tell: the
# cumulative hazard starts from zero at time zero, and its logarithm is nearly straight in log time.

rounding_tuning <- list(
  # Cells with events that are read. Later ones say little about where time starts.
  cells = 8L,
  # The bends of that line that are tried, over its squared slope, and their prior chances. Weibull's law has none, a
  # log-logistic one about -0.05, and a log-normal one -0.1 or more. An early peak in the hazard bends it up.
  bends = c(0.08, 0.04, 0, -0.04, -0.08, -0.14, -0.22), chances = c(0.04, 0.06, 0.45, 0.15, 0.12, 0.1, 0.08),
  # No real hazard is exactly such a curve, so the cells count for at most this many events.
  most_events = 2000,
  # Times that were rounded up are zero only by a slip, about this often.
  slip = 1e-3,
  # Less doubt than this about the reach, as a standard deviation, is not worth a pass over the pairs.
  negligible = 0.05,
  # A way of rounding is plausible from this chance on.
  plausible = 0.05
)

#' The `chances` of each way of rounding, and the mean `reach` with its `doubt`, a standard deviation.
#' @param time,status,entered Numeric vectors.
#' @param width Number.
#' @param rounding `NULL`, or the string that the user gave.
#' @noRd
find_rounding <- function(time, status, entered, width, rounding) {
  chances <- (names(rounding_reach) %in% (rounding %||% names(rounding_reach))) + 0
  if (is.null(rounding) && min(entered) < width) {
    cells <- first_cells(time / width, status, entered / width)
    evidence <- vapply(rounding_reach, rounding_evidence, 1, cells = cells)
    if (all(is.finite(evidence))) chances <- exp(evidence - max(evidence))
  }
  chances <- stats::setNames(chances / sum(chances), names(rounding_reach))
  reach <- sum(chances * rounding_reach)
  doubt <- sqrt(sum(chances * (rounding_reach - reach)^2))
  list(chances = chances, reach = reach, doubt = if (doubt < rounding_tuning$negligible) 0 else doubt)
}

#' A life table of the first cells: each one's `time`, its `events`, and those who `outlast` it. Whoever is censored in
#' it counts for half. A first row holds the empty cells before any event.
#' @param time,entered Numeric vectors, in cells.
#' @param status Numeric vector.
#' @noRd
first_cells <- function(time, status, entered) {
  phase <- round(Arg(mean(exp(2i * pi * time[status == 1]))) / pi) / 2
  cell <- floor(time - phase + 0.5 - 1e-6)
  shown <- min(cell[status == 1]) + seq(-1L, rounding_tuning$cells - 1L)
  # The last cell of follow-up may be cut short.
  shown <- shown[shown + phase >= 0 & shown < max(cell)]
  count <- function(among) tabulate(match(cell[among], shown), length(shown))
  # With delayed entry, nobody is seen to leave in the cell that they entered.
  waiting <- if (any(entered > 0)) weight_from(shown + phase - 0.5, entered, rep(1, length(cell))) else 0
  beyond <- pmax(length(cell) - findInterval(shown, sort(cell)) - waiting, 0)
  list(time = shown + phase, events = count(status == 1), outlast = beyond + count(status == 0) / 2)
}

#' The log likelihood of a life table at its best line, averaged over the bends.
#' @param reach Number.
#' @param cells List from `first_cells()`.
#' @noRd
rounding_evidence <- function(reach, cells) {
  open <- cells$time + reach > 0
  slips <- sum(cells$events[!open])
  cells <- lapply(cells, `[`, open)
  if (sum(cells$events > 0) < 2L) {
    return(NA_real_)
  }
  edges <- log(cells$time + reach)
  edges <- edges - mean(edges)
  rough <- log(cumsum((cells$events + 0.5) / (cells$events / 2 + cells$outlast + 1)))
  loss <- function(curve, bend) {
    line <- curve[2L] * edges
    hazard <- pmax.int(diff(c(0, exp(curve[1L] + line + bend * line^2))), .Machine$double.xmin)
    min(sum(cells$outlast * hazard - cells$events * log(-expm1(-hazard))), .Machine$double.xmax, na.rm = TRUE)
  }
  start <- stats::lm.wfit(cbind(1, edges), rough, cells$events + 0.5)$coefficients
  losses <- vapply(rounding_tuning$bends, function(bend) stats::nlminb(start, loss, bend = bend)$objective, 1)
  counted <- min(1, rounding_tuning$most_events / (slips + sum(cells$events)))
  losses <- counted * (losses - slips * log(rounding_tuning$slip))
  log(sum(rounding_tuning$chances * exp(min(losses) - losses))) - min(losses)
}
