# Events that are only known to lie between bounds. The pair sums are averaged over where in their intervals they lie,
# under a flexible law of the errors. The rest of the second stage sees one such time for each event.

completion_tuning <- list(
  # An interval gets a time for each part of this much chance, up to a number of them. What that leaves to chance adds
  # at most the square of this to the variance, in proportion.
  part = 1 / 16, most = 8L,
  # From this many events on, the law's location may bend in the predictions.
  events_for_bends = 100
)

#' The columns, made of some means, on which the location of a flexible law depends. Their coefficients take up the
#' learners' errors, to which the law's shape would otherwise respond.
#' @param means Means, for every subject.
#' @param cohort A cohort, or a list with its `exposure`, `outcome` and `sets`, and any `exposure_parts`.
#' @noRd
location_columns <- function(means, cohort) {
  lines <- cbind(means$m, means$ell, cohort$exposure_parts$multiplier, if (!is.null(means$spread)) log(means$spread))
  bends <- if (sum(cohort$outcome$status) >= completion_tuning$events_for_bends) {
    scores <- standard_scores(cbind(means$ell, exposure_axes(means$m, cohort$exposure)[, 1L]))
    cbind(scores^2, scores[, 1L] * scores[, 2L])
  }
  cbind(lines, set_columns(cohort$sets), bends, deparse.level = 0L)
}

#' An indicator of each set but the first, or `NULL` without sets. Times that were drawn without the sets' effects would
#' hide the order within them. Sets that are too small for this are refused.
#' @param sets `NULL`, or sets.
#' @noRd
set_columns <- function(sets) if (!is.null(sets)) outer(sets$number, seq_len(max(sets$number))[-1L], `==`)

#' A model for `fit_flexible()`, with as many of some columns as some subjects can tell apart.
#' @param columns Numeric matrix, with the most useful columns first.
#' @param offset Numeric vector.
#' @param spread `NULL`, or a numeric vector.
#' @param subjects Integer vector.
#' @noRd
time_model <- function(columns, offset, spread = NULL, subjects = seq_along(offset)) {
  x <- leading_columns(standard_columns(unname(columns))$values, subjects, length(subjects) %/% 2L)
  new_time_model(x, offset, if (!is.null(spread) && !is_constant(spread)) log(spread))
}

#' One time for each event within its bounds, or `NULL` if every event's time is known. It has the `outcome` with those
#' times, and what made it: the `law`, its `model`, the `bounds`, and each subject's share of the way through them.
#' @param cohort A cohort, or a list with its `outcome`, `exposure` and `design`.
#' @param model List from `time_model()`. It is not evaluated unless it is needed.
#' @param most Number of rows to which the law is fitted.
#' @noRd
place_times <- function(cohort, model, most = Inf) {
  outcome <- cohort$outcome
  if (is.null(time_bounds(outcome))) {
    return(NULL)
  }
  shares <- scattered_shares(cohort, list(outcome$status, outcome$lower, outcome$upper), model$offset)
  some <- sort(spread_over(order(outcome$status, outcome$y), most))
  law <- fit_flexible(take_outcome(outcome, some), take_model(model, some), cohort$design$weights[some])
  placed <- list(law = law, model = model, bounds = outcome)
  c(placed, list(shares = shares, outcome = without_bounds(outcome, drawn_times(placed, seq_along(shares), shares)$y)))
}

#' A completion, or `NULL` if every event's time is known. Beside the fields of `place_times()` it has the share of the
#' variance of the events' residuals that is `hidden` within the intervals, and the `draws` over which pair sums are
#' averaged: each subject's `count` of them, and each one's `share` of its interval and its log time `y`.
#' @param cohort A cohort.
#' @param means Means: the out-of-fold ones, or those that were given.
#' @noRd
complete_times <- function(cohort, means) {
  placed <- place_times(
    cohort, time_model(cbind(cohort$exposure, location_columns(means, cohort)), means$ell, means$spread)
  )
  if (is.null(placed)) {
    return(NULL)
  }
  outcome <- cohort$outcome
  chance <- lapply(time_bounds(outcome), function(time) stats::plogis(law_at(placed$law, placed$model, time)$log_odds))
  parts <- ceiling((chance$upper - chance$lower) / completion_tuning$part)
  count <- as.integer(ifelse(is_bracketed(outcome), clamp(parts, 1, completion_tuning$most), 1))
  subjects <- rep(seq_along(count), count)
  draws <- list(count = count, share = (sequence(count) - 1 + placed$shares[subjects]) / count[subjects])
  draws$y <- drawn_times(placed, subjects, draws$share)$y
  # A second time, which has nothing to do with the first, shows how much the intervals hide.
  again <- drawn_times(placed, seq_along(count), (101 * placed$shares) %% 1)$y
  events <- outcome$status == 1
  residuals <- placed$outcome$y - law_parts(placed$law, placed$model)$location
  hidden <- mean((placed$outcome$y - again)[events]^2) / 2 / stats::var(residuals[events])
  c(placed, list(draws = draws, hidden = hidden))
}

#' The log times `y` of some subjects at some shares of their intervals. If the `gradient` is wanted it is that of those
#' which are `bracketed`.
#' @param completion List with the `law`, its `model` and the `bounds`.
#' @param subjects Integer vector.
#' @param shares Numeric vector.
#' @param gradient Logical.
#' @noRd
drawn_times <- function(completion, subjects, shares, gradient = FALSE) {
  bracketed <- which(is_bracketed(completion$bounds)[subjects])
  own <- subjects[bracketed]
  drawn <- law_draws(
    completion$law, take_model(completion$model, own), take_outcome(completion$bounds, own), shares[bracketed], gradient
  )
  list(y = replace(completion$bounds$y[subjects], bracketed, drawn$y), gradient = drawn$gradient, bracketed = bracketed)
}

#' A cohort whose events each have one time.
#' @param cohort A cohort.
#' @param completion `NULL`, or a list with its `outcome`.
#' @noRd
completed <- function(cohort, completion) replace(cohort, "outcome", list(completion$outcome %||% cohort$outcome))

#' Pair rows with a row for each of their subjects' draws, whose number is the row's `draw`.
#' @param rows Pair rows.
#' @param completion `NULL`, or a completion.
#' @noRd
averaged_rows <- function(rows, completion) {
  if (is.null(completion)) {
    return(rows)
  }
  count <- completion$draws$count
  own <- count[rows$subjects]
  rows <- repeat_rows(replace(rows, "weights", list(rows$weights / own)), own)
  rows$draw <- cumsum(c(0L, count))[rows$subjects] + sequence(own)
  rows$outcome$y <- (completion$draws$y[rows$draw] - rows$ell) / rows$spread
  with_residuals(rows, rows$outcome)
}

#' What the estimate owes to the law: as from `law_errors()`. `NULL` without a completion.
#' @param blocks List of averaged pair rows, with any rank weights.
#' @param estimate Numeric vector, their root.
#' @param completion `NULL`, or a completion.
#' @param control A settled `plaft_control`.
#' @noRd
completion_errors <- function(blocks, estimate, completion, control) {
  if (is.null(completion)) {
    return(NULL)
  }
  draws <- completion$draws
  pulls <- matrix(0, length(draws$y), length(estimate))
  jacobian <- 0
  for (rows in blocks) {
    own <- row_pulls(rows, estimate, control)
    jacobian <- jacobian + crossprod(own$whole, rows$exposure_residual)
    pulls[rows$draw, ] <- pulls[rows$draw, ] + own$exit / rows$spread
  }
  drawn <- drawn_times(completion, rep(seq_along(draws$count), draws$count), draws$share, gradient = TRUE)
  slopes <- t(solve(jacobian, crossprod(take_rows(pulls, drawn$bracketed), drawn$gradient), tol = 0))
  law_errors(completion$law, slopes)
}

#' How fast the sum over pairs falls as each row's residuals rise: all of them, as `whole`, or its `exit` alone.
#' @param rows Pair rows.
#' @param beta Numeric vector.
#' @param control A settled `plaft_control`.
#' @noRd
row_pulls <- function(rows, beta, control) {
  of <- function(rows) {
    (group_totals(rows$weights, rows$cell) - rows$weights) * core_pseudo_outcomes(rows, beta, control)$ell
  }
  late <- is.finite(entry_times(rows$outcome))
  if (!any(late)) {
    pulls <- rows$weights * of(rows)
    return(list(whole = pulls, exit = pulls))
  }
  # An entry pulls as much as a censoring would there, the other way. Rows of no weight measure that.
  both <- repeat_rows(rows, 1L + late)
  added <- sequence(1L + late) == 2L
  both$weights[added] <- 1e-12 * both$weights[added]
  both$outcome$y[added] <- both$outcome$entry[added]
  both$outcome$entry[added] <- -Inf
  both$outcome$status[added] <- 0
  pulls <- of(with_residuals(both, both$outcome))
  whole <- exit <- take_rows(pulls, !added)
  exit[late, ] <- exit[late, ] + pulls[added, ]
  list(whole = rows$weights * whole, exit = rows$weights * exit)
}
