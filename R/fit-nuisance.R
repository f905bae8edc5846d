#' The nuisance values behind a fit
#'
#' With this table, the data and `fit$smoothing`, the estimate and its standard error can be recomputed from the
#' formulas in `vignette("method")`. A block whose half-folds are 2k - 1 and 2k holds every pair of its rows. Any other
#' holds the pairs with one row from each half-fold.
#'
#' @param fit A fit from [plaft_dml()].
#' @return A data frame with a row for each block and subject that the block holds out, in the user's units:
#' * `block`, the block's number; `row`, the subject's position in `data`; and `half`, its half-fold.
#' * `ell` and `m`, the predicted log time and exposure.
#' * `phi`, the censoring-corrected residual.
#' * `alpha_ell` and `alpha_m`, the Riesz representers. These and `phi` are zero when the equation is not augmented.
#' * `stratum`, with similar pairs or sets: only rows in the same stratum of a block are paired.
#' * `pair_weight`, with sets: the factor by which the row's sampling weight is multiplied in the pair sums.
#' * `spread`, if any block found that the error's spread varies. Both residuals and `phi` are divided by it.
#' * `rank_weight` and `rank_slope`, unless the weights are Gehan's: an event's weight, and its derivative in the
#'   residual.
#' * `y`, if times are on a grid or between visits: a log time within the cell or the interval. With intervals the
#'   estimate averages over several such times, so this table gives it only roughly.
#' * `entry`, with delayed entry: the log time of entry.
#' * `split`, only if `repeats` is above 1.
#'
#' With d exposure columns, `m` and `alpha_ell` are matrices of d columns. `alpha_m` has d^2, and column d(k - 1) + l
#' multiplies the residual of exposure l in equation k.
#'
#' If exposures change, there is instead a row for each piece of follow-up. It has its `row` and `half`; its `entry` and
#' exit `y` as log times on the subject's clock, at the estimate; its `status`; the predicted exposure `m` and
#' `hazard_ratio`; its `stratum`; and an event's `rank_weight`.
#' @examples
#' fit <- plaft_dml(Surv(time, status) ~ sex | age + ph.ecog, survival::lung, folds = 2, seed = 1)
#' head(plaft_nuisance(fit))
#' @export
plaft_nuisance <- function(fit) {
  fit <- read_fit(fit)
  check_that(fit, !is.null(fit$learners), "made by plaft_dml()")
  nuisance_table(fit_outcome(fit), fit)
}

#' @param outcome An outcome, the fit's.
#' @param fit A `plaft` fit.
#' @noRd
nuisance_table <- function(outcome, fit) UseMethod("nuisance_table")

#' @export
nuisance_table.counting_process <- function(outcome, fit) { # nolint: object_name_linter, object_length_linter.
  do.call(rbind, Map(function(split, number) {
    pieces <- split$pieces
    table <- data.frame(row = fit$subjects$rows[pieces$row], half = split$half[pieces$row])
    shown <- c("entry", "y", "status", "m", "hazard_ratio", "stratum", "rank_weight")
    for (name in shown) table[[name]] <- drop(pieces[[name]])
    if (length(fit$splits) > 1L) table$split <- number
    table
  }, fit$splits, seq_along(fit$splits)))
}

#' @export
nuisance_table.default <- function(outcome, fit) { # nolint: object_name_linter.
  blocks <- unlist(lapply(fit$splits, function(split) {
    Map(function(block, number) {
      c(block, list(block = rep(number, length(block$subjects)), half = split$half[block$subjects]))
    }, split$blocks, seq_along(split$blocks))
  }), recursive = FALSE)
  stack <- function(name) drop(do.call(rbind, lapply(blocks, function(block) as.matrix(block[[name]]))))
  table <- data.frame(block = stack("block"), row = fit$subjects$rows[stack("subjects")])
  for (name in c("half", "ell", "m", "phi", "alpha_ell", "alpha_m")) table[[name]] <- stack(name)
  if (fit$control$pairs == "similar" || !is.null(fit$sets)) table$stratum <- stack("stratum")
  if (!is.null(fit$sets)) table$pair_weight <- stack("pair_weight")
  if (any(lengths(lapply(blocks, `[[`, "spread")) > 0L)) {
    table$spread <- unlist(lapply(blocks, function(block) block$spread %||% rep(1, length(block$subjects))))
  }
  if (any(rank_weights_of(fit) != "gehan")) {
    # With repeats, some splits may have kept Gehan's weights.
    gehan <- function(size) list(rank_weight = rep(1, size), rank_slope = numeric(size))
    blocks <- lapply(blocks, function(block) c(block, gehan(length(block$subjects))))
    table[rank_columns] <- lapply(rank_columns, stack)
  }
  if (!is.null(fit$grid %||% fit$subjects$lower)) table$y <- fit$subjects$y[stack("subjects")]
  table$entry <- fit$subjects$entry[stack("subjects")]
  if (length(fit$splits) > 1L) table$split <- rep(seq_along(fit$splits), each = nrow(table) / length(fit$splits))
  table
}
