# Fitting a fit's subjects again, with an effect for each level of a factor.

#' A cohort of the subjects who have a level.
#' @param fit A `plaft` fit.
#' @param model List from `unmodified_model()`.
#' @param covariates List from `covariates_again()`, or `NULL`.
#' @param group Factor, `NA` for the subjects to leave out.
#' @param name String.
#' @param afford Function from `memory_guard()`.
#' @noRd
subgroup_cohort <- function(fit, model, covariates, group, name, afford) {
  kept <- which(!is.na(group))
  take <- function(columns) lapply(columns, take_rows, rows = kept)
  cohort <- c(take(fit$subjects[setdiff(names(fit$subjects), c("size", "exposure"))]), size = fit$subjects$size)
  cohort$weights <- cohort$weights / mean(cohort$weights)
  cohort$cluster <- match(cohort$cluster, unique(cohort$cluster))
  if (nlevels(group) > 1L) {
    model$terms <- lapply(model$terms, c, stats::setNames(2L, name))
    model$is_modifier[name] <- TRUE
    model$columns[[name]] <- group
    model$variables[[name]] <- as.name(name)
    label <- utils::tail(make.unique(c(names(covariates$columns), name)), 1L)
    covariates$columns <- c(covariates$columns, stats::setNames(list(group), label))
    covariates$terms <- c(covariates$terms, list(stats::setNames(1L, label)))
  }
  exposure <- encode_exposures(model, take(model$columns), cohort$rows, cohort$status)
  adjustment <- suppressMessages(encode_covariates(covariates, take(covariates$columns), length(kept), afford))
  cohort$grid <- fit$grid
  cohort <- spread_cohort(with_columns(cohort, exposure, adjustment, fit$weighted, !is.null(fit$clusters)))
  cohort$doubts <- information_doubts(cohort, exposure$groups)
  cohort
}

#' The number of folds of a refit. An unadjusted fit has none, and takes the default of `plaft_dml()`.
#' @param fit A `plaft` fit.
#' @noRd
refit_folds <- function(fit) fit$folds %||% 3L

#' Another cohort, fitted as a fit was.
#' @param fit A `plaft` fit.
#' @param cohort List from `subgroup_cohort()`.
#' @param learners A `plaft_learners`.
#' @param control A `plaft_control`, or `NULL` for the fit's settings.
#' @noRd
refit_orthogonal <- function(fit, cohort, learners, control) {
  run <- function(control) {
    fits <- fit_orthogonal(
      cohort, learners, fit$correction %||% "leurgans", refit_folds(fit), length(fit$splits), fit$seed %||% 1L, control
    )
    raise(fits[[1L]])
  }
  if (!is.null(control)) {
    return(run(control))
  }
  # An unadjusted fit has no settings for what its subgroups add.
  settings <- if (!is.null(fit$learners)) fit$control
  weighted <- function(rank_weights) run(do.call(plaft_control, c(settings, list(rank_weights = rank_weights))))
  if (rank_weights_of(fit)[1L] == "gehan") {
    return(weighted("gehan"))
  }
  tryCatch(weighted(rank_weights_of(fit)[1L]), plaftdml_error_no_root = function(error) weighted("gehan"))
}
