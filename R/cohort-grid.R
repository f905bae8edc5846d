# Working times, for events whose own are not known: those on a grid, such as whole weeks, and those between bounds.
# Ties would pull a rank estimate towards zero, so each time is spread over its cell. The cells of a coarse grid are
# bounds too, and the estimator then decides where within them the events lie.

#' A cohort's outcome, with its times spread over their cells or between their bounds.
#' @param cohort A cohort.
#' @param reach Number.
#' @noRd
spread_outcome <- function(cohort, reach = cohort$grid$reach) {
  outcome <- cohort$outcome
  last <- !duplicated(subject_ids(outcome), fromLast = TRUE)
  if (!is.null(cohort$grid) && all(last)) {
    return(grid_outcome(cohort, reach))
  }
  if (!is.null(cohort$grid)) {
    # A subject's other rows end where something changed, which is taken to be when it was recorded.
    exits <- c(lapply(cohort[c("recorded", "entered", "exposure")], take_rows, rows = last), cohort["grid"])
    exits[c("outcome", "design")] <- list(take_outcome(outcome, last), take_design(cohort$design, last))
    outcome$y[last] <- pmax(grid_outcome(exits, reach)$y, outcome$entry[last] + 1e-9)
  }
  if (!is.null(time_bounds(outcome))) {
    shares <- scattered_shares(cohort, list(outcome$status, outcome$lower, outcome$upper))
    spread <- log((1 - shares) * exp(outcome$lower) + shares * exp(outcome$upper))
    outcome$y <- ifelse(is_bracketed(outcome), clamp(spread, outcome$lower, outcome$upper), outcome$y)
  }
  outcome
}

#' For each subject, a share between 0 and 1. Nothing is random: those who tie take evenly scattered shares, in an order
#' that gives each exposure its part of the whole range.
#' @param cohort A cohort, or a list with its `exposure`, `outcome` and `design`.
#' @param ties List of vectors, on which subjects tie.
#' @param ... Numeric vectors that order those who are otherwise alike.
#' @noRd
scattered_shares <- function(cohort, ties, ...) {
  # The order must be the same however an exposure is coded, and however the rows are sorted. So exposures go by their
  # distance from the mean, and where that is equal by their subjects' times. Sets and clusters go by their times too.
  axes <- qr(standard_columns(cohort$exposure)$values)
  distance <- length(cohort$design$weights) * rowSums(qr.Q(axes)[, seq_len(axes$rank), drop = FALSE]^2)
  times <- rank(cohort$recorded %||% cohort$outcome$y) * (1 + cohort$outcome$status)
  by_times <- function(group) if (!is.null(group)) group_totals(times, group)
  keys <- list(
    round(distance, 6L), by_times(row_patterns(cohort$exposure)), cohort$design$weights, ..., cohort$entered,
    by_times(cohort$sets$number), by_times(cohort$design$cluster)
  )
  order <- do.call(order, unname(c(ties, Filter(length, keys))))
  replace(numeric(length(order)), order, even_fractions(length(order)))
}

#' @param cohort A cohort with a grid.
#' @param reach Number: the share of a cell that lies above its recorded time.
#' @param shares `NULL`, or a numeric vector: how far through its cell each event lies.
#' @noRd
grid_outcome <- function(cohort, reach, shares = NULL) {
  time <- signif(cohort$recorded, 10L)
  width <- cohort$grid$width
  censored <- cohort$outcome$status == 0
  entry <- entry_edges(cohort, reach)
  upper <- pmax(time + reach * width, width / 2)
  entry <- pmin(entry, upper - width / 100)
  lower <- pmax(time + (reach - 1) * width, entry)
  scattered <- scattered_shares(cohort, list(censored, competing_events(cohort$outcome), time))
  spread <- lower + (upper - lower) * ifelse(censored, scattered, shares %||% scattered)
  if (isTRUE(cohort$grid$waves)) {
    seen <- censored & competing_events(cohort$outcome) == 0 & time > 0
    spread[seen] <- time[seen]
  } else if (is_on_grid(time[censored], width)) {
    # Those censored when follow-up ends were all seen to that moment, and at the last time they outlast every event.
    ended <- censored & time > 0 & time %in% follow_up_ends(time, censored)
    last <- time == max(time)
    spread[ended] <- ifelse(last, if (all(censored[last])) lower else upper, time)[ended]
  } else {
    spread[censored & time > 0] <- time[censored & time > 0]
  }
  outcome <- with_times(without_bounds(cohort$outcome), log(spread), pmin(log(entry), log(spread) - 1e-9))
  if (!isTRUE(cohort$grid$coarse)) {
    return(outcome)
  }
  # A little doubt about the rounding must not leave a stretch after time zero in which no event can fall.
  lower <- log(ifelse(lower < width / 4, entry, lower))
  bounds <- list(lower = ifelse(censored, outcome$y, lower), upper = ifelse(censored, Inf, log(upper)))
  as_outcome(c(outcome, bounds))
}

#' An outcome without what the spreading of a grid has added to it.
#' @param subjects List with the `recorded` times, those `entered`, and the `outcome`.
#' @param grid `NULL`, or a list from `find_grid()`.
#' @noRd
as_recorded <- function(subjects, grid = subjects$grid) {
  outcome <- if (is.null(grid)) subjects$outcome else without_bounds(subjects$outcome)
  with_times(outcome, log_times(subjects$recorded), log(subjects$entered))
}

#' When each subject became at risk. With delayed entry on the grid, nobody is seen who left in the cell that they
#' entered, so that is its end.
#' @param cohort A cohort with a grid.
#' @param reach Number.
#' @noRd
entry_edges <- function(cohort, reach) {
  entered <- cohort$entered
  width <- cohort$grid$width
  entered + is_on_grid(entered[entered > 0], width) * reach * width
}
