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

#' The `rows` kept, the number `dropped` for each reason, the record that `na.action` leaves, and the rows that were
#' `unusable`.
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
  list(rows = rows[!gone], dropped = dropped, na.action = record, unusable = rows[unusable])
}

dropping_tuning <- list(
  # Rows of one status are all but gone if their share that stays is under this part of the others' share.
  staying = 0.25,
  # A blank status means something if all the rest are alike. It also does if this share of the rows have one, and their
  # times differ from the others' by this z statistic.
  blank = 0.1, apart = 4
)

#' Refuses to drop rows if that would leave the dead, or the living, all but alone.
#' @param outcome List from `read_outcome()`.
#' @param offered,kept Integer vectors of the rows in the subset, and of those that stay.
#' @noRd
check_who_is_left <- function(outcome, offered, kept) {
  offered <- offered[!is.na(offered)]
  if (length(offered) - length(kept) < least_rows_apart || is.matrix(outcome$status)) {
    return(invisible())
  }
  label <- backtick(outcome$labels[2L])
  leave <- "If they are to go, leave them out with `subset`."
  status <- outcome$status[offered]
  blank <- offered[is.na(status) & !is_missing(outcome$time)[offered]]
  alike <- length(unique(outcome$status[kept])) == 1L
  # The living were followed for longer than the dead, or at least otherwise.
  apart <- function() {
    times <- rank(xtfrm(outcome$time[c(blank, kept)]))
    abs(stats::cor(times, seq_along(times) <= length(blank))) * sqrt(length(times)) > dropping_tuning$apart
  }
  many <- length(blank) > dropping_tuning$blank * length(offered)
  if (length(blank) >= least_rows_apart && (alike || (many && isTRUE(suppressWarnings(apart()))))) {
    abort("dropped", "The status ", label, " is missing in ", in_rows(blank), " that have a time. If a blank means ",
      "that there was no event, dropping those rows would leave only subjects who had one.",
      remedy = paste("Give them the code for censoring, as `status %in% 1` does and `status == 1` does not.", leave)
    )
  }
  stays <- offered %in% kept
  for (value in if (is_coded(status)) as.list(unique(status[!is.na(status)]))) {
    own <- status %in% value
    lost <- offered[own & !stays]
    others <- mean(stays[!own & !is.na(status)])
    if (length(lost) >= least_rows_apart && isTRUE(mean(stays[own]) < dropping_tuning$staying * others)) {
      abort("dropped", "Missing values would drop ", percent(1 - mean(stays[own])), " of the rows where ", label,
        " is ", format(value), ", and ", percent(1 - others), " of the others: see ", in_rows(lost),
        ". That selects on the outcome.",
        remedy = paste("Fill in what is missing. A censored subject's time is that of their last contact.", leave)
      )
    }
  }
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
