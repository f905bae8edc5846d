# How the estimator calls a learner, and checks what comes back.

#' The part of a learner's training list that does not depend on the role.
#' @param cohort A cohort.
#' @param train Integer vector of subjects.
#' @param x Numeric matrix or `dgCMatrix` of their features.
#' @param label String that names the block in errors.
#' @param threads Integer.
#' @param factors `NULL`, or a character vector with the large factor of each column.
#' @noRd
new_task <- function(cohort, train, x, label, threads, factors = NULL) {
  design <- cohort$design
  list(
    x = x, weights = design$weights[train], cluster = design$cluster[train], threads = threads, label = label,
    factors = factors
  )
}

#' Trains the learner of a role, and returns its predicting function.
#' @param learners A `plaft_learners`.
#' @param role String.
#' @param task List, the training data.
#' @noRd
train_learner <- function(learners, role, task) {
  call_learner(learners[[role]], with_fitted_to(c(served(task, learners[[role]]), role = role)))
}

#' Training data whose `working` says which data it belongs to, so that a change to them shows.
#' @param task List, the training data.
#' @noRd
with_fitted_to <- function(task) {
  if (!is.null(task$working)) attr(task$working, "fitted_to") <- task[c("x", "y", "weights")]
  task
}

#' A learner's predicting function, wrapped so that a fault names its source.
#' @param learner A `plaft_learner`.
#' @param task List, the training data with their `role`.
#' @noRd
call_learner <- function(learner, task) {
  role <- task$role
  curves <- role %in% c("event", "censoring")
  if (curves && !any(task$status == 1)) {
    return(function(new) plaft_curves(max(task$y), 1))
  }
  if (!curves && is_constant(task$y)) {
    return(function(new) rep(task$y[1L], nrow(new$x)))
  }
  blame <- function(...) {
    abort("learner", "The ", role, " learner ", backtick(learner$name), " ", ..., " in ", task$label, ".",
      remedy = paste0("Correct it, or choose another with plaft_learners(", role, " = ). See ?plaft_learner.")
    )
  }
  # A stack's learner has been named already.
  guarded <- function(code) {
    catching(code, function(error) {
      if (inherits(error, "plaftdml_error_learner")) stop(error)
      blame("failed (", trimws(conditionMessage(error)), ")")
    })
  }
  predict <- guarded(learner$fit(task))
  if (!is.function(predict)) blame("returned ", describe(predict), " and not a function")
  check <- if (curves) check_predicted_curves else check_predicted_means
  checked <- function(new) check(guarded(predict(served(new, learner))), nrow(new$x), blame)
  structure(checked, record = attr(predict, "record"), members = attr(predict, "members"))
}

#' Some data with their `x` in a form that a learner takes.
#' @param data List.
#' @param learner A `plaft_learner`.
#' @noRd
served <- function(data, learner) if (isTRUE(learner$sparse)) data else replace(data, "x", list(as_dense(data$x)))

#' @param predicted Any object.
#' @param size Number of rows asked for.
#' @param blame Function that raises the error.
#' @noRd
check_predicted_means <- function(predicted, size, blame) {
  if (!(is.numeric(predicted) || is.logical(predicted)) || length(predicted) != size) {
    blame("returned ", describe(predicted), " for ", counted(size, "row"))
  }
  if (!all(is.finite(predicted))) blame("returned NA or Inf for ", counted(sum(!is.finite(predicted)), "row"))
  as.double(predicted)
}

#' @param predicted Any object.
#' @param size Number of rows asked for.
#' @param blame Function that raises the error.
#' @noRd
check_predicted_curves <- function(predicted, size, blame) {
  if (!inherits(predicted, "plaft_curves")) blame("returned ", describe(predicted), " and not plaft_curves()")
  # Curves that an earlier release made have none.
  predicted$scale <- predicted$scale %||% 1
  sizes <- c(nrow(predicted$survival), lengths(predicted[c("shift", "power", "scale")]))
  if (!all(sizes %in% c(1L, size))) {
    blame("returned ", counted(setdiff(sizes, c(1L, size))[1L], "curve"), " for ", counted(size, "row"))
  }
  predicted
}
