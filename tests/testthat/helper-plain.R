# A second implementation of the estimator, from the paper's formulas with n-by-n matrices. It shares no
# code with the package. Entry [i, j] of each matrix belongs to the pair (i, j).

`%||%` <- function(value, otherwise) if (is.null(value)) otherwise else value

# With `entry`, partner j counts only from its entry on.
plain_pairs <- function(r, v, status, beta, gamma, entry = NULL) {
  v <- as.matrix(v)
  gamma <- as.matrix(gamma)
  e <- drop(r - v %*% beta)
  x <- lapply(seq_len(ncol(v)), function(k) outer(v[, k], v[, k], "-"))
  gamma_x <- lapply(seq_along(x), function(k) Reduce(`+`, Map(`*`, x, gamma[k, ])))
  scale <- sqrt(Reduce(`+`, Map(`*`, x, gamma_x)))
  gap <- -outer(e, e, "-")
  level <- scale == 0
  scale[level] <- 1
  z <- gap / scale
  early <- if (is.null(entry)) -Inf else -outer(e, entry - drop(v %*% beta), "-") / scale
  list(
    x = x, gamma_x = gamma_x, scale = scale, z = z, density = ifelse(level, 0, dnorm(z)),
    cdf = ifelse(level, (sign(gap) + 1) / 2, pnorm(z) - pnorm(early)), entering = dnorm(early),
    own = matrix(status, length(e), length(e)), either = outer(status, status, "+") / 2
  )
}

plain_moment <- function(pairs) {
  lapply(pairs$x, function(x) {
    one_way <- pairs$own * pairs$cdf * x
    (one_way + t(one_way)) / 2
  })
}

plain_pseudo_outcomes <- function(r, v, status, beta, gamma, weights = rep(1, length(r))) {
  p <- plain_pairs(r, v, status, beta, gamma)
  twice_mean <- function(w) {
    diag(w) <- 0
    2 * drop(w %*% weights) / (sum(weights) - weights)
  }
  ell <- lapply(p$x, function(x) p$either * p$density * x / p$scale)
  index <- expand.grid(l = seq_along(ell), k = seq_along(ell))
  m <- Map(function(k, l) {
    ell[[k]] * (p$z * p$gamma_x[[l]] / p$scale - beta[l]) - (k == l) * (p$either * p$cdf - t(p$own) / 2)
  }, index$k, index$l)
  list(ell = sapply(ell, twice_mean), m = sapply(m, twice_mean))
}

# `table` is laid out as plaft_nuisance() lays it out. The other arguments are indexed by its column `row`.
plain_equation <- function(table, y, status, x, beta, gamma, weights) {
  d <- length(beta)
  sums <- matrix(0, length(y), d)
  jacobian <- drift <- matrix(0, d, d)
  for (block in split(table, table$block)) {
    rows <- block$row
    spread <- block$spread %||% 1
    v <- (as.matrix(x)[rows, , drop = FALSE] - block$m) / spread
    entry <- if (!is.null(block$entry)) (block$entry - block$ell) / spread
    events <- status[rows] * (block$rank_weight %||% 1)
    p <- plain_pairs(((block$y %||% y[rows]) - block$ell) / spread, v, events, beta, gamma, entry)
    density <- p$either * p$density - p$own * p$entering
    one_fold <- length(unique(ceiling(block$half / 2))) == 1
    paired <- if (one_fold) 1 - diag(length(rows)) else outer(block$half, block$half, "!=")
    if (!is.null(block$stratum)) paired <- paired * outer(block$stratum, block$stratum, "==")
    counted <- outer(weights[rows], weights[rows]) * paired
    g <- plain_moment(p)
    outlasted <- sapply(p$x, function(x) rowSums(counted * p$cdf * x))
    drift <- drift - crossprod(outlasted * status[rows] * (block$rank_slope %||% 0), v)
    for (k in seq_len(d)) {
      term <- as.matrix(block$alpha_ell)[, k] * block$phi / spread + rowSums(
        as.matrix(block$alpha_m)[, d * (k - 1) + seq_len(d)] * v
      )
      sums[rows, k] <- sums[rows, k] + rowSums(counted * (g[[k]] + outer(term, term, "+") / 2))
      for (l in seq_len(d)) {
        jacobian[k, l] <- jacobian[k, l] + sum(counted * density * p$x[[k]] * p$x[[l]] / p$scale)
      }
    }
  }
  list(sums = sums, jacobian = jacobian, drift = (drift + t(drift)) / 2)
}

plain_solve <- function(table, y, status, x, gamma, weights = rep(1, length(y)), cluster = NULL, start = 0) {
  at <- function(beta) plain_equation(table, y, status, x, beta, gamma, weights)
  if (NCOL(x) == 1 && is.null(table$entry)) {
    beta <- uniroot(function(beta) sum(at(beta)$sums), c(-1, 1), extendInt = "upX", tol = 1e-13)$root
  } else {
    beta <- start
    for (step in 1:8) {
      equation <- at(beta)
      beta <- beta - solve(equation$jacobian, colSums(equation$sums))
    }
  }
  equation <- at(beta)
  n <- length(unique(table$row))
  a <- (equation$jacobian + equation$drift) / (n * (n - 1))
  leverage <- if (is.null(cluster)) 0 else plain_leverage(x, y, weights, cluster)
  v <- 4 / n * crossprod(rowsum(equation$sums, cluster %||% seq_along(y)) / sqrt(1 - leverage) / (n - 1))
  list(estimate = unname(beta), vcov = solve(a) %*% v %*% t(solve(a)) / n)
}

# The share of the exposure residual's variance that is noise in m, by the jackknife over a subject's blocks.
plain_noise <- function(table, x, weights = rep(1, NROW(x)), ...) {
  m <- as.matrix(table$m)
  squares <- function(values) crossprod(sqrt(weights[table$row]) * values)
  scorings <- nrow(table) / length(unique(table$row))
  solve(squares(as.matrix(x)[table$row, ] - m) / scorings, squares(m - apply(m, 2, ave, table$row)))
}

# `event` and `censoring` are right-continuous step functions from stepfun().
plain_phi <- function(y, status, ell, event, censoring, correction, floor, tau = Inf) {
  g <- function(u) pmax(censoring(u), floor)
  g_before <- function(u) g(max(-Inf, knots(censoring)[knots(censoring) < u]))
  integral <- function(f, from, to) {
    cuts <- sort(unique(c(from, to, 0, y, knots(event), knots(censoring))))
    cuts <- cuts[cuts >= from & cuts <= to]
    sum(diff(cuts) * f(cuts[-length(cuts)]))
  }
  life <- function(u) if (event(u) > 0) integral(event, u, min(tau, max(knots(event)))) / event(u) else 0
  q <- function(u) switch(correction, leurgans = -life(u), ipcw = u + life(u) - ell, ksvr = u + life(u))
  xi <- switch(correction,
    leurgans = integral(function(u) (u < y) / g(u) - (u < 0), -100, 100) - ell,
    ipcw = status * (y - ell) / g_before(y),
    ksvr = status * y / g_before(y) - ell
  )
  martingale <- if (status == 0 && y <= tau) q(y) / g(y) else 0
  for (u in knots(censoring)) {
    if (u <= tau && (u < y || (u == y && status == 0))) martingale <- martingale - q(u) * (1 / g(u) - 1 / g_before(u))
  }
  xi - martingale
}

plain_km <- function(y, status, of_censoring = FALSE) {
  times <- sort(unique(y[status == 1]))
  at_risk <- function(u) sum(y > u) + sum(y == u & (status == 1 | !of_censoring))
  stepfun(times, c(1, cumprod(vapply(times, function(u) 1 - sum(y == u & status == 1) / at_risk(u), 1))))
}

# Algorithm 1 with least squares for every mean and Kaplan-Meier for both curves, as in `least_squares_learners()`.
plain_algorithm <- function(y, status, x, z, half, correction, gamma) {
  regress <- function(response, train) drop(cbind(1, z) %*% qr.solve(cbind(1, z)[train, ], response))
  blocks <- lapply(combn(max(half), 2, simplify = FALSE), function(halves) {
    train <- which(!half %in% halves)
    list(
      train = train, rows = c(which(half == halves[1]), which(half == halves[2])),
      triangle = diff(ceiling(halves / 2)) == 0,
      ell = regress(y[train], train), m = regress(x[train], train)
    )
  })
  table <- do.call(rbind, Map(function(block, number) {
    rows <- block$rows
    data.frame(
      block = number, row = rows, half = half[rows], ell = block$ell[rows], m = block$m[rows], phi = 0, alpha_ell = 0,
      alpha_m = 0
    )
  }, blocks, seq_along(blocks)))
  pilot <- plain_solve(table, y, status, x, gamma)$estimate
  pooled <- table[table$block %in% which(vapply(blocks, `[[`, NA, "triangle")), ]
  pooled <- pooled[order(pooled$row), ]
  for (number in seq_along(blocks)) {
    train <- blocks[[number]]$train
    rows <- blocks[[number]]$rows
    own <- table$block == number
    pseudo <- plain_pseudo_outcomes((y - pooled$ell)[train], (x - pooled$m)[train], status[train], pilot, gamma)
    table$alpha_ell[own] <- regress(pseudo$ell, train)[rows]
    table$alpha_m[own] <- regress(pseudo$m, train)[rows]
    curves <- list(event = plain_km(y[train], status[train]), censoring = plain_km(y[train], 1 - status[train], TRUE))
    table$phi[own] <- mapply(
      plain_phi, y[rows], status[rows], table$ell[own], MoreArgs = c(curves, correction = correction, floor = 0.1)
    )
  }
  c(plain_solve(table, y, status, x, gamma), list(table = table, pilot = pilot))
}

# The share of each cluster's variance that a linear model of log time on the exposures absorbs, by full matrices.
plain_leverage <- function(x, y, weights, cluster) {
  weights <- weights / mean(weights)
  x <- scale(x, colSums(weights * cbind(x)) / sum(weights), FALSE)
  x <- x %*% solve(chol(crossprod(x, weights * x)))
  same <- outer(cluster, cluster, `==`)
  left <- lm.wfit(cbind(1, x), y, weights)$residuals
  left <- left - mean(left)
  products <- (sum(outer(left, left)[same]) - sum(left^2)) / max(sum(same) - length(y), 1)
  correlation <- min(max(products / mean(left^2), 0), 1)
  covariance <- (1 - correlation) * diag(length(y)) + correlation * same
  residual_maker <- diag(length(y)) - (1 / sum(weights) + tcrossprod(x)) * rep(weights, each = length(y))
  variances <- function(covariance) c(rowsum(rowSums(same * covariance * tcrossprod(weights * x)), cluster))
  pmax(1 - variances(residual_maker %*% covariance %*% t(residual_maker)) / variances(covariance), 0)
}
