# A flexible law of log time, for times that are only known to lie between bounds.
#
# The log odds of an event by a standardised log time z is a smooth rising curve in z, as in Royston and Parmar's
# models. A straight line is the log-logistic law. The curve's slope changes about a few knots, and is positive by
# construction. Its parameters are the level, the logs of the slopes, the coefficients of the location, and the power
# of any spread.

flexible_tuning <- list(
  # The number of knots, which grows as a kernel's bandwidth would shrink.
  knots = function(events) clamp(round(events^(1 / 5)), 2, 8),
  # The prior standard deviation of the change in the log of the slope, from the first events to the last. Weibull's law
  # has about 1 when nobody is censored, and 0.4 when half are.
  bend = 1,
  # That of every other parameter, in standard units. It only matters where the data say nothing.
  vague = 10,
  # A narrower interval, in standard units, is an exact time.
  narrow = 1e-4,
  # The search ends at a step of this many standard errors. It first runs on so many rows.
  tolerance = 0.003, most_steps = 100L, first_rows = 20000L
)

#' What a law is given: the matrix `x` and the `offset` of each row's location, and any `log_spread`.
#' @param x Numeric matrix of standardised columns.
#' @param offset Numeric vector.
#' @param log_spread `NULL`, or a numeric vector.
#' @noRd
new_time_model <- function(x, offset, log_spread = NULL) list(x = x, offset = offset, log_spread = log_spread)

#' @param model List from `new_time_model()`.
#' @param rows Integer vector.
#' @noRd
take_model <- function(model, rows) lapply(model, take_rows, rows = rows)

#' The functions that the slopes multiply at some standardised times, as `values` with their `derivatives`.
#' @param law A flexible law.
#' @param z Numeric vector.
#' @noRd
slope_basis <- function(law, z) {
  beyond <- outer(z, law$knots, `-`) / law$width
  small <- exp(-abs(beyond))
  ramps <- law$width * (pmax(beyond, 0) + log1p(small))
  steps <- (small + (beyond > 0) * (1 - small)) / (1 + small)
  list(values = cbind(z, ramps) - cbind(ramps, 0 * z), derivatives = cbind(1 + 0 * z, steps) - cbind(steps, 0 * z))
}

#' The `slopes` of a law's curve, the `coefficients` of its location, and each row's `location` and `scale`.
#' @param law A flexible law.
#' @param model List from `new_time_model()`.
#' @noRd
law_parts <- function(law, model) {
  bends <- length(law$knots) + 1L
  coefficients <- law$theta[1L + bends + seq_len(ncol(model$x))]
  list(
    slopes = exp(law$theta[1L + seq_len(bends)]),
    location = law$centre + model$offset + law$unit * drop(model$x %*% coefficients),
    scale = law$unit * if (is.null(model$log_spread)) 1 else exp(model$log_spread * (1 + law$theta[length(law$theta)]))
  )
}

#' Each row's `log_odds` of an event by a log time, its `slope` in that time, and its `gradient` in the parameters. At
#' an infinite time the log odds are infinite, and the rest is zero.
#' @param law A flexible law.
#' @param model List from `new_time_model()`.
#' @param time Numeric vector.
#' @noRd
law_at <- function(law, model, time) {
  at <- list(log_odds = time, slope = numeric(length(time)), gradient = matrix(0, length(time), length(law$theta)))
  rows <- which(is.finite(time))
  if (length(rows) < length(time)) model <- take_model(model, rows)
  parts <- law_parts(law, model)
  z <- (time[rows] - parts$location) / parts$scale
  basis <- slope_basis(law, z)
  terms <- basis$values * by_column(parts$slopes, basis$values)
  rise <- drop(basis$derivatives %*% parts$slopes)
  at$log_odds[rows] <- law$theta[1L] + rowSums(terms)
  at$slope[rows] <- rise / parts$scale
  at$gradient[rows, ] <- c(1 + 0 * z, terms, -law$unit * rise / parts$scale * model$x, -rise * z * model$log_spread)
  at
}

#' Each row's log likelihood `value`, its `scores` in the parameters, and its score in the `location`.
#' @param law A flexible law.
#' @param model List from `new_time_model()`.
#' @param times List with the `lower` and `upper` bounds, and any `entry`.
#' @noRd
flexible_likelihood <- function(law, model, times) {
  lower <- law_at(law, model, times$lower)
  upper <- law_at(law, model, pmax.int(times$upper, times$lower + flexible_tuning$narrow * law$unit))
  gap <- upper$log_odds - lower$log_odds
  value <- stats::plogis(upper$log_odds, log.p = TRUE) + stats::plogis(-lower$log_odds, log.p = TRUE) +
    log(-expm1(-gap))
  ends <- list(lower, upper)
  shares <- list(-stats::plogis(lower$log_odds) - 1 / expm1(gap), stats::plogis(-upper$log_odds) + 1 / expm1(gap))
  if (!is.null(times$entry)) {
    ends[[3L]] <- law_at(law, model, times$entry)
    shares[[3L]] <- stats::plogis(ends[[3L]]$log_odds)
    value <- value - stats::plogis(-ends[[3L]]$log_odds, log.p = TRUE)
  }
  total <- function(name) Reduce(`+`, Map(function(end, share) share * end[[name]], ends, shares))
  list(value = value, scores = total("gradient"), location = -total("slope"))
}

#' A matrix whose cross product is the prior precision of a law's parameters.
#' @param law A flexible law.
#' @noRd
prior_root <- function(law) {
  each <- diag(length(law$theta))
  bends <- diff(each[1L + seq_len(length(law$knots) + 1L), , drop = FALSE])
  rbind(each / flexible_tuning$vague, if (length(law$knots) > 0L) bends * sqrt(nrow(bends)) / flexible_tuning$bend)
}

#' A law at the maximum of its penalised likelihood, by the method of scoring. It gains the rows' weighted `scores`,
#' their `location` scores, and the `inverse` of the information.
#' @param law,model,times As for `flexible_likelihood()`.
#' @param weights Numeric vector.
#' @noRd
maximise_law <- function(law, model, times, weights) {
  prior <- crossprod(prior_root(law))
  worth <- function(at, theta) sum(weights * at$value) - sum(theta * (prior %*% theta)) / 2
  at <- flexible_likelihood(law, model, times)
  for (step in seq_len(flexible_tuning$most_steps)) {
    gradient <- drop(crossprod(at$scores, weights) - prior %*% law$theta)
    inverse <- chol2inv(chol(crossprod(sqrt(weights) * at$scores) + prior))
    change <- drop(inverse %*% gradient)
    if (sum(change * gradient) < flexible_tuning$tolerance^2) break
    for (share in 2^-(0:20) / max(1, abs(change))) {
      tried <- replace(law, "theta", list(law$theta + share * change))
      there <- flexible_likelihood(tried, model, times)
      # A step must gain a fair part of what it promised, or the search would zigzag.
      gained <- isTRUE(worth(there, tried$theta) - worth(at, law$theta) > share * sum(change * gradient) / 4)
      if (gained) break
    }
    if (!gained) break
    law <- tried
    at <- there
  }
  c(law, list(scores = weights * at$scores, location = at$location, inverse = inverse))
}

#' A law without what `maximise_law()` adds.
#' @param law A flexible law.
#' @noRd
bare_law <- function(law) law[c("theta", "knots", "width", "centre", "unit")]

#' A flexible law: its parameters `theta`, its `knots` and their `width`, the `centre` and `unit` of its standard
#' times, and what `maximise_law()` adds.
#' @param times List with `y`, a log time within each row's bounds; the `status`; and as for `flexible_likelihood()`.
#' @param model List from `new_time_model()`.
#' @param weights Numeric vector.
#' @param knots Number of knots.
#' @noRd
fit_flexible <- function(times, model, weights, knots = flexible_tuning$knots(sum(times$status))) {
  weights <- weights * effective_size(weights) / sum(weights)
  if (length(weights) > flexible_tuning$first_rows) {
    some <- spread_over(order(times$status, times$y), flexible_tuning$first_rows)
    start <- fit_flexible(lapply(times, `[`, some), take_model(model, some), weights[some], knots)
    return(maximise_law(bare_law(start), model, times, weights))
  }
  events <- which(times$status == 1)
  left <- (times$y - model$offset)[events]
  level <- stats::qlogis(sum(weights[events]) / sum(weights) / 2)
  line <- list(
    theta = c(level, 0, numeric(ncol(model$x) + !is.null(model$log_spread))), knots = numeric(), width = 1,
    centre = mean(left), unit = max(stats::sd(left), 0.01, na.rm = TRUE)
  )
  line <- bare_law(maximise_law(line, model, times, weights))
  # The knots part the events evenly, as the log-logistic law places them.
  events <- rep(events, each = 3L)
  own <- take_model(model, events)
  parts <- law_parts(line, own)
  z <- (law_draws(line, own, lapply(times, `[`, events), c(1, 3, 5) / 6)$y - parts$location) / parts$scale
  line$knots <- stats::quantile(z, (seq_len(knots) - 0.5) / knots, names = FALSE)
  line$width <- max(diff(range(line$knots)) / (knots - 1) / 3, 0.01)
  line$theta <- append(line$theta, rep(line$theta[2L], knots), 2L)
  maximise_law(line, model, times, weights)
}

#' The log times `y` that lie some shares of the way through the chances of some intervals, and the `gradient` of each
#' in the parameters.
#' @param law,model,times As for `flexible_likelihood()`, for events.
#' @param shares Numeric vector between 0 and 1.
#' @param gradient Logical: whether that is wanted.
#' @noRd
law_draws <- function(law, model, times, shares, gradient = FALSE) {
  ends <- lapply(times[c("lower", "upper")], law_at, law = law, model = model)
  odds <- lapply(ends, function(end) clamp(end$log_odds, -500, 500))
  mixed <- function(of) (1 - shares) * of(odds$lower) + shares * of(odds$upper)
  below <- mixed(stats::plogis)
  above <- mixed(function(odds) stats::plogis(-odds))
  # The curve is straight beyond its knots, so a table inverts it.
  parts <- law_parts(law, model)
  inner <- range(0, law$knots) + c(-10, 10) * law$width
  z <- c(inner[1L] - 1e4, seq(inner[1L], inner[2L], length.out = 2000L), inner[2L] + 1e4)
  curve <- law$theta[1L] + drop(slope_basis(law, z)$values %*% parts$slopes)
  z <- stats::approx(cummax(curve), z, log(below) - log(above), rule = 2L, ties = "ordered")$y
  y <- clamp(parts$location + parts$scale * z, times$lower, times$upper)
  if (!gradient) {
    return(list(y = y))
  }
  at <- law_at(law, model, y)
  moved <- (1 - shares) * stats::dlogis(odds$lower) * ends$lower$gradient +
    shares * stats::dlogis(odds$upper) * ends$upper$gradient
  is_wide <- times$upper - times$lower > flexible_tuning$narrow * law$unit
  list(y = y, gradient = is_wide * (moved / below / above - at$gradient) / at$slope)
}

#' What some estimates owe to a law: each row's `influence` on them, and a matrix whose rows' cross products are the
#' covariance of the `doubt` that only the prior settles.
#' @param law A flexible law.
#' @param slopes Numeric matrix: their derivatives, with a row for each parameter.
#' @noRd
law_errors <- function(law, slopes) {
  sensitivity <- law$inverse %*% slopes
  list(influence = law$scores %*% sensitivity, doubt = t(prior_root(law) %*% sensitivity))
}
