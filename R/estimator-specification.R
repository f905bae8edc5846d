# A specification is all that a call asks for, apart from its data. A fit stores it, and a refit starts from it.

#' A specification. The defaults are what the subgroups of an unadjusted fit take.
#' @param control A `plaft_control`. Its `rank_weights` may go on to name weights to fall back on.
#' @param learners `NULL`, or a `plaft_learners`.
#' @param correction Character vector. Beside those of `plaft_dml()`, "true_y" takes phi from `cohort$true_y`.
#' @param folds Number of folds, or a vector of half-fold labels.
#' @param repeats,seed Integers.
#' @noRd
new_specification <- function(control, learners = NULL, correction = "leurgans", folds = 3L, repeats = 1L, seed = 1L) {
  list(
    control = check_class(control, "plaft_control", "plaft_control"), learners = with_current_code(learners),
    correction = correction, folds = folds, repeats = repeats, seed = seed
  )
}

#' Fills in the settings that the user left to the learner set, so that the control alone says what the equation is.
#' @param control A `plaft_control`.
#' @param cohort A cohort.
#' @param learners A `plaft_learners`, or `NULL`.
#' @noRd
complete_control <- function(control, cohort, learners = NULL) {
  control["censoring_floor"] <- list(control$censoring_floor %||% learners$censoring_floor)
  # With no covariates nothing is learned, and the fit is that of plaft_rank().
  own <- if (ncol(cohort$covariates) > 0L) learners
  if (control$variance == "auto") control$variance <- if (isTRUE(own$offset)) "corrected" else "hoeffding"
  control$pairs <- control$pairs %||% own$pairs %||% "all"
  if (isTRUE(control$spread) && !is.null(unlearned_sets(cohort))) {
    abort("not_applicable", "The error's spread cannot be learned with sets whose effects are not.",
      remedy = "Leave `spread` out of plaft_control()."
    )
  }
  # A set's effect would not cancel between residuals that were divided by different spreads.
  usual <- !is.null(own) && control$pairs == "similar" && is.null(unlearned_sets(cohort))
  control$spread <- ncol(cohort$covariates) > 0L && (control$spread %||% usual)
  control$rank_weights <- control$rank_weights %||% own$rank_weights %||% "gehan"
  if (control$rank_weights[1L] == "auto") check_supported(cohort$outcome, "auto", "`rank_weights = \"auto\"`")
  control
}

#' A settled control is complete, and has the settings that depend on the data or the machine. A settled specification
#' is one with such a control.
#' @param control A `plaft_control`.
#' @param cohort A cohort.
#' @noRd
settle_control <- function(control, cohort) {
  control <- complete_control(control, cohort)
  control$smoothing <- smoothing_matrix(control$smoothing, cohort)
  control$threads <- thread_count(control)
  control
}

#' @param control A `plaft_control`, or a list of its settings.
#' @noRd
thread_count <- function(control) control$threads %||% unname(parallelly::availableCores())

#' Gamma, as a matrix.
#' @param smoothing `NULL`, or the numeric vector or matrix that the user gave.
#' @param cohort A cohort.
#' @noRd
smoothing_matrix <- function(smoothing, cohort) {
  dimension <- ncol(cohort$exposure)
  if (is.null(smoothing)) {
    variance <- stats::cov.wt(centre_modified(cohort$exposure, cohort), cohort$design$weights)$cov
    size <- smoothing_size(cohort$outcome) / cohort_effect(cohort)
    # Small sets have few pairs, of which too few would lie within the smoothing to give the equation's slope.
    partners <- if (is.null(cohort$sets)) Inf else mean(tabulate(cohort$sets$number)[cohort$sets$number]) - 1
    return(chol2inv(chol(variance)) / min(size, size^(2 / 3) * max(partners, 1)))
  }
  fits <- if (is.matrix(smoothing)) nrow(smoothing) == dimension else length(smoothing) %in% c(1L, dimension)
  check_that(smoothing, fits, paste("of the size of the", counted(dimension, "exposure column")))
  if (is.matrix(smoothing)) unname(smoothing) + 0 else diag(as.double(smoothing), dimension)
}
