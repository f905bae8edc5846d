# Turnbull's estimate of a survival curve from times that lie between bounds.

# The curve steps at so many times at most. The search ends when no step's chance moves by the tolerance.
turnbull_tuning <- list(points = 200L, tolerance = 1e-6, most_steps = 2000L)

#' The curve's `time`s, and the `survival` after each.
#' @param lower,upper,entry,weights Numeric vectors. The bounds are equal for an exact time, the upper is infinite for a
#'   censored one, and the entries may be minus infinity.
#' @noRd
turnbull <- function(lower, upper, entry, weights) {
  bounds <- c(lower, upper)
  time <- sort(unique(bounds[is.finite(bounds)]))
  if (length(time) > turnbull_tuning$points) {
    time <- unique(spread_over(sort(bounds[is.finite(bounds)]), turnbull_tuning$points))
  }
  event <- is.finite(upper)
  if (!any(event)) {
    return(list(time = time, survival = rep(1, length(time))))
  }
  # Cell k ends at the kth time. A row outlasts the cells up to `passed`, and its event is in one up to `reached`.
  nearest <- function(at) findInterval(at, c(-1e300, (time[-1L] + time[-length(time)]) / 2))
  reached <- nearest(upper[event])
  passed <- nearest(lower)
  passed[event] <- pmin(passed[event], reached - 1L)
  cells <- seq_along(time)
  entered <- pmin(findInterval(entry, time), passed)
  others <- weight_from(cells, passed[!event], weights[!event]) - weight_from(cells, entered, weights)
  kind <- cross_groups(passed[event], reached)
  first <- !duplicated(kind)
  passed <- passed[event][first]
  reached <- reached[first]
  weights <- drop(rowsum(weights[event], kind))
  covers <- Matrix::sparseMatrix(
    rep(seq_along(passed), reached - passed), sequence(reached - passed, passed + 1L), x = 1,
    dims = c(length(passed), length(time))
  )
  chances <- rep(1 / (length(time) + 1), length(time))
  for (step in seq_len(turnbull_tuning$most_steps)) {
    total <- c(0, cumsum(chances))
    shares <- weights / pmax(total[reached + 1L] - total[passed + 1L], 1e-300)
    events <- chances * as.vector(Matrix::crossprod(covers, shares))
    # A lone early event must not end the curve for those who enter later.
    survival <- cumprod(1 - pmin(events / pmax(sum_from(events) + others, 1e-300), 1 - 1e-9))
    before <- chances
    chances <- -diff(c(1, survival))
    if (max(abs(chances - before)) < turnbull_tuning$tolerance) break
  }
  list(time = time, survival = survival)
}
