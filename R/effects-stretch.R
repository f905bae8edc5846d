# The mean of being alive, in a cohort whose times are stretched to one exposure.
#
# Once stretched, time and censoring are independent given the covariates alone. Each subject gives their modelled
# survival, less their martingale residual weighted by the inverse chance of being followed. The mean is right if either
# the model or that chance is, and a small error in both leaves only their product. `effects-arms.R` says what
# each method gives.

stretch_tuning <- list(
  # The chance of being followed is constant between nodes: its own steps, and this many from the times.
  nodes = 40L,
  # Where that chance is below its floor, the estimate leans on the model. There is none if that is so for this share of
  # those alive, unless this many subjects are still followed.
  leaning = 0.5, many = 100
)

#' An arm whose times are stretched. Beside the fields of `new_arm()` it has its subjects' `y`, `status` and `entry`;
#' `gap`, the exposure less its prediction; the `step` of a slope in log time; `inverse_from` and `follow_up`, as for
#' `follow_up_model()`; and the `nodes` in log time.
#' @param fit,setting,subjects,start,measure As for `direct_arm()`.
#' @noRd
stretch_arm <- function(fit, setting, subjects, start, measure) {
  weights <- fit$subjects$weights
  residuals <- residual_outcome(fit)
  left <- subject_residuals(fit, "exposure")
  # The predictions that plaft_rank() is given need not be centred.
  predicted <- fit$subjects$exposure - left + by_column(colMeans(weights * left), left)
  outcome <- subtract_from(fit_outcome(fit), drop((fit$subjects$exposure - setting$exposure) %*% fit$coefficients))
  scores <- take_rows(cbind(outcome$y - residuals$y, predicted, censoring_scores(fit)), subjects)
  inverse_from <- inverse_survival(hazard_function(residuals, weights), scores[, 1L])
  outcome <- take_outcome(outcome, subjects)
  arm <- list(
    y = outcome$y, status = outcome$status, entry = entry_times(outcome), weights = weights[subjects],
    gap = take_rows(setting$exposure - predicted, subjects), step = slope_step(residuals$y[residuals$status == 1]),
    from = log(start), inverse_from = inverse_from,
    follow_up = follow_up_model(outcome, scores, weights[subjects], inverse_from)
  )
  plan <- plan_follow_up(arm)
  reach <- pmin(c(plan$limit, plan$direct), log(max(fit$subjects$recorded)))
  made <- new_arm("stretch", subjects, arm$weights, start, measure, reach[1L], reach[1L], reach[2L])
  with_fields(replace(made, names(arm), arm), nodes = plan$nodes)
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
    function(time) exp(clamp(hazard(time - location) - before, 0, largest_hazard))
  }
}

#' The `nodes` in log time, and the last log time that follow-up supports, in a `direct` way and as a `limit`.
#' @param arm List with the fields of a stretched arm, but for these.
#' @noRd
plan_follow_up <- function(arm) {
  tuning <- stretch_tuning
  last <- sort(arm$y, decreasing = TRUE)[min(least_followed, length(arm$y))]
  even <- log(seq(0, exp(last), length.out = tuning$nodes %/% 2L)[-1L])
  nodes <- sort(unique(c(spread_over(sort(arm$y), tuning$nodes), even, arm$follow_up$steps, last)))
  inverse <- arm$inverse_from(arm$from)
  followed <- arm$follow_up$from(arm$from)
  edges <- c(arm$from, nodes[nodes > arm$from & nodes <= last])
  at_risk <- weight_at_risk(edges[-1L], arm$entry, arm$y, rep(1, length(arm$y)))
  leaning <- vapply(seq_along(at_risk), function(k) {
    stats::weighted.mean(followed(edges[k], edges[k + 1L]) < arm$follow_up$floor, arm$weights / inverse(edges[k + 1L]))
  }, 1)
  until <- function(ends) edges[which(c(ends | at_risk < least_followed, TRUE))[1L]]
  limit <- until(leaning > tuning$leaning & at_risk < tuning$many)
  list(nodes = nodes, direct = until(leaning > leaning_share), limit = limit)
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
    weight <- weight / max(covered, 1 - stretch_tuning$leaning)
    for (k in which(times > state$time & times <= node)) outcomes[, k] <- advance(state, times[k], weight)[[measure]]
    state <- advance(state, node, weight)
  }
  outcomes
}

#' @export
arm_means.stretch_arm <- function(arm, times, slopes) { # nolint: object_name_linter.
  measure <- if (survival_measures[[arm$measure]]$is_time) "rmst" else "survival"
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
  means <- list(estimate = estimate, influence = influence, slope = slope)
  if (survival_measures[[arm$measure]]$of_cause) complement_means(means, arm, times) else means
}

#' @export
arm_curve.stretch_arm <- function(arm) { # nolint: object_name_linter.
  events <- sort(unique(exp(arm$y[arm$status == 1 & arm$y > arm$from & exp(arm$y) <= arm$limit])))
  times <- c(arm$start, spread_over(events, stretch_tuning$nodes))
  survival <- if (length(events) > 0L) stats::approx(times, arm_means(arm, times)$estimate, events)$y
  list(time = events, survival = survival)
}
