# Columns that are mostly zero: a sparse matrix of codes, or the indicators of a large factor.

#' @param x Any object.
#' @noRd
is_sparse <- function(x) isS4(x) && inherits(x, "dgCMatrix")

#' Any matrix of the Matrix package, or a plain one, as a `dgCMatrix`.
#' @param x Matrix.
#' @noRd
as_sparse <- function(x) {
  loadNamespace("Matrix")
  for (class in c("dMatrix", "generalMatrix", "CsparseMatrix")) x <- methods::as(x, class)
  x
}

#' @param x Numeric matrix or `dgCMatrix`.
#' @noRd
as_dense <- function(x) if (is_sparse(x)) Matrix::as.matrix(x) else x

#' @param column Factor or `dgCMatrix`, or any other column.
#' @noRd
stays_sparse <- function(column) is_sparse(column) || nlevels(column) > few_categories

#' A column as a `dgCMatrix` with named columns.
#' @param column Factor or `dgCMatrix`.
#' @param label String.
#' @noRd
sparse_columns <- function(column, label) {
  suffixes <- if (is.factor(column)) levels(column) else colnames(column) %||% seq_len(ncol(column))
  if (is.factor(column)) {
    size <- c(length(column), nlevels(column))
    column <- Matrix::sparseMatrix(seq_along(column), as.integer(column), x = 1, dims = size)
  }
  dimnames(column) <- list(NULL, paste0(label, suffixes))
  column
}

#' Matrices side by side, as a sparse one if any of them is.
#' @param pieces List of numeric matrices and `dgCMatrix`es, with named columns.
#' @noRd
bind_columns <- function(pieces) {
  if (!any(vapply(pieces, isS4, NA))) {
    return(do.call(cbind, pieces))
  }
  pieces <- lapply(pieces, as_sparse)
  part <- function(of) unlist(lapply(pieces, of), use.names = FALSE)
  sizes <- part(function(piece) diff(piece@p))
  methods::new("dgCMatrix",
    i = part(function(piece) piece@i), x = part(function(piece) piece@x), p = c(0L, cumsum(sizes)),
    Dim = c(nrow(pieces[[1L]]), length(sizes)), Dimnames = list(NULL, part(colnames))
  )
}

#' Some rows of two matrices, side by side. The second may be large, and is copied only once.
#' @param first Numeric matrix with named columns.
#' @param second Numeric matrix or `dgCMatrix`, likewise.
#' @param rows Integer vector.
#' @noRd
bind_rows_of <- function(first, second, rows) {
  if (is_sparse(second) || ncol(second) == 0L) {
    return(bind_columns(list(first[rows, , drop = FALSE], second[rows, , drop = FALSE])))
  }
  x <- second[rows, c(rep(1L, ncol(first)), seq_len(ncol(second))), drop = FALSE]
  x[, seq_len(ncol(first))] <- first[rows, ]
  dimnames(x) <- list(NULL, c(colnames(first), colnames(second)))
  x
}

#' The values that a sparse matrix stores for one column, and their rows.
#' @param x A `dgCMatrix`.
#' @param k Integer.
#' @noRd
stored_column <- function(x, k) {
  entries <- seq_len(x@p[k + 1L] - x@p[k]) + x@p[k]
  entries <- entries[x@x[entries] != 0]
  list(rows = x@i[entries] + 1L, values = x@x[entries])
}
