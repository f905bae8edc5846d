# Parametric regressions of log time on some columns.

#' Each row's log likelihood under a standard law, given that the row was alive at its entry.
#' @param law List, one of `error_laws`.
#' @param z Numeric matrix: the standardised exits, and then the entries.
#' @param log_rate Numeric vector: the log of the rate at which z grows with time, at each exit.
#' @param status,late Vectors: whether a row ends in an event, and whether it has an entry.
#' @noRd
truncated_likelihood <- function(law, z, log_rate, status, late) {
  status * (log_rate + law$log_hazard(z[, 1L])) + (law$log_survival(z[, 1L]) - late * law$log_survival(z[, 2L]))
}

#' The derivatives of `truncated_likelihood()` in the two columns of z.
#' @param law,z,status,late As for `truncated_likelihood()`.
#' @noRd
truncated_slopes <- function(law, z, status, late) {
  hazard <- exp(law$log_hazard(z))
  cbind(status * law$slope(z[, 1L]) - hazard[, 1L], late * hazard[, 2L])
}

#' The maximum of a likelihood: its parameters `theta`, the `loglik`, whether the search `converged`, and a function
#' that gives the `information`.
#' @param start Numeric vector.
#' @param loglik Function of the parameters, which gives a number.
#' @param scores Function of the parameters, which gives each row's derivatives of that.
#' @noRd
maximum_likelihood <- function(start, loglik, scores) {
  loss <- function(theta) min(-loglik(theta), .Machine$double.xmax, na.rm = TRUE)
  gradient <- function(theta) -colSums(scores(theta))
  found <- stats::nlminb(start, loss, gradient, control = list(iter.max = 500L, eval.max = 1000L))
  list(
    theta = found$par, loglik = -found$objective, converged = found$convergence == 0L,
    information = function() stats::optimHess(found$par, loss, gradient)
  )
}

#' A parametric model with delayed entry, which `survreg()` does not take: its `coefficients`, the intercept first, its
#' `scale` and `loglik`, whether it `converged`, and functions that give the slopes' `covariance`, from the
#' information, and each row's `influence` on them.
#' @param law List, one of `error_laws`.
#' @param x Numeric matrix without an intercept.
#' @param y,entry,status,weights Numeric vectors. The first two are log times.
#' @noRd
fit_truncated <- function(law, x, y, entry, status, weights) {
  columns <- standard_columns(x)
  x <- cbind(1, columns$values)
  unit <- max(stats::sd(y), 1e-8)
  late <- is.finite(entry)
  times <- (cbind(y, ifelse(late, entry, y)) - mean(y)) / unit
  # The parameters are the log of the precision, and the coefficients times the precision.
  standardised <- function(theta) exp(theta[1L]) * times - drop(x %*% theta[-1L])
  loglik <- function(theta) sum(weights * truncated_likelihood(law, standardised(theta), theta[1L], status, late))
  scores <- function(theta) {
    slopes <- truncated_slopes(law, standardised(theta), status, late)
    weights * cbind(status + exp(theta[1L]) * rowSums(slopes * times), -rowSums(slopes) * x)
  }
  start <- c(
    0, log(sum(weights * (exp(times[, 1L]) - late * exp(times[, 2L]))) / sum(weights * status)), 0 * columns$centre
  )
  found <- maximum_likelihood(start, loglik, scores)
  theta <- found$theta
  scale <- unit * exp(-theta[1L])
  slopes <- scale * theta[-(1:2)] / columns$spread
  change <- function() cbind(-slopes, 0, diag(scale / columns$spread, length(slopes)))
  sensitivity <- function() solve(found$information(), t(change()))
  list(
    coefficients = unname(c(mean(y) + scale * theta[2L] - sum(slopes * columns$centre), slopes)), scale = unname(scale),
    loglik = found$loglik - sum(weights * status) * log(unit), converged = found$converged,
    covariance = function() change() %*% sensitivity(), influence = function() scores(theta) %*% sensitivity()
  )
}

#' As `fit_truncated()`, for right-censored times, by `survreg()` wherever that finds the maximum.
#' @param distribution String, a name in `error_laws`.
#' @param x Numeric matrix without an intercept.
#' @param times,status,weights Numeric vectors.
#' @noRd
fit_survreg <- function(distribution, x, times, status, weights) {
  law <- error_laws[[distribution]]
  # Under heavy censoring survreg()'s own start can fail, and it then writes beyond its memory.
  null <- fit_law(law, log(times), status, weights)
  model <- if (is.finite(null$loglik)) {
    start <- c(null$location, numeric(ncol(x)), log(null$scale))
    survival::survreg(Surv(times, status) ~ x, weights = weights, dist = distribution, x = TRUE, init = start)
  }
  if (is.null(model) || !is_maximum(law, (log(times) - model$linear.predictors) / model$scale, status, weights)) {
    return(fit_truncated(law, x, log(times), rep(-Inf, length(times)), status, weights))
  }
  survreg_result(model, weights)
}

#' As `fit_truncated()`, from a fit of `survreg()`.
#' @param model A `survreg` with an intercept.
#' @param weights Numeric vector.
#' @param converged Logical.
#' @noRd
survreg_result <- function(model, weights, converged = TRUE) {
  slopes <- seq_along(model$coefficients)[-1L]
  list(
    coefficients = model$coefficients, scale = model$scale, converged = converged,
    covariance = function() model$var[slopes, slopes],
    # survreg()'s own robust variance leaves the weights out of the scores in some versions.
    influence = function() weights * residuals(model, "dfbeta", weighted = FALSE)[, slopes, drop = FALSE]
  )
}

#' A function that gives the coefficients of a response's ridge regression, with no intercept. Its penalty is the most
#' likely one, if the coefficients are normal.
#' @param x Numeric matrix, in units of its columns' standard deviations.
#' @param df Number: the response's degrees of freedom.
#' @noRd
ridge_solver <- function(x, df) {
  axes <- eigen(crossprod(x), symmetric = TRUE)
  sizes <- pmax(axes$values, 0)
  function(y) {
    along <- drop(crossprod(axes$vectors, crossprod(x, y)))
    deviance <- function(penalty) df * log(sum(y^2) - sum(along^2 / (sizes + penalty))) + sum(log1p(sizes / penalty))
    # A standard deviation of one column moves the response by no more than about its own noise.
    penalties <- pmax(mean(sizes) * 10^seq(4, -4, by = -0.25), 1)
    best <- if (sum(y^2) > 0 && mean(sizes) > 0) which.min(vapply(penalties, deviance, 1))
    if (length(best) == 0L) 0 * sizes else drop(axes$vectors %*% (along / (sizes + penalties[best])))
  }
}
