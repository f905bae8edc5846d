# The curve of an arm whose events are only known to lie between bounds: the mean of the subjects' curves under a
# flexible law. A direct curve takes the law from the arm's own group, weighted to stand for everyone. A stretched one
# takes it from all the subjects, at the fit's time ratio. `effects-arms.R` says what each method gives.
# nolint start: object_name_linter, object_length_linter.

# A curve's area is summed over at least this many steps, and its median is sought among as many times as the second.
flexible_steps <- c(area = 24L, median = 200L)

#' @export
make_arm.interval_censored <- function(outcome, method, fit, setting, subjects, start, measure) {
  means <- lapply(c(ell = "ell", m = "m"), function(name) split_mean(fit, function(own) subject_means(own)[[name]]))
  if (has_only_fold_means(fit)) means <- lapply(means, `*`, 0)
  means$spread <- rep_len(subject_spread(fit), length(means$ell))
  exposure <- fit$subjects$exposure
  columns <- location_columns(means, list(exposure = exposure, outcome = outcome, sets = fit$sets))
  offset <- function(exposure) drop(means$ell + (exposure - means$m) %*% fit$coefficients)[subjects]
  weights <- fit$subjects$weights[subjects]
  direct <- method == "direct"
  members <- which(setting$member[subjects] | !direct)
  seen <- take_outcome(outcome, subjects[members])
  last <- list(y = last_seen(seen), entry = entry_times(seen))
  followed <- followed_until(last, log(start), c(1, least_followed))
  if (sum(seen$status) == 0) followed[] <- log(start)
  arm <- new_arm("flexible", subjects, weights, start, measure, followed[1L], followed[2L], followed[1L])
  if (sum(seen$status) == 0) {
    return(arm)
  }
  if (direct) {
    scores <- standard_scores(arm_scores(fit, setting$exposure, setting$member)[subjects, , drop = FALSE])
    group <- floored_chance(scores, members, weights)
    weights[members] <- weights[members] / group$chance
    arm$overlap <- group$overlap
    columns <- cbind(columns, setting$exposure)
  }
  model <- time_model(take_rows(columns, subjects), offset(exposure), means$spread[subjects], members)
  law <- fit_flexible(seen, take_model(model, members), weights[members], flexible_tuning$knots(sum(outcome$status)))
  gaps <- lapply(list(own = exposure, set = setting$exposure), function(own) take_rows(own - means$m, subjects))
  arm <- with_fields(arm,
    law = law, model = replace(model, "offset", list(offset(setting$exposure))), members = members, gap = gaps$set,
    drift = crossprod(law$scores, law$location * take_rows(gaps$own, members))
  )
  with_fields(arm, at_start = flexible_at(arm, arm$from))
}

#' As `law_at()` for an arm's subjects, with each one's chance of an event `below` that time, and `log_survival`.
#' @param arm A flexible arm.
#' @param time Number, a log time.
#' @noRd
flexible_at <- function(arm, time) {
  at <- law_at(arm$law, arm$model, rep(time, length(arm$weights)))
  c(at, list(below = stats::plogis(at$log_odds), log_survival = stats::plogis(-at$log_odds, log.p = TRUE)))
}

#' Each subject's `survival` to a time from an arm's start, and its mean's derivatives in the law's parameters, as
#' `slopes`, and in beta with the law held, as `shift`.
#' @param arm A flexible arm.
#' @param time Number.
#' @noRd
flexible_survival <- function(arm, time) {
  ends <- list(arm$at_start, flexible_at(arm, max(log(time), arm$from)))
  survival <- exp(ends[[2L]]$log_survival - ends[[1L]]$log_survival)
  share <- survival * arm$weights / sum(arm$weights)
  change <- function(of) Reduce(`-`, lapply(ends, function(end) drop(crossprod(of(end), share * end$below))))
  list(
    survival = survival, slopes = change(function(end) end$gradient), shift = -change(function(end) end$slope * arm$gap)
  )
}

#' As `flexible_survival()`, for the areas up to each of some times, by Gauss's rule of two points.
#' @param arm A flexible arm.
#' @param times Numeric vector.
#' @noRd
flexible_areas <- function(arm, times) {
  edges <- sort(unique(c(seq(arm$start, max(times), length.out = flexible_steps[["area"]] + 1L), times)))
  area <- lapply(flexible_survival(arm, arm$start), `*`, 0)
  areas <- rep(list(area), length(times))
  for (k in seq_along(edges)[-1L]) {
    half <- (edges[k] - edges[k - 1L]) / 2
    for (time in edges[k] - half + c(-1, 1) * half / sqrt(3)) {
      area <- Map(function(total, part) total + half * part, area, flexible_survival(arm, time))
    }
    areas[times == edges[k]] <- list(area)
  }
  areas
}

#' @export
arm_means.flexible_arm <- function(arm, times, slopes) {
  measure <- survival_measures[[arm$measure]]
  if (is.null(arm$law)) {
    unknown <- matrix(NA_real_, length(arm$weights), length(times))
    return(list(estimate = NA * times, influence = unknown, slope = matrix(0, length(times), slopes)))
  }
  each <- if (measure$is_time) flexible_areas(arm, times) else lapply(times, flexible_survival, arm = arm)
  part <- function(name) do.call(cbind, lapply(each, `[[`, name))
  share <- arm$weights / sum(arm$weights)
  values <- part("survival")
  estimate <- colSums(share * values)
  errors <- law_errors(arm$law, part("slopes"))
  influence <- share * (values - by_column(estimate, values))
  influence[arm$members, ] <- influence[arm$members, ] + errors$influence
  means <- list(
    estimate = estimate, influence = influence,
    slope = t(part("shift") - crossprod(arm$drift, arm$law$inverse %*% part("slopes"))),
    # The arms share the prior on the bends, whose rows come last.
    doubt = errors$doubt[, ncol(errors$doubt) + 1L - seq_along(arm$law$knots), drop = FALSE]
  )
  if (measure$of_cause) complement_means(means, arm, times) else means
}

#' @export
arm_curve.flexible_arm <- function(arm) {
  if (is.null(arm$law) || arm$limit <= arm$start) {
    return(list(time = numeric(), survival = numeric()))
  }
  time <- seq(arm$start, arm$limit, length.out = flexible_steps[["median"]])
  survival <- vapply(time, function(time) stats::weighted.mean(flexible_survival(arm, time)$survival, arm$weights), 1)
  stats::setNames(stats::approx(time, survival, n = 20L * length(time)), c("time", "survival"))
}

# nolint end
