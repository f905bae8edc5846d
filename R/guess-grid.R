# Whether times were recorded on a grid, such as whole weeks. `guess-rounding.R` finds where its cells lie.

grid_tuning <- list(
  # Ties can move an estimate by up to about the chance that two events tie, times the root of their number, in standard
  # errors. From this size a grid is looked for.
  tied = 0.15,
  # Spreading a cell's events evenly errs by about the square of their share. From this size, times the root of the
  # number of events, the cells are taken as intervals, and the estimator places the events within them.
  coarse = 0.5,
  # Months in days are 30 or 31 apart, so a gap within this share of the usual one is the same.
  slack = 0.2,
  # On a grid, this share of the gaps are the usual one, and the times' phases have this mean resultant length.
  regular = 0.6, in_phase = 0.8,
  # Cells narrower than this share of the median time move no estimate, whether or not the times follow them.
  fine = 0.01,
  # Follow-up ends at a time if its censorings are this many times, and this many more than, those of the cells near it.
  pile = 4, neighbours = 3L
)

#' About how many standard errors ties can move an estimate.
#' @param events Numeric vector, their times.
#' @noRd
coarseness <- function(events) {
  counts <- as.double(tabulate(match(events, events)))
  if (length(events) < 2L) 0 else sum(counts * (counts - 1)) / (length(events) - 1) / sqrt(length(events))
}

#' `NULL`, or the grid's `width`, whether it was `detected` and is `coarse`; whether a rounding was `asked` for, and
#' whether that is of `waves`; and what `find_rounding()` gives.
#' @param time,status,entered Numeric vectors.
#' @param recording List with the `resolution` and the `rounding`, each of which may be `NULL`.
#' @param usual `NULL`, or a string: the rounding if the user names none.
#' @noRd
find_grid <- function(time, status, entered, recording, usual = NULL) {
  # Differences of dates over 365.25 are equal only to rounding error.
  time <- signif(time, 10L)
  width <- recording$resolution %||% detect_width(time[status == 1])
  if (!is.null(width) && width > 0) {
    check_resolution_fits(time[status == 1], width)
    rounding <- find_rounding(time, status, entered, width, rounding_of(recording$rounding %||% usual))
    cell <- function(time) round(time[status == 1] / width)
    fullest <- max(tabulate(match(cell(time), cell(time))), sum(cell(time - entered) <= 1))
    coarse <- (fullest / sum(status))^2 * sqrt(sum(status)) >= grid_tuning$coarse
    c(rounding, list(
      width = width, detected = is.null(recording$resolution), coarse = coarse, asked = !is.null(recording$rounding),
      waves = identical(recording$rounding %||% usual, "waves")
    ))
  }
}

#' Refuses a width that the events do not follow, unless it is too fine to matter.
#' @param events Numeric vector, their times.
#' @param width Number.
#' @noRd
check_resolution_fits <- function(events, width) {
  if (width > grid_tuning$fine * stats::median(events) && !is_on_grid(events, width)) {
    abort("time", "`resolution` is ", signif(width, 4L), ", but the events' times do not lie on a grid of that width. ",
      "The closest two are ", signif(min(diff(sort(unique(events)))), 3L), " apart.",
      remedy = "Give the step in which times were recorded, in their own unit. For days over 365.25 it is 1 / 365.25."
    )
  }
}

#' @param events Numeric vector, their times.
#' @noRd
detect_width <- function(events) {
  runs <- if (coarseness(events) >= grid_tuning$tied) rle(sort(events))
  if (length(runs$values) < 3L) {
    return(NULL)
  }
  gaps <- diff(runs$values)
  # A cell between two lone events may well be empty. One between two crowds would not be, so those gaps count most.
  weights <- pmin(runs$lengths[-1L], runs$lengths[-length(runs$lengths)])^2
  median <- sort(gaps)[which(cumsum(weights[order(gaps)]) >= sum(weights) / 2)[1L]]
  usual <- abs(gaps / median - 1) < grid_tuning$slack
  width <- mean(gaps[usual])
  if (sum(weights[usual]) >= grid_tuning$regular * sum(weights) && is_on_grid(events, width)) width
}

#' @param time Numeric vector.
#' @param width Number.
#' @noRd
is_on_grid <- function(time, width) isTRUE(Mod(mean(exp(2i * pi * time / width))) >= grid_tuning$in_phase)

#' The times at which censorings pile up.
#' @param time Numeric vector.
#' @param censored Logical vector.
#' @noRd
follow_up_ends <- function(time, censored) {
  values <- sort(unique(time))
  at <- match(time, values)
  leaving <- tabulate(at[censored], length(values))
  at_risk <- sum_from(tabulate(at, length(values)))
  near <- function(k) setdiff(max(1L, k - grid_tuning$neighbours):min(length(values), k + grid_tuning$neighbours), k)
  piles <- function(k) leaving[k] > grid_tuning$pile * (1 + at_risk[k] * stats::median((leaving / at_risk)[near(k)]))
  values[Filter(piles, which(leaving > grid_tuning$pile))]
}
