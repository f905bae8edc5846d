# Which rows enter a fit, with a count of those that do not.

#' @param argument `NULL`, or a list with the `expression` of `subset` and its `scope`.
#' @param data Data frame or `NULL`.
#' @param size Number of rows in the data.
#' @noRd
subset_rows <- function(argument, data, size) {
  subset <- if (!is.null(argument)) evaluate_column(argument$expression, data, argument$scope)
  if (is.null(subset)) {
    return(seq_len(size))
  }
  if (is.logical(subset) && length(subset) %in% c(1L, size)) {
    return(seq_len(size)[subset])
  }
  # A 0/1 column would be read as row 1, many times over.
  if (is.numeric(subset) && length(subset) == size && size > few_categories && is_coded(subset)) {
    abort("argument", "`subset` has a number for each row, with only ", counted(length(unique(subset)), "value"),
      ". Numbers are read as row numbers.",
      remedy = "Give a condition, as in `subset = eligible == 1`."
    )
  }
  valid <- is.numeric(subset) && !anyNA(subset) && all(abs(subset) <= size & subset == round(subset)) &&
    (all(subset >= 0) || all(subset <= 0))
  sort(seq_len(size)[check_that(subset, valid, paste("a logical vector of length", size, "or row numbers"))])
}

#' The `rows` kept, the number `dropped` for each reason, and the record that `na.action` leaves.
#' @param rows Integer vector of the rows in the subset, `NA` where that is undecided.
#' @param needed Named list of the columns that cannot be imputed.
#' @param strata,covariates Named lists of columns.
#' @param weights Numeric vector or `NULL`.
#' @param na_action `NULL`, or a function or its name.
#' @param hiding Integer vector of the rows whose gaps hide confounding.
#' @noRd
keep_rows <- function(rows, needed, strata, covariates, weights, na_action, hiding) {
  undecided <- sum(is.na(rows))
  rows <- rows[!is.na(rows)]
  unusable <- Reduce(`|`, lapply(needed, is_missing))[rows]
  unmatched <- Reduce(`|`, lapply(strata, function(column) is_missing(column)[rows]), FALSE) & !unusable
  refused <- apply_na_action(na_action, c(needed, strata, covariates), rows)
  weightless <- if (is.null(weights)) FALSE else weights[rows] == 0
  gone <- unusable | unmatched | refused$rows | weightless
  hides <- rows %in% hiding & !gone
  gone <- gone | hides
  dropped <- c(
    "missing time, status or exposure" = sum(unusable),
    "missing stratum" = sum(unmatched),
    "missing covariates" = sum(refused$rows & !unusable & !unmatched),
    "gaps that hide confounding" = sum(hides),
    "zero weight" = sum(weightless & !unusable & !unmatched & !refused$rows),
    "`subset` is missing" = undecided
  )
  dropped <- dropped[dropped > 0L]
  if (sum(!gone) < 2L) {
    abort("too_few", "The fit is left with ", counted(sum(!gone), "row"), ".",
      if (length(dropped) > 0L) paste0(" Dropped: ", describe_dropped(dropped), "."),
      remedy = "Check `data`, `subset` and `na.action`."
    )
  }
  record <- if (any(gone)) structure(which(gone), names = rows[gone], class = refused$class)
  list(rows = rows[!gone], dropped = dropped, na.action = record)
}

#' @param dropped Named integer vector of counts by reason.
#' @noRd
describe_dropped <- function(dropped) paste0(counted(dropped, "row"), " (", names(dropped), ")", collapse = ", ")

#' Which of the `rows` the user's `na.action` removes, and the `class` of its record.
#' @param na_action `NULL`, or a function or its name.
#' @param columns Named list of columns.
#' @param rows Integer vector.
#' @noRd
apply_na_action <- function(na_action, columns, rows) {
  if (is.null(na_action)) {
    return(list(rows = FALSE, class = "omit"))
  }
  if (is.character(na_action)) na_action <- get0(check_string(na_action, "na.action"), mode = "function") %||% na_action
  check_that(na_action, is.function(na_action), "a function such as na.omit", "na.action")
  columns <- lapply(columns, function(column) if (is_sparse(column)) ifelse(is_missing(column), NA, 0) else column)
  frame <- structure(lapply(columns, take_rows, rows = rows), class = "data.frame", row.names = seq_along(rows))
  left <- tryCatch(na_action(frame), error = function(error) {
    gaps <- lapply(frame, is_missing)
    abort("missing", "`na.action` refused the data (", conditionMessage(error), "). Values are missing from ",
      enumerate(backtick(names(Filter(any, gaps)))), " in ", in_rows(rows[Reduce(`|`, gaps)]), ".",
      remedy = "Leave out `na.action` to keep rows whose gaps hide nothing, or use `na.omit` for complete cases."
    )
  })
  list(rows = !seq_along(rows) %in% attr(left, "row.names"), class = oldClass(attr(left, "na.action")) %||% "omit")
}
