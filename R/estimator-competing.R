# What the covariates say of the competing causes. The time ratio needs none of it, but a cumulative incidence does, and
# a fit keeps no covariates from which to learn it later.

# Fewer competing events than this in a fold's training rows teach a learner nothing.
least_competing <- 15

#' Each subject's predicted log time to a competing event at one exposure, from learners that did not see the subject.
#' `NULL` if there is nothing to learn.
#' @param cohort A cohort.
#' @param specification A specification.
#' @noRd
competing_location <- function(cohort, specification) {
  others <- competing_events(cohort$outcome)
  if (!supports(cohort$outcome, "curves") || ncol(cohort$covariates) == 0L || sum(others) < least_competing) {
    return(NULL)
  }
  blocks <- triangles_of(draw_splits(cohort, replace(specification, "repeats", 1L))[[1L]])
  if (min(vapply(blocks, function(block) sum(others[training(block)]), 1)) < least_competing) {
    return(NULL)
  }
  cohort$outcome <- with_event(cohort$outcome, others)
  control <- replace(specification$control, c("pairs", "spread"), list("all", FALSE))
  specification$control <- settle_control(complete_control(control, cohort, specification$learners), cohort)
  splits <- list(blocks)
  means <- first_stage(splits, block_runner(splits, cohort, specification), cohort, specification$learners)[[1L]]
  pooled <- out_of_fold(blocks, means)
  slope <- list_mean(lapply(means, `[[`, "slope"))
  pooled$ell - drop(centre_modified(pooled$m, cohort) %*% slope)
}
