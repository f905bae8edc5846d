# The right side of the bar: one matrix with no missing values, sparse if it holds codes or a large factor.

#' The variables as numbers or factors, once they have passed for covariates.
#' @param columns Named list of the variables, for the rows kept.
#' @param from_dot Character vector of those that only `.` brought in.
#' @param rows Integer vector of their positions in the data.
#' @noRd
check_covariates <- function(columns, from_dot, rows) {
  columns <- Map(check_column, columns, names(columns), list(rows), names(columns) %in% from_dot)
  for (name in intersect(from_dot, names(columns))) check_not_identifier(columns[[name]], name, rows)
  Map(mention_spellings, columns, names(columns))
  columns
}

#' The matrix `values`; `large_factors`, which names for each column the large factor that it is a level of; the number
#' of values `imputed` in each variable; the variables `left_out`; and the `variables` that each column is made from.
#' @param model List with the `terms`, and the names of any variables that are `unflagged`.
#' @param columns List from `check_covariates()`.
#' @param size Number of rows.
#' @param check_size Function of the number of columns, and of the plain columns that would take as much memory.
#' @noRd
encode_covariates <- function(model, columns, size, check_size) {
  if (length(columns) == 0L) {
    return(list(values = matrix(0, size, 0L), large_factors = NULL, imputed = integer(), left_out = character()))
  }
  gaps <- vapply(columns, function(column) sum(is_missing(column)), 1L)
  filled <- lapply(columns, fill_missing)
  total <- function(width_of) {
    widths <- vapply(filled, width_of, 1)
    sum(vapply(model$terms, function(term) prod(widths[names(term)]), 1)) + sum(gaps > 0L)
  }
  check_size(total(column_width), total(stored_width))

  encoded <- Map(function(column, name) {
    if (stays_sparse(column)) sparse_columns(column, name) else column_matrix(column, name, nlevels(column) != 2L)
  }, filled, names(filled))
  pieces <- lapply(model$terms, function(term) Reduce(interact, encoded[names(term)]))
  flagged <- setdiff(names(which(gaps > 0L & !vapply(columns, is.factor, NA))), model$unflagged)
  flags <- lapply(flagged, function(name) column_matrix(is_missing(columns[[name]]), paste0(name, "_missing"), FALSE))
  values <- bind_columns(c(pieces, flags))
  variables <- unname(c(rep(lapply(model$terms, names), vapply(pieces, ncol, 1L)), flagged))
  sources <- vapply(variables, paste, "", collapse = ":")

  constant <- constant_columns(values)
  useful <- !constant & first_equal_column(values) == seq_len(ncol(values))
  left_out <- setdiff(sources, sources[useful])
  if (length(left_out) > 0L) {
    reason <- ifelse(left_out %in% sources[!constant], "a duplicate", "constant")
    reason[left_out %in% names(which(gaps == size))] <- "all missing"
    inform(
      "left_out", "Left out of the covariates: ", enumerate(paste0(backtick(left_out), " (", reason, ")"), 10L), "."
    )
  }
  if (!all(useful)) values <- values[, useful, drop = FALSE]
  large <- names(Filter(function(column) is.factor(column) && stays_sparse(column), filled))
  list(
    values = values, large_factors = ifelse(sources %in% large, sources, NA)[useful],
    imputed = gaps[gaps > 0L & !names(gaps) %in% left_out], left_out = left_out, variables = variables[useful]
  )
}

#' @param column Numeric vector or matrix, factor or `dgCMatrix`.
#' @noRd
column_width <- function(column) if (is.factor(column)) nlevels(column) else NCOL(column)

#' The plain columns that would take as much memory. A sparse value comes with its row, at half as much again.
#' @param column Numeric vector or matrix, factor or `dgCMatrix`.
#' @noRd
stored_width <- function(column) {
  if (!stays_sparse(column)) {
    return(column_width(column))
  }
  1.5 * if (is.factor(column)) 1 else length(column@x) / nrow(column)
}

#' @param values Numeric matrix or `dgCMatrix`.
#' @noRd
constant_columns <- function(values) {
  vapply(seq_len(ncol(values)), function(k) {
    if (!is_sparse(values) && values[1L, k] != values[nrow(values), k]) {
      return(FALSE)
    }
    column <- if (is_sparse(values)) stored_column(values, k)$values else values[, k]
    is_constant(if (length(column) < nrow(values)) c(column, 0) else column)
  }, NA)
}

#' Refuses whole numbers that never repeat, if they are packed like a counter or named like a key.
#' @param column Numeric vector or matrix, or factor.
#' @param label String.
#' @param rows Integer vector of positions in the data.
#' @noRd
check_not_identifier <- function(column, label, rows) {
  whole <- function(values) all(values == round(values))
  if (!is.numeric(column) || is.matrix(column) || anyNA(column) || !whole(column[1L]) || !whole(column)) {
    return(invisible())
  }
  suspect <- diff(range(column)) < 3 * length(column) || grepl(
    "id$|^id|mrn|key|subject|patient", label, ignore.case = TRUE
  )
  if (suspect && length(column) > 20L && !anyDuplicated(column)) {
    abort("text", backtick(label), " looks like an identifier: it is a different whole number in all ", in_rows(rows),
      ", and `.` swept it in.",
      remedy = paste(leave_out_identifier(label), "To adjust for it, name it beside the dot.")
    )
  }
}

#' For each column, the first column that equals it.
#' @param values Numeric matrix or `dgCMatrix`.
#' @noRd
first_equal_column <- function(values) {
  probe <- probe_weights(nrow(values))
  column <- function(k) if (is_sparse(values)) stored_column(values, k) else list(values = unname(values[, k]))
  probed <- function(column) sum(column$values * if (is.null(column$rows)) probe else probe[column$rows])
  signature <- vapply(seq_len(ncol(values)), function(k) probed(column(k)), 1)
  first <- match(signature, signature)
  for (k in which(first != seq_along(first))) {
    if (!identical(column(k), column(first[k]))) first[k] <- k
  }
  first
}
