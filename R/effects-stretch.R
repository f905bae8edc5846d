# The mean of being alive, in a cohort whose times are stretched to one exposure.
#
# Once stretched, time and censoring are independent given the covariates alone. Each subject gives their modelled
# survival, less their martingale residual weighted by the inverse chance of being followed. The mean is right if either
# the model or that chance is, and a small error in both leaves only their product.

stretch_tuning <- list(
  # The chance of being followed is constant between nodes: its own steps, and this many from the times.
  nodes = 40L,
  # Where that chance is below its floor, the estimate leans on the model. From the first share of those alive that
  # draws a warning, and from the second there is no estimate.
  leaning = c(direct = 0.1, limit = 0.5),
  # Fewer subjects than this support no estimate.
  followed = 10,
  # A subject's cumulative hazard stops here, where survival is a thousandth.
  hazard = 7
)

#' An arm: the fit's subjects at one exposure. It has their `y`, `status`, `entry` and `weights`; `gap`, the exposure
#' less its prediction; the `step` of a slope in log time; the log time `from` which survival counts; `inverse_from`
#' and `follow_up`, as for `follow_up_model()`; and what `plan_follow_up()` gives.
#' @param fit A `plaft` fit.
#' @param exposure Numeric matrix, each subject's exposure columns there.
#' @param start Number, the time from which survival counts.
#' @noRd
stretched_cohort <- function(fit, exposure, start) {
  weights <- fit$subjects$weights
  residuals <- residual_outcome(fit)
  left <- subject_residuals(fit, "exposure")
  # The predictions that plaft_rank() is given need not be centred.
  predicted <- fit$subjects$exposure - left + by_column(colMeans(weights * left), left)
  outcome <- subtract_from(fit_outcome(fit), drop((fit$subjects$exposure - exposure) %*% fit$coefficients))
  location <- outcome$y - residuals$y
  inverse_from <- inverse_survival(hazard_function(residuals, weights), location)
  arm <- list(
    y = outcome$y, status = outcome$status, entry = entry_times(outcome), weights = weights, gap = exposure - predicted,
    step = slope_step(residuals$y[outcome$status == 1]), from = log(start), inverse_from = inverse_from,
    follow_up = follow_up_model(outcome, cbind(location, predicted, censoring_scores(fit)), weights, inverse_from)
  )
  c(arm, plan_follow_up(arm))
}

#' The Nelson-Aalen cumulative hazard, as a continuous function.
#' @param outcome An outcome.
#' @param weights Numeric vector.
#' @noRd
hazard_function <- function(outcome, weights) {
  curve <- product_limit(outcome$y, outcome$status, weights, entry = entry_times(outcome))
  shown <- spread_over(seq_along(curve$time), 200L)
  time <- curve$time[shown]
  stats::approxfun(c(time[1L] - max(diff(time[1:2]), 1e-3, na.rm = TRUE), time), c(0, curve$hazard[shown]), rule = 2L)
}

#' What the censoring learner made of each subject's covariates, or `NULL`.
#' @param fit A `plaft` fit.
#' @noRd
censoring_scores <- function(fit) {
  triangles <- Filter(function(block) "followed" %in% colnames(block$curves), fit$splits[[1L]]$blocks)
  if (length(triangles) > 0L) {
    scores <- unlist(lapply(triangles, function(block) log(-log(clamp(block$curves[, "followed"], 1e-300, 1 - 1e-12)))))
    scores[order(unlist(lapply(triangles, `[[`, "subjects")))]
  }
}

#' A function of a starting log time. It gives a function of later ones: one over each subject's modelled survival.
#' @param hazard Function, the cumulative hazard of the residuals.
#' @param location Numeric vector, that of each subject's log time.
#' @noRd
inverse_survival <- function(hazard, location) {
  function(from) {
    before <- if (is.finite(from)) hazard(from - location) else 0
    function(time) exp(clamp(hazard(time - location) - before, 0, stretch_tuning$hazard))
  }
}

#' The `nodes` in log time, and the last time that follow-up supports, in a `direct` way and as a `limit`.
#' @param arm An arm, without these.
#' @noRd
plan_follow_up <- function(arm) {
  tuning <- stretch_tuning
  last <- sort(arm$y, decreasing = TRUE)[min(tuning$followed, length(arm$y))]
  even <- log(seq(0, exp(last), length.out = tuning$nodes %/% 2L)[-1L])
  nodes <- sort(unique(c(spread_over(sort(arm$y), tuning$nodes), even, arm$follow_up$steps, last)))
  inverse <- arm$inverse_from(arm$from)
  followed <- arm$follow_up$from(arm$from)
  edges <- c(arm$from, nodes[nodes > arm$from & nodes <= last])
  few <- weight_at_risk(edges[-1L], arm$entry, arm$y, rep(1, length(arm$y))) < tuning$followed
  leaning <- vapply(seq_along(few), function(k) {
    stats::weighted.mean(followed(edges[k], edges[k + 1L]) < arm$follow_up$floor, arm$weights / inverse(edges[k + 1L]))
  }, 1)
  c(list(nodes = nodes), lapply(tuning$leaning, function(share) exp(edges[which(c(few | leaning > share, TRUE))[1L]])))
}

#' A matrix with each subject's corrected chance of being alive at each time, or time alive up to it.
#' @param arm An arm.
#' @param from Number, a log time.
#' @param times Numeric vector of later log times.
#' @param measure String.
#' @noRd
corrected_outcomes <- function(arm, from, times, measure) {
  inverse <- arm$inverse_from(from)
  followed <- arm$follow_up$from(from)
  at_exit <- inverse(arm$y)
  at_entry <- inverse(arm$entry)
  advance <- function(state, to, weight) {
    reached <- inverse(to)
    event <- arm$status * (arm$y > state$time & arm$y <= to)
    expected <- pmax.int(pmin.int(at_exit, reached) - pmax.int(at_entry, state$inverse), 0)
    excess <- state$excess + weight * (event * at_exit - expected)
    survival <- (1 - excess) / reached
    # Whoever has an event within the step is alive for their own part of it.
    early <- event * ((exp(arm$y) - exp(state$time)) / (exp(to) - exp(state$time)) - 0.5)
    rmst <- state$rmst + (exp(to) - exp(state$time)) * ((state$survival + survival) / 2 + early * weight)
    list(time = to, inverse = reached, excess = excess, survival = survival, rmst = rmst)
  }
  state <- list(time = from, inverse = 1, excess = 0, survival = 1, rmst = 0)
  outcomes <- matrix(state[[measure]], length(arm$y), length(times))
  for (node in c(arm$nodes[arm$nodes > from], max(arm$nodes, times) + 1)) {
    if (state$time >= max(times)) break
    chance <- followed(state$time, node)
    weight <- 1 / pmax.int(chance, arm$follow_up$floor)
    # Those who were followed stand in for those who could not be, so that the model's error there is counted.
    covered <- stats::weighted.mean(chance * weight, arm$weights / state$inverse)
    weight <- weight / max(covered, 1 - stretch_tuning$leaning[["limit"]])
    for (k in which(times > state$time & times <= node)) outcomes[, k] <- advance(state, times[k], weight)[[measure]]
    state <- advance(state, node, weight)
  }
  outcomes
}

#' At each time: the `estimate`, each subject's `influence` with beta held fixed, and the `slope` in beta.
#' @param arm An arm.
#' @param limit Number, the last time to estimate.
#' @param times Numeric vector.
#' @param measure String.
#' @noRd
adjusted_means <- function(arm, limit, times, measure) {
  share <- arm$weights / sum(arm$weights)
  stretched_by <- function(shift) {
    corrected_outcomes(arm, arm$from - shift, log(times) - shift, measure) * if (measure == "rmst") exp(shift) else 1
  }
  outcomes <- stretched_by(0)
  slope <- crossprod((stretched_by(arm$step) - stretched_by(-arm$step)) / (2 * arm$step), share * arm$gap)
  estimate <- colSums(share * outcomes)
  influence <- share * (outcomes - by_column(estimate, outcomes))
  if (measure == "survival") {
    # The correction can wiggle where there are no events.
    estimate[order(times)] <- cummin(clamp(estimate[order(times)], 0, 1))
    before <- log(times) < min(arm$y[arm$status == 1 & arm$y > arm$from], Inf)
    estimate[before] <- 1
    influence[, before] <- slope[before, ] <- 0
  }
  estimate[times > limit] <- influence[, times > limit] <- NA
  list(estimate = estimate, influence = influence, slope = slope)
}
