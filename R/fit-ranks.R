# Rank weights. Gehan's equation weights an event by the share Y still at risk at its residual. An event of weight
# u = 1 / Y gives the log-rank equation, and u = S / Y gives Prentice's, where S is the residuals' Kaplan-Meier curve.
# A power of S favours early events more than any of those.

rank_weight_names <- c(gehan = "Gehan", prentice = "Prentice", logrank = "log-rank", early = "early-event")

rank_columns <- c("rank_weight", "rank_slope")

rank_tuning <- list(
  # Added to a share at risk that comes from other rows than those it weights, so that no weight is over 10.
  least_at_risk = 0.1,
  # Early-event weights are S to this power. A power of 6 gained more in some designs, but lost coverage in a small one.
  early_power = 2,
  # A slope in the residual is taken over this many standard deviations of the events' residuals, times events^(-1/5).
  bandwidth = 0.5,
  # The search ends on a step of this many standard errors. Longer ones than `stride` are cut to that.
  tolerance = 0.002, stride = 3,
  # The weights jump as residuals change places, so after `full_steps` the steps shorten, which ends any cycle.
  full_steps = 4L, most_steps = 15L,
  # A search that still asks for a step of this many standard errors has found no root.
  unsettled = 0.5,
  # The law of the residuals is judged on this many rows. Weights that do not suit it lose up to a tenth of the
  # precision, so a law's log likelihood must lead the logistic's by this much.
  law_rows = 4000L, law_evidence = 2,
  # Below this share of events the data seldom tell the two laws apart, and log-rank weights are near the best for both.
  # They gained 2% to 6% there, so they are taken unless the other law leads. It does if most subjects are cured, where
  # they lose a tenth.
  rare_events = 0.15
)

#' A function that gives the `rank_weight` and `rank_slope` of some rows, from the residuals of reference rows.
#' If they are the reference rows themselves, it takes their `own` weights too, and may be given their shares at risk,
#' `smoothed`. Both kinds of rows come from `with_residuals()`.
#' @param reference List.
#' @param kind String: "prentice", "logrank" or "early".
#' @param least Number, added to the share at risk.
#' @param blur Number: the variance that smoothing adds to a difference of residuals.
#' @noRd
rank_weigher <- function(reference, kind, least, blur = 0) {
  step <- sqrt(slope_step(reference$residual[reference$status == 1])^2 + 3 * blur)
  power <- c(logrank = 0, prentice = 1, early = rank_tuning$early_power)[[kind]]
  alive <- if (power > 0) residual_survival(reference) else function(at) 1
  shares_of <- if (kind != "early") shares_at_risk(reference, least)
  function(rows, own = 0, smoothed = NULL) {
    at_risk <- if (kind == "early") function(shift) 1 else shares_of(rows, own)
    weight_at <- function(shift) alive(rows$residual + shift)^power / at_risk(shift)
    weight <- if (kind == "early" || is.null(smoothed)) weight_at(0) else alive(rows$residual)^power / smoothed
    list(rank_weight = weight, rank_slope = weight * log(weight_at(step) / weight_at(-step)) / (2 * step))
  }
}

#' A function that gives S just before some residuals.
#' @param reference List from `with_residuals()`.
#' @noRd
residual_survival <- function(reference) {
  curve <- product_limit(reference$residual, reference$status, reference$weights, entry = reference$entering)
  levels <- pmax(c(1, curve$survival), 1 / length(reference$residual))
  function(at) levels[findInterval(at, curve$time, left.open = TRUE) + 1L]
}

#' A function of some rows and their `own` weights. Its result gives their Y when their residuals move by a `shift`.
#' @param reference List from `with_residuals()`.
#' @param least Number, added to the share at risk.
#' @noRd
shares_at_risk <- function(reference, least) {
  # One sorted key serves all the strata.
  ends <- range(reference$residual, reference$entering, finite = TRUE) + c(-1, 1)
  start <- function(stratum) (stratum %||% 0) * diff(ends)
  key <- function(at, stratum) start(stratum) + clamp(at, ends[1L] + 0.5, ends[2L] - 0.5) - ends[1L]
  counter <- function(keys) {
    order <- order(keys)
    cumulative <- c(0, cumsum(reference$weights[order]))
    keys <- keys[order]
    function(at) cumulative[findInterval(at, keys, left.open = TRUE) + 1L]
  }
  left <- counter(key(reference$residual, reference$stratum))
  entered <- if (!is.null(reference$entering)) counter(key(reference$entering, reference$stratum) - 1e-9)
  function(rows, own) {
    last <- left(start(rows$stratum) + diff(ends))
    total <- last - left(start(rows$stratum))
    function(shift) {
      at <- key(rows$residual + shift, rows$stratum)
      is_own <- shift <= 0 & rows$residual + shift > (rows$entering %||% -Inf)
      others <- pmax.int((if (is.null(entered)) last else entered(at)) - left(at) - own * is_own, 0)
      at_risk <- (others + pmax.int(own, least * total)) / total
      # A stratum may have no reference rows.
      replace(at_risk, is.na(at_risk), 1)
    }
  }
}

#' Half the width over which a slope in the residual is taken.
#' @param events Numeric vector, the events' residuals.
#' @noRd
slope_step <- function(events) {
  rank_tuning$bandwidth * max(stats::sd(events), 1e-3, na.rm = TRUE) * length(events)^(-1 / 5)
}

#' Some `core_rows()` with their `residual` at an estimate, and with delayed entry the residual on `entering`.
#' @param rows List.
#' @param beta Numeric vector.
#' @noRd
with_residuals <- function(rows, beta) {
  effect <- drop(rows$exposure_residual %*% beta)
  entering <- if (!is.null(rows$entry_residual)) rows$entry_residual - effect
  c(rows, list(residual = rows$outcome_residual - effect, entering = entering))
}

#' The residuals of some `core_rows()` at an estimate.
#' @param rows List.
#' @param beta Numeric vector.
#' @noRd
residuals_at <- function(rows, beta) rows$outcome_residual - drop(rows$exposure_residual %*% beta)

#' The blocks with the rank weights that they have at the root of their own equation.
#' @param weigh Function of an estimate, which gives the blocks with their weights there.
#' @param start Numeric vector, an estimate with Gehan's weights.
#' @param control A settled `plaft_control`.
#' @param cluster Integer vector.
#' @noRd
settle_rank_weights <- function(weigh, start, control, cluster) {
  beta <- start
  for (step in seq_len(rank_tuning$most_steps)) {
    moved <- core_step(weigh(beta), control, beta, cluster)
    size <- max(abs(moved$estimate - beta) / sqrt(diag(moved$covariance)))
    share <- min(1, rank_tuning$stride / size) / max(1, step - rank_tuning$full_steps)
    beta <- beta + share * (moved$estimate - beta)
    if (!isTRUE(size > rank_tuning$tolerance)) break
  }
  if (!isTRUE(size < rank_tuning$unsettled)) {
    abort("no_root",
      "The equation with ", rank_weight_names[[control$rank_weights]], " weights has no root near Gehan's.",
      remedy = "Use `rank_weights = \"gehan\"` in plaft_control()."
    )
  }
  weigh(beta)
}

#' Log-rank weights if the residuals look like a Weibull model's, early-event weights if they are skewed the other way,
#' and otherwise Gehan's.
#' @param rows List from `with_residuals()`.
#' @noRd
choose_rank_weights <- function(rows) {
  some <- spread_over(order(rows$status, rows$residual), rank_tuning$law_rows)
  seen <- lapply(rows[c("residual", "status", "weights")], `[`, some)
  fit <- function(law) fit_law(error_laws[[law]], seen$residual, seen$status, seen$weights, rows$entering[some])
  logistic <- fit("loglogistic")
  leads <- function(loglik, by = rank_tuning$law_evidence) isTRUE(loglik - logistic$loglik > by)
  # With delayed entry, few events need not mean that survival stays high, and S rests on few subjects early on.
  from_start <- is.null(rows$entering)
  rare <- from_start && stats::weighted.mean(rows$status, rows$weights) < rank_tuning$rare_events
  if (leads(fit("weibull")$loglik, (if (rare) -1 else 1) * rank_tuning$law_evidence)) {
    return("logrank")
  }
  # Gehan's weights have one power of S already.
  skewed <- function() skewed_loglik(seen$residual, seen$status, seen$weights, 1 + rank_tuning$early_power, logistic)
  if (from_start && !is.na(logistic$loglik) && leads(skewed())) "early" else "gehan"
}

#' For `settle_rank_weights()`, when one set of rows gives its own weights.
#' @param rows List from `core_rows()`.
#' @param control A settled `plaft_control`.
#' @noRd
own_weigher <- function(rows, control) {
  # The slopes of the weights take the residuals to turn about their mean.
  spread <- stats::cov.wt(rows$exposure_residual, rows$weights)
  rows$exposure_residual <- rows$exposure_residual - by_column(spread$center, rows$exposure_residual)
  blur <- 2 * sum(spread$cov * control$smoothing)
  function(beta) {
    moved <- with_residuals(rows, beta)
    weigher <- rank_weigher(moved, control$rank_weights, least = 0, blur)
    list(c(rows, weigher(moved, rows$weights, core_shares_at_risk(rows, beta, control))))
  }
}
