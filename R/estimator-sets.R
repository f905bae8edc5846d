# What the estimator does differently when subjects are compared within sets.

# The regression within sets takes at most this many covariate columns, and none that is nonzero in a smaller share.
within_tuning <- list(columns = 200L, nonzero = 0.05)

#' Each subject's matching cell: their set, or a part of it if similar pairs are asked for and the set is large.
#' @param number Integer vector of each subject's set.
#' @param cell_size Number of subjects that a cell should hold, or `Inf`.
#' @param cut Function of some subjects and a number of cells, which gives each subject's cell.
#' @noRd
cells_within <- function(number, cell_size, cut) {
  part <- rep(1L, length(number))
  large <- which((tabulate(number) >= 2 * cell_size)[number])
  for (subjects in split(large, number[large])) part[subjects] <- cut(subjects, length(subjects) / cell_size)
  cross_groups(number, part)
}

#' The factor by which each subject's weight is multiplied in a pair, or `NULL` without sets. A cell then counts by its
#' weight, as in van Elteren's test, and not by the square of that.
#' @param cohort A cohort.
#' @param cell Integer vector.
#' @noRd
pair_weights <- function(cohort, cell) {
  if (!is.null(cohort$sets)) {
    total <- group_totals(cohort$design$weights, cell)
    sqrt(mean(total) / total)
  }
}

#' The core's estimate and influences, with those of a set's subjects adding up to the set's own part.
#'
#' The core counts each pair for both its subjects, which doubles the total of a set. Taking half of that away leaves
#' residuals about a set's mean, which lose one degree of freedom unless the set is summed as part of one cluster.
#' @param root List with the `influence`.
#' @param cohort A cohort, or a list with its `sets`, `design`, `exposure` and `outcome`.
#' @noRd
with_set_influence <- function(root, cohort) {
  number <- cohort$sets$number
  if (is.null(number)) {
    return(root)
  }
  design <- cohort$design
  clusters <- group_totals(as.double(!duplicated(cross_groups(number, design$cluster))), number)
  size <- pmax(clusters, tabulate(number)[number] / cohort_effect(cohort))
  share <- design$weights / group_totals(design$weights, number)
  own <- root$influence - share * group_totals(root$influence, number) / 2
  replace(root, "influence", list(own * ifelse(clusters > 1, sqrt(size / pmax(size - 1, 1)), 1)))
}

#' How many rows of a cohort are worth one independent subject, for the slope of one thing on another.
#' @param cohort As for `with_set_influence()`.
#' @param first,second Numeric vectors or matrices.
#' @noRd
cohort_effect <- function(cohort, first = cohort$exposure, second = cohort$outcome$y) {
  number <- cohort$sets$number
  design_effect(cohort$design, within_groups(first, number), within_groups(second, number))
}

#' Predictions that hold within sets. The learners know nothing of the sets' effects, so they lay to a covariate
#' whatever goes with it between sets. A ridge regression of their residuals within the training sets takes that back.
#' @param fitted List with the predicted `base` of the exposures, `f`, and the `slope`.
#' @param cohort A cohort.
#' @param train Integer vector of subjects.
#' @noRd
refit_within_sets <- function(fitted, cohort, train) {
  number <- unlearned_sets(cohort)[train]
  if (is.null(number) || ncol(cohort$covariates) == 0L) {
    return(fitted)
  }
  weights <- cohort$design$weights[train]
  within <- function(values) sqrt(weights) * within_groups(values, number, weights)
  nonzero <- Matrix::colMeans(cohort$covariates != 0)
  columns <- utils::head(order(-nonzero), min(within_tuning$columns, sum(nonzero >= within_tuning$nonzero)))
  x <- standard_columns(cbind(fitted$base, fitted$f, as_dense(cohort$covariates[, columns, drop = FALSE])))$values
  # What is learned within sets says nothing of the differences between them, which matching can make far larger.
  x <- within_groups(x, cohort$sets$number)
  ridge <- ridge_solver(within(take_rows(x, train)), length(train) - length(unique(number)))
  left <- within(take_rows(cohort$exposure_parts$base - fitted$base, train))
  fitted$base <- fitted$base + x %*% apply(left, 2L, ridge)

  exposure <- take_rows(centre_modified(cohort$exposure, cohort), train)
  m <- take_rows(centre_modified(exposure_columns(fitted$base, cohort), cohort), train)
  residual <- within(working_residuals(take_outcome(cohort$outcome, train), fitted$f[train] + exposure %*% fitted$slope,
    weights
  ))
  step <- stats::lm.fit(within(exposure - m), residual)$coefficients
  step <- unname(replace(step, is.na(step), 0))
  fitted$slope <- fitted$slope + step
  fitted$f <- fitted$f + drop(x %*% ridge(residual - within(exposure) %*% step))
  fitted
}

#' Residuals of log time that censoring leaves centred: the scores of the learners' likelihood, over its curvature.
#' @param outcome An outcome.
#' @param predicted,weights Numeric vectors.
#' @noRd
working_residuals <- function(outcome, predicted, weights) {
  likelihood <- core_likelihood(c(outcome, list(weights = weights)), predicted, level = TRUE)
  likelihood$score / weights * sum(weights) / sum(likelihood$curvature)
}

#' What the sets add to out-of-fold means, as `ell` and `m`, or `NULL`. The estimate needs none of this, but residuals
#' and adjusted survival do.
#' @param means Means.
#' @param estimate Numeric vector.
#' @param cohort A cohort.
#' @noRd
set_effects <- function(means, estimate, cohort) {
  number <- cohort$sets$number
  if (is.null(number) || (cohort$sets$learned && ncol(cohort$covariates) > 0L)) {
    return(NULL)
  }
  weights <- cohort$design$weights
  left <- unname(cohort$exposure - means$m)
  m <- group_means(left, number, weights)
  residuals <- working_residuals(cohort$outcome, means$ell + drop(left %*% estimate), weights)
  list(ell = drop(m %*% estimate) + effects_from_others(residuals, number), m = m)
}
