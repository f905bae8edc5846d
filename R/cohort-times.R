# The columns of times: that they are numbers, their ties, and entries before exits.

#' Refuses a time that is not one column of numbers, and names any text that is no number.
#' @param time Vector, factor or matrix.
#' @param label String.
#' @param rows Integer vector of its positions in the data.
#' @noRd
check_numbers <- function(time, label, rows) {
  if (is.numeric(time) && !is.matrix(time)) {
    return(invisible())
  }
  text <- if (is.character(time) || is.factor(time)) as.character(time)
  odd <- !is.na(text) & is.na(suppressWarnings(as.double(text)))
  if (length(text) > 0L && mean(odd) %in% c(0, 1)) check_column(time, label, rows)
  found <- if (any(odd)) paste("text, such as", enumerate(quoted(unique(text[odd])), 3L), "in", in_rows(rows[odd]))
  abort(if (any(odd)) "text" else "time", "The time ", backtick(label), " is ", found %||% describe(time), ".",
    remedy = "Convert it to one column of numbers, with NA for what is missing."
  )
}

# Times tie if they differ by less than this share, as they do in the survival package.
tie_tolerance <- sqrt(.Machine$double.eps)

#' An outcome whose times, entries and bounds are equal wherever they differ only by rounding error.
#' @param outcome List from `read_outcome()`.
#' @param rows Integer vector of the rows kept.
#' @noRd
with_ties <- function(outcome, rows) {
  timed <- outcome[names(outcome) %in% c("time", "entry", "lower")]
  timed <- Filter(function(column) is.numeric(column) && !is.matrix(column), timed)
  values <- sort(unique(as.double(unlist(lapply(timed, `[`, rows), use.names = FALSE))))
  apart <- c(TRUE, !(diff(values) <= tie_tolerance * abs(values[-length(values)]) & is.finite(diff(values))))
  tied <- function(column) replace(column, rows, values[apart][cumsum(apart)][match(column[rows], values)])
  if (!all(apart)) outcome[names(timed)] <- lapply(timed, tied)
  outcome
}

#' The entry times of the rows kept, which are zero unless some were given.
#' @param outcome List from `read_outcome()`.
#' @param rows Integer vector.
#' @param exit Numeric vector, for those rows.
#' @noRd
check_entry <- function(outcome, rows, exit) {
  if (is.null(outcome$entry)) {
    return(numeric(length(rows)))
  }
  entry <- take_rows(outcome$entry, rows)
  label <- backtick(outcome$labels[3L])
  check_numbers(entry, outcome$labels[3L], rows)
  faults <- faults_in_rows(list(negative = entry < 0, "at or after the exit" = entry >= exit & any(entry != 0)), rows)
  if (!is.null(faults)) {
    abort("entry", "The entry ", label, " is ", faults, ".",
      remedy = paste(
        "Entry and exit are times since the same origin, such as ages. Correct these rows, or leave them out with",
        "`subset`: whoever left on entry was never at risk."
      )
    )
  }
  as.double(entry)
}
