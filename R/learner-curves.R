#' Survival curves, as a learner returns them
#'
#' Row i's curve at log time t is `survival[i, ]` at `t - shift[i]`, raised to `power[i]`. It is a right-continuous
#' step function that is 1 before the first time. An event curve is taken to end at its last time.
#'
#' @param time Numeric vector of increasing log times. A few hundred are enough.
#' @param survival Numeric matrix with a column for each time and a row for each subject, or one vector for all.
#'   Values lie in \[0, 1\] and never rise.
#' @param shift Numeric vector, with a value for each subject or one for all: an accelerated failure time model.
#' @param power Positive numeric vector, likewise: a proportional hazards model.
#' @return A list of class `plaft_curves`.
#' @examples
#' # Censoring known to be uniform over ten years
#' years <- seq(0.1, 10, by = 0.1)
#' known <- plaft_learner("uniform", "censoring", function(train) {
#'   function(new) plaft_curves(log(years), 1 - years / 10)
#' })
#' plaft_learners(censoring = known)
#' @export
plaft_curves <- function(time, survival, shift = 0, power = 1) {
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
  storage.mode(survival) <- "double"
  structure(
    list(time = as.double(time), survival = survival, shift = as.double(shift), power = as.double(power)),
    class = "plaft_curves"
  )
}

#' Each subject's survival at one time.
#' @param curves A `plaft_curves`.
#' @param time Number, a log time.
#' @param size Number of subjects.
#' @noRd
survival_at <- function(curves, time, size) {
  step <- rep_len(findInterval(time - curves$shift, curves$time), size)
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
  jumps <- core_hazard_jumps(y, status, weights, of_censoring, risk, entry)
  if (is.null(risk) && is.null(entry)) {
    return(list(time = jumps$time, survival = cumprod(1 - jumps$hazard)))
  }
  hazard <- cumsum(jumps$hazard)
  list(time = jumps$time, survival = exp(-hazard), hazard = hazard)
}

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

#' The Kaplan-Meier curve of residuals, with whatever mass is left put at the largest.
#' @param residual,status,weights Numeric vectors.
#' @noRd
residual_curve <- function(residual, status, weights) {
  product_limit(residual, replace(status, residual == max(residual), 1), weights)
}

#' The mean under `residual_curve()`.
#' @param residual,status,weights Numeric vectors.
#' @noRd
censored_mean <- function(residual, status, weights) {
  curve <- residual_curve(residual, status, weights)
  sum(curve$time * -diff(c(1, curve$survival)))
}

#' Whole-number times in the order of the log times, with events before the censorings that tie with them.
#' @param train List, a learner's training data.
#' @noRd
ordered_times <- function(train) {
  censored <- if (train$role == "censoring") train$status else 1 - train$status
  order <- order(train$y)
  2 * replace(order, order, cumsum(c(TRUE, diff(train$y[order]) > 0))) + censored
}
