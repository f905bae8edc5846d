# Times recorded on a grid, such as whole weeks. Their ties pull a rank estimate towards zero, so each time is spread
# over its cell.

#' A cohort's outcome, with its times spread over the grid if it has one.
#' @param cohort A cohort.
#' @param reach Number.
#' @noRd
spread_outcome <- function(cohort, reach = cohort$grid$reach) {
  if (is.null(cohort$grid)) {
    return(cohort$outcome)
  }
  y <- spread_times(cohort, reach)
  with_times(cohort$outcome, y, pmin(log(entry_edges(cohort, reach)), y - 1e-9))
}

#' Log times, spread over their cells. Nothing is random: those who tie take evenly scattered places, in an order that
#' gives each exposure its share of the whole cell.
#' @param cohort A cohort with a grid.
#' @param reach Number: the share of a cell that lies above its recorded time.
#' @noRd
spread_times <- function(cohort, reach) {
  time <- signif(cohort$recorded, 10L)
  width <- cohort$grid$width
  censored <- cohort$outcome$status == 0
  upper <- pmax(time + reach * width, width / 2)
  lower <- pmax(time + (reach - 1) * width, pmin(entry_edges(cohort, reach), upper - width / 100), 0)
  # Distances from the mean keep the order the same however an exposure is coded.
  distances <- round(abs(standard_columns(cohort$exposure)$values), 8L)
  order <- do.call(order, unname(c(list(censored, time), asplit(distances, 2L), list(cohort$design$weights))))
  spread <- lower + (upper - lower) * replace(time, order, even_fractions(length(time)))

  if (is_on_grid(time[censored], width)) {
    # Those censored when follow-up ends were all seen to that moment, and at the last time they outlast every event.
    ended <- censored & time > 0 & time %in% follow_up_ends(time, censored)
    last <- time == max(time)
    spread[ended] <- ifelse(last, if (all(censored[last])) lower else upper, time)[ended]
  } else {
    spread[censored & time > 0] <- time[censored & time > 0]
  }
  log(spread)
}

#' When each subject became at risk. Whoever entered on the grid could not leave in the same cell, so that is its end.
#' @param cohort A cohort with a grid.
#' @param reach Number.
#' @noRd
entry_edges <- function(cohort, reach) {
  entered <- cohort$entered
  width <- cohort$grid$width
  entered + (entered > 0) * is_on_grid(entered[entered > 0], width) * reach * width
}
