# The unaugmented equation on predictions that are given, with no cross-fitting.

#' Its result, as from `new_split()`.
#' @param outcome An outcome, the cohort's.
#' @param cohort A cohort.
#' @param ell Numeric vector.
#' @param m Numeric matrix.
#' @param control A settled `plaft_control`.
#' @noRd
given_split <- function(outcome, cohort, ell, m, control) UseMethod("given_split")

#' @export
given_split.default <- function(outcome, cohort, ell, m, control) {
  means <- given_means(cohort, ell, m, control)
  completion <- complete_times(cohort, means)
  cohort <- completed(cohort, completion)
  rows <- pair_rows(cohort, seq_along(ell), means)
  start <- starting_values(subtract_from(cohort$outcome, ell), cohort$exposure - m, cohort$design$weights)
  solve <- function(rank_weights, rows, start) {
    control$rank_weights <- rank_weights[1L]
    solution <- tryCatch(
      solve_equation(list(rows), list(own_weigher(rows, control)), start, cohort, control, completion = completion),
      plaftdml_error_no_root = function(error) if (length(rank_weights) == 1L) stop(error)
    )
    if (is.null(solution)) solve(rank_weights[-1L], rows, start) else new_split(solution, means, cohort)
  }
  if (identical(control$rank_weights, "gehan")) {
    return(solve("gehan", rows, start))
  }
  start <- core_root(list(rows), control, start)
  rank_weights <- rank_weights_to_try(control, rows, start)
  # The slopes of the weights take the residuals to turn about their mean.
  centre <- colSums(rows$weights * rows$exposure_residual) / sum(rows$weights)
  rows$exposure_residual <- rows$exposure_residual - by_column(centre, rows$exposure_residual)
  solve(rank_weights, rows, start)
}

#' Given predictions as means, with their cells.
#' @param cohort,ell,m,control As for `given_split()`.
#' @noRd
given_means <- function(cohort, ell, m, control) {
  cell <- cells_of(cohort, ell, m, cohort$exposure, control)
  new_means(ell, m, cell, pair_weight = pair_weights(cohort, cell))
}
