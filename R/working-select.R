# Stepwise selection from the pool, by score tests at the current fit.

#' Alternates adding strong terms, dropping weak ones and growing the pool. Returns the selection.
#'
#' A selection has the `pool`, the positions `chosen` in it, the `forced` columns that are always in the model (the
#' intercept first), the `family`, the `cluster` of each row or `NULL`, the `fit` of the forced and chosen columns, and
#' the `cost` of each term of the pool.
#' @param selection List, a selection with no fit as yet.
#' @param offered Integer vector of the terms that other responses chose.
#' @noRd
select_terms <- function(selection, offered) {
  # Offered terms go in untested and stay: a confounder that is weak here still biases the estimate if left out.
  selection <- refit(selection, utils::head(offered, most_terms(selection) %/% 2))
  tried <- selection$chosen
  searched <- Inf
  confounders <- term_columns(selection$pool$terms[offered])
  for (round in seq_len(12L)) {
    if (round > 1L) {
      # The wide search is worth repeating once the noise has fallen enough to uncover something.
      widely <- selection$fit$scale < 0.85 * searched
      if (widely) searched <- selection$fit$scale
      passed <- selection$chosen %in% offered | wald_statistics(selection) > selection$cost[selection$chosen]
      selection$pool <- grow_pool(selection$pool, selection$chosen[passed], selection$fit, widely)
    }
    before <- selection$chosen
    selection$cost <- term_costs(selection$pool, confounders)
    # Terms that fall just short come in too, and `doubt_penalty()` shrinks them most of the way to zero.
    cost <- pmax(search_cost(1), selection$cost - 2)
    selection <- add_best(selection, setdiff(plausible_terms(selection, cost), tried), cost)
    if (round > 1L && identical(selection$chosen, before)) break
    tried <- union(tried, selection$chosen)
    selection <- drop_weak(selection, 0.75 * replace(cost, offered, 0))
  }
  selection
}

#' What each term of the pool must reach.
#'
#' Leaving out a shape of columns that predict the exposure biases the estimate. Leaving out any other only adds
#' noise, as does taking a false one, so those must pass a higher bar.
#' @param pool List from `new_pool()`.
#' @param confounders Integer vector of the columns that earlier responses read.
#' @noRd
term_costs <- function(pool, confounders) {
  cost <- pool$cost
  shaped <- which(seq_along(cost) > ncol(pool$columns$linear))
  cheap <- vapply(pool$terms[shaped], function(term) all(term[1L, ] %in% confounders), NA)
  cost[shaped] <- cost[shaped] + 5 * !cheap
  cost
}

#' Adds those of the offered terms that do more than noise would.
#' @param selection List, a selection.
#' @param offered Integer vector of the terms that other responses chose.
#' @noRd
accept_offers <- function(selection, offered) {
  own <- selection$chosen
  selection$cost <- replace(rep(search_cost(1), length(selection$pool$cost)), own, selection$cost[own])
  add_best(selection, setdiff(offered, own), selection$cost)
}

#' A ridge penalty for each chosen term, which multiplies its coefficient by the chance that it is real.
#'
#' The log odds are half the excess of its Wald statistic over its cost and 3 more, the price of fitting a coefficient.
#' A strong term is not shrunk at all, nor is one whose cost is `-Inf`.
#' @param selection List, a selection.
#' @noRd
doubt_penalty <- function(selection) {
  variances <- chosen_variances(selection)
  exp((selection$cost[selection$chosen] + 3 - wald_statistics(selection, variances)) / 2) / variances
}

#' The sampling variance of each chosen term's coefficient.
#' @param selection List, a selection.
#' @noRd
chosen_variances <- function(selection) {
  diag(chol2inv(chol(selection$fit$information)))[-seq_len(ncol(selection$forced))]
}

#' @param selection List, a selection.
#' @param variances Numeric vector.
#' @noRd
wald_statistics <- function(selection, variances = chosen_variances(selection)) {
  selection$fit$coefficients[-seq_len(ncol(selection$forced))]^2 / variances
}

#' @param selection List, a selection.
#' @noRd
most_terms <- function(selection) min(100, max(1, selection$family$size %/% 5))

#' @param selection List, a selection.
#' @noRd
selected_basis <- function(selection) cbind(selection$forced, selection$pool$values[, selection$chosen, drop = FALSE])

#' @param selection List, a selection.
#' @param chosen Integer vector of positions in the pool.
#' @param coefficients Numeric vector to start from, or `NULL`.
#' @noRd
refit <- function(selection, chosen, coefficients = NULL) {
  selection$chosen <- chosen
  from <- list(coefficients = coefficients, scale = selection$fit$scale)
  selection$fit <- fit_basis(selected_basis(selection), selection$family, 0, from, tolerance = 0.05)
  selection
}

#' The terms whose raw score is large enough for the exact test to be worth its time. A grown term overlaps
#' with the chosen ones, which hides most of its score, so it needs less.
#' @param selection List, a selection.
#' @param cost Numeric vector, one for each term of the pool.
#' @noRd
plausible_terms <- function(selection, cost) {
  pool <- selection$pool
  statistic <- drop(crossprod(pool$values, selection$fit$score))^2 / sum(selection$fit$curvature)
  which(statistic > cost * ifelse(seq_along(statistic) <= pool$simple, 0.2, 0.03))
}

#' @param selection List, a selection.
#' @param open Integer vector of the positions that may be added.
#' @param cost Numeric vector, one for each term of the pool.
#' @noRd
add_best <- function(selection, open, cost) {
  added <- open[forward_steps(
    selection$pool$values[, open, drop = FALSE], cost[open], selected_basis(selection), selection$fit,
    selection$cluster,
    most_terms(selection) - length(selection$chosen)
  )]
  if (length(added) == 0L) {
    return(selection)
  }
  refit(selection, c(selection$chosen, added), c(selection$fit$coefficients, numeric(length(added))))
}

#' @param selection List, a selection.
#' @param cost Numeric vector, one for each term of the pool.
#' @noRd
drop_weak <- function(selection, cost) {
  forced <- seq_len(ncol(selection$forced))
  pruned <- backward_steps(selection$fit, c(0 * forced, cost[selection$chosen]))
  if (all(pruned$kept)) selection else refit(selection, selection$chosen[pruned$kept[-forced]], pruned$coefficients)
}

#' How much more a score varies than the likelihood says: from weights, unequal variances and clusters.
#' @param contributions Numeric vector or matrix of each row's part in scores of unit information.
#' @param cluster Integer vector or `NULL`.
#' @noRd
design_effect <- function(contributions, cluster) {
  if (!is.null(cluster)) contributions <- rowsum(contributions, cluster, reorder = FALSE)
  max(1, sum(contributions^2) / NCOL(contributions))
}

#' The candidates to add, in order, judged on the quadratic approximation to the likelihood.
#' @param candidates,basis Numeric matrices.
#' @param cost Numeric vector, one for each candidate.
#' @param fit List from `fit_basis()` on that basis.
#' @param cluster Integer vector or `NULL`.
#' @param most Number to add at most.
#' @noRd
forward_steps <- function(candidates, cost, basis, fit, cluster, most) {
  root <- sqrt(fit$curvature)
  candidates <- root * candidates
  directions <- (root * basis) %*% backsolve(chol(fit$information), diag(ncol(basis)))
  residual <- fit$score / root
  residual <- drop(residual - directions %*% crossprod(directions, residual))
  loadings <- crossprod(directions, candidates)
  whole <- colSums(candidates^2)
  left <- whole - colSums(loadings^2)
  score <- drop(crossprod(candidates, residual))
  added <- integer()
  first <- NULL
  while (length(added) < most && length(cost) > 0L) {
    gain <- replace(score^2 / left, left <= 0.01 * whole, 0)
    best <- which.max(gain - cost)
    # Much weaker terms wait for the next round, when the shape of the strong ones is known.
    if (gain[best] <= cost[best] || gain[best] < 0.04 * (first %||% 0)) break
    direction <- drop(candidates[, best] - directions %*% loadings[, best]) / sqrt(left[best])
    size <- score[best] / sqrt(left[best])
    passes <- gain[best] > cost[best] * design_effect(direction * (residual - size * direction), cluster)
    cost[best] <- Inf
    if (!passes) next
    first <- first %||% gain[best]
    loading <- drop(crossprod(candidates, direction))
    residual <- residual - size * direction
    directions <- cbind(directions, direction)
    loadings <- rbind(loadings, loading)
    left <- left - loading^2
    score <- score - size * loading
    added <- c(added, best)
  }
  added
}

#' Drops terms one at a time while some Wald statistic is below its cost. Returns which are `kept`, and
#' their adjusted `coefficients`.
#' @param fit List from `fit_basis()`.
#' @param cost Numeric vector, one for each coefficient.
#' @noRd
backward_steps <- function(fit, cost) {
  covariance <- chol2inv(chol(fit$information))
  coefficients <- fit$coefficients
  kept <- rep(TRUE, length(cost))
  repeat {
    surplus <- ifelse(kept, coefficients^2 / diag(covariance) - cost, Inf)
    worst <- which.min(surplus)
    if (surplus[worst] >= 0) break
    kept[worst] <- FALSE
    coefficients <- coefficients - covariance[, worst] * coefficients[worst] / covariance[worst, worst]
    covariance <- covariance - tcrossprod(covariance[, worst]) / covariance[worst, worst]
  }
  list(kept = kept, coefficients = coefficients[kept])
}
