# The likelihoods of the working model, and Newton's method for them.

#' The likelihood of a response: logistic errors if it is censored, Bernoulli if it is binary, otherwise normal.
#'
#' A family has `loss(margin, scale, rows)`; `derivatives(margin, scale)`, each row's weighted `score` and
#' `curvature`; `rescale(margin, scale)`, a better scale; the `information` in a typical row at unit scale; and
#' `size`, the number of informative rows.
#' @param y,weights Numeric vectors.
#' @param status Numeric vector, or `NULL` if nothing is censored.
#' @param binary Logical.
#' @noRd
working_family <- function(y, weights, status = NULL, binary = FALSE) {
  weights <- weights / mean(weights)
  if (!is.null(status)) {
    censored_family(y, status, weights)
  } else if (binary) {
    binary_family(y, weights)
  } else {
    normal_family(y, weights)
  }
}

#' log(1 + exp(x)).
#' @param x Numeric vector.
#' @noRd
softplus <- function(x) pmax.int(x, 0) + log1p(exp(-abs(x)))

#' @param y,weights Numeric vectors.
#' @noRd
normal_family <- function(y, weights) {
  least <- max(1e-6 * stats::sd(y), 1e-100)
  list(
    loss = function(margin, scale, rows = TRUE) sum(weights[rows] * (y[rows] - margin)^2) / (2 * scale^2),
    derivatives = function(margin, scale) list(score = weights * (y - margin) / scale^2, curvature = weights / scale^2),
    rescale = function(margin, scale = NULL) max(sqrt(mean(weights * (y - margin)^2)), least),
    centre = mean(weights * y), information = 1, size = length(y)
  )
}

#' @param y,weights Numeric vectors.
#' @noRd
binary_family <- function(y, weights) {
  share <- clamp(mean(weights * y), 1e-6, 1 - 1e-6)
  list(
    loss = function(margin, scale, rows = TRUE) sum(weights[rows] * (softplus(margin) - y[rows] * margin)),
    derivatives = function(margin, scale) {
      chance <- 1 / (1 + exp(-margin))
      list(score = weights * (y - chance), curvature = weights * (chance * (1 - chance) + 1e-6))
    },
    rescale = function(margin, scale = NULL) 1,
    centre = stats::qlogis(share), information = share * (1 - share), size = 2 * min(sum(y), sum(1 - y))
  )
}

#' @param y,status,weights Numeric vectors.
#' @noRd
censored_family <- function(y, status, weights) {
  least <- max(1e-3 * stats::sd(y), 1e-6)
  events <- max(sum(weights * status), 1e-6)
  loss <- function(margin, scale, rows = TRUE) {
    z <- (y[rows] - margin) / scale
    sum(weights[rows] * ((1 + status[rows]) * softplus(z) - status[rows] * z))
  }
  # The likelihood is concave in 1 / scale, so Newton's method runs there.
  rescale <- function(margin, scale = NULL) {
    residual <- y - margin
    precision <- 1 / max(scale %||% stats::sd(residual), least)
    for (step in seq_len(if (is.null(scale)) 10L else 1L)) {
      below <- 1 / (1 + exp(-residual * precision))
      slope <- events / precision - sum(weights * residual * ((1 + status) * below - status))
      curvature <- events / precision^2 + sum(weights * residual^2 * (1 + status) * below * (1 - below))
      precision <- clamp(precision + slope / curvature, precision / 3, 3 * precision)
    }
    max(1 / precision, least)
  }
  derivatives <- function(margin, scale) {
    below <- 1 / (1 + exp((margin - y) / scale))
    list(
      score = weights * ((1 + status) * below - status) / scale,
      curvature = weights * ((1 + status) * below * (1 - below) + 1e-6) / scale^2
    )
  }
  list(
    loss = loss, derivatives = derivatives, rescale = rescale,
    centre = mean(weights * y), information = mean(status) / 3, size = sum(status)
  )
}

#' Penalised maximum likelihood: `coefficients`, `margin`, `scale`, the `score` and `curvature` of each row,
#' and the penalised `information` matrix.
#' @param basis Numeric matrix whose first column is the intercept.
#' @param family List from `working_family()`.
#' @param penalty Numeric vector, each coefficient's prior precision.
#' @param from List with the `coefficients` and `scale` to start from, or `NULL`.
#' @param tolerance Number: the gain in log likelihood at which to stop.
#' @noRd
fit_basis <- function(basis, family, penalty, from = NULL, tolerance = 1e-3) {
  coefficients <- from$coefficients %||% c(family$centre, numeric(ncol(basis) - 1L))
  margin <- drop(basis %*% coefficients)
  scale <- from$scale %||% family$rescale(margin)
  information <- information_of(basis)
  for (iteration in seq_len(40L)) {
    before <- scale
    scale <- family$rescale(margin, scale)
    fit <- family$derivatives(margin, scale)
    # A weak prior, of about three scale units for a standardised term, keeps separated data finite.
    precision <- penalty + c(1e-8, rep(0.1, ncol(basis) - 1L)) / scale^2
    fit$information <- information(fit$curvature) + diag(precision, ncol(basis))
    gradient <- drop(crossprod(basis, fit$score)) - precision * coefficients
    step <- drop(chol2inv(chol(fit$information)) %*% gradient)
    if (sum(step * gradient) / 2 < tolerance && abs(scale / before - 1) < 0.01) break
    objective <- function(margin, coefficients) family$loss(margin, scale) + sum(precision * coefficients^2) / 2
    current <- objective(margin, coefficients)
    change <- drop(basis %*% step)
    size <- Find(
      function(size) objective(margin + size * change, coefficients + size * step) <= current, 2^(0:-20)
    ) %||% 0
    coefficients <- coefficients + size * step
    margin <- margin + size * change
  }
  c(fit, list(coefficients = coefficients, margin = margin, scale = scale))
}

#' A function from the rows' curvatures to the information matrix.
#'
#' On many rows it is taken from an even spread of them, with the exact diagonal where that is larger. It only
#' steers the search: the score uses every row, so the fit is the same.
#' @param basis Numeric matrix.
#' @noRd
information_of <- function(basis) {
  if (nrow(basis) <= tuning_rows) {
    return(function(curvature) crossprod(sqrt(curvature) * basis))
  }
  rows <- round(seq(1, nrow(basis), length.out = tuning_rows))
  some <- basis[rows, , drop = FALSE]
  squares <- basis^2
  function(curvature) {
    information <- crossprod(sqrt(curvature[rows] * nrow(basis) / tuning_rows) * some)
    diag(information) <- pmax(diag(information), drop(crossprod(squares, curvature)))
    information
  }
}
