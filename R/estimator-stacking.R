# The weights of stacks. A split's triangles hold out each row once, so their predictions give the weights for all its
# blocks, with no inner folds.

#' For each split, a list with the weights for each base of the exposures and then for the outcome. A learner that is no
#' stack has `NULL`.
#' @param splits List of splits, each a list of blocks.
#' @param for_each_block Function from `block_runner()`.
#' @param cohort A cohort.
#' @param learners A `plaft_learners`.
#' @noRd
weigh_stacks <- function(splits, for_each_block, cohort, learners) {
  if (!needs_stacking(cohort, learners)) {
    return(vector("list", length(splits)))
  }
  criterion_of <- function(...) if (!any(vapply(list(...), is.null, NA))) stack_criterion(list(...))
  alike <- identical(describe_learner(learners$exposure), describe_learner(learners$outcome))
  lapply(for_each_block("trials", try_stacks, lapply(splits, triangles_of)), function(trials) {
    criteria <- do.call(Map, c(criterion_of, trials))
    # The outcome most needs the learners that can follow what moves the exposures, however faint that is in itself.
    tried <- Filter(Negate(is.null), criteria)
    if (alike && length(tried) == length(criteria)) criteria[[length(criteria)]] <- do.call(Map, c(add_up, tried))
    lapply(criteria, function(criterion) if (!is.null(criterion)) best_weights(criterion))
  })
}

#' @param ... Numeric vectors or matrices.
#' @noRd
add_up <- function(...) Reduce(`+`, list(...))

#' @param cohort A cohort.
#' @param learners A `plaft_learners`.
#' @noRd
needs_stacking <- function(cohort, learners) {
  ncol(cohort$covariates) > 0L && (is_stack(learners$exposure) || is_stack(learners$outcome))
}

#' @param blocks List of blocks.
#' @noRd
triangles_of <- function(blocks) Filter(function(block) block$triangle, blocks)

#' A triangle's trial of each response's stack, or `NULL` for a response that has none.
#' @param context A block's context.
#' @noRd
try_stacks <- function(context) {
  cohort <- context$cohort
  learners <- context$learners
  task <- means_task(cohort, training(context$block), learners$offset, context$block$label, context$control$threads)
  on.exit(forget(task))
  roles <- c(rep("exposure", length(task$joint$bases)), "outcome")
  even <- lapply(learners[roles], function(learner) if (is_stack(learner)) proportions(rep(1, length(learner$members))))
  # A learner that is no stack has nothing to prove.
  for (role in roles[lengths(even) == 0L]) learners[[role]] <- idle_learner
  trained <- train_means(task, learners, even)

  # Each triangle predicts the same subjects, which shows how noisy a learner is.
  subjects <- core_search_rows(length(cohort$rows))
  bases <- Map(function(base, k) {
    y <- (cohort$exposure_parts$base[subjects, k] - base$origin) / base$unit
    list(y = y, weights = exposure_weights(cohort, subjects))
  }, task$joint$bases, seq_along(task$joint$bases))
  offset <- drop(take_rows(centre_modified(cohort$exposure, cohort), subjects) %*% trained$slope)
  new <- list(x = take_rows(cohort$covariates, subjects), rows = cohort$rows[subjects])
  held_out <- subjects %in% context$block$held_out
  trial <- function(response, predict) {
    members <- attr(predict, "members")
    response$weights <- response$weights %||% cohort$design$weights[subjects]
    if (length(members) > 1L) new_trial(response, member_predictions(members, new), held_out)
  }
  responses <- c(unname(bases), list(subtract_from(take_outcome(cohort$outcome, subjects), offset)))
  Map(trial, responses, c(trained$exposures, trained$outcome))
}

idle_learner <- list(name = "idle", sparse = TRUE, fit = function(train) function(new) numeric(nrow(new$x)))
