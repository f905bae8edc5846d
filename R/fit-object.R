# The fit: plain R data. A change to what it holds needs a new format version, and a migration in `read_fit()`.

fit_format_version <- 2L

#' @param cohort List from `build_cohort()`.
#' @param splits List of solutions, each with its `estimate`, `covariance`, `influence` and `out_of_fold` predictions.
#' @param control A settled `plaft_control`.
#' @param settings List with the `learners`, `correction`, `folds` and `seed` of a cross-fitted estimate.
#' @noRd
new_fit <- function(cohort, splits, control, settings = list()) {
  names <- colnames(cohort$exposure)
  pooled <- pool_splits(splits)
  kept <- c("rows", "size", "y", "recorded", "entry", "entered", "status", "exposure", "weights", "cluster")
  fit <- c(
    list(
      format_version = fit_format_version,
      coefficients = stats::setNames(pooled$estimate, names),
      vcov = matrix(pooled$covariance, length(names), dimnames = list(names, names)),
      df = (cohort$notes$clusters %||% Inf) - 1,
      pilot = if (length(settings) > 0L) stats::setNames(split_median(splits, "pilot"), names),
      smoothing = drop(control$smoothing),
      control = unclass(control)[c("censoring_floor", "tau", "variance", "riesz_rows", "pairs")],
      subjects = cohort[intersect(kept, names(cohort))],
      learned = learned_table(splits), splits = lapply(splits, function(split) split[names(split) != "learned"])
    ),
    settings,
    cohort$notes
  )
  fit$doubts <- cohort$doubts
  fit$doubts <- c(fit$doubts, find_doubts(fit))
  structure(fit, class = "plaft")
}

#' The fit as the user gets it: with the call, and a warning for each doubt.
#' @param fit A `plaft` fit.
#' @param call Call.
#' @param formula Formula.
#' @param data Data frame or `NULL`.
#' @noRd
hand_over <- function(fit, call, formula, data) {
  raise_doubts(fit$doubts)
  attach_call(fit, call, formula, data)
}

#' @param doubts Named character vector.
#' @noRd
raise_doubts <- function(doubts) for (k in seq_along(doubts)) warn(names(doubts)[k], doubts[[k]])

#' A stored fit in today's format. Format 1 took all pairs, Gehan's weights and exact times. It has no `checksums` of
#' its data, no record of what was `learned`, and no description of its exposure terms or their `inputs`.
#' @param fit Any object.
#' @noRd
read_fit <- function(fit) {
  check_format(check_class(fit, "plaft", "plaft_dml"), fit_format_version, "fit")
  if (fit$format_version == 1L) {
    fit[c("format_version", "checksums", "is_modifier", "learned", "grid")] <- list(2L, list(), logical(), NULL, NULL)
    fit$control$pairs <- "all"
    fit$splits <- lapply(fit$splits, c, rank_weights = "gehan")
  }
  fit$kinds <- fit$kinds %||% rep("ratio", length(fit$coefficients))
  fit
}

#' A matrix with a row for each split.
#' @param splits List of solutions.
#' @param name String, an element of each.
#' @noRd
across_splits <- function(splits, name) do.call(rbind, lapply(splits, function(split) as.vector(split[[name]])))

#' @param splits List of solutions.
#' @param name String, an element of each.
#' @noRd
split_median <- function(splits, name) apply(across_splits(splits, name), 2L, stats::median)

#' The median `estimate`, and a `covariance` whose diagonal is median(SE^2 + (estimate - median)^2).
#'
#' Medians taken entry by entry need not make a covariance matrix, so the correlations are those of the mean.
#' @param splits List of solutions.
#' @noRd
pool_splits <- function(splits) {
  if (length(splits) == 1L) {
    return(splits[[1L]])
  }
  estimate <- split_median(splits, "estimate")
  widened <- lapply(splits, function(split) split$covariance + tcrossprod(split$estimate - estimate))
  error <- sqrt(apply(do.call(rbind, lapply(widened, diag)), 2L, stats::median))
  list(estimate = estimate, covariance = stats::cov2cor(Reduce(`+`, widened)) * tcrossprod(error))
}

#' The rank weights that each split took.
#' @param fit A `plaft` fit.
#' @noRd
rank_weights_of <- function(fit) vapply(fit$splits, `[[`, "", "rank_weights")

#' Whether a fit adjusts for nothing.
#' @param fit A `plaft` fit.
#' @noRd
has_constant_predictions <- function(fit) {
  given <- fit$splits[[1L]]$out_of_fold
  is_constant(given$ell) && all(apply(given$m, 2L, is_constant))
}

#' The mean over the splits of something that each gives.
#' @param fit A `plaft` fit.
#' @param of Function of a split.
#' @noRd
split_mean <- function(fit, of) Reduce(`+`, lapply(fit$splits, of)) / length(fit$splits)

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
#' * `stratum`, with similar pairs: only rows in the same stratum of a block are paired.
#' * `rank_weight` and `rank_slope`, unless the weights are Gehan's: an event's weight, and its derivative in the
#'   residual.
#' * `y`, if times are on a grid: the log time once it was spread over its cell.
#' * `entry`, with delayed entry: the log time of entry.
#' * `split`, only if `repeats` is above 1.
#'
#' With d exposure columns, `m` and `alpha_ell` are matrices of d columns. `alpha_m` has d^2, and column d(k - 1) + l
#' multiplies the residual of exposure l in equation k.
#' @examples
#' fit <- plaft_dml(Surv(time, status) ~ sex | age + ph.ecog, survival::lung, folds = 2, seed = 1)
#' head(plaft_nuisance(fit))
#' @export
plaft_nuisance <- function(fit) {
  fit <- read_fit(fit)
  check_that(fit, !is.null(fit$learners), "made by plaft_dml()")
  blocks <- unlist(lapply(fit$splits, function(split) {
    Map(function(block, number) {
      c(block, list(block = rep(number, length(block$subjects)), half = split$half[block$subjects]))
    }, split$blocks, seq_along(split$blocks))
  }), recursive = FALSE)
  stack <- function(name) drop(do.call(rbind, lapply(blocks, function(block) as.matrix(block[[name]]))))
  table <- data.frame(block = stack("block"), row = fit$subjects$rows[stack("subjects")])
  for (name in c("half", "ell", "m", "phi", "alpha_ell", "alpha_m")) table[[name]] <- stack(name)
  if (fit$control$pairs == "similar") table$stratum <- stack("stratum")
  if (any(rank_weights_of(fit) != "gehan")) {
    # With repeats, some splits may have kept Gehan's weights.
    gehan <- function(size) list(rank_weight = rep(1, size), rank_slope = numeric(size))
    blocks <- lapply(blocks, function(block) c(block, gehan(length(block$subjects))))
    table[rank_columns] <- lapply(rank_columns, stack)
  }
  if (!is.null(fit$grid)) table$y <- fit$subjects$y[stack("subjects")]
  table$entry <- fit$subjects$entry[stack("subjects")]
  if (length(fit$splits) > 1L) table$split <- rep(seq_along(fit$splits), each = nrow(table) / length(fit$splits))
  table
}
