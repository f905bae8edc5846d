# The direct curve of a group: what would have become of every subject in it, with no model of the exposure's effect.
#
# Time is cut into windows. In each, every subject's modelled chance of an event is corrected by the residuals of the
# group's members, weighted by one over their chance of being in the group and being followed. The mean is right if
# either the hazards or those chances are. `effects-arms.R` says what each method gives.
# nolint start: object_name_linter, object_length_linter.

direct_tuning <- list(
  # Within a window the scores' effects are taken as constant, which leaves a bias that falls as the square of the
  # number of windows. There are at least this many, and otherwise twice the cube root of the number of events.
  windows = 20,
  # Nobody's chance of being followed counts as less than this share of the usual one.
  least_followed = 0.05,
  # Nor does their chance of the group count as less than its share times this over sqrt(n) log(n). For half the cohort
  # that is the bound of Gruber et al., "Data-adaptive selection of the propensity score truncation level".
  least_chance = 10
)

#' An arm whose curve is direct. Beside the fields of `new_arm()` it has the `members` of its group among its subjects,
#' their `outcome` with an event of any cause, and whether that is `wanted`; the `hazards` of the wanted causes and of
#' all; the `nodes` that end its windows; a function that gives each member's `inverse_chance` in a window; and the
#' `curve` of risk.
#' @param fit A `plaft` fit.
#' @param setting List from `exposure_settings()`, for one arm.
#' @param subjects Integer vector of the subjects to average over.
#' @param start Number, the time from which survival counts.
#' @param measure String.
#' @noRd
direct_arm <- function(fit, setting, subjects, start, measure) {
  member <- setting$member[subjects]
  weights <- fit$subjects$weights[subjects]
  observed <- take_outcome(direct_outcome(fit), subjects[member])
  causes <- list(event = observed$status, competing = competing_events(observed))
  exits <- with_event(observed, causes$event + causes$competing)
  outcome <- list(y = exits$y, status = exits$status, entry = entry_times(exits))
  followed <- followed_until(outcome, log(start), c(1, least_followed))
  arm <- new_arm("direct", subjects, weights, start, measure, followed[1L], followed[2L], followed[1L])
  wanted <- c(event = TRUE, competing = !survival_measures[[measure]]$of_cause)
  arm <- with_fields(arm,
    members = which(member), outcome = outcome, wanted = Reduce(`+`, causes[wanted]),
    nodes = direct_nodes(outcome, arm$from), curve = list(time = numeric(), risk = numeric())
  )
  if (length(arm$nodes) == 0L) {
    return(arm)
  }
  scores <- standard_scores(arm_scores(fit, setting$exposure, setting$member)[subjects, , drop = FALSE])
  hazards <- Map(function(status, lead) {
    group_hazard(replace(outcome, "status", list(status)), scores, lead, arm$members, weights[member])
  }, causes, names(causes))
  total <- function(hazards) function(...) Reduce(`+`, lapply(hazards, function(hazard) hazard(...)), 0)
  arm$hazards <- list(wanted = total(hazards[wanted]), all = total(hazards))
  arm <- with_chances(arm, exits, scores)
  with_fields(arm, curve = direct_curve(arm))
}

#' The last log times until which some numbers of subjects are at risk without a break.
#' @param outcome List with `y` and `entry`.
#' @param from Number, a log time.
#' @param counts Numeric vector.
#' @noRd
followed_until <- function(outcome, from, counts) {
  exits <- sort(outcome$y)
  times <- c(from, exits[exits > from])
  left <- findInterval(times, sort(outcome$entry)) - findInterval(times, exits)
  vapply(counts, function(count) times[which(left < count)[1L]], 1)
}

#' The log times that end the windows. Most hold equally many events, and some follow the other exits too.
#' @param outcome List with `y` and `status`.
#' @param from Number, a log time.
#' @noRd
direct_nodes <- function(outcome, from) {
  later <- outcome$y > from
  events <- sort(outcome$y[later & outcome$status == 1])
  count <- ceiling(max(direct_tuning$windows, 2 * length(events)^(1 / 3)))
  if (length(events) > 0L) {
    sort(unique(c(spread_over(events, count), spread_over(sort(outcome$y[later]), count %/% 2))))
  }
}

#' The members' `chance` of being in their group, raised to a floor, and the share of all subjects who are above that
#' floor, as `overlap`.
#' @param scores Numeric matrix from `standard_scores()`.
#' @param members Integer vector.
#' @param weights Numeric vector, for all the subjects.
#' @noRd
floored_chance <- function(scores, members, weights) {
  size <- length(weights)
  chance <- group_chance(scores, seq_len(size) %in% members, weights)
  least <- sum(weights[members]) / sum(weights) * min(direct_tuning$least_chance / sqrt(size) / log(size), 1 / 2)
  list(chance = pmax.int(chance[members], least), overlap = stats::weighted.mean(chance >= least, weights))
}

#' An arm with its `inverse_chance`; the share of its subjects who `overlap` with the group; and the last time for which
#' nearly everyone could be followed, as `direct`.
#' @param arm A direct arm with its hazards.
#' @param exits An outcome: its members', with an event of any cause.
#' @param scores Numeric matrix from `standard_scores()`.
#' @noRd
with_chances <- function(arm, exits, scores) {
  members <- arm$members
  group <- floored_chance(scores, members, arm$weights)
  in_group <- group$chance
  inverse_from <- function(from) function(time) exp(pmin.int(arm$hazards$all(from, time)[members], largest_hazard))
  follow_up <- follow_up_model(exits, scores[members, , drop = FALSE], arm$weights[members], inverse_from)
  followed_in <- follow_up$from(arm$from)
  inverse <- inverse_from(arm$from)
  # Each member's chance of being followed in a window, over the least that counts, and the weight that they stand for.
  relative <- function(lower, upper) {
    alive <- arm$weights[members] / in_group / inverse(lower)
    followed <- followed_in(lower, upper)
    usual <- max(stats::weighted.mean(followed, alive), .Machine$double.xmin)
    list(followed = followed / usual / direct_tuning$least_followed, alive = alive)
  }
  edges <- c(arm$from, arm$nodes)
  leans <- vapply(seq_along(arm$nodes), function(k) {
    own <- relative(edges[k], edges[k + 1L])
    stats::weighted.mean(own$followed < 1, own$alive) > leaning_share
  }, NA)
  with_fields(arm,
    inverse_chance = function(lower, upper) 1 / in_group / pmax.int(relative(lower, upper)$followed, 1),
    overlap = group$overlap, direct = min(arm$limit, exp(edges[which(leans)]))
  )
}

#' Every subject's corrected chance of being `alive` and `risk` of a wanted event after a further stretch of log time,
#' and the time `lost` to one if the measure is a time. With the `times` of its events, and the `steps` that they give a
#' weighted estimate.
#' @param state List with those three, and the log `time` that they have reached.
#' @param upper Number, the log time to reach.
#' @param arm A direct arm.
#' @param inverse_chance Numeric vector for its members.
#' @noRd
advance_window <- function(state, upper, arm, inverse_chance) {
  is_time <- survival_measures[[arm$measure]]$is_time
  after <- list(time = upper, alive = state$alive, risk = state$risk)
  if (is_time) after$lost <- state$lost + state$risk * (exp(upper) - exp(state$time))
  window <- new_window(arm$outcome, arm$weights[arm$members], state$time, upper)
  if (is.null(window)) {
    return(after)
  }
  subjects <- arm$members[window$rows]
  observed <- window$weights * window$share
  # The members who are followed stand in for all who are alive, however little or much their weights add up to.
  inverse <- inverse_chance[window$rows]
  inverse <- inverse * max(sum(arm$weights * state$alive), 0) / sum(observed * inverse)

  wanted <- arm$wanted[window$rows]
  marginal <- lapply(list(any = 1, wanted = wanted), window_mean, window = window)
  hazard <- lapply(arm$hazards, function(hazard) hazard(state$time, upper))
  ends <- -expm1(-hazard$all) / hazard$all
  scaled <- function(hazard, mean) {
    usual <- sum(observed * (hazard * ends)[subjects]) / sum(observed)
    if (usual > 0) hazard * ends * mean / usual else 0 * ends
  }
  chance <- scaled(hazard$wanted, marginal$wanted$mean)
  either <- chance + scaled(pmax.int(hazard$all - hazard$wanted, 0), marginal$any$mean - marginal$wanted$mean)
  chance <- chance / pmax.int(either, 1)
  corrected <- function(modelled, marginal) {
    change <- state$alive * modelled
    residual <- marginal$residual + window$share * (marginal$mean - modelled[subjects])
    replace(change, subjects, change[subjects] + inverse * residual)
  }
  after$alive <- after$alive - corrected(pmin.int(either, 1), marginal$any)
  if (marginal$wanted$mean > 0) after$risk <- after$risk + corrected(chance, marginal$wanted)
  if (marginal$wanted$mean > 0 && is_time) {
    lost <- window_mean(window, wanted * (exp(upper) - exp(arm$outcome$y[window$rows])))
    after$lost <- after$lost + corrected(chance * lost$mean / marginal$wanted$mean, lost)
  }
  c(after, list(times = window$steps, steps = window$before * step_rates(window, wanted * inverse)))
}

#' A list with what a function makes of the state at each of some log times.
#' @param arm A direct arm.
#' @param times Numeric vector.
#' @param keep Function of a state from `advance_window()`.
#' @noRd
direct_states <- function(arm, times, keep) {
  nobody <- numeric(length(arm$weights))
  state <- list(time = arm$from, alive = nobody + 1, risk = nobody, lost = nobody)
  kept <- rep(list(keep(state)), length(times))
  for (node in c(arm$nodes, Inf)) {
    if (state$time >= max(times)) break
    inverse_chance <- if (is.finite(node)) arm$inverse_chance(state$time, node)
    reached <- function(time) advance_window(state, time, arm, inverse_chance)
    within <- which(times > state$time & times < node)
    kept[within] <- lapply(times[within], function(time) keep(reached(time)))
    if (is.infinite(node)) break
    state <- reached(node)
    kept[times == node] <- list(keep(state))
  }
  kept
}

#' The estimated `risk` after each event's log `time`. It never falls, and each window's part of it is shared among that
#' window's events by their weights.
#' @param arm A direct arm.
#' @noRd
direct_curve <- function(arm) {
  windows <- direct_states(arm, arm$nodes, function(state) {
    list(time = state$times, steps = state$steps, risk = stats::weighted.mean(state$risk, arm$weights))
  })
  rises <- diff(c(0, cummax(clamp(vapply(windows, `[[`, 1, "risk"), 0, 1))))
  shared <- function(window, rise) rise * window$steps / max(sum(window$steps), .Machine$double.xmin)
  list(time = unlist(lapply(windows, `[[`, "time")), risk = pmin(cumsum(unlist(Map(shared, windows, rises))), 1))
}

#' @export
arm_means.direct_arm <- function(arm, times, slopes) {
  measure <- survival_measures[[arm$measure]]
  reached <- findInterval(log_times(times), arm$curve$time) + 1L
  estimate <- c(0, arm$curve$risk)[reached]
  if (measure$is_time) {
    lived <- c(0, cumsum(diff(c(0, arm$curve$risk)) * exp(arm$curve$time)))
    estimate <- estimate * times - lived[reached]
  }
  share <- arm$weights / sum(arm$weights)
  influences <- direct_states(arm, log_times(times), function(state) {
    values <- if (measure$is_time) state$lost else state$risk
    share * (values - sum(share * values))
  })
  means <- list(estimate = estimate, influence = do.call(cbind, influences), slope = matrix(0, length(times), slopes))
  if (measure$of_cause) means else complement_means(means, arm, times)
}

#' @export
arm_curve.direct_arm <- function(arm) list(time = signif(exp(arm$curve$time), 14L), survival = 1 - arm$curve$risk)

# nolint end
