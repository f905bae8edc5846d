# Delayed entry: subjects who were only watched from some time onwards, and so were seen only if they lived until then.
# The equation need no longer rise with beta, and a subject's mean log time cannot be recovered from their own
# follow-up. `outcome.R` says what each method gives.
# nolint start: object_name_linter, object_length_linter.

entry_tuning <- list(
  # The start is fitted on this many rows.
  start_rows = 20000L,
  # Other roots are looked for at these distances either side, in standard deviations of the residuals over those of the
  # exposure. Further out, few subjects are at risk together and the equation fades to zero.
  scan = c(0.1, 0.2, 0.35, 0.55, 0.8, 1.2, 1.8),
  # A change of sign counts if the equation then reaches this share of its largest size.
  scan_share = 0.05,
  # No subject's information is taken to be less than this share of the mean, which bounds phi.
  least_information = 0.25,
  # Early risk sets are thin if their events add this much to the variance of the log of a survival curve. One event
  # among three at risk does.
  thin = 0.1,
  # The chance of being followed is counted in cells of about this many subjects at risk, and a cell with fewer than
  # `present` at risk leans on the model.
  cell = 40, present = 2
)

#' @export
core_columns.left_truncated <- function(outcome) {
  list(outcome_residual = outcome$y, status = outcome$status, entry_residual = outcome$entry)
}

#' @export
working_law.left_truncated <- function(outcome) error_laws$weibull

#' @export
entry_times.left_truncated <- function(outcome) outcome$entry

#' @export
competing_events.left_truncated <- function(outcome) 0 * outcome$status

# The slopes of a Weibull model.
#' @export
starting_values.left_truncated <- function(outcome, exposure, weights) {
  some <- spread_over(order(outcome$status), entry_tuning$start_rows)
  seen <- take_outcome(outcome, some)
  fit <- fit_truncated(error_laws$weibull, take_rows(exposure, some), seen$y, seen$entry, seen$status, weights[some])
  # A hazard that hardly rises makes the slopes wild, and zero is then the better start.
  if (isTRUE(fit$scale < 3 * stats::sd(seen$y) + 1)) fit$coefficients[-1L] else numeric(ncol(exposure))
}

#' @export
has_several_roots.left_truncated <- function(outcome, rows, estimate, covariance, control) {
  events <- unlist(lapply(rows, function(own) residuals_at(own, estimate)$y[own$outcome$status == 1]))
  # The correction is a constant that only holds near the root, and would cross the fading equation far from it.
  plain <- lapply(rows, function(own) own[!names(own) %in% c("adjustment", rank_columns)])
  crosses <- function(k) {
    direction <- covariance[, k] / covariance[k, k]
    unit <- stats::sd(events) / stats::sd(rows[[1L]]$exposure_residual %*% direction)
    distances <- unit * c(-rev(entry_tuning$scan), entry_tuning$scan)
    if (!all(is.finite(distances))) {
      return(FALSE)
    }
    moment_at <- function(distance) sum(direction * core_moment(plain, control, estimate + distance * direction))
    along <- vapply(distances, moment_at, 1)
    sum(diff(sign(along[abs(along) > entry_tuning$scan_share * max(abs(along))])) != 0) > 1L
  }
  any(vapply(seq_along(estimate), crosses, NA))
}

# Smoothing by more than the estimate's own error biases it, and on the scale of age 1 / n is several times that. The
# events over the variance of their log times stand in for n.
#' @export
smoothing_size.left_truncated <- function(outcome) {
  events <- outcome$y[outcome$status == 1]
  if (is_constant(events)) length(outcome$y) else length(events) / min(stats::var(events), 1)
}

# Those at risk together at a typical event.
#' @export
comparable_size.left_truncated <- function(outcome) {
  stats::median(weight_at_risk(outcome$y[outcome$status == 1], outcome$entry, outcome$y, rep(1, length(outcome$y))))
}

# Few events need not mean that survival stays high, and S rests on few subjects early on. So only Weibull's law is
# tried against the log-logistic.
#' @export
choose_rank_weights.left_truncated <- function(outcome, weights) {
  some <- law_rows(outcome)
  seen <- take_outcome(outcome, some)
  loglik <- function(law) fit_law(error_laws[[law]], seen$y, seen$status, weights[some], seen$entry)$loglik
  if (isTRUE(loglik("weibull") - loglik("loglogistic") > law_tuning$evidence)) "logrank" else "gehan"
}

# The martingale residual over the rate at which its mean moves with ell, plus the exposure's part. The generator is put
# back afterwards, so that the rate is regressed on the same rows as the Riesz representers.
#' @export
corrected_residuals.left_truncated <- function(outcome, corrections, context) {
  withr::local_preserve_seed()
  regression <- riesz_regression(context)
  event <- learn_curves(list(event = outcome), context)$event
  features <- curve_features(context)
  expected <- function(subjects, shifts) {
    curves <- event(features(subjects))
    hazard <- function(time) -log(pmax.int(survival_at(curves, time, length(subjects)), .Machine$double.xmin))
    between <- function(shift) hazard(outcome$y[subjects] + shift) - hazard(outcome$entry[subjects] + shift)
    vapply(shifts, between, numeric(length(subjects)))
  }
  effect <- exposure_effect(context)
  train <- regression$subjects
  step <- slope_step((outcome$y - context$means$ell - effect)[train][outcome$status[train] == 1])
  rates <- drop(expected(train, c(step, -step)) %*% c(1, -1)) / (2 * step)
  usual <- stats::weighted.mean(rates, context$cohort$design$weights[train])
  subjects <- context$block$held_out
  phi <- effect[subjects]
  if (isTRUE(usual > 0)) {
    information <- pmax.int(regression$predict(cbind(rates)), entry_tuning$least_information * usual)
    phi <- phi + (drop(expected(subjects, 0)) - outcome$status[subjects]) / information
  }
  list(corrected = list(leurgans = list(phi = phi)), curves = NULL)
}

#' @export
survival_curve.left_truncated <- function(outcome, weights) {
  product_limit(outcome$y, outcome$status, weights, entry = outcome$entry)
}

#' @export
error_curve.left_truncated <- survival_curve.left_truncated

#' @export
error_mean.left_truncated <- function(outcome, weights) 0

# xgboost's own loss for censored times knows nothing of entry, so the trees fit the log hazard, as a Poisson model
# whose offset is each subject's cumulative hazard.
#' @export
boosting_loss.left_truncated <- function(outcome) {
  log_hazard <- function(predicted, likelihood, weights) {
    log(likelihood$curvature * likelihood$scale^2 * mean(weights) / weights)
  }
  new_loss("count:poisson", 1, function(y, standardised) list(label = outcome$status), start = log_hazard, sign = -1)
}

#' @export
parametric_model.left_truncated <- function(outcome, distribution, x, times, weights, exposures) {
  fit_truncated(error_laws[[distribution]], x, outcome$y, outcome$entry, outcome$status, weights)
}

# The time at risk within cells of the first two scores.
#' @export
follow_up_model.left_truncated <- function(outcome, scores, weights, inverse_from) {
  parts <- clamp(floor(sqrt(max(comparable_size(outcome), 0, na.rm = TRUE) / entry_tuning$cell)), 1, 6)
  cell <- rep(1L, length(weights))
  for (k in 2:1) cell <- cut_within(cell, scores[, k], parts, weights)
  times <- exp(cbind(outcome$entry, outcome$y))
  chance_from <- function(from) {
    inverse <- inverse_from(from)
    function(lower, upper) {
      ends <- exp(c(lower, upper))
      present <- pmax.int(pmin.int(times[, 2L], ends[2L]) - pmax.int(times[, 1L], ends[1L]), 0) / diff(ends)
      totals <- rowsum(weights * cbind(present, 1 / inverse(log(mean(ends)))), cell)
      (totals[, 1L] / totals[, 2L])[cell]
    }
  }
  list(steps = NULL, floor = entry_tuning$present * max(cell) / length(cell), from = chance_from)
}

# Twice the concordance less one, among pairs who were at risk together.
#' @export
prediction_skill.left_truncated <- function(outcome, predicted, weights) {
  times <- as_surv(outcome, exp(outcome$entry), exp(outcome$y))
  concordance <- survival::concordancefit(times, predicted, weights = weights, timefix = FALSE)$concordance
  list(loss = "discordance", skill = 2 * concordance - 1)
}

#' @export
time_observed.left_truncated <- function(outcome) {
  as_outcome(list(y = log(pmax(signif(exp(outcome$y) - exp(outcome$entry), 10L), 1e-300)), status = outcome$status))
}

#' @export
outcome_warnings.left_truncated <- function(outcome) {
  events <- sort(outcome$y[outcome$status == 1])
  at_risk <- weight_at_risk(events, outcome$entry, outcome$y, rep(1, length(outcome$y)))
  early <- at_risk[seq_len(which.max(at_risk))]
  if (sum(early^-2) > entry_tuning$thin) {
    enough <- which(sum_from(early^-2) <= entry_tuning$thin / 2 | seq_along(early) == length(early))[1L]
    c(thin_start = paste0(
      "Early risk sets are thin: an event at time ", signif(exp(events[which.min(early)]), 3L), " had only ",
      min(early), " at risk. Curves that start so early are unreliable. ",
      "Consider starting at ", signif(exp(events[enough]), 3L), ": raise earlier entries to it, and leave out earlier ",
      "exits."
    ))
  }
}

#' @export
outcome_words.left_truncated <- function(outcome) {
  list(
    counts = paste("delayed entry for", sum(is.finite(outcome$entry))),
    phi = "the event curve alone, as entry is delayed"
  )
}

#' @export
as_surv.left_truncated <- function(outcome, entered, recorded) Surv(entered, recorded, outcome$status)

# nolint end
