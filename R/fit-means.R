# The first stage of a block: m, the mean exposure, and ell, the mean log time.

#' `ell` and `m` for every subject, from learners that saw only the block's training rows.
#' @param block List from `split_blocks()`.
#' @param shared List with the `cohort` and the `learners`.
#' @param threads Integer.
#' @noRd
fit_means <- function(block, shared, threads) {
  predict_means(shared$cohort, training(block), shared$learners, block$label, threads)
}

#' @param cohort List from `build_cohort()`.
#' @param train Integer vector of the subjects to learn from.
#' @param learners A `plaft_learners`.
#' @param label String that names the block in errors.
#' @param threads Integer.
#' @noRd
predict_means <- function(cohort, train, learners, label, threads) {
  factors <- cohort$factors
  task <- new_task(cohort, train, cohort$covariates[train, , drop = FALSE], label, threads)
  base <- factors$base[train, , drop = FALSE]
  exposure <- centre_modified(cohort$exposure, cohort)[train, , drop = FALSE]
  # Fitted on first use: the paper's learners never ask for it.
  delayedAssign("working", fit_working_model(task, base, exposure, cohort$y[train], cohort$status[train]))
  everyone <- list(x = cohort$covariates)
  learn <- function(role, y, model, ...) {
    if (ncol(task$x) == 0L) {
      return(rep(stats::weighted.mean(y, task$weights), length(cohort$y)))
    }
    train_learner(learners, role, c(task, list(y = y, working = model, ...)))(everyone)
  }

  m <- vapply(seq_len(ncol(base)), function(k) {
    coding <- exposure_coding(base[, k])
    mean <- learn("exposure", coding$values, function() working$exposures[[k]], binary = coding$binary)
    coding$origin + coding$unit * mean
  }, cohort$y)
  m <- m[, factors$base_of, drop = FALSE] * (factors$multiplier %||% 1)

  # With the offset the learner fits f, and ell = slope * m + f shares the noise of m, which then cancels.
  offset <- learners$offset && ncol(task$x) > 0L
  slope <- if (offset) working$slope else numeric(ncol(m))
  model <- function() working$outcome(given_exposure = offset)
  f <- learn("outcome", cohort$y[train] - drop(exposure %*% slope), model, status = cohort$status[train])
  list(ell = drop(centre_modified(m, cohort) %*% slope) + f, m = unname(m))
}

#' An exposure as learners see it: `values` of 0 and 1 if it has two, and otherwise as it is.
#' @param exposure Numeric vector.
#' @noRd
exposure_coding <- function(exposure) {
  binary <- is_binary(exposure)
  origin <- if (binary) min(exposure) else 0
  unit <- if (binary) max(exposure) - origin else 1
  list(values = (exposure - origin) / unit, origin = origin, unit = unit, binary = binary)
}
