# What a cohort does about gaps in its covariates, once `gaps.R` has decided.

#' A plan for the gaps: whether a subject's last known value is `carried` into their later rows, the rows of the data
#' that are `left_out`, the covariates that are `withheld`, and those that are `unflagged`: filled with no indicator.
#' @param carried Logical.
#' @param left_out Integer vector.
#' @param withheld,unflagged Character vectors.
#' @noRd
new_gap_plan <- function(carried = FALSE, left_out = integer(), withheld = character(), unflagged = character()) {
  list(carried = carried, left_out = left_out, withheld = withheld, unflagged = unflagged)
}

#' A column in which each gap has its subject's last known value, if there is one.
#' @param column Vector, factor, matrix or `dgCMatrix`.
#' @param rows Integer vector: some of its rows, subject by subject and in the order of time.
#' @param id Vector that marks the subject of each of those.
#' @noRd
carry_forward <- function(column, rows, id) {
  if (!anyNA(column)) {
    return(column)
  }
  if (is.matrix(column)) {
    column[] <- apply(column, 2L, carry_forward, rows, id)
    return(column)
  }
  known <- !is_missing(column)[rows] | !duplicated(id)
  take_rows(column, replace(seq_len(NROW(column)), rows, rows[cummax(seq_along(rows) * known)]))
}

#' Some covariates under a plan: without the variables that it withholds or any term that holds one, and with the names
#' of those that are `unflagged`.
#' @param covariates List with the `terms` and the `columns` of their variables.
#' @param plan `NULL`, or a list from `new_gap_plan()`.
#' @noRd
planned_covariates <- function(covariates, plan) {
  list(
    terms = Filter(function(term) !any(names(term) %in% plan$withheld), covariates$terms),
    columns = covariates$columns[!names(covariates$columns) %in% plan$withheld], unflagged = plan$unflagged
  )
}
