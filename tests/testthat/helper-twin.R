# A second implementation of the default estimator, for one exposure. From the package it takes only what the learners
# of m, f, the slope and G predict, and the stacks' weights. It makes its own spread times, smoothing, strata, pilot,
# rank weights, event curve, phi, pseudo-outcomes, Riesz regressions, root and variance.

# The default learners, which leave their predicting functions in `record`, by block, role and name.
recording_learners <- function(record) {
  watched <- function(learner) {
    plaft_learner(learner$name, learner$roles, entry = TRUE, function(train) {
      record[[train$label]][[train$role]][[learner$name]] <- learner$fit(train)
    })
  }
  stack <- do.call(plaft_stack, lapply(plaft_stack()$members, watched))
  plaft_learners(stack, stack, slope = watched(plaft_terms()), censoring = watched(plaft_cox()))
}

# A block's predicting functions, by role. `weights` are the stacks'.
recorded_block <- function(record, number, weights) {
  learned <- record[[paste("block", number)]]
  stacked <- function(own, weights) {
    function(new) Reduce(`+`, Map(function(name, weight) weight * own[[name]](new), names(weights), weights))
  }
  c(
    Map(stacked, learned[c("exposure", "outcome")], lapply(weights, function(own) own[own > 0])),
    slope = learned$slope[[1]], censoring = learned$censoring[[1]]
  )
}

golden <- function(n) (seq_len(n) * (sqrt(5) - 1) / 2) %% 1

# The mean and standard deviation of the share of a cell that lies above its time, for whole times from 1.
twin_reach <- function(data) {
  cells <- 0:min(8, max(data$time) - 1)
  count <- function(among) vapply(cells, function(cell) sum(data$time == cell & among), 1)
  events <- count(data$status == 1)
  outlast <- vapply(cells, function(cell) sum(data$time > cell), 1) + count(data$status == 0) / 2
  likelihood <- function(reach, bend) {
    open <- cells + reach > 0
    edge <- drop(scale(log(cells[open] + reach), scale = FALSE))
    loss <- function(line) {
      hazard <- pmax(diff(c(0, exp(line[1] + line[2] * edge + bend * (line[2] * edge)^2))), 1e-300)
      sum(outlast[open] * hazard - events[open] * log(1 - exp(-hazard)))
    }
    exp(-optim(c(-1, 1), loss, control = list(reltol = 1e-15))$value + sum(events))
  }
  bends <- c(0.08, 0.04, 0, -0.04, -0.08, -0.14, -0.22)
  prior <- c(0.04, 0.06, 0.45, 0.15, 0.12, 0.1, 0.08)
  ways <- c(0, 0.5, 1)
  chances <- if (any(data$entry > 0)) rep(1, 3) else drop(outer(ways, bends, Vectorize(likelihood)) %*% prior)
  reach <- weighted.mean(ways, chances)
  c(mean = reach, sd = sqrt(weighted.mean((ways - reach)^2, chances)))
}

# Log times spread over cells of width 1, where no censorings pile up.
twin_spread <- function(data, reach) {
  entered <- data$entry + reach * any(data$entry > 0)
  upper <- data$time + reach
  lower <- pmax(upper - 1, pmin(entered, upper - 0.01))
  distance <- round(abs(data$x - mean(data$x)), 8)
  place <- golden(nrow(data))[order(order(-data$status, data$time, distance, data$w, data$entry))]
  list(y = log(lower + place * (upper - lower)), entry = log(entered))
}

# Moulton's design effect, from every pair of rows in one cluster.
twin_design_effect <- function(first, second, cluster) {
  together <- outer(cluster, cluster, "==") & !diag(length(cluster))
  correlation <- function(values) {
    values <- values - mean(values)
    max(mean(outer(values, values)[together]) / mean(values^2), 0)
  }
  if (any(together)) 1 + mean(rowSums(together)) * correlation(first) * correlation(second) else 1
}

twin_strata <- function(ell, m, w, size) {
  count <- max(1, size / max(48, 10 * size^(1 / 3)))
  cut_evenly <- function(values, group, parts) {
    ave(seq_along(w), group, FUN = function(rows) {
      order <- order(values[rows], golden(length(w))[rows])
      middle <- (cumsum(w[rows][order]) - w[rows][order] / 2) / sum(w[rows])
      floor(parts * middle + 1e-9)[order(order)]
    })
  }
  # A constant m leaves its cuts to ell.
  parts <- if (var(m) > 0) round(sqrt(count)) else 1
  by_m <- cut_evenly(m, 0 * w, parts)
  as.integer(factor(1000 * by_m + cut_evenly(ell, by_m, round(count / max(parts, sqrt(count) / 2)))))
}

# Kaplan and Meier's curve, or with entry Breslow's.
twin_curve <- function(e, entry, status, w) {
  times <- sort(unique(e[status == 1]))
  hazard <- vapply(times, function(u) sum(w[e == u & status == 1]) / sum(w[e >= u & entry < u]), 1)
  stepfun(times, c(1, if (any(is.finite(entry))) exp(-cumsum(hazard)) else cumprod(1 - hazard)))
}

twin_choice <- function(e, entry, status, w) {
  w <- w * sum(w) / sum(w^2)
  # The laws with survival (1 + rho exp(z))^(-1 / rho). Weibull's is the limit at 0.
  loglik <- function(rho) {
    cumulative <- function(z) if (rho == 0) exp(z) else log1p(rho * exp(z)) / rho
    -optim(c(mean(e), 0), control = list(reltol = 1e-12), function(law) {
      z <- (cbind(e, entry) - law[1]) / exp(law[2])
      -sum(w * (status * (z[, 1] - log1p(rho * exp(z[, 1])) - law[2]) - cumulative(z[, 1]) + cumulative(z[, 2])))
    })$value
  }
  leads <- function(rho) loglik(rho) > loglik(1) + 2
  if (leads(0)) "logrank" else if (all(entry == -Inf) && leads(3)) "early" else "gehan"
}

twin_step <- function(events) 0.5 * sd(events) * length(events)^(-1 / 5)

# Some rows of a block with their rank weights and slopes at `beta`. `known` are its training rows, at the pilot.
twin_ranks <- function(rows, beta, known, kind, trained = FALSE) {
  curve <- twin_curve(known$e, known$l, known$status, known$w)
  weight <- function(shift) {
    at <- rows$y - rows$ell - beta * rows$v + shift
    alive <- pmax(curve(at - 1e-12), 1 / nrow(known))
    share <- vapply(seq_along(at), function(i) {
      same <- known$stratum == rows$stratum[i]
      others <- same & known$row != rows$row[i] & known$e >= at[i] - 1e-12 & known$l < at[i]
      (sum(known$w[others]) + max(trained * rows$w[i], 0.1 * sum(known$w[same]))) / sum(known$w[same])
    }, 1)
    switch(kind, gehan = 1 + 0 * at, logrank = 1 / share, prentice = alive / share, early = alive^2)
  }
  step <- twin_step(known$e[known$status == 1])
  rows$rank_weight <- weight(0)
  rows$rank_slope <- rows$rank_weight * log(weight(step) / weight(-step)) / (2 * step)
  rows
}

# Twice the mean, over a row's partners, of the moment's slope in that row's own ell and m, by central differences.
twin_pseudo_outcomes <- function(rows, beta, gamma) {
  partners <- outer(rows$stratum, rows$stratum, "==") * (1 - diag(nrow(rows))) * rep(rows$w, each = nrow(rows))
  moment <- function(in_ell, in_m) {
    moved <- beta * in_m - in_ell
    gap <- outer(rows$v - in_m, rows$v, "-")
    smooth <- function(own, other) pnorm(outer(own, other, "-") / pmax(abs(gap) * sqrt(gamma), 1e-300))
    as_event <- smooth(rows$e + moved, rows$l) - smooth(rows$e + moved, rows$e)
    as_partner <- smooth(rows$e + moved, rows$e) - smooth(rows$l + moved, rows$e)
    own <- rows$status * (rows$rank_weight + moved * rows$rank_slope)
    pairs <- gap * (own * as_event - rep(rows$status * rows$rank_weight, each = nrow(rows)) * as_partner)
    rowSums(partners * pairs) / rowSums(partners)
  }
  list(ell = (moment(1e-7, 0) - moment(-1e-7, 0)) / 2e-7, m = (moment(0, 1e-7) - moment(0, -1e-7)) / 2e-7)
}

# Ridge regression on m and a natural spline in ell, whose truncated powers are made orthogonal in turn.
twin_ridge <- function(all, train, y) {
  knots <- quantile(all$ell[train], c(0.05, 0.35, 0.65, 0.95))
  cubic <- function(k) (pmax(all$ell - knots[k], 0)^3 - pmax(all$ell - knots[4], 0)^3) / (knots[4] - knots[k])
  first <- residuals(lm(cubic(1) - cubic(3) ~ all$ell))
  x <- cbind(all$ell, first, residuals(lm(cubic(2) - cubic(3) ~ all$ell + first)), all$m)
  model <- glmnet::glmnet(x[train, ], y / sd(y), weights = all$w[train], alpha = 0, lambda = 0.02)
  sd(y) * drop(predict(model, x[!train, ]))
}

twin_phi <- function(all, train, censoring) {
  known <- all[train, ]
  rows <- all[!train, ]
  if (any(is.finite(all$l))) {
    curve <- twin_curve(known$e, known$l, known$status, known$w)
    expected <- function(rows, shift) log(curve(rows$l + shift) / curve(rows$e + shift))
    step <- twin_step(known$e[known$status == 1])
    rate <- (expected(known, step) - expected(known, -step)) / (2 * step)
    information <- pmax(twin_ridge(all, train, rate), 0.25 * weighted.mean(rate, known$w))
    return(rows$y - rows$ell - rows$e - (rows$status - expected(rows, 0)) / information)
  }
  curve <- twin_curve(known$e, known$l, known$status | known$e == max(known$e), known$w)
  g <- censoring(list(x = cbind(rows$x, rows$z)))
  vapply(seq_len(nrow(rows)), function(i) {
    event <- stepfun(knots(curve) + rows$y[i] - rows$e[i], c(1, curve(knots(curve))))
    uncensored <- stepfun(g$time, c(1, g$survival^rep_len(g$power, nrow(rows))[i]))
    plain_phi(rows$y[i], rows$status[i], rows$ell[i], event, uncensored, "leurgans", floor = 0.2)
  }, 1)
}

# `data` has `entry`, `time`, `status`, `x`, `w`, `cluster` and `half`, and the covariates as the matrix `z`.
twin_default <- function(data, record, weights, kind = NULL, grid = FALSE) {
  data$w <- data$w / mean(data$w)
  reach <- if (grid) twin_reach(data)
  data[c("y", "entry_log")] <- if (grid) twin_spread(data, reach[["mean"]]) else log(data[c("time", "entry")])
  late <- any(data$entry > 0)
  events <- data$y[data$status == 1]
  gamma <- 1 / drop(cov.wt(cbind(data$x), data$w)$cov) / if (late) length(events) / min(var(events), 1) else nrow(data)
  gamma <- gamma * twin_design_effect(data$x, data$y, data$cluster)
  halves <- combn(max(data$half), 2, simplify = FALSE)
  trains <- lapply(halves, function(own) !data$half %in% own)

  blocks <- lapply(seq_along(halves), function(number) {
    learned <- recorded_block(record, number, weights)
    m <- learned$exposure(list(x = data$z))
    ell <- diff(learned$slope(list(x = rbind(0, 1)))) * m + learned$outcome(list(x = data$z))
    at_risk <- function(u) sum(data$entry_log - ell < u & data$y - ell >= u)
    size <- if (late) median(vapply((data$y - ell)[data$status == 1], at_risk, 1)) else nrow(data)
    size <- size / twin_design_effect(m, ell, data$cluster)
    all <- cbind(data[names(data) != "entry"], block = number, row = seq_along(m), entry = data$entry_log, ell, m)
    cbind(all, v = data$x - m, stratum = twin_strata(ell, m, data$w, size), phi = 0, alpha_ell = 0, alpha_m = 0)
  })
  held_out <- function(blocks) Map(function(all, train) all[!train, ], blocks, trains)
  equation <- function(rows, beta) {
    plain_equation(do.call(rbind, rows), data$y, data$status, data$x, beta, gamma, data$w)
  }
  root <- function(rows, near) {
    uniroot(function(b) sum(equation(rows, b)$sums), near + c(-0.3, 0.3), extendInt = "upX", tol = 1e-13)$root
  }
  influence <- function(at) -2 * at$sums / drop(at$jacobian + at$drift)
  leverage <- plain_leverage(data$x, data$y, data$w, data$cluster)
  variance <- function(at) sum(rowsum(influence(at), data$cluster)^2 / (1 - leverage))

  pilot <- root(held_out(blocks), 0.4)
  blocks <- lapply(blocks, function(all) {
    cbind(all, e = all$y - all$ell - pilot * all$v, l = all$entry - all$ell - pilot * all$v)
  })
  pooled <- do.call(rbind, held_out(blocks)[vapply(halves, function(own) diff(ceiling(own / 2)) == 0, NA)])
  kind <- kind %||% twin_choice(pooled$e, pooled$l, pooled$status, pooled$w)

  scored <- Map(function(all, train, rows) {
    pseudo <- twin_pseudo_outcomes(twin_ranks(all[train, ], pilot, all[train, ], kind, trained = TRUE), pilot, gamma)
    rows[c("alpha_ell", "alpha_m")] <- lapply(pseudo, twin_ridge, all = all, train = train)
    replace(rows, "phi", twin_phi(all, train, recorded_block(record, all$block[1], weights)$censoring))
  }, blocks, trains, held_out(blocks))
  weighted <- function(beta) {
    Map(function(rows, all, train) twin_ranks(rows, beta, all[train, ], kind), scored, blocks, trains)
  }
  beta <- pilot
  for (step in seq_len(if (kind == "gehan") 0 else 15)) {
    at <- equation(weighted(beta), beta)
    move <- sum(influence(at)) / 2
    beta <- beta + move / max(1, step - 4)
    if (abs(move) <= 0.002 * sqrt(variance(at))) break
  }
  rows <- weighted(beta)
  estimate <- root(rows, pilot)

  table <- do.call(rbind, rows)
  rounding <- if (grid) {
    other <- twin_spread(data, sum(reach))
    moved <- lapply(rows, function(own) replace(own, c("y", "entry", "rank_slope"), c(lapply(other, `[`, own$row), 0)))
    sum(influence(equation(moved, estimate))) / 2
  }
  widened <- (1 + drop(plain_noise(table, data$x, data$w)))^2 * variance(equation(rows, estimate))
  list(
    pilot = pilot, estimate = estimate, std.error = sqrt(widened + sum(rounding^2)), rounding = rounding, kind = kind,
    table = table
  )
}
