# How the estimator calls a learner, and checks what comes back.

#' The part of a learner's training list that does not depend on the role.
#' @param cohort List from `build_cohort()`.
#' @param train Integer vector of subjects.
#' @param x `NULL`, or a numeric matrix or `dgCMatrix` of their features.
#' @param label String that names the block in errors.
#' @param threads Integer.
#' @param factors `NULL`, or a character vector with the large factor of each column.
#' @noRd
new_task <- function(cohort, train, x, label, threads, factors = NULL) {
  list(
    x = x, weights = cohort$weights[train], cluster = cohort$cluster[train], threads = threads, label = label,
    factors = factors
  )
}

#' Trains the learner of a role. Returns its predicting function, wrapped so that a fault names its source.
#' @param learners A `plaft_learners`.
#' @param role String.
#' @param task List, the training data.
#' @noRd
train_learner <- function(learners, role, task) {
  learner <- learners[[role]]
  curves <- role %in% c("event", "censoring")
  if (curves && !any(task$status == 1)) {
    return(function(new) plaft_curves(max(task$y), 1))
  }
  if (!curves && is_constant(task$y)) {
    return(function(new) rep(task$y[1L], nrow(new$x)))
  }
  blame <- blamer(learner, role, task$label)
  guarded <- function(code) blaming(code, blame)
  task$role <- role
  if (role %in% c("exposure", "outcome")) task$working <- function() working_model(task)
  predict <- guarded(learner$fit(served(task, learner)))
  if (!is.function(predict)) blame("returned ", describe(predict), " and not a function")
  check <- if (curves) check_predicted_curves else check_predicted_means
  checked <- function(new) check(guarded(predict(served(new, learner))), nrow(new$x), blame)
  structure(checked, record = attr(predict, "record"))
}

#' Calls the `prepare` of a role's learner. Returns what ends its work, if that is a function.
#' @param learners A `plaft_learners`.
#' @param role String.
#' @param tasks List of lists from `means_task()`.
#' @param x Numeric matrix or `dgCMatrix`, the covariates of all subjects.
#' @noRd
prepare_learner <- function(learners, role, tasks, x) {
  learner <- learners[[role]]
  trains <- lapply(tasks, replace, "x", served(list(x = x), learner))
  finish <- blaming(learner$prepare(trains), blamer(learner, role, "its preparation"))
  if (is.function(finish)) finish
}

#' Some data with their `x` in a form that a learner takes.
#' @param data List.
#' @param learner A `plaft_learner`.
#' @noRd
served <- function(data, learner) if (isTRUE(learner$sparse)) data else replace(data, "x", list(as_dense(data$x)))

#' A function that raises the error for a learner's fault, from pieces of text.
#' @param learner A `plaft_learner`.
#' @param role,where Strings.
#' @noRd
blamer <- function(learner, role, where) {
  function(...) {
    abort("learner", "The ", role, " learner ", backtick(learner$name), " ", ..., " in ", where, ".",
      remedy = paste0("Correct it, or choose another with plaft_learners(", role, " = ). See ?plaft_learner.")
    )
  }
}

#' @param code Expression that calls a learner.
#' @param blame Function from `blamer()`.
#' @noRd
blaming <- function(code, blame) catching(code, function(error) blame("failed (", trimws(conditionMessage(error)), ")"))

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
  sizes <- c(nrow(predicted$survival), length(predicted$shift), length(predicted$power))
  if (!all(sizes %in% c(1L, size))) {
    blame("returned ", counted(setdiff(sizes, c(1L, size))[1L], "curve"), " for ", counted(size, "row"))
  }
  predicted
}
