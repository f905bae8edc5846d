# The first stage of a block: m, the mean exposure, and ell, the mean log time.

#' Means, for every subject of a cohort.
#' @param ell Numeric vector.
#' @param m Numeric matrix, with a column for each exposure column.
#' @param cell `NULL` for all pairs, or an integer vector of each subject's matching cell.
#' @param learned `NULL`, or a list of what the learners chose: a record for each base of the exposures, by name, and
#'   then for the outcome.
#' @noRd
new_means <- function(ell, m, cell = NULL, learned = NULL) list(ell = ell, m = m, cell = cell, learned = learned)

#' Each subject's matching cell, or `NULL` if all pairs are compared.
#' @param cohort A cohort.
#' @param ell Numeric vector.
#' @param m,exposure Numeric matrices: predictions, and what they predict.
#' @param control A settled `plaft_control`.
#' @noRd
cells_of <- function(cohort, ell, m, exposure, control) {
  if (control$pairs == "similar") {
    matching_cells(ell, m, exposure, cohort$design$weights, comparable_size(subtract_from(cohort$outcome, ell)))
  }
}

#' A block's means, from learners that saw only its training rows.
#' @param context A block's context.
#' @noRd
fit_means <- function(context) {
  learn_means(context$cohort, training(context$block), context$learners, context$control, context$block$label)
}

#' @param cohort A cohort.
#' @param train Integer vector of the subjects to learn from.
#' @param learners A `plaft_learners`.
#' @param control A settled `plaft_control`.
#' @param label String that names the block in errors.
#' @noRd
learn_means <- function(cohort, train, learners, control, label) {
  task <- means_task(cohort, train, learners$offset, label, control$threads)
  on.exit(rm(list = names(task$joint$memo), envir = task$joint$memo))
  joint <- task$joint
  parts <- cohort$exposure_parts
  everyone <- list(x = cohort$covariates, rows = cohort$rows)
  learn <- function(role, response, working) {
    if (ncol(task$x) == 0L) {
      return(function(new) rep(stats::weighted.mean(response$y, task$weights), nrow(new$x)))
    }
    train_learner(learners, role, c(task, response, working = working))
  }

  # The terms of the exposures and the outcome are searched together, when a learner first asks for its working model.
  delayedAssign("searched", search_jointly(task))

  exposures <- Map(function(base, name, k) {
    learn("exposure", c(base[c("y", "binary")], name = name), function() searched$exposures[[k]])
  }, joint$bases, colnames(parts$base), seq_along(joint$bases))
  base <- mapply(function(predict, base) base$origin + base$unit * predict(everyone), exposures, joint$bases)
  m <- unname(base[, parts$base_of, drop = FALSE] * (parts$multiplier %||% 1))

  # With the offset the learner fits f, and ell = slope * m + f shares the noise of m, which then cancels.
  slope <- numeric(ncol(m))
  if (joint$offset) {
    effect <- learn("slope", as_outcome(joint), function() searched$outcome)(list(x = rbind(0, diag(ncol(m)))))
    slope <- effect[-1L] - effect[1L]
  }
  left <- subtract_from(as_outcome(joint), drop(joint$exposure %*% slope))
  # A slope from another learner leaves another response than the one that was searched.
  f <- learn("outcome", left, function() {
    if (all(slope == searched$outcome$slopes)) searched$outcome else search_terms(task, list(left))[[1L]]
  })
  ell <- drop(centre_modified(m, cohort) %*% slope) + f(everyone)

  learned <- stats::setNames(lapply(c(exposures, f), attr, "record"), c(colnames(parts$base), ""))
  new_means(ell, m, cells_of(cohort, ell, base, parts$base, control), learned)
}

#' The training list that the exposure, outcome and slope learners share. Its `memo` is for users' learners.
#' @param cohort A cohort.
#' @param train Integer vector of subjects.
#' @param offset Logical, from the learner set.
#' @param label String that names the block in errors.
#' @param threads Integer.
#' @noRd
means_task <- function(cohort, train, offset, label, threads) {
  x <- cohort$covariates[train, , drop = FALSE]
  base <- cohort$exposure_parts$base
  joint <- c(take_outcome(cohort$outcome, train), list(
    bases = lapply(seq_len(ncol(base)), function(k) exposure_coding(base[train, k])),
    exposure = take_rows(centre_modified(cohort$exposure, cohort), train), covariates = x,
    offset = offset && ncol(x) > 0L, memo = new.env()
  ))
  c(new_task(cohort, train, x, label, threads, cohort$large_factors), list(joint = joint))
}
