# The left side of the formula when it gives intervals, in any of the survival package's spellings.

interval_types <- c("interval2", "interval", "left")

#' As `read_outcome()`, with the `lower` bound of each event beside its `time`, which is the upper.
#' @param expression Call of `Surv()`.
#' @param type String, one of `interval_types`.
#' @param data Data frame or `NULL`.
#' @param scope Environment.
#' @noRd
read_intervals <- function(expression, type, data, scope) {
  parts <- surv_parts(expression)
  given <- Filter(Negate(is.null), parts[c("entry", "time", "status")])
  if (length(given) != 2L + (type == "interval")) refuse_censoring(type)
  times <- switch(type, interval2 = list(parts$time, parts$second), interval = given[1:2], left = given["time"])
  first <- read_duration(times[[1L]], data, scope)
  columns <- c(list(first), lapply(times[-1L], read_duration, data, scope, NROW(first$values)))
  bounds <- lapply(columns, function(column) {
    values <- column$values
    if (!all(is.na(values)) || is.matrix(values)) check_numbers(values, column$name, seq_len(NROW(values)))
    as.double(values) * c(column$unit / first$unit, 1)[1L]
  })
  code <- if (type != "interval2") read_column(parts$status, data, scope, length(bounds[[1L]]))
  label <- label_of(expression)
  outcome <- bounded_outcome(bounds[[1L]], bounds[[length(bounds)]], interval_codes(code, type, label), label)
  outcome$unit <- first$unit
  outcome$time_label <- if (inherits(evaluate_column(times[[1L]], data, scope), "difftime")) first$label
  outcome
}

#' The codes of `Surv(type = "interval")`: 0 for a censoring, 1 for an exact time, 2 for an event by then and 3 for one
#' between two times. `NULL` if the bounds themselves say which.
#' @param code `NULL`, or a vector.
#' @param type,label Strings.
#' @noRd
interval_codes <- function(code, type, label) {
  if (type == "left") {
    known <- which(!is.na(code))
    return(replace(rep(NA, length(code)), known, 2 - status_indicator(code, label, known)))
  }
  odd <- if (is.numeric(code) || is.logical(code)) which(!code %in% c(0:3, NA)) else seq_along(code)
  if (length(odd) > 0L) {
    abort("status", "The status of ", backtick(label), " is not 0, 1, 2 or 3 in ", in_rows(odd), ".",
      remedy = "See ?Surv, or write `Surv(lower, upper, type = \"interval2\")`."
    )
  }
  code
}

#' @param first,second Numeric vectors, the two times of `Surv()`.
#' @param code `NULL`, or a vector from `interval_codes()`.
#' @param label String.
#' @noRd
bounded_outcome <- function(first, second, code, label) {
  if (is.null(code)) {
    code <- ifelse(is.na(second) | second == Inf, 0, ifelse(is.na(first) | first == -Inf, 2, 3))
    first <- ifelse(code == 2, second, replace(first, first %in% -Inf, NA))
  }
  code[which(code == 3 & second == Inf)] <- 0
  time <- ifelse(code == 3, second, first)
  lower <- ifelse(code == 2, 0, first)
  # Whoever was never seen after time zero has no time.
  time[which(is.na(lower) | (code == 0 & lower == 0))] <- NA
  list(time = time, status = (code != 0) + 0, lower = lower, labels = c(label, label))
}

#' The columns `lower` and `upper` of an outcome, or `NULL` if every event's time is exact.
#' @param outcome List from `read_outcome()`.
#' @param rows Integer vector of the rows kept.
#' @param recording List from `recording_of()`.
#' @param cause `NULL`, or the user's argument.
#' @noRd
check_bounds <- function(outcome, rows, recording, cause) {
  lower <- outcome$lower[rows]
  time <- outcome$time[rows]
  if (is.null(lower) || all(lower == time)) {
    return(NULL)
  }
  faults <- faults_in_rows(list(negative = lower < 0, "above the upper" = lower > time), rows)
  if (!is.null(faults)) {
    abort("time", "The lower bound of ", backtick(outcome$labels[1L]), " is ", faults, ".",
      remedy = "It is the last visit without the event, or 0. Correct these rows, or leave them out with `subset`."
    )
  }
  bounds <- list(lower = log(lower), upper = ifelse(outcome$status[rows] == 1, log(time), Inf))
  kind <- as_outcome(bounds)
  if (!is.null(cause)) check_supported(kind, "cause", "`cause`")
  if (isTRUE(recording$resolution > 0) || !is.null(recording$rounding)) {
    check_supported(kind, "grid", "A grid's `resolution` or `rounding`")
  }
  if (is_constant(c(time, lower[lower > 0]))) {
    abort("time", "Every subject was seen at time ", signif(time[1L], 4L), " alone, so the data cannot say how much ",
      "sooner or later the events came.",
      remedy = "Compare the risks by that time, as with glm(). A time ratio needs visits at two times or more."
    )
  }
  bounds
}
