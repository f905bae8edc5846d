# Fitting a fit's subjects again, with an effect for each level of a factor.

#' A cohort of the subjects who have a level.
#' @param fit A `plaft` fit.
#' @param model List from `unmodified_model()`.
#' @param covariates List from `covariates_again()`, or `NULL`.
#' @param group Factor, `NA` for the subjects to leave out.
#' @param name String.
#' @param check_memory Function from `memory_guard()`.
#' @param learners A `plaft_learners`.
#' @noRd
subgroup_cohort <- function(fit, model, covariates, group, name, check_memory, learners) {
  kept <- which(!is.na(group))
  take <- function(columns) lapply(columns, take_rows, rows = kept)
  subjects <- new_subjects(
    fit$subjects$rows[kept], fit$subjects$size, take_outcome(fit_outcome(fit), kept),
    take_design(fit_design(fit), kept), fit$subjects$entered[kept], fit$subjects$recorded[kept], fit$grid
  )
  strata <- if (!is.null(fit$sets)) stats::setNames(list(fit$sets$number), toString(fit$sets$by))
  # A factor that made sets is a covariate no more, though it may be written in numbers.
  absorbed <- if (isFALSE(fit$sets$learned)) fit$sets$by
  covariates$terms <- Filter(function(term) length(term) > 1L || !names(term) %in% absorbed, covariates$terms)
  if (nlevels(group) > 1L) {
    model$terms <- lapply(model$terms, c, stats::setNames(2L, name))
    model$is_modifier[name] <- TRUE
    model$columns[[name]] <- group
    model$variables[[name]] <- as.name(name)
    label <- utils::tail(make.unique(c(names(covariates$columns), name)), 1L)
    covariates$columns <- c(covariates$columns, stats::setNames(list(group), label))
    covariates$terms <- c(covariates$terms, list(stats::setNames(1L, label)))
  }
  check_size <- function(exposures) check_memory(length(kept), exposures)
  exposure <- encode_exposures(model, take(model$columns), subjects$rows, subjects$outcome$status, list(), check_size,
    needs_own_levels(learners)
  )
  check_width <- function(...) check_memory(length(kept), ncol(exposure$values), ...)
  terms <- replace(as.list(covariates), c("columns", "strata"), list(take(covariates$columns), take(strata)))
  all_pairs <- fit$control$pairs == "all"
  adjustment <- suppressMessages(encode_adjustment(terms, subjects, exposure$values, all_pairs, check_width))
  new_cohort(subjects, exposure, adjustment, warnings = information_warnings(subjects, exposure))
}

#' A fit's specification, to run again. It keeps the rank weights that the fit took, or Gehan's if those find no root.
#' @param fit A `plaft` fit.
#' @param learners `NULL`, or a `plaft_learners` to use in place of the fit's.
#' @param control `NULL`, or a `plaft_control`. Those of its settings that the user gave replace the fit's.
#' @param caller Environment.
#' @noRd
refit_specification <- function(fit, learners, control, caller) {
  stored <- fit$specification
  learners <- learners %||% if (is.null(stored$learners)) plaft_learners() else restore_learners(fit, caller)
  settings <- replace(stored$control, "rank_weights", list(union(rank_weights_of(fit)[1L], "gehan")))
  if (!is.null(control)) {
    given <- changed_settings(check_class(control, "plaft_control", "plaft_control"))
    settings[given] <- control[given]
    mention_unused(control, c("resolution", "rounding"), "in a refit, which keeps the fit's grid")
  }
  stored[c("learners", "control")] <- list(
    check_class(learners, "plaft_learners", "plaft_learners"), structure(settings, class = "plaft_control")
  )
  do.call(new_specification, stored)
}

#' A fit's smoothing for each level of a factor, with none between the levels.
#' @param fit A `plaft` fit.
#' @param columns Character vector: for each column of the refit, the exposure column that it is a level of.
#' @noRd
smoothing_by_level <- function(fit, columns) {
  smoothing <- as.matrix(fit$smoothing)
  at <- match(columns, names(fit$coefficients))
  level <- stats::ave(seq_along(columns), columns, FUN = seq_along)
  # A fit of `x:group` has no column for `x` alone.
  if (anyNA(at)) mean(diag(smoothing)) else smoothing[at, at, drop = FALSE] * outer(level, level, `==`)
}
