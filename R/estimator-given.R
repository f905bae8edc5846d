# The unaugmented equation on predictions that are given, with no cross-fitting.

#' Its result, as from `new_split()`.
#' @param cohort A cohort.
#' @param ell Numeric vector.
#' @param m Numeric matrix.
#' @param control A settled `plaft_control`.
#' @noRd
solve_given <- function(cohort, ell, m, control) {
  means <- new_means(ell, m, cells_of(cohort, ell, m, cohort$exposure, control))
  rows <- pair_rows(cohort, seq_along(ell), means)
  start <- starting_values(subtract_from(cohort$outcome, ell), cohort$exposure - m, cohort$design$weights)
  weigher <- NULL
  if (control$rank_weights != "gehan") {
    start <- core_root(list(rows), control, start)
    # The slopes of the weights take the residuals to turn about their mean.
    centre <- colSums(rows$weights * rows$exposure_residual) / sum(rows$weights)
    rows$exposure_residual <- rows$exposure_residual - by_column(centre, rows$exposure_residual)
    weigher <- own_weigher(rows, control)
  }
  new_split(solve_equation(list(rows), list(weigher), start, cohort, control), means)
}
