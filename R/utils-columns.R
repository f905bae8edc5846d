# Small helpers for columns: vectors, factors and matrices with a row for each subject.

# More distinct values than this are not a short list of categories.
few_categories <- 20L

#' For each row, whether it has a value of some kind.
#' @param column Vector, factor, matrix or `dgCMatrix`.
#' @param is Function such as `is.na()`, which is false of zero.
#' @noRd
rows_where <- function(column, is) {
  if (is_sparse(column)) {
    seq_len(nrow(column)) %in% (column@i[is(column@x)] + 1L)
  } else if (is.matrix(column)) {
    rowSums(is(column)) > 0
  } else {
    is(column)
  }
}

#' @param column Vector, factor, matrix or `dgCMatrix`.
#' @noRd
is_missing <- function(column) rows_where(column, is.na)

#' @param column Vector, factor or matrix.
#' @param rows Integer or logical vector.
#' @noRd
take_rows <- function(column, rows) if (length(dim(column)) == 2L) column[rows, , drop = FALSE] else column[rows]

#' @param columns List of vectors, factors or matrices.
#' @param size Number of rows wanted.
#' @noRd
recycle_rows <- function(columns, size) {
  lapply(columns, function(column) take_rows(column, rep_len(seq_len(NROW(column)), size)))
}

#' A data frame of columns that may be matrices.
#' @param columns Named list of equally long columns.
#' @noRd
as_frame <- function(columns) structure(columns, class = "data.frame", row.names = .set_row_names(NROW(columns[[1L]])))

#' @param values Numeric vector with no missing values.
#' @noRd
is_constant <- function(values) min(values) == max(values)

#' @param values Numeric vector with no missing values.
#' @noRd
is_binary <- function(values) !is_constant(values) && all(values == min(values) | values == max(values))

#' An exposure as learners see it: a `y` of 0 and 1 if it has two values, and otherwise as it is.
#' @param exposure Numeric vector.
#' @noRd
exposure_coding <- function(exposure) {
  binary <- is_binary(exposure)
  origin <- if (binary) min(exposure) else 0
  unit <- if (binary) max(exposure) - origin else 1
  list(y = (exposure - origin) / unit, origin = origin, unit = unit, binary = binary)
}

#' @param labels Character vector.
#' @noRd
in_order <- function(labels) factor(labels, unique(labels))

#' @param table Data frame.
#' @noRd
as_tidy <- function(table) {
  # A tibble cannot hold a sparse matrix.
  plain <- !any(vapply(table, inherits, NA, "Matrix"))
  if (plain && requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table, .name_repair = "minimal") else table
}

#' Missing numbers become the median, missing categories a level of their own, and missing codes zero.
#' @param column Numeric vector or matrix, or factor.
#' @noRd
fill_missing <- function(column) {
  if (is_sparse(column)) {
    column@x[is.na(column@x)] <- 0
    return(column)
  }
  if (!anyNA(column)) {
    return(column)
  }
  if (is.factor(column)) {
    return(addNA(column))
  }
  if (is.matrix(column)) {
    return(apply(column, 2L, fill_missing))
  }
  replace(column, is.na(column), if (all(is.na(column))) 0 else stats::median(column, na.rm = TRUE))
}

#' The label that haven, Hmisc or labelled has given a column, or `NULL`.
#' @param column Any object.
#' @noRd
variable_label <- function(column) {
  label <- attr(column, "label", exact = TRUE)
  if (rlang::is_string(label) && nzchar(label)) as_utf8(unname(label))
}
