# Events of subjects with several rows, on a grid so coarse that its cells are intervals. Spreading them evenly would
# take the hazard for constant within a cell. They are placed by a flexible law of the time on the subject's clock,
# which is fitted to the intervals together with the speed of the clock.

#' A cohort whose events are placed within their cells. Its `placement` has what the variance needs: the rows' `scores`
#' along uncorrelated directions of the law's parameters, and the events' log times a standard deviation `above` and
#' `below` in each. Any other cohort stays as it is.
#' @param cohort A cohort.
#' @param hazards Hazards.
#' @noRd
place_on_clock <- function(cohort, hazards) {
  if (!isTRUE(cohort$grid$coarse)) {
    return(cohort)
  }
  outcome <- cohort$outcome
  events <- which(outcome$status == 1)
  ends <- list(lower = pmax(cohort$recorded - cohort$grid$width, cohort$entered), upper = cohort$recorded)
  ends <- lapply(ends, `[`, events)
  on_clocks <- function(beta) {
    at <- function(end) {
      cohort$outcome$y[events] <- log(end)
      centred_clock(cohort, beta)
    }
    upper <- at(ends$upper)
    list(
      y = centred_clock(cohort, beta)$y, status = outcome$status, entry = upper$entry, lower = at(ends$lower)$y,
      upper = ifelse(outcome$status == 1, upper$y, Inf)
    )
  }
  means <- do.call(cbind, lapply(hazards$base, rowMeans))
  columns <- cbind(hazards$location, means, set_columns(cohort$sets), cohort$exposure_parts$multiplier)
  model <- time_model(columns, 0 * outcome$y)
  law <- fit_clock_law(on_clocks, model, cohort)

  shares <- scattered_shares(cohort, list(outcome$status, cohort$recorded), on_clocks(law$beta)$lower)[events]
  place <- function(change) {
    own <- seq_along(law$theta)
    times <- lapply(on_clocks(law$beta + change[-own]), `[`, events)
    drawn <- law_draws(replace(law, "theta", list(law$theta + change[own])), take_model(model, events), times, shares)$y
    through <- (exp(drawn) - exp(times$lower)) / (exp(times$upper) - exp(times$lower))
    log(ends$lower + clamp(through, 1e-6, 1) * (ends$upper - ends$lower))
  }
  directions <- chol(law$inverse)
  moved <- lapply(c(above = 1, below = -1), function(sign) apply(sign * directions, 1L, place, simplify = FALSE))
  cohort$outcome$y[events] <- place(0 * directions[1L, ])
  c(cohort, list(placement = c(moved, list(scores = law$scores %*% t(directions)))))
}

#' A flexible law of the time on the clock, with the `beta` that suits it best. Its `scores` and `inverse` are for the
#' law's parameters and then for beta.
#' @param on_clocks Function of beta, which gives the times as `fit_flexible()` takes them.
#' @param model List from `time_model()`.
#' @param cohort A cohort.
#' @noRd
fit_clock_law <- function(on_clocks, model, cohort) {
  weights <- cohort$design$weights
  weights <- weights * effective_size(weights) / sum(weights)
  nudges <- asplit(1e-3 * chol(solve(stats::cov(cohort$exposure))), 1L)
  beta <- numeric(length(nudges))
  law <- fit_flexible(on_clocks(beta), model, weights)
  for (count in seq_len(clock_tuning$most_steps)) {
    value <- function(nudge) flexible_likelihood(law, model, on_clocks(beta + c(nudge)))$value
    along <- vapply(nudges, function(nudge) (value(nudge) - value(-nudge)) / 2, weights)
    scores <- cbind(law$scores, weights * t(solve(do.call(rbind, nudges), t(along))))
    own <- -seq_along(law$theta)
    prior <- cbind(prior_root(law), matrix(0, nrow(prior_root(law)), length(beta)))
    inverse <- chol2inv(chol(crossprod(scores / sqrt(weights)) + crossprod(prior)))
    step <- drop(inverse[own, own, drop = FALSE] %*% colSums(scores)[own])
    if (all(abs(step) < clock_tuning$tolerance * sqrt(diag(inverse)[own]))) break
    beta <- beta + step * min(1, clock_tuning$stride * law$unit / stats::sd(cohort$exposure %*% step))
    law <- maximise_law(bare_law(law), model, on_clocks(beta), weights)
  }
  c(bare_law(law), list(beta = beta, scores = scores, inverse = inverse))
}

#' What each row adds to the equation through the law that placed the events, or 0 if none did.
#' @param moment Function of a cohort, which gives the equation's value at its root.
#' @param cohort A cohort.
#' @noRd
placement_terms <- function(moment, cohort) {
  placement <- cohort$placement
  if (is.null(placement)) {
    return(0)
  }
  at <- function(y) {
    cohort$outcome$y[cohort$outcome$status == 1] <- y
    moment(cohort)
  }
  slopes <- Map(function(above, below) (at(above) - at(below)) / 2, placement$above, placement$below)
  placement$scores %*% do.call(rbind, slopes)
}
