# The working models of a direct curve. The learners have reduced the covariates to a few scores, which each subject got
# from learners that did not see them. Small regressions on these scores give a group's chance and its hazards.

direct_model_tuning <- list(
  # A coefficient needs this many events, or subjects of the smaller group. Residuals then lose under 5% of their
  # variance to the fit.
  per_term = 20,
  # The scores' effects on a hazard may differ between periods with this many events each, up to a number of periods.
  per_period = 150, periods = 3,
  # The regressions are fitted on this many rows, which is plenty for so few coefficients.
  rows = 50000L,
  # A learner's chance of a group is kept this far from 0 and 1, so that its log odds exist.
  edge = 0.002
)

#' A matrix of the subjects' scores at one exposure: the predicted log time to the `event`, the log odds of the `group`,
#' the predicted log time to a `competing` event, and then any others.
#' @param fit A `plaft` fit.
#' @param exposure Numeric matrix, each subject's exposure columns there.
#' @param member Logical vector: whether a subject has that exposure.
#' @noRd
arm_scores <- function(fit, exposure, member) {
  observed <- fit$subjects$exposure
  m <- observed - subject_residuals(fit, "exposure")
  location <- predicted_times(fit) + (exposure - observed) %*% fit$coefficients
  # Being in a group is a linear function of the exposure columns, and so its chance is that function of their means.
  line <- stats::lm.fit(cbind(1, observed), member + 0)$coefficients
  edge <- direct_model_tuning$edge
  chance <- clamp(drop(cbind(1, m) %*% replace(line, is.na(line), 0)), edge, 1 - edge)
  learned <- cbind(
    event = drop(location), group = stats::qlogis(chance), competing = fit$competing_location %||% 0,
    censoring_scores(fit), log(subject_spread(fit)), m[, is.na(line[-1L]) | abs(line[-1L]) < 1e-8, drop = FALSE]
  )
  if (has_only_fold_means(fit)) learned[] <- 0
  cbind(learned, exposure, deparse.level = 0L)
}

#' Each subject's chance of being in a group. Fitting it on the outcome's scores too balances those between the groups.
#' @param scores Numeric matrix from `standard_scores()`.
#' @param member Logical vector.
#' @param weights Numeric vector.
#' @noRd
group_chance <- function(scores, member, weights) {
  rows <- spread_over(order(member), direct_model_tuning$rows)
  most <- max(min(sum(member[rows]), sum(!member[rows])) %/% direct_model_tuning$per_term, 1)
  x <- cbind(1, leading_columns(cbind(scores[, "group"], scores), rows, most))
  # Groups that the scores separate draw a warning, and still get the right chances.
  model <- suppressWarnings(
    stats::glm.fit(x[rows, , drop = FALSE], member[rows] + 0, weights[rows], family = stats::quasibinomial())
  )
  stats::plogis(drop(x %*% replace(model$coefficients, is.na(model$coefficients), 0)))
}

#' The hazard of one cause in a group, by a Cox model for each period. It comes as a function of two log times, which
#' gives every subject's cumulative hazard between them, had they been in the group.
#' @param outcome List with the group's `y`, `entry` and `status`, 1 for that cause.
#' @param scores Numeric matrix from `standard_scores()`, for every subject.
#' @param lead String, the score that predicts this cause.
#' @param members Integer vector of the group's subjects.
#' @param weights Numeric vector of their weights.
#' @noRd
group_hazard <- function(outcome, scores, lead, members, weights) {
  tuning <- direct_model_tuning
  events <- outcome$y[outcome$status == 1]
  count <- clamp(length(events) %/% tuning$per_period, 1, tuning$periods)
  edges <- if (length(events) > 0L) unique(c(-Inf, stats::quantile(events, seq_len(count) / count, type = 1L)))
  own <- scores[, lead]
  x <- cbind(own, scores[, "group"], scores, own^2, own * scores[, "group"], scores[, "group"]^2)
  periods <- Map(function(lower, upper) {
    rows <- which(outcome$y > lower & outcome$entry < upper)
    seen <- list(
      y = pmin(outcome$y[rows], upper), status = outcome$status[rows] * (outcome$y[rows] <= upper),
      entry = outcome$entry[rows], weights = weights[rows]
    )
    risk <- period_risk(seen, x, members[rows])
    baseline <- product_limit(seen$y, seen$status, seen$weights, risk = risk[members[rows]], entry = seen$entry)
    c(baseline, list(risk = risk))
  }, utils::head(edges, -1L), edges[-1L])
  function(lower, upper) {
    hazard <- 0
    for (period in periods) {
      reached <- function(time) c(0, period$hazard)[findInterval(time, period$time) + 1L]
      step <- reached(upper) - reached(lower)
      if (step > 0) hazard <- hazard + step * period$risk
    }
    rep_len(hazard, nrow(scores))
  }
}

#' Every subject's relative hazard in one period.
#' @param seen List with the `y`, `status`, `entry` and `weights` of those at risk in it.
#' @param x Numeric matrix for every subject, with its most useful columns first.
#' @param subjects Integer vector of those at risk.
#' @noRd
period_risk <- function(seen, x, subjects) {
  some <- spread_over(order(seen$status), direct_model_tuning$rows)
  x <- leading_columns(x, subjects[some], sum(seen$status[some]) %/% direct_model_tuning$per_term)
  if (ncol(x) == 0L) {
    return(rep(1, nrow(x)))
  }
  seen <- lapply(seen, `[`, some)
  entry <- if (any(is.finite(seen$entry))) pmax(seen$entry, min(seen$y) - 1)
  coefficients <- cox_coefficients(x[subjects[some], , drop = FALSE], seen$y, seen$status, seen$weights, entry)
  relative_risk(x, coefficients / max(1, stats::sd(x %*% coefficients) / widest_log_risk))
}
