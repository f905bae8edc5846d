# The first stage of a block: m, the mean exposure, and ell, the mean log time.

#' Means, for every subject of a cohort.
#' @param ell Numeric vector.
#' @param m Numeric matrix, with a column for each exposure column.
#' @param cell `NULL` for all pairs, or an integer vector of each subject's matching cell.
#' @param learned `NULL`, or a list of what the learners chose: a record for each base of the exposures, by name, and
#'   then for the outcome.
#' @param spread `NULL` if the error's spread is the same for all, or a numeric vector of each subject's, about 1.
#' @param slope `NULL`, or a numeric vector: the multiple of m that ell holds.
#' @param pair_weight `NULL`, or a numeric vector from `pair_weights()`.
#' @noRd
new_means <- function(ell, m, cell = NULL, learned = NULL, spread = NULL, slope = NULL, pair_weight = NULL) {
  list(ell = ell, m = m, cell = cell, learned = learned, spread = spread, slope = slope, pair_weight = pair_weight)
}

#' Each subject's matching cell, or `NULL` if all pairs are compared.
#' @param cohort A cohort.
#' @param ell Numeric vector.
#' @param m,exposure Numeric matrices: predictions, and what they predict.
#' @param control A settled `plaft_control`.
#' @param location Numeric vector of predicted log times, if `ell` only orders the subjects.
#' @noRd
cells_of <- function(cohort, ell, m, exposure, control, location = ell) {
  if (control$pairs == "all") {
    return(cohort$sets$number)
  }
  count <- cell_count(comparable_size(subtract_from(cohort$outcome, location)) / cohort_effect(cohort, m, ell))
  cut <- function(subjects, count) {
    matching_cells(ell[subjects], take_rows(m, subjects), exposure, cohort$design$weights[subjects], count)
  }
  if (is.null(cohort$sets)) cut(seq_along(ell), count) else cells_within(cohort$sets$number, length(ell) / count, cut)
}

#' A block's means, from learners that saw only its training rows.
#' @param context A block's context.
#' @noRd
fit_means <- function(context) {
  cohort <- context$cohort
  train <- training(context$block)
  means <- learn_means(cohort, train, context$learners, context$control, context$block$label, context$stacking)
  if (context$control$spread) with_spread(means, train, context) else means
}

#' @param cohort A cohort.
#' @param train Integer vector of the subjects to learn from.
#' @param learners A `plaft_learners`.
#' @param control A settled `plaft_control`.
#' @param label String that names the block in errors.
#' @param stacking `NULL`, or a list from `weigh_stacks()`.
#' @noRd
learn_means <- function(cohort, train, learners, control, label, stacking = NULL) {
  task <- means_task(cohort, train, learners$offset, label, control$threads)
  on.exit(forget(task))
  trained <- train_means(task, learners, stacking)
  parts <- cohort$exposure_parts
  everyone <- list(x = cohort$covariates, rows = cohort$rows)
  unscaled <- function(predict, base) base$origin + base$unit * predict(everyone)
  base <- mapply(unscaled, trained$exposures, task$joint$bases)
  fitted <- refit_within_sets(list(base = base, f = trained$outcome(everyone), slope = trained$slope), cohort, train)
  m <- exposure_columns(fitted$base, cohort)
  ell <- drop(centre_modified(m, cohort) %*% fitted$slope) + fitted$f
  cell <- cells_of(cohort, ell, fitted$base, parts$base, control)
  learned <- learned_records(trained, cohort)
  new_means(ell, m, cell, learned, slope = fitted$slope, pair_weight = pair_weights(cohort, cell))
}

#' What some learners say that they chose, as `new_means()` takes it.
#' @param trained List from `train_means()`.
#' @param cohort A cohort.
#' @noRd
learned_records <- function(trained, cohort) {
  records <- lapply(c(trained$exposures, trained$outcome), attr, "record")
  stats::setNames(records, c(colnames(cohort$exposure_parts$base), ""))
}

#' The exposure columns that some values of their bases make.
#' @param base Numeric matrix.
#' @param cohort A cohort.
#' @noRd
exposure_columns <- function(base, cohort) {
  parts <- cohort$exposure_parts
  unname(users_base(base, parts)[, parts$base_of, drop = FALSE] * (parts$multiplier %||% 1))
}

#' The predicting functions of the bases of the `exposures` and of the `outcome`, and the `slope` of the offset.
#' @param task List from `means_task()`.
#' @param learners A `plaft_learners`.
#' @param stacking `NULL`, or a list from `weigh_stacks()`.
#' @noRd
train_means <- function(task, learners, stacking) {
  joint <- task$joint
  last <- length(joint$bases) + 1L
  learn <- function(role, response, searched, k) {
    if (ncol(task$x) == 0L) {
      return(function(new) rep(stats::weighted.mean(response$y, task$weights), nrow(new$x)))
    }
    own <- list(working = function(patterns = NULL) searched(patterns)[[k]])
    if (role != "slope") own$stack_weights <- stacking[[k]]
    task$weights <- response$own_weights %||% task$weights
    train_learner(learners, role, c(task, response[names(response) != "own_weights"], own))
  }

  # The exposures and the outcome are searched together, when a learner first asks for its working model.
  searched <- searcher(task, c(joint$bases, list(c(as_outcome(joint), list(forced = joint$exposure)))), joint$offset)
  exposures <- Map(function(base, name, k) {
    learn("exposure", c(base[names(base) %in% c("y", "binary", "own_weights")], name = name), searched, k)
  }, unname(joint$bases), names(joint$bases), seq_along(joint$bases))

  # With the offset the learner fits f, and ell = slope * m + f shares the noise of m, which then cancels.
  slope <- numeric(ncol(joint$exposure))
  if (joint$offset) {
    effect <- learn("slope", as_outcome(joint), searched, last)(list(x = rbind(0, diag(length(slope)))))
    slope <- effect[-1L] - effect[1L]
  }
  left <- subtract_from(as_outcome(joint), drop(joint$exposure %*% slope))
  # A slope from another learner leaves another response than the one that was searched.
  again <- searcher(task, c(joint$bases, list(left)))
  fitting <- function(patterns) if (all(slope == searched()[[last]]$slopes)) searched(patterns) else again(patterns)
  list(exposures = exposures, slope = slope, outcome = learn("outcome", left, fitting, last))
}

#' Empties the `memo` that a block's learners shared.
#' @param task List from `means_task()`.
#' @noRd
forget <- function(task) rm(list = names(task$joint$memo), envir = task$joint$memo)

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
  coded <- function(k) replace(exposure_coding(base[train, k]), "own_weights", list(exposure_weights(cohort, train)))
  joint <- c(take_outcome(cohort$outcome, train), list(
    bases = lapply(stats::setNames(seq_len(ncol(base)), colnames(base)), coded),
    exposure = take_rows(centre_modified(cohort$exposure, cohort), train), covariates = x,
    offset = offset && ncol(x) > 0L, memo = new.env()
  ))
  c(new_task(cohort, train, x, label, threads, cohort$large_factors), list(rows = cohort$rows[train], joint = joint))
}

#' The weights of some rows in a mean of the exposure, if they are pieces of follow-up and so count by their length.
#' Otherwise `NULL`.
#' @param cohort A cohort.
#' @param rows Integer vector.
#' @noRd
exposure_weights <- function(cohort, rows) {
  if (!is.null(cohort$person_time)) (cohort$person_time * cohort$design$weights)[rows]
}
