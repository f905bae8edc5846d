# Pair rows: some subjects' residuals, in the form and order in which the Rust core takes them.

#' The pair rows of some subjects. They come matching cell by matching cell, in the `order` given with them, and
#' `ends` says where each cell ends. In a rectangle, `split` says how many of each cell's rows are on the first side.
#' Both residuals are divided by the error's `spread`.
#'
#' The orthogonal equation adds `adjustment`, a matrix of each row's alpha_ell phi + alpha_m v. Rank weights add
#' `rank_weight` and `rank_slope`.
#' @param cohort A cohort, or a list with its `outcome`, `exposure` and `design`.
#' @param subjects Integer vector of positions in the cohort.
#' @param means Means, for all its subjects.
#' @param first `NULL`, or for a rectangle the number of subjects that make its first side.
#' @noRd
pair_rows <- function(cohort, subjects, means, first = NULL) {
  cell <- means$cell[subjects] %||% rep(1L, length(subjects))
  order <- order(cell)
  split <- if (!is.null(first)) tabulate(cell[seq_len(first)], max(cell))
  subjects <- subjects[order]
  spread <- means$spread[subjects] %||% 1
  rows <- list(
    subjects = subjects, order = order, cell = cell[order], ends = cumsum(tabulate(cell)), split = split,
    exposure_residual = (cohort$exposure[subjects, , drop = FALSE] - means$m[subjects, , drop = FALSE]) / spread,
    weights = cohort$design$weights[subjects] * (means$pair_weight[subjects] %||% 1), ell = means$ell[subjects],
    spread = spread
  )
  with_outcome(rows, cohort$outcome)
}

#' Pair rows with the residuals of an outcome.
#' @param rows Pair rows.
#' @param outcome An outcome, for all the subjects of their cohort.
#' @noRd
with_outcome <- function(rows, outcome) {
  with_residuals(rows, divide_by(subtract_from(take_outcome(outcome, rows$subjects), rows$ell), rows$spread))
}

#' @param rows Pair rows.
#' @param residuals An outcome of residuals, in their order.
#' @noRd
with_residuals <- function(rows, residuals) {
  columns <- c(list(outcome = residuals), core_columns(residuals))
  replace(rows, names(columns), columns)
}

#' Pair rows in which each row comes some number of times. Their `order` is then their own.
#' @param rows Pair rows.
#' @param count Integer vector.
#' @noRd
repeat_rows <- function(rows, count) {
  from <- rep(seq_along(count), count)
  reached <- function(rows) c(0L, cumsum(count))[rows + 1L]
  starts <- c(0L, rows$ends)[seq_along(rows$ends)]
  if (!is.null(rows$split)) rows$split <- reached(starts + rows$split) - reached(starts)
  rows[c("ends", "order", "spread")] <- list(reached(rows$ends), seq_along(from), rep_len(rows$spread, length(count)))
  each <- c("subjects", "cell", "exposure_residual", "weights", "ell", "spread", "adjustment", rank_columns)
  for (name in intersect(each, names(rows))) rows[[name]] <- take_rows(rows[[name]], from)
  with_residuals(rows, take_outcome(rows$outcome, from))
}

#' The residuals of some pair rows at an estimate, as an outcome.
#' @param rows Pair rows.
#' @param beta Numeric vector.
#' @noRd
residuals_at <- function(rows, beta) subtract_from(rows$outcome, drop(rows$exposure_residual %*% beta))

rank_columns <- c("rank_weight", "rank_slope")
