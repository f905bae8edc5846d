# One variable at a time: finding it, and making plain numbers or a factor of it.

#' @param expression Language object.
#' @param data Data frame, list or `NULL`.
#' @param scope Environment for what the data lacks.
#' @noRd
evaluate_column <- function(expression, data, scope) {
  if (is.name(expression) && as.character(expression) %in% names(data)) {
    return(blank_declared(data[[as.character(expression)]]))
  }
  data <- with_declared_blanked(all.vars(expression), data, scope)
  catching(eval(expression, data, scope), function(error) {
    found <- function(name) name %in% names(data) || exists(name, scope)
    absent <- Filter(Negate(found), all.vars(as.expression(column_inputs(expression))))
    if (length(absent) > 0L) refuse_absent(absent[1L], data)
    evaluate_where_complete(expression, data, scope) %||%
      abort("column", backtick(label_of(expression)), " cannot be computed: ", conditionMessage(error), ".",
        remedy = "Correct it, or attach the package that has the function."
      )
  })
}

#' The data, with `NA` for the codes that some variables declare missing. A function like `log()` would use them.
#' @param names Character vector of the variables.
#' @param data Data frame, list or `NULL`.
#' @param scope Environment for what the data lacks.
#' @noRd
with_declared_blanked <- function(names, data, scope) {
  for (name in setdiff(names, "...")) {
    value <- if (name %in% names(data)) data[[name]] else catching(get0(name, scope), function(error) NULL)
    if (declares_missing(value)) data <- replace(as.list(data), name, list(blank_declared(value)))
  }
  data
}

#' @param name String.
#' @param data Data frame or `NULL`.
#' @noRd
refuse_absent <- function(name, data) {
  abort(
    "column", "There is no column ", backtick(name), ".", remedy = paste0(suggest(name, names(data)), "Check `data`.")
  )
}

#' The columns that an expression reads, as a list.
#' @param expression Language object.
#' @param data Data frame or `NULL`.
#' @param scope Environment.
#' @noRd
inputs_of <- function(expression, data, scope) {
  inputs <- lapply(stats::setNames(nm = all.vars(expression)), function(name) data[[name]] %||% get0(name, scope))
  inputs <- Filter(function(input) is.atomic(input) && length(input) > 1L, inputs)
  sizes <- vapply(inputs, NROW, 1L)
  inputs[sizes == max(0L, sizes)]
}

#' For functions such as `poly()` that refuse missing values. `NULL` if that was not the trouble.
#' @param expression Language object.
#' @param data Data frame or `NULL`.
#' @param scope Environment.
#' @noRd
evaluate_where_complete <- function(expression, data, scope) {
  inputs <- inputs_of(expression, data, scope)
  gaps <- Reduce(`|`, lapply(inputs, is_missing), FALSE)
  value <- catching(eval(expression, lapply(inputs, take_rows, rows = !gaps), scope), function(error) NULL)
  if (any(gaps) && NROW(value) == sum(!gaps)) take_rows(value, match(seq_along(gaps), which(!gaps)))
}

#' A variable as a numeric vector or matrix, a factor, or a logical or character vector.
#' @param expression Language object.
#' @param data Data frame or `NULL`.
#' @param scope Environment.
#' @param size Number of rows that it must have, or `NULL`.
#' @param sparse Logical: whether a sparse matrix may stay one.
#' @noRd
read_column <- function(expression, data, scope, size, sparse = FALSE) {
  value <- evaluate_column(expression, data, scope)
  label <- label_of(expression)
  if (is.function(value)) refuse_absent(label, data)
  if (isS4(value) && inherits(value, "Matrix")) {
    if (sparse && inherits(value, "sparseMatrix") && nrow(value) == size) {
      return(as_sparse(value))
    }
    if (nrow(value) == (size %||% nrow(value))) value <- Matrix::as.matrix(value)
  }
  if (inherits(value, "POSIXlt")) value <- as.POSIXct(value)
  if (is.data.frame(value)) value <- as.matrix(value)
  usable <- typeof(value) %in% c("double", "integer", "logical") || (is.character(value) && NCOL(value) == 1L)
  if (!usable || length(dim(value)) > 2L || NCOL(value) == 0L || NROW(value) != (size %||% NROW(value))) {
    abort("column", backtick(label), " is ", describe(value), ", not a column of ",
      counted(size %||% NROW(value), "value"), ".",
      remedy = "Give a number, a factor, text or a logical value for each row, or leave it out."
    )
  }
  plain <- plain_column(value, label)
  if (is.call(expression) && is.double(plain) && anyNA(plain)) {
    # The logarithm of a negative number is a fault to report, not a value to impute.
    plain[is.nan(plain) & !Reduce(`|`, lapply(inputs_of(expression, data, scope), is_missing), FALSE)] <- Inf
  }
  plain
}

#' As `read_column()`, for what marks sets, clusters or subjects. Long numbers become text, which keeps every digit.
#' @param expression,data,scope,size As for `read_column()`.
#' @noRd
read_label <- function(expression, data, scope, size) {
  value <- evaluate_column(expression, data, scope)
  if (inherits(value, "integer64") && length(value) == size) {
    load_class_reader(value, label_of(expression))
    if (any(nchar(as.character(value)) > 15L, na.rm = TRUE)) {
      return(as.character(value))
    }
  }
  column <- read_column(expression, data, scope, size)
  largest <- if (is.double(column) && !is.matrix(column)) max(abs(column[is.finite(column)]), 0) else 0
  if (largest > 2^53) {
    abort("column", backtick(label_of(expression)), " has numbers so long that they may have lost their last digits.",
      remedy = "Read that column as text."
    )
  }
  if (largest >= 1e15) replace(sprintf("%.0f", column), is.na(column), NA) else column
}

#' Refuses infinite numbers, and text that is not a set of categories. Returns numbers or a factor.
#' @param column Vector, factor or matrix, for the rows kept.
#' @param label String.
#' @param rows Integer vector of their positions in the data.
#' @param from_dot Logical: whether only `.` brought it in.
#' @noRd
check_column <- function(column, label, rows, from_dot = FALSE) {
  if (is.numeric(column) || is_sparse(column)) {
    if (any(is.infinite(if (is_sparse(column)) column@x else column))) {
      abort("infinite", backtick(label), " is infinite or undefined in ",
        in_rows(rows[rows_where(column, is.infinite)]), ".",
        remedy = "Correct these values or set them to NA. After log(), look for values of zero or less."
      )
    }
    return(column)
  }
  as_categories(column, label, rows, from_dot)
}

#' A column as a numeric matrix with named columns.
#' @param column Numeric vector or matrix, or factor.
#' @param label String.
#' @param every_level Logical: whether a factor's first level has a column too.
#' @noRd
column_matrix <- function(column, label, every_level) {
  if (is.factor(column)) {
    shown <- if (every_level) seq_len(nlevels(column)) else seq_len(nlevels(column))[-1L]
    values <- outer(as.integer(column), shown, `==`) + 0
    suffixes <- levels(column)[shown]
  } else {
    values <- as.matrix(column) + 0
    suffixes <- if (ncol(values) > 1L) colnames(values) %||% seq_len(ncol(values)) else ""
  }
  colnames(values) <- paste0(label, suffixes, recycle0 = TRUE)
  values
}

#' Every product of a column of one matrix with a column of the other, the first varying fastest.
#' @param left,right Numeric matrices with named columns.
#' @noRd
interact <- function(left, right) {
  a <- rep(seq_len(ncol(left)), ncol(right))
  b <- rep(seq_len(ncol(right)), each = ncol(left))
  product <- left[, a, drop = FALSE] * right[, b, drop = FALSE]
  colnames(product) <- paste(colnames(left)[a], colnames(right)[b], sep = ":")
  product
}
