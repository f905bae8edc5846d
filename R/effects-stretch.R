# The mean of being alive, in a cohort whose times are stretched to one exposure.
#
# Once stretched, time and censoring are independent given the covariates alone. Each subject gives their modelled
# survival, less their martingale residual weighted by the inverse chance of being followed. The mean is right if either
# the model or that chance is, and a small error in both leaves only their product.

stretch_tuning <- list(
  # The chance of being followed is constant between nodes: this many from the times, and as many from its own steps.
  nodes = 40L,
  # Below this chance of being followed, the estimate leans on the model. From the first share of those alive that draws
  # a warning, and from the second there is no estimate.
  floor = 0.05, leaning = c(direct = 0.1, limit = 0.5),
  # Fewer subjects than this support no estimate.
  followed = 10,
  # A subject's cumulative hazard stops here, where survival is a thousandth.
  hazard = 7,
  # With delayed entry the chance of being followed is counted in strata of about this many subjects at risk, and a
  # stratum with fewer than `present` at risk leans on the model.
  stratum = 40, present = 2
)

#' The fit's subjects at one exposure: `y`, `status`, `weights`, any `entry`, the `location` of each one's log time, the
#' cumulative `hazard` of the residuals as a function, `gap`, the exposure less its prediction, and what
#' `plan_follow_up()` gives.
#' @param fit A `plaft` fit.
#' @param exposure Numeric matrix, each subject's exposure columns there.
#' @param start Number, the time from which survival counts.
#' @noRd
stretched_cohort <- function(fit, exposure, start) {
  subjects <- fit$subjects
  residual <- subject_residuals(fit, "log_time")[, 1L]
  left <- subject_residuals(fit, "exposure")
  # The predictions that plaft_rank() is given need not be centred.
  predicted <- subjects$exposure - left + by_column(colMeans(subjects$weights * left), left)
  shift <- drop((exposure - subjects$exposure) %*% fit$coefficients)
  arm <- c(
    subjects[c("status", "weights")], list(y = subjects$y + shift, gap = exposure - predicted, from = log(start))
  )
  arm$location <- arm$y - residual
  arm$entry <- if (!is.null(subjects$entry)) subjects$entry + shift
  arm$hazard <- hazard_function(residual, arm$status, arm$weights, entering_residuals(fit))
  arm$step <- slope_step(residual[arm$status == 1])
  arm$scores <- cbind(arm$location, predicted, censoring_scores(fit))
  c(arm, plan_follow_up(arm))
}

#' The Nelson-Aalen cumulative hazard, as a continuous function.
#' @param y,status,weights Numeric vectors.
#' @param entry `NULL`, or a numeric vector.
#' @noRd
hazard_function <- function(y, status, weights, entry) {
  curve <- product_limit(y, status, weights, risk = rep(1, length(y)), entry = entry)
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

#' One over each subject's modelled survival from `from` to some log times.
#' @param arm List from `stretched_cohort()`.
#' @param from Number.
#' @return A function of the log times.
#' @noRd
inverse_survival <- function(arm, from) {
  before <- if (is.finite(from)) arm$hazard(from - arm$location) else 0
  function(time) exp(clamp(arm$hazard(time - arm$location) - before, 0, stretch_tuning$hazard))
}

#' The `nodes` in log time; the `censoring` curves, or with delayed entry each subject's `stratum`; the `floor` of the
#' chance of being followed; and the last time that follow-up supports, in a `direct` way and as a `limit`.
#' @param arm List from `stretched_cohort()`, without these.
#' @noRd
plan_follow_up <- function(arm) {
  tuning <- stretch_tuning
  plan <- if (is.null(arm$entry)) plan_censoring(arm) else plan_entry(arm)
  last <- sort(arm$y, decreasing = TRUE)[min(tuning$followed, length(arm$y))]
  even <- log(seq(0, exp(last), length.out = tuning$nodes %/% 2L)[-1L])
  plan$nodes <- sort(unique(c(spread_over(sort(arm$y), tuning$nodes), even, plan$censoring$time, last)))
  inverse <- inverse_survival(arm, arm$from)
  followed <- chance_followed(c(arm, plan), arm$from)
  edges <- c(arm$from, plan$nodes[plan$nodes > arm$from & plan$nodes <= last])
  few <- weight_at_risk(edges[-1L], arm$entry, arm$y, rep(1, length(arm$y))) < tuning$followed
  leaning <- vapply(seq_along(few), function(k) {
    stats::weighted.mean(followed(edges[k], edges[k + 1L]) < plan$floor, arm$weights / inverse(edges[k + 1L]))
  }, 1)
  c(plan, lapply(tuning$leaning, function(share) exp(edges[which(c(few | leaning > share, TRUE))[1L]])))
}

#' @param arm List from `stretched_cohort()`.
#' @noRd
plan_censoring <- function(arm) {
  train <- list(x = arm$scores, y = arm$y, status = 1 - arm$status, weights = arm$weights, role = "censoring")
  settings <- list(points = stretch_tuning$nodes, terms = ncol(arm$scores))
  curves <- if (any(arm$status == 0)) with_seed(1L, fit_cox(train, settings))(train) else plaft_curves(max(arm$y), 1)
  list(censoring = curves, floor = stretch_tuning$floor)
}

#' @param arm List from `stretched_cohort()`.
#' @noRd
plan_entry <- function(arm) {
  at_risk <- usual_at_risk(arm$entry, arm$y, arm$status)
  parts <- clamp(floor(sqrt(at_risk / stretch_tuning$stratum)), 1, 6)
  stratum <- rep(1L, length(arm$y))
  for (k in 2:1) stratum <- cut_within(stratum, arm$scores[, k], parts, arm$weights)
  list(stratum = stratum, floor = stretch_tuning$present * max(stratum) / length(stratum))
}

#' Each subject's chance of being at risk between two nodes, over their chance of surviving to there from `from`.
#' @param arm List from `stretched_cohort()`.
#' @param from Number.
#' @return A function of the two nodes.
#' @noRd
chance_followed <- function(arm, from) {
  if (is.null(arm$entry)) {
    reached <- 1 / inverse_survival(arm, -Inf)(from)
    return(function(lower, upper) reached * survival_at(arm$censoring, lower, length(arm$y)))
  }
  inverse <- inverse_survival(arm, from)
  times <- exp(cbind(arm$entry, arm$y))
  function(lower, upper) {
    ends <- exp(c(lower, upper))
    present <- pmax.int(pmin.int(times[, 2L], ends[2L]) - pmax.int(times[, 1L], ends[1L]), 0) / diff(ends)
    totals <- rowsum(arm$weights * cbind(present, 1 / inverse(log(mean(ends)))), arm$stratum)
    (totals[, 1L] / totals[, 2L])[arm$stratum]
  }
}

#' A matrix with each subject's corrected chance of being alive at each time, or time alive up to it.
#' @param arm List from `stretched_cohort()`.
#' @param from Number, a log time.
#' @param times Numeric vector of later log times.
#' @param measure String.
#' @noRd
corrected_outcomes <- function(arm, from, times, measure) {
  inverse <- inverse_survival(arm, from)
  followed <- chance_followed(arm, from)
  at_exit <- inverse(arm$y)
  at_entry <- inverse(arm$entry %||% from)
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
    weight <- 1 / pmax.int(chance, arm$floor)
    # Those who were followed stand in for those who could not be, so that the model's error there is counted.
    covered <- stats::weighted.mean(chance * weight, arm$weights / state$inverse)
    weight <- weight / max(covered, 1 - stretch_tuning$leaning[["limit"]])
    for (k in which(times > state$time & times <= node)) outcomes[, k] <- advance(state, times[k], weight)[[measure]]
    state <- advance(state, node, weight)
  }
  outcomes
}

#' At each time: the `estimate`, each cluster's `influence` with beta held fixed, and the `slope` in beta.
#' @param arm List from `stretched_cohort()`.
#' @param limit Number, the last time to estimate.
#' @param fit A `plaft` fit.
#' @param times Numeric vector.
#' @param measure String.
#' @noRd
adjusted_means <- function(arm, limit, fit, times, measure) {
  share <- arm$weights / sum(arm$weights)
  stretched_by <- function(shift) {
    corrected_outcomes(arm, arm$from - shift, log(times) - shift, measure) * if (measure == "rmst") exp(shift) else 1
  }
  outcomes <- stretched_by(0)
  slope <- crossprod((stretched_by(arm$step) - stretched_by(-arm$step)) / (2 * arm$step), share * arm$gap)
  estimate <- colSums(share * outcomes)
  influence <- rowsum(share * (outcomes - by_column(estimate, outcomes)), fit$subjects$cluster)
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
