#' Survival curves, as a learner returns them
#'
#' Row i's curve at log time t is `survival[i, ]` at `(t - shift[i]) / scale[i]`, raised to `power[i]`. It is a
#' right-continuous step function that is 1 before the first time. An event curve is taken to end at its last time.
#'
#' @param time Numeric vector of increasing log times. A few hundred are enough.
#' @param survival Numeric matrix with a column for each time and a row for each subject, or one vector for all.
#'   Values lie in \[0, 1\] and never rise.
#' @param shift Numeric vector, with a value for each subject or one for all: an accelerated failure time model.
#' @param power Positive numeric vector, likewise: a proportional hazards model.
#' @param scale Positive numeric vector, likewise: errors whose spread varies.
#' @return A list of class `plaft_curves`.
#' @examples
#' # Censoring known to be uniform over ten years
#' years <- seq(0.1, 10, by = 0.1)
#' known <- plaft_learner("uniform", "censoring", function(train) {
#'   function(new) plaft_curves(log(years), 1 - years / 10)
#' })
#' plaft_learners(censoring = known)
#' @export
plaft_curves <- function(time, survival, shift = 0, power = 1, scale = 1) {
  finite <- function(values) is.numeric(values) && length(values) > 0L && all(is.finite(values))
  check_that(time, finite(time) && !is.unsorted(time, strictly = TRUE), "finite and increasing")
  check_that(
    survival, finite(survival) && min(survival) >= 0 && max(survival) <= 1 + 1e-8, "between 0 and 1, with no NA"
  )
  if (!is.matrix(survival)) survival <- matrix(survival, nrow = 1L)
  check_that(survival, ncol(survival) == length(time), paste("given at each of the", counted(length(time), "time")))
  check_that(survival, all(survival[, -1L] <= survival[, -length(time)] + 1e-8), "falling or level over time")
  check_that(shift, finite(shift), "finite")
  check_that(power, finite(power) && all(power > 0), "finite and positive")
  check_that(scale, finite(scale) && all(scale > 0), "finite and positive")
  storage.mode(survival) <- "double"
  by_subject <- lapply(list(shift = shift, power = power, scale = scale), as.double)
  structure(c(list(time = as.double(time), survival = survival), by_subject), class = "plaft_curves")
}

#' Each subject's survival at one time.
#' @param curves A `plaft_curves`.
#' @param time Number, a log time.
#' @param size Number of subjects.
#' @noRd
survival_at <- function(curves, time, size) {
  step <- rep_len(findInterval((time - curves$shift) / curves$scale, curves$time), size)
  level <- curves$survival[cbind(rep_len(seq_len(nrow(curves$survival)), size), pmax(step, 1L))]
  ifelse(step == 0L, 1, level)^curves$power
}

#' The product-limit curve: its `time`s and the `survival` after each.
#'
#' At a tie an event leaves the risk set before a censoring, whichever of the two is being counted.
#' @param y,status,weights Numeric vectors.
#' @param of_censoring Logical: whether `status` marks censorings.
#' @param risk Numeric vector of relative hazards, for the baseline of a Cox model, which comes with its cumulative
#'   `hazard`.
#' @param entry `NULL`, or a numeric vector. An early risk set of one would end the curve, so it is then Breslow's.
#' @noRd
product_limit <- function(y, status, weights, of_censoring = FALSE, risk = NULL, entry = NULL) {
  exposed <- weights * (risk %||% 1)
  order <- order(y, if (of_censoring) status else -status)
  exits <- which(status[order] == 1)
  first <- which(diff(c(-Inf, y[order[exits]])) > 0)
  time <- y[order[exits[first]]]
  # Sums from the last row backwards keep their digits where few are at risk.
  later <- sum_from(weights[order[exits]])[first]
  at_risk <- sum_from(exposed[order])[exits[first]] - weight_from(time, entry, exposed)
  steps <- (later - c(later[-1L], 0)) / pmax.int(at_risk, exposed[order[exits[first]]])
  if (is.null(risk) && is.null(entry)) {
    return(list(time = time, survival = cumprod(1 - pmin.int(steps, 1))))
  }
  hazard <- cumsum(steps)
  list(time = time, survival = exp(-hazard), hazard = hazard)
}

#' The number of events expected of each row under Breslow's hazard. Its martingale residual is its status less this.
#' @param y,status,weights,entry Numeric vectors. The last may be `NULL`.
#' @param risk Numeric vector of relative hazards, or one for all.
#' @noRd
expected_events <- function(y, status, weights, entry = NULL, risk = 1) {
  baseline <- product_limit(y, status, weights, risk = risk, entry = entry)
  hazard <- function(time) c(0, baseline$hazard)[findInterval(time, baseline$time) + 1L]
  risk * (hazard(y) - hazard(entry %||% -Inf))
}

#' The sum of each value and those after it.
#' @param values Numeric vector.
#' @noRd
sum_from <- function(values) rev(cumsum(rev(values)))

#' Keeps at most `points + 1` of a curve's steps. Its square root then errs by less than 1 / `points`.
#'
#' The square root spends points where the curve is low, which is where weights 1/G are sensitive.
#' @param curve List from `product_limit()`.
#' @param points Number.
#' @noRd
thin_curve <- function(curve, points) {
  if (length(curve$time) <= points) {
    return(curve)
  }
  kept <- !duplicated(ceiling(sqrt(curve$survival) * points))
  kept[length(kept)] <- TRUE
  lapply(curve, `[`, kept)
}

#' Whole-number times in the order of the log times, with events before the censorings that tie with them.
#' @param train List, a learner's training data.
#' @noRd
ordered_times <- function(train) {
  censored <- if (train$role == "censoring") train$status else 1 - train$status
  order <- order(train$y)
  2 * replace(order, order, cumsum(c(TRUE, diff(train$y[order]) > 0))) + censored
}

#' @param train List, a learner's training data.
#' @param points Number.
#' @noRd
fit_km <- function(train, points) {
  curve <- product_limit(train$y, train$status, train$weights, train$role == "censoring", entry = train$entry)
  curve <- thin_curve(curve, points)
  function(new) plaft_curves(curve$time, curve$survival)
}

#' The weight of those who have entered before some times, and not left before them.
#' @param at,entry,exit,weights Numeric vectors. The entries may be `NULL`.
#' @noRd
weight_at_risk <- function(at, entry, exit, weights) weight_from(at, exit, weights) - weight_from(at, entry, weights)

#' For each of some times, the weight of the values that are as large or larger.
#' @param at,values,weights Numeric vectors. The values may be `NULL`.
#' @noRd
weight_from <- function(at, values, weights) {
  if (is.null(values)) {
    return(0)
  }
  order <- order(values)
  c(sum_from(weights[order]), 0)[findInterval(at, values[order], left.open = TRUE) + 1L]
}

# A slope in the residual is taken over this many standard deviations of the events' residuals, times events^(-1/5).
slope_bandwidth <- 0.5

#' Half the width over which a slope in the residual is taken.
#' @param events Numeric vector, the events' residuals.
#' @noRd
slope_step <- function(events) {
  slope_bandwidth * max(stats::sd(events), 1e-3, na.rm = TRUE) * length(events)^(-1 / 5)
}

#' The sum, over events, of how far each other residual lies above theirs.
#' @param residual,status,weights Numeric vectors.
#' @noRd
gehan_loss <- function(residual, status, weights) {
  order <- order(residual, decreasing = TRUE)
  residual <- residual[order] - mean(residual)
  weights <- weights[order]
  sum(weights * status[order] * (cumsum(weights * residual) - residual * cumsum(weights)))
}
