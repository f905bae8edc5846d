# Algorithm 1 of the paper. Each step runs for every split at once, so that all their blocks can run side by side.

#' As `cross_fit()`, by the estimator that suits an outcome.
#' @param outcome An outcome, the cohort's.
#' @param cohort,specification As for `cross_fit()`.
#' @noRd
fit_splits <- function(outcome, cohort, specification) UseMethod("fit_splits")

#' @export
fit_splits.default <- function(outcome, cohort, specification) cross_fit(cohort, specification)

#' For each split, a list with each correction's result, or its error. The corrections share their nuisance fits.
#' @param cohort A cohort.
#' @param specification A settled specification.
#' @noRd
cross_fit <- function(cohort, specification) {
  splits <- draw_splits(cohort, specification)
  for_each_block <- block_runner(splits, cohort, specification)
  given <- list(cohort = cohort, specification = specification)

  # In each block, fit ell and m. Solve the unaugmented equation for the pilot.
  means <- first_stage(splits, for_each_block, cohort, specification$learners)
  pilots <- Map(solve_pilot, splits, means, MoreArgs = given)

  # In each block, fit G and S, and so phi, and regress the pseudo-outcomes. Solve the orthogonal equation.
  second_stage <- function(splits, means, pilots) {
    sent <- lapply(pilots, function(pilot) list(replace(pilot, "completion", list(pilot$completion["outcome"]))))
    corrections <- for_each_block("corrections", fit_corrections, splits, means = means, pilot = sent)
    Map(solve_corrections, splits, means, pilots, corrections, MoreArgs = given)
  }
  results <- second_stage(splits, means, pilots)

  # A correction that found no root may try other rank weights, and the rest keep theirs.
  rootless <- Map(can_fall_back, results, pilots)
  for (k in which(vapply(rootless, any, NA))) {
    again <- second_stage(splits[k], means[k], list(fall_back(pilots[[k]])))[[1L]]
    results[[k]][rootless[[k]]] <- again[rootless[[k]]]
  }
  results
}

#' For each split, the list of its blocks' means.
#' @param splits,for_each_block,cohort,learners As for `weigh_stacks()`.
#' @param run Function of a block's context.
#' @noRd
first_stage <- function(splits, for_each_block, cohort, learners, run = fit_means) {
  stacking <- weigh_stacks(splits, for_each_block, cohort, learners)
  for_each_block("means", run, splits, stacking = lapply(stacking, list))
}

#' A function that runs a stage in every block of some splits, and gives a list of results for each split. It takes the
#' stage's name, its function and the splits. Any further named lists hold, for each split, a part of each block's
#' context, or one for all.
#' @param splits List of splits, each a list of blocks.
#' @param cohort A cohort.
#' @param specification A settled specification.
#' @param stages Number of stages that will be run in every block.
#' @noRd
block_runner <- function(splits, cohort, specification, stages = 2L) {
  trials <- needs_stacking(cohort, specification$learners) * sum(lengths(lapply(splits, triangles_of)))
  progress <- progressr::progressor(steps = trials + stages * sum(lengths(splits)), envir = parent.frame())
  shared <- list(cohort = cohort, specification = specification)
  code <- learner_functions(specification$learners)
  function(stage, run, splits, ...) {
    task_of <- function(block, ...) {
      list(label = block$label, seed = block$seeds[[stage]], run = run, block = block, ...)
    }
    tasks <- do.call(c, Map(function(...) Map(task_of, ...), splits, ...))
    doing <- c(trials = "weights of the stack", means = "exposure and outcome", corrections = "corrections")[[stage]]
    report <- function(task, result) progress(paste0(doing, ", ", task$label))
    results <- map_tasks(tasks, run_stage, shared, specification$control$threads, report, code)
    unname(split(results, rep(seq_along(splits), lengths(splits))))
  }
}

#' @param task List with a stage's function to `run`, a `block`, and perhaps its `means`, `pilot` and `stacking`.
#' @param shared List with the `cohort` and the `specification`.
#' @param threads Integer.
#' @noRd
run_stage <- function(task, shared, threads) {
  shared$specification$control$threads <- threads
  task$run(new_context(task$block, shared$cohort, shared$specification, task$means, task$pilot, task$stacking))
}
