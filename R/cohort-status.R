# The status: which subjects had the event, which had one of another cause, and which were censored.

#' The `status` of the rows kept, 1 for the event. If other causes occur, `competing` marks their events. With a
#' `cause`, `causes` has the one that the fit is `of`, the `counts` of all, and the value that is `censoring`.
#' @param status Vector, for every row of the data.
#' @param label String.
#' @param rows Integer vector of the rows kept.
#' @param cause `NULL`, or the user's argument.
#' @noRd
read_status <- function(status, label, rows, cause = NULL) {
  if (is.null(cause)) {
    return(list(status = status_indicator(status, label, rows)))
  }
  states <- status_states(status, label)
  if (is.logical(cause) && !is.factor(status)) cause <- as.integer(cause)
  check_that(cause, is.atomic(cause) && length(cause) > 0L && !anyNA(cause), "a value of the status")
  causes <- as_utf8(levels(states)[-1L])
  wanted <- causes %in% as_utf8(code_labels(cause))
  if (sum(wanted) < length(unique(cause))) {
    abort("status", "`cause` is ", enumerate(quoted(cause)), ", but the causes in ", backtick(label), " are ",
      enumerate(quoted(causes), few_categories), ". Its value ", quoted(levels(states)[1L]), " is censoring.",
      remedy = "Name one of the causes. If another value is censoring, make it the first level of a factor."
    )
  }
  code <- as.integer(states)[rows] - 1L
  read <- list(status = as.double(code %in% which(wanted)), competing = as.double(code %in% which(!wanted)))
  if (!any(read$competing == 1)) read$competing <- NULL
  counts <- stats::setNames(tabulate(code, length(causes)), causes)[order(!wanted)]
  c(read, list(causes = list(
    of = causes[wanted], counts = counts[counts > 0L], named = is.factor(status),
    censoring = as_utf8(levels(states)[1L])
  )))
}

#' A status as a factor whose first level is censoring.
#' @param status,label As for `read_status()`.
#' @noRd
status_states <- function(status, label) {
  if (is.factor(status)) {
    return(status)
  }
  if (is.matrix(status) || is.character(status) || !any(status == 0, na.rm = TRUE)) {
    abort("status", "The status ", backtick(label), " does not say which value is censoring, as it is no factor and ",
      "has no code 0.",
      remedy = "Make it a factor whose first level is censoring, even if nobody has that level."
    )
  }
  codes <- union(0, sort(status + 0))
  factor(status + 0, codes, code_labels(codes))
}

#' Some values as text, whatever the options for printing numbers.
#' @param values Vector.
#' @noRd
code_labels <- function(values) if (is.numeric(values)) sprintf("%.15g", as.double(values)) else as.character(values)

#' @param status,label,rows As for `read_status()`.
#' @noRd
status_indicator <- function(status, label, rows) {
  coded <- (is.numeric(status) || is.logical(status)) && !is.matrix(status)
  one_two <- coded && max(status, na.rm = TRUE) == 2 && !any(status[rows] == 0)
  indicator <- if (coded) as.double(status[rows]) - one_two
  if (!coded || !all(indicator == 0 | indicator == 1)) {
    counts <- table(if (is.matrix(status)) as.character(status[rows]) else factor(status[rows]))
    shown <- if (coded) names(counts) else quoted(names(counts))
    odd <- if (coded) rows[indicator != 0 & indicator != 1] else rows
    censoring <- if (is.factor(status)) {
      paste("Its first level,", paste0(quoted(levels(status)[1L]), ","), "is then censoring")
    } else if (coded && any(status == 0, na.rm = TRUE)) {
      "The code 0 is then censoring"
    } else {
      "The status must then be a factor whose first level is censoring"
    }
    abort("status", "The status ", backtick(label), " takes the values ",
      enumerate(paste0(shown, " (", counted(c(counts), "row"), ")"), few_categories),
      ", so it is not 0/1, 1/2 or logical in ", in_rows(odd), ".",
      remedy = paste0(
        "Name the event that you study with `cause =`. ", censoring, ", and any other values are competing events. ",
        "If they are only kinds of censoring, write `Surv(time, ", label, " == value)`."
      )
    )
  }
  indicator
}

#' The name of the column behind a status such as `event == 1`, if those without the event have several of its values.
#' Some of these may be competing events. Otherwise `NULL`.
#' @param source `NULL`, or a named list with that column.
#' @param rows Integer vector of the rows without the event.
#' @noRd
merged_status <- function(source, rows) {
  if (NROW(unique(take_rows(source[[1L]], rows))) %in% 2:few_categories) names(source)
}

#' The `status` of every row, and in `status_text` the `name` and the `labels` of a column that stands as it is.
#' @param status `NULL`, or a language object.
#' @param data,scope As for `read_outcome()`.
#' @param size Number of rows.
#' @noRd
read_exits <- function(status, data, scope, size) {
  if (is.null(status)) {
    return(list(status = rep(1, size)))
  }
  values <- read_column(status, data, scope, size)
  given <- evaluate_column(status, data, scope)
  # A blank first level is censoring, as in the survival package, unless another level is.
  starts_blank <- is.factor(given) && length(blank_labels(levels(given)[1L])) > 0L
  if (starts_blank && !"censoring" %in% status_meaning(levels(values))) {
    labels <- replace(as.character(values), is.na(values) & !is.na(given), "(blank)")
    values <- factor(labels, c("(blank)", levels(values)))
  }
  column <- if (is_call_to(status, c("$", "[["))) status[[3L]] else status
  text <- if (!is.call(column)) list(name = as.character(column), labels = attr(given, "labels", exact = TRUE))
  list(status = values, status_text = text)
}
