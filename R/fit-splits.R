# What is read from the splits that a fit keeps.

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

#' Whether a cross-fitted fit had nothing to adjust for. Its predictions are then only each fold's means, and a model
#' that took them for scores would fit their noise.
#' @param fit A `plaft` fit.
#' @noRd
has_only_fold_means <- function(fit) !is.null(fit$learners) && fit$covariates == 0L && is.null(fit$sets)

#' The mean over the splits of something that each gives.
#' @param fit A `plaft` fit.
#' @param of Function of a split.
#' @noRd
split_mean <- function(fit, of) list_mean(lapply(fit$splits, of))

#' A split's out-of-fold `ell` and `m`, with the effects of any sets.
#' @param split A split.
#' @noRd
subject_means <- function(split) Map(`+`, split$out_of_fold[c("ell", "m")], split$set_effects %||% 0)

#' A fit's outcome without the exposures' effect.
#' @param fit A `plaft` fit.
#' @noRd
clock_outcome <- function(fit) on_clock(fit_outcome(fit), as.vector(fit$subjects$exposure %*% fit$coefficients))

#' Each row's predicted log time, given its exposure and covariates.
#' @param fit A `plaft` fit.
#' @noRd
predicted_times <- function(fit) {
  as.vector(learned_functions(fit)$f + fit$subjects$exposure %*% fit$coefficients)
}

#' The weight of each row in a description of the subjects. Pieces of follow-up count by their length.
#' @param fit A `plaft` fit.
#' @noRd
row_weights <- function(fit) fit$subjects$weights * fit$splits[[1L]]$person_time %||% 1

#' A matrix with a row for each subject.
#' @param fit A `plaft` fit.
#' @param type String, as for `residuals()`.
#' @noRd
subject_residuals <- function(fit, type) {
  switch(type,
    log_time = {
      y <- clock_outcome(fit)$y
      split_mean(fit, function(split) {
        means <- subject_means(split)
        y - means$ell + unname(means$m %*% fit$coefficients)
      })
    },
    exposure = split_mean(fit, function(split) unname(fit$subjects$exposure - subject_means(split)$m)),
    influence = split_mean(fit, function(split) split$influence)
  )
}

#' @param fit A `plaft` fit.
#' @noRd
standard_errors <- function(fit) sqrt(diag(fit$vcov))

#' The share of each exposure's variance that its out-of-fold predictions explain.
#' @param fit A `plaft` fit.
#' @noRd
exposure_explained <- function(fit) {
  split_mean(fit, function(split) explained_share(fit$subjects$exposure, split$out_of_fold$m, row_weights(fit)))
}

#' Each subject's influence in standard errors, averaged over the splits.
#' @param fit A `plaft` fit.
#' @noRd
scaled_influence <- function(fit) {
  influence <- subject_residuals(fit, "influence")
  influence / by_column(standard_errors(fit), influence)
}

#' The share of scored subjects whose G is at its floor.
#' @param fit A `plaft` fit.
#' @noRd
floored_share <- function(fit) {
  uncensored <- unlist(lapply(fit$splits, function(split) lapply(split$blocks, `[[`, "uncensored")))
  if (length(uncensored) == 0L) NA_real_ else mean(uncensored <= fit$control$censoring_floor)
}

#' The residual log times, as an outcome.
#' @param fit A `plaft` fit.
#' @noRd
residual_outcome <- function(fit) subtract_from(clock_outcome(fit), learned_functions(fit)$f)

#' Each subject's spread of the error, or 1 for all.
#' @param fit A `plaft` fit.
#' @noRd
subject_spread <- function(fit) split_mean(fit, function(split) split$out_of_fold$spread %||% 1)

#' The residual log times on the scale on which they were compared, as an outcome.
#' @param fit A `plaft` fit.
#' @noRd
compared_residuals <- function(fit) divide_by(residual_outcome(fit), subject_spread(fit))

#' The estimate without the correction for the learners' errors, with the fit's own rank weights. `NULL` if it has none.
#' @param fit A `plaft` fit.
#' @noRd
uncorrected_estimate <- function(fit) if (!is.null(fit$pilot)) split_median(fit$splits, "uncorrected")
