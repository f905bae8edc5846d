# The equation on the subjects' clocks, and its root.
#
# It is a step function of beta, whose slope is that of the exposure so far while its terms are in the exposure now. So
# it is smoothed by its values at points around beta, one standard deviation of the smoothing away.

clock_tuning <- list(
  # The search ends at a step of this many standard deviations of the smoothing.
  tolerance = 0.01, most_steps = 40L,
  # No step changes a typical clock's log speed by more than this many standard deviations of the events' log times.
  stride = 0.5,
  # Steps and risk sets make the equation rough. If it cannot be brought nearer to zero than this many of its own
  # standard deviations, it has no root.
  unsettled = 0.5
)

#' The pieces of a cohort's rows that lie in each window of the clock: their `row`, `window`, `entry`, `y` and `status`.
#' @param clock An outcome from `centred_clock()`.
#' @param edges Numeric vector of the log times on the clock that part the windows.
#' @noRd
cut_pieces <- function(clock, edges) {
  last <- findInterval(clock$y, edges, left.open = TRUE) + 1L
  first <- pmin.int(findInterval(clock$entry, edges) + 1L, last)
  row <- rep.int(seq_along(first), last - first + 1L)
  window <- sequence(last - first + 1L, first)
  list(
    row = row, window = window, entry = pmax.int(clock$entry[row], c(-Inf, edges)[window]),
    y = pmin.int(clock$y[row], c(edges, Inf)[window]), status = clock$status[row] * (window == last[row])
  )
}

#' A cohort's outcome on clocks that run true at the mean exposure, so that its times stay about where they were.
#' @param cohort A cohort.
#' @param beta Numeric vector.
#' @noRd
centred_clock <- function(cohort, beta) {
  effect <- drop(cohort$exposure %*% beta)
  on_clock(cohort$outcome, effect - mean(effect))
}

#' The equation at beta: each event's `terms`, and what they are made of. That is the `pieces` with their `stratum`,
#' relative `risk` and exposure that is `left`; their risk `sets`; and for each event its `rank_weight`, the `usual`
#' exposure left in its risk set, and the `jump` of the baseline hazard.
#' @param beta Numeric vector.
#' @param hazards Hazards.
#' @param cohort A cohort.
#' @param kind String, the rank weights.
#' @noRd
clock_terms <- function(beta, hazards, cohort, kind) {
  pieces <- cut_pieces(centred_clock(cohort, beta), hazards$edges)
  weights <- cohort$design$weights[pieces$row]
  stratum <- hazards$cell[pieces$row]
  left <- unname(take_rows(cohort$exposure, pieces$row)) - piece_means(hazards, pieces, cohort)
  risk <- exp(hazards$log_risk[cbind(pieces$row, pieces$window)])
  sets <- risk_sets(pieces$entry, pieces$y, pieces$status, stratum)
  totals <- sets$total(weights * cbind(1, risk, risk * left))
  events <- sets$events
  usual <- totals[, -(1:2), drop = FALSE] / totals[, 2L]
  # A stratum that subjects only pass through has few at risk at any time, and may still hold many events.
  share <- totals[, 1L] / stats::ave(totals[, 1L], stratum[events], FUN = max)
  alive <- function() exp(-drop(sets$before(cbind(weights[events] / totals[, 1L]))))
  rank_weight <- switch(kind, gehan = share, logrank = 1, prentice = alive(), early = share * alive()^early_power)
  list(
    terms = weights[events] * rank_weight * (take_rows(left, events) - usual), pieces = pieces, stratum = stratum,
    risk = risk, left = left, sets = sets, rank_weight = rank_weight, usual = usual,
    jump = weights[events] / totals[, 2L]
  )
}

#' Each row's part of the equation, less what was expected of it.
#' @param at List from `clock_terms()`.
#' @param weight Numeric vector or number, by which the events' rank weights are multiplied.
#' @param cohort A cohort.
#' @noRd
clock_influence <- function(at, weight, cohort) {
  expected <- at$sets$during(weight * at$rank_weight * at$jump * cbind(1, at$usual))
  parts <- cohort$design$weights[at$pieces$row] * at$risk * (expected[, -1L, drop = FALSE] - expected[, 1L] * at$left)
  parts[at$sets$events, ] <- parts[at$sets$events, ] + weight * at$terms
  unname(rowsum(parts, at$pieces$row))
}

#' The smoothed `moment` and its `jacobian`.
#' @param around List with the events' `terms` and times `y` at each point around beta, those above it first.
#' @param weigh Function of those times, by which the terms are multiplied.
#' @param smoothing Numeric matrix.
#' @noRd
smoothed_line <- function(around, weigh, smoothing) {
  moments <- do.call(cbind, lapply(around, function(at) colSums(weigh(at$y) * at$terms)))
  above <- seq_len(nrow(moments))
  changes <- (moments[, above, drop = FALSE] - moments[, -above, drop = FALSE]) / 2
  list(moment = rowMeans(moments), jacobian = t(backsolve(chol(smoothing), t(changes))))
}

#' The root as `estimate`, with the `centre` of the last step and the points `around` that.
#' @param hazards Hazards.
#' @param start `NULL` for zero, or a numeric vector.
#' @param cohort A cohort.
#' @param control A settled `plaft_control`.
#' @noRd
clock_root <- function(hazards, start, cohort, control) {
  tuning <- clock_tuning
  root <- chol(control$smoothing)
  look <- function(beta) {
    around <- lapply(asplit(rbind(root, -root), 1L), function(offset) {
      at <- clock_terms(beta + as.vector(offset), hazards, cohort, control$rank_weights[1L])
      list(terms = at$terms, y = at$pieces$y[at$sets$events])
    })
    c(smoothed_line(around, function(y) 1, control$smoothing), list(centre = beta, around = around))
  }
  now <- look(start %||% numeric(nrow(root)))
  variance <- crossprod(now$around[[1L]]$terms)
  distance <- function(at) sqrt(sum(at$moment * solve(variance, at$moment)))
  newton <- function(at) -solve(at$jacobian, at$moment)
  is_short <- function(step) max(abs(backsolve(root, step, transpose = TRUE))) < tuning$tolerance
  reach <- tuning$stride * stats::sd(cohort$outcome$y[cohort$outcome$status == 1])
  search <- function() {
    for (count in seq_len(tuning$most_steps)) {
      step <- newton(now)
      if (is_short(step)) {
        return(now$centre + step)
      }
      step <- step * min(1, reach / stats::sd(cohort$exposure %*% step), na.rm = TRUE)
      while (!is_short(step) && distance(tried <- look(now$centre + step)) >= distance(now)) step <- step / 4
      if (is_short(step)) break
      now <<- tried
    }
    if (distance(now) < tuning$unsettled) now$centre
  }
  estimate <- catching(search(), function(error) NULL) %||%
    abort("no_root", "The equation on the subjects' clocks has no root that could be found, so there is no estimate.",
      remedy = paste(
        "Check that there are events at both low and high exposure, at the same times of follow-up. With few events,",
        "raise `smoothing` in plaft_control() or use fewer exposure columns."
      )
    )
  c(now[c("centre", "around")], list(estimate = estimate))
}
