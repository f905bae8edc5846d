# The solver behind `plaft_dml()` and `plaft_rank()`: the root of an equation, and its variance.

solver_tuning <- list(
  # Rank weights have settled on a step of this many standard errors. Longer ones than `stride` are cut to that.
  tolerance = 0.002, stride = 3,
  # The weights jump as residuals change places, so after `full_steps` the steps shorten, which ends any cycle.
  full_steps = 4L, most_steps = 15L,
  # A search that still asks for a step of this many standard errors has found no root.
  unsettled = 0.5
)

#' A solution of the equation.
#' @param estimate,covariance Numeric vector and matrix.
#' @param influence Numeric matrix, with a row for each subject.
#' @param rounding `NULL`, or a numeric vector from `rounding_shift()`.
#' @param several_roots Logical.
#' @param rank_weights String, their name.
#' @param ranks List with, for each block, any `rank_weight` and `rank_slope` that its subjects had at the root.
#' @param intervals `NULL`, or a list of what a completion adds: the `completed` log times, the share that is
#'   `hidden`, and for each coefficient the standard deviation that the law's `shape` leaves open.
#' @noRd
new_solution <- function(estimate, covariance, influence, rounding, several_roots, rank_weights, ranks,
                         intervals = NULL) {
  c(intervals, list(
    estimate = estimate, covariance = covariance, influence = influence, rounding = rounding,
    several_roots = several_roots, rank_weights = rank_weights, ranks = ranks
  ))
}

#' The solution of the equation over some blocks.
#' @param rows List of pair rows, one for each block.
#' @param weighers List of their functions from `rank_weigher()`. Gehan's weights need none.
#' @param start `NULL`, or a numeric vector. Other weights need an estimate with Gehan's.
#' @param cohort A cohort.
#' @param control A settled `plaft_control`.
#' @param noise `NULL`, or a matrix from `noise_share()` by which to widen the influences.
#' @param completion `NULL`, or the completion that gave the rows their times.
#' @noRd
solve_equation <- function(rows, weighers, start, cohort, control, noise = NULL, completion = NULL) {
  averaged <- lapply(rows, averaged_rows, completion)
  if (control$rank_weights != "gehan") {
    settled <- settled_estimate(averaged, weighers, start, cohort, control) %||% abort("no_root",
      "The equation with ", rank_weight_names[[control$rank_weights]], " weights has no root near Gehan's.",
      remedy = "Use `rank_weights = \"gehan\"` in plaft_control()."
    )
    rows <- with_rank_weights(rows, weighers, settled)
    averaged <- if (is.null(completion)) rows else with_rank_weights(averaged, weighers, settled)
  }
  root <- with_set_influence(core_solve(averaged, control, start, length(cohort$rows)), cohort)
  of_law <- completion_errors(averaged, root$estimate, completion, control)
  influence <- root$influence + of_law$influence %||% 0
  if (!is.null(noise)) influence <- influence %*% t(diag(nrow(noise)) + noise)
  rounding <- rounding_shift(rows, root$estimate, cohort, control, completion)
  covariance <- design_variance(cohort$design, influence) + tcrossprod(cbind(0 * root$estimate, rounding, of_law$doubt))
  several_roots <- has_several_roots(cohort$outcome, rows, root$estimate, covariance, control)
  intervals <- if (!is.null(completion)) {
    list(completed = completion$outcome$y, hidden = completion$hidden, shape = sqrt(rowSums(of_law$doubt^2)))
  }
  ranks <- lapply(rows, function(own) lapply(own[intersect(rank_columns, names(own))], `[`, order(own$order)))
  new_solution(root$estimate, covariance, influence, rounding, several_roots, control$rank_weights, ranks, intervals)
}

#' The estimate at which the rank weights settle, or `NULL` if they do not. They are made anew after each of the core's
#' Newton steps.
#' @param rows,weighers,start,cohort,control As for `solve_equation()`.
#' @noRd
settled_estimate <- function(rows, weighers, start, cohort, control) {
  beta <- start
  for (step in seq_len(solver_tuning$most_steps)) {
    moved <- core_step(with_rank_weights(rows, weighers, beta), control, beta, length(cohort$rows))
    size <- max(abs(moved$estimate - beta) / sqrt(diag(design_variance(cohort$design, moved$influence))))
    share <- min(1, solver_tuning$stride / size) / max(1, step - solver_tuning$full_steps)
    beta <- beta + share * (moved$estimate - beta)
    if (!isTRUE(size > solver_tuning$tolerance)) break
  }
  if (isTRUE(size < solver_tuning$unsettled)) beta
}

#' The rows of some blocks with their rank weights at an estimate.
#' @param rows,weighers As for `solve_equation()`.
#' @param beta Numeric vector.
#' @noRd
with_rank_weights <- function(rows, weighers, beta) {
  Map(function(own, weigher) c(own, weigher(own, beta)), rows, weighers)
}

#' How far the estimate moves with one standard deviation of the doubt about how times were rounded. `NULL` if there is
#' no doubt.
#' @param rows List of the pair rows that were solved.
#' @param estimate Numeric vector.
#' @param cohort A cohort.
#' @param control A settled `plaft_control`.
#' @param completion `NULL`, or a completion.
#' @noRd
rounding_shift <- function(rows, estimate, cohort, control, completion) {
  if (!isTRUE(cohort$grid$doubt > 0)) {
    return(NULL)
  }
  other <- replace(cohort, "outcome", list(spread_outcome(cohort, cohort$grid$reach + cohort$grid$doubt)))
  step <- function(outcome) {
    moved <- lapply(rows, function(own) {
      # The weights are held as they are.
      if (!is.null(own$rank_slope)) own$rank_slope <- 0 * own$rank_slope
      with_outcome(own, outcome)
    })
    core_step(moved, control, estimate, length(cohort$rows))$estimate
  }
  step(completed(other, place_times(other, completion$model))$outcome) -
    if (is.null(completion)) estimate else step(cohort$outcome)
}

#' A split's result, as a fit keeps it. Without cross-fitting there is one, with a solution and its means alone.
#' @param solution A solution.
#' @param out_of_fold Means.
#' @param cohort A cohort.
#' @param pilot,uncorrected `NULL`, or numeric vectors: the estimate without the correction, with Gehan's weights and
#'   with the solution's own.
#' @param half `NULL`, or an integer vector of each subject's half-fold.
#' @param nuisances `NULL`, or a list of each block's.
#' @param noise,corrected `NULL` or a matrix from `noise_share()`, and whether the influences were widened by it.
#' @param learned `NULL`, or a list of what each block's learners chose.
#' @noRd
new_split <- function(solution, out_of_fold, cohort, pilot = NULL, uncorrected = NULL, half = NULL, nuisances = NULL,
                      noise = NULL, corrected = FALSE, learned = NULL) {
  c(solution[names(solution) != "ranks"], list(
    out_of_fold = Filter(Negate(is.null), out_of_fold[c("ell", "m", "spread")]), pilot = pilot,
    uncorrected = uncorrected, half = half, blocks = if (!is.null(nuisances)) Map(c, nuisances, solution$ranks),
    noise = noise, corrected = corrected, learned = learned,
    set_effects = set_effects(out_of_fold, solution$estimate, cohort)
  ))
}
