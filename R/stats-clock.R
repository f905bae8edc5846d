# A subject's clock, whose speed the exposure sets. Their rows follow one another in time, and the first row's speed is
# taken to have held since time zero.

#' The integrals of some rates from time zero to each row's `entry` and `exit`, as matrices.
#' @param rates Numeric matrix, constant within each row's time.
#' @param history List with the rows' log times `entry` and `y`, and their subject's `id`.
#' @noRd
accumulate <- function(rates, history) {
  place <- sequence(rle(history$id)$lengths)
  entry <- rates * exp(history$entry)
  gains <- rates * exp(history$y) - entry
  for (rows in split(seq_along(place), place)[-1L]) entry[rows, ] <- entry[rows - 1L, ] + gains[rows - 1L, ]
  list(entry = entry, exit = entry + gains)
}

#' The log times `entry` and `y` on the subjects' clocks.
#' @param history As for `accumulate()`.
#' @param effect Numeric vector: the log of the factor by which each row stretches time.
#' @noRd
clock_times <- function(history, effect) {
  centre <- mean(effect)
  speed <- exp(clamp(centre - effect, -50, 50))
  # Rounding must not part times that tie.
  times <- lapply(accumulate(cbind(speed), history), function(own) round(log(own[, 1L]), 11L))
  list(entry = pmin.int(times$entry, times$exit - 1e-12) - centre, y = times$exit - centre)
}

#' As `fit_truncated()`, but the first columns set the speed of the clock, and the others move the law of its time.
#' @param law List, one of `error_laws`.
#' @param x Numeric matrix without an intercept, standardised.
#' @param exposures Number of its columns that set the speed.
#' @param history As for `accumulate()`, with the `status`.
#' @param weights Numeric vector.
#' @noRd
fit_on_clock <- function(law, x, exposures, history, weights) {
  start <- fit_truncated(law, x, history$y, history$entry, history$status, weights)
  status <- history$status
  late <- is.finite(history$entry)
  exposure <- x[, seq_len(exposures), drop = FALSE]
  others <- cbind(1, x[, -seq_len(exposures), drop = FALSE])
  # The parameters are the exposures' coefficients, the log of the precision, and the others times the precision.
  own <- seq_len(exposures)
  at <- function(theta, slopes) {
    effect <- drop(exposure %*% theta[own])
    sums <- accumulate(exp(-effect) * cbind(1 + 0 * effect, if (slopes) exposure), history)
    sums$entry[!late, ] <- sums$exit[!late, ]
    times <- log(cbind(sums$exit[, 1L], sums$entry[, 1L]))
    precision <- exp(theta[exposures + 1L])
    list(
      effect = effect, times = times, precision = precision, sums = sums,
      z = precision * (times - mean(history$y)) - drop(others %*% theta[-seq_len(exposures + 1L)])
    )
  }
  loglik <- function(theta) {
    now <- at(theta, FALSE)
    sum(weights * truncated_likelihood(law, now$z, log(now$precision) - now$effect - now$times[, 1L], status, late))
  }
  scores <- function(theta) {
    now <- at(theta, TRUE)
    slopes <- truncated_slopes(law, now$z, status, late)
    so_far <- lapply(now$sums, function(sums) sums[, 1L + own, drop = FALSE] / sums[, 1L])
    through_clock <- slopes[, 1L] * so_far$exit + slopes[, 2L] * so_far$entry
    of_beta <- status * (so_far$exit - exposure) - now$precision * through_clock
    of_precision <- status + now$precision * rowSums(slopes * (now$times - mean(history$y)))
    weights * cbind(of_beta, of_precision, -rowSums(slopes) * others)
  }
  # A hazard that hardly rises makes that start's slopes wild.
  scale <- min(start$scale, 2 * stats::sd(history$y))
  line <- c(start$coefficients[1L] - mean(history$y), start$coefficients[-1L]) / start$scale
  found <- maximum_likelihood(c(scale * line[1L + own], -log(scale), line[-(1L + own)]), loglik, scores)
  sensitivity <- function() solve(found$information())[, own, drop = FALSE]
  list(
    coefficients = c(NA, found$theta[own]), converged = found$converged,
    covariance = function() sensitivity()[own, , drop = FALSE],
    influence = function() scores(found$theta) %*% sensitivity()
  )
}
