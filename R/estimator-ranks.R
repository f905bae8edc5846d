# Rank weights. Gehan's equation weights an event by the share Y still at risk at its residual. An event of weight
# u = 1 / Y gives the log-rank equation, and u = S / Y gives Prentice's, where S is the residuals' Kaplan-Meier curve.
# A power of S favours early events more than any of those.

# Added to a share at risk that comes from other rows than those it weights, so that no weight is over 10.
least_at_risk <- 0.1

#' A function of some pair rows and an estimate, which gives their `rank_weight` and `rank_slope` from the residuals of
#' reference rows. If they are among the reference rows, it takes their `own` weights too, and may be given their
#' shares at risk, `smoothed`.
#' @param reference Pair rows.
#' @param beta Numeric vector, the estimate at which their residuals are taken.
#' @param kind String: "prentice", "logrank" or "early".
#' @param least Number, added to the share at risk.
#' @param blur Number: the variance that smoothing adds to a difference of residuals.
#' @noRd
rank_weigher <- function(reference, beta, kind, least, blur = 0) {
  known <- residuals_at(reference, beta)
  step <- sqrt(slope_step(known$y[known$status == 1])^2 + 3 * blur)
  power <- c(logrank = 0, prentice = 1, early = early_power)[[kind]]
  alive <- if (power > 0) residual_survival(known, reference$weights) else function(at) 1
  shares_of <- if (kind != "early") shares_at_risk(known, reference$cell, reference$weights, least)
  function(rows, beta, own = 0, smoothed = NULL) {
    residuals <- residuals_at(rows, beta)
    at_risk <- if (kind == "early") function(shift) 1 else shares_of(residuals, rows$cell, own)
    weight_at <- function(shift) alive(residuals$y + shift)^power / at_risk(shift)
    weight <- if (kind == "early" || is.null(smoothed)) weight_at(0) else alive(residuals$y)^power / smoothed
    list(rank_weight = weight, rank_slope = weight * log(weight_at(step) / weight_at(-step)) / (2 * step))
  }
}

#' As `rank_weigher()`, for rows that give their own weights at each estimate.
#' @param rows Pair rows.
#' @param control A settled `plaft_control`.
#' @noRd
own_weigher <- function(rows, control) {
  blur <- 2 * sum(stats::cov.wt(rows$exposure_residual, rows$weights)$cov * control$smoothing)
  function(rows, beta, ...) {
    weigher <- rank_weigher(rows, beta, control$rank_weights, least = 0, blur)
    weigher(rows, beta, rows$weights, core_shares_at_risk(rows, beta, control))
  }
}

#' A function that gives S just before some residuals.
#' @param known An outcome of residuals.
#' @param weights Numeric vector.
#' @noRd
residual_survival <- function(known, weights) {
  curve <- survival_curve(known, weights)
  levels <- pmax(c(1, curve$survival), 1 / length(weights))
  function(at) levels[findInterval(at, curve$time, left.open = TRUE) + 1L]
}

#' A function of some residuals, their cells and their `own` weights. Its result gives their Y when they move by a
#' `shift`.
#' @param known An outcome of residuals, the reference.
#' @param known_cell,weights Integer and numeric vectors, for those.
#' @param least Number, added to the share at risk.
#' @noRd
shares_at_risk <- function(known, known_cell, weights, least) {
  # One sorted key serves all the cells.
  ends <- range(known$y, entry_times(known), finite = TRUE) + c(-1, 1)
  start <- function(cell) (cell - 1) * diff(ends)
  key <- function(at, cell) start(cell) + clamp(at, ends[1L] + 0.5, ends[2L] - 0.5) - ends[1L]
  counter <- function(keys) {
    order <- order(keys)
    cumulative <- c(0, cumsum(weights[order]))
    keys <- keys[order]
    function(at) cumulative[findInterval(at, keys, left.open = TRUE) + 1L]
  }
  left <- counter(key(known$y, known_cell))
  entered <- counter(key(entry_times(known), known_cell) - 1e-9)
  function(residuals, cell, own) {
    total <- left(start(cell + 1)) - left(start(cell))
    entry <- entry_times(residuals)
    function(shift) {
      at <- key(residuals$y + shift, cell)
      others <- pmax.int(entered(at) - left(at) - own * (shift <= 0 & residuals$y + shift > entry), 0)
      at_risk <- (others + pmax.int(own, least * total)) / total
      # A cell may have no reference rows.
      replace(at_risk, is.na(at_risk), 1)
    }
  }
}
