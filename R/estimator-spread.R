# The error's spread. Where covariates move it, residuals are divided by it before they are compared.
#
# Its logarithm is a regression on selected terms, fitted by scoring. The scores are integrals over martingale residuals
# under the residuals' own hazard. So they are centred whatever the error's law, and a law that is the same for all
# shows no spread however its censoring varies.

spread_tuning <- list(
  # The chi-squared statistic from which a spread counts. It is that of the rows which chose the terms, so with a
  # constant spread and 8 to 30 columns it passes 20 in one block of six, and 30 in one of thirty. More columns offer
  # more by chance.
  evidence = function(columns) 10 * log(max(columns, 20)),
  # The first step overshoots where the spread is wide, and the others mend that.
  steps = 3L,
  # No subject's spread is more than this many times the usual one, or less by as much.
  widest = 3,
  # The law that places times within their bounds is fitted to this many rows. Its error is the same for all subjects.
  law_rows = 2000L
)

#' Means with the error's spread, if it varies. Their ell then moves to the mean that goes with it.
#' @param means A block's means.
#' @param train Integer vector of the subjects to learn from.
#' @param context The block's context.
#' @noRd
with_spread <- function(means, train, context) {
  cohort <- context$cohort
  train <- train[core_search_rows(length(train))]
  x <- take_rows(cohort$covariates, train)
  task <- new_task(cohort, train, x, context$block$label, context$control$threads, cohort$large_factors)
  seen <- list(
    outcome = take_outcome(cohort$outcome, train), exposure = take_rows(cohort$exposure - means$m, train), design = task
  )
  # Times within bounds are placed as if the spread were the same for all, so that the visits do not make one.
  ell <- means$ell[train]
  seen <- completed(seen, place_times(seen, time_model(cbind(seen$exposure, ell), ell), spread_tuning$law_rows))
  model <- fit_spread(subtract_from(seen$outcome, ell), seen$exposure, means$slope, task)
  if (is.null(model)) {
    return(means)
  }
  log_spread <- model$log_spread(cohort$covariates)
  means$learned[[length(means$learned)]]$spread <- model$terms
  replace(means, c("ell", "spread"), list(means$ell + model$shift(log_spread), exp(log_spread)))
}

#' `NULL` if the spread does not clearly vary. Otherwise `log_spread`, a function of the covariates; `shift`, a function
#' of that which gives the residuals' mean; and the `terms` in words.
#' @param residuals An outcome, less ell.
#' @param exposure Numeric matrix, less m.
#' @param slope Numeric vector, a first estimate of its effect.
#' @param task List, a learner's training data without a response.
#' @noRd
fit_spread <- function(residuals, exposure, slope, task) {
  weights <- task$weights
  start <- core_likelihood(c(residuals, task["weights"]), drop(exposure %*% slope), level = TRUE)
  at <- spread_scores(divide_by(subtract_from(residuals, start$level + drop(exposure %*% slope)), start$scale), weights)
  # The residuals widen about a pivot, which is a line in the log of the spread and in the exposures.
  pivot <- at$pivot
  line <- c(start$level + pivot * start$scale, 0, slope)
  log_spread <- numeric(length(weights))
  standardised <- function() {
    centred <- subtract_from(residuals, drop(cbind(1, log_spread, exposure) %*% line))
    subtract_from(divide_by(centred, start$scale * exp(log_spread)), -pivot)
  }
  move_line <- function() {
    at <- spread_scores(standardised(), weights)
    x <- cbind(1, log_spread, exposure) / (start$scale * exp(log_spread))
    line + weighted_step(x, weights * at$location, weights * at$location_information)
  }
  for (step in seq_len(spread_tuning$steps)) {
    if (step > 1L) at <- spread_scores(standardised(), weights)
    information <- weights * at$scale_information
    working <- log_spread + at$scale / at$scale_information
    model <- searcher(replace(task, "weights", list(information)), list(list(y = working)))()[[1L]]
    fitted <- model$predict(task$x)
    centre <- stats::weighted.mean(fitted, information)
    bounded <- function(fitted) clamp(fitted - centre, -log(spread_tuning$widest), log(spread_tuning$widest))
    if (step == 1L) {
      parts <- weights * at$scale * bounded(fitted)
      if (!isTRUE(sum(parts)^2 > spread_tuning$evidence(ncol(task$x)) * sum(rowsum(parts, task$cluster)^2))) {
        return(NULL)
      }
    }
    log_spread <- bounded(fitted)
    line <- move_line()
  }
  lift <- start$scale * (error_mean(standardised(), weights) - pivot)
  list(
    log_spread = function(x) bounded(model$predict(x)), terms = model$terms,
    shift = function(log_spread) line[1L] + line[2L] * log_spread + lift * exp(log_spread)
  )
}

#' A step of scoring. A column that adds nothing does not move.
#' @param x Numeric matrix.
#' @param score,information Numeric vectors.
#' @noRd
weighted_step <- function(x, score, information) {
  step <- unname(stats::lm.wfit(x, score / information, information)$coefficients)
  replace(step, is.na(step), 0)
}

#' Each subject's score for the `location` of some standardised residuals, and for the log of their `scale` beside that,
#' each with its information.
#' @param residuals An outcome of residuals, about as wide as its `working_law()`.
#' @param weights Numeric vector.
#' @noRd
spread_scores <- function(residuals, weights) {
  law <- working_law(residuals)
  entry <- entry_times(residuals)
  curve <- product_limit(residuals$y, residuals$status, weights, entry = entry)
  reached <- lapply(list(exit = residuals$y, entry = entry), function(time) findInterval(time, curve$time) + 1L)
  expected <- function(of) {
    cumulative <- c(0, cumsum(of(curve$time) * diff(c(0, curve$hazard))))
    cumulative[reached$exit] - cumulative[reached$entry]
  }
  observed <- function(of) residuals$status * of(residuals$y)
  # Expected information alone is next to nothing for an early event, whose working response would then be wild.
  information <- function(of) {
    square <- function(z) of(z)^2
    (expected(square) + observed(square)) / 2 + 1e-8
  }
  location <- function(z) law$slope(z) + 0 * z
  wide <- function(z) 1 + z * law$slope(z)
  beside_location <- function(of) sum(weights * observed(function(z) of(z) * location(z)))
  pivot <- beside_location(wide) / beside_location(location)
  scale <- function(z) wide(z) - pivot * location(z)
  list(
    location = expected(location) - observed(location), location_information = information(location),
    scale = expected(scale) - observed(scale), scale_information = information(scale), pivot = pivot
  )
}
