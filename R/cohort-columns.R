# One variable at a time: finding it, and making plain numbers or a factor of it.

#' @param expression Language object.
#' @param data Data frame, list or `NULL`.
#' @param scope Environment for what the data lacks.
#' @noRd
evaluate_column <- function(expression, data, scope) {
  tryCatch(eval(expression, data, scope), error = function(error) {
    found <- function(name) name %in% names(data) || exists(name, scope)
    absent <- Filter(Negate(found), all.vars(expression))
    if (length(absent) > 0L) refuse_absent(absent[1L], data)
    evaluate_where_complete(expression, data, scope) %||%
      abort("column", backtick(label_of(expression)), " cannot be computed: ", conditionMessage(error), ".",
        remedy = "Correct it, or attach the package that has the function."
      )
  })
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
  value <- tryCatch(eval(expression, lapply(inputs, take_rows, rows = !gaps), scope), error = function(error) NULL)
  if (any(gaps) && NROW(value) == sum(!gaps)) take_rows(value, match(seq_along(gaps), which(!gaps)))
}

#' A variable as a numeric vector or matrix, a factor, or a logical or character vector.
#' @param expression Language object.
#' @param data Data frame or `NULL`.
#' @param scope Environment.
#' @param size Number of rows that it must have, or `NULL`.
#' @noRd
read_column <- function(expression, data, scope, size) {
  value <- evaluate_column(expression, data, scope)
  label <- label_of(expression)
  if (is.function(value)) refuse_absent(label, data)
  if (inherits(value, "POSIXlt")) value <- as.POSIXct(value)
  if (is.data.frame(value)) value <- as.matrix(value)
  usable <- typeof(value) %in% c("double", "integer", "logical") || (is.character(value) && NCOL(value) == 1L)
  if (!usable || NROW(value) != (size %||% NROW(value))) {
    abort("column", backtick(label), " is ", describe(value), ", not a column of ",
      counted(size %||% NROW(value), "value"), ".",
      remedy = "Give a number, a factor, text or a logical value for each row, or leave it out."
    )
  }
  if (is.factor(value)) {
    return(value)
  }
  # is.na() knows the codes that a labelled column declares missing, and only bit64 can read its integers.
  gaps <- if (is.object(value) && !is.matrix(value)) is.na(value)
  plain <- if (inherits(value, "integer64")) as.double(value) else as.vector(unclass(value))
  plain[gaps] <- NA
  if (NCOL(value) > 1L) plain <- matrix(as.double(plain), nrow(value), dimnames = list(NULL, colnames(value)))
  if (is.call(expression) && is.double(plain) && anyNA(plain)) {
    # The logarithm of a negative number is a fault to report, not a value to impute.
    plain[is.nan(plain) & !Reduce(`|`, lapply(inputs_of(expression, data, scope), is_missing), FALSE)] <- Inf
  }
  plain
}

#' Refuses infinite numbers, and text that is not a set of categories. Returns numbers or a factor.
#' @param column Vector, factor or matrix, for the rows kept.
#' @param label String.
#' @param rows Integer vector of their positions in the data.
#' @noRd
check_column <- function(column, label, rows) {
  if (is.numeric(column)) {
    if (any(is.infinite(column))) {
      abort("infinite", backtick(label), " is infinite or undefined in ",
        in_rows(rows[rowSums(is.infinite(as.matrix(column))) > 0]), ".",
        remedy = "Correct these values or set them to NA. After log(), look for values of zero or less."
      )
    }
    return(column)
  }
  categories <- factor(column, ordered = FALSE)
  check_text(categories, declared = is.factor(column), label, rows)
  categories
}

#' @param categories Factor with no unused levels.
#' @param declared Logical: whether the user made it a factor.
#' @param label String.
#' @param rows Integer vector of positions in the data.
#' @noRd
check_text <- function(categories, declared, label, rows) {
  values <- levels(categories)
  matches <- function(pattern) grepl(pattern, values, useBytes = TRUE)
  mostly <- function(found) isTRUE(mean(found[categories], na.rm = TRUE) >= 0.8) || isTRUE(mean(found) >= 0.8)
  refuse <- function(what, found, remedy) {
    abort("text", backtick(label), " ", what, ", such as ", toString(quoted(utils::head(values[found], 3L))), ", in ",
      in_rows(rows[which(found[categories])]), ".",
      remedy = remedy
    )
  }
  many <- length(values) > 20L
  if_categories <- "If they are categories, wrap the column in factor()."
  year_first <- "[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}"
  year_last <- "[0-9]{1,2}([-/.][0-9]{1,2}[-/.]|[-/ ]?[A-Za-z]{3}[-/ ]?)[0-9]{2,4}"
  dates <- matches(paste0("^ *(", year_first, "|", year_last, ")([ T].*)?$"))
  numbers <- matches("^ *[<>]?=? *[-+]?[0-9]*[.,]?[0-9]+([,.][0-9]+)*([eE][-+]?[0-9]+)? *%? *$")
  dates <- dates & (!numbers | matches("[.].*[.]"))
  if (mostly(dates) && (many || !declared)) {
    refuse("holds dates as text", dates, paste("Convert them with as.Date().", if (!many) if_categories))
  }
  decimals <- any(numbers & matches("^[^<>]*[.,]"))
  if (mostly(numbers) && (if (declared) many && decimals else many || decimals)) {
    unreadable <- is.na(suppressWarnings(as.numeric(values)))
    refuse("holds numbers as text", if (any(unreadable)) unreadable else numbers, paste(
      "Convert them to numbers, deciding what decimal commas and values such as \"<0.1\" mean.",
      if (!declared) if_categories
    ))
  }
  if (many && length(values) > min(1000, sum(!is.na(categories)) / 2)) {
    refuse(paste("looks like an identifier: it has", length(values), "distinct values"), rep(TRUE, length(values)),
      leave_out_identifier(label)
    )
  }
}

#' @param label String, a column's name.
#' @noRd
leave_out_identifier <- function(label) {
  paste0("Leave it out, as in `| . - ", deparse1(as.name(label), backtick = TRUE), "`, or pass it as `cluster =`.")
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

#' @param values Numeric vector with no missing values.
#' @noRd
is_constant <- function(values) min(values) == max(values)

#' @param values Numeric vector with no missing values.
#' @noRd
is_binary <- function(values) !is_constant(values) && all(values == min(values) | values == max(values))
