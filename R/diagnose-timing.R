# Does one time ratio fit early and late events?
#
# Any function of the residual is a valid rank weight. One that falls from 1 to 0 about the events' median gives an
# estimate from the early events, which differs from that of all of them only by chance if the model holds.

# The weight falls over this share of the interquartile range of the events' residuals. A step would have no slope.
timing_width <- 0.25

#' A list with the `test`, and a data frame of `estimates` from the `early` events and from `all`. `NULL` if the events
#' are too few to give an estimate.
#' @param fit A `plaft` fit from `plaft_dml()`.
#' @noRd
timing_test <- function(fit) {
  subjects <- fit$subjects
  events <- subject_residuals(fit, "log_time")[subjects$status == 1, 1L]
  width <- max(timing_width * stats::IQR(events), 1e-3)
  control <- list(smoothing = as.matrix(fit$smoothing), threads = 1L, simd = TRUE)
  split <- fit$splits[[1L]]
  blocks <- lapply(split$blocks, stored_rows, fit = fit, half = split$half)
  early <- lapply(blocks, function(rows) {
    weight <- stats::plogis((stats::median(events) - residuals_at(rows, split$estimate)$y) / width)
    c(rows, list(rank_weight = weight, rank_slope = -weight * (1 - weight) / width))
  })
  step <- function(blocks) core_step(blocks, control, split$estimate, length(subjects$y))
  steps <- tryCatch(list(early = step(early), all = step(blocks)), plaftdml_error_no_root = function(error) NULL)
  if (is.null(steps)) {
    return(NULL)
  }
  gap <- Map(`-`, steps$early, steps$all)
  difference <- list(coefficients = gap$estimate, vcov = design_variance(fit_design(fit), gap$influence), df = fit$df)
  estimates <- data.frame(term = names(fit$coefficients), early = steps$early$estimate, all = steps$all$estimate)
  list(test = wald_test(difference), estimates = estimates)
}

#' The pair rows of a block that a fit kept.
#' @param block A block's nuisances.
#' @param fit A `plaft` fit.
#' @param half Integer vector of each subject's half-fold.
#' @noRd
stored_rows <- function(block, fit, half) {
  cohort <- list(outcome = fit_outcome(fit), exposure = fit$subjects$exposure, design = fit_design(fit))
  at <- match(seq_along(half), block$subjects)
  first <- if (!block$triangle) sum(half[block$subjects] == half[block$subjects[1L]])
  pair_rows(cohort, block$subjects, new_means(block$ell[at], take_rows(block$m, at), block$stratum[at]), first)
}
