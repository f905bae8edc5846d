# The left side of the formula. The arguments of Surv() are read here and not by Surv(), which would
# turn a whole class of a 0/1/2 status into NA.

#' `time`, `status` and any `entry` for every row of the data, with their `labels`. If the time has a `unit`, that is
#' its length in seconds, and the entry is converted to it. `time_label` is what a figure calls the time, and `source`
#' is the one column from which a status is computed.
#' @param expression Language object.
#' @param data Data frame or `NULL`.
#' @param scope Environment.
#' @noRd
read_outcome <- function(expression, data, scope) {
  expression <- resolve_lookups(expression, scope)
  if (!is_call_to(expression, "Surv")) {
    return(read_surv_object(expression, data, scope))
  }
  parts <- surv_parts(expression)
  type <- evaluate_column(parts$type, NULL, scope)
  expected <- if (is.null(parts$entry)) "right" else "counting"
  has_states <- identical(pmatch(type, "mstate"), 1L)
  if (!is.null(type) && !has_states && !identical(pmatch(type, expected), 1L)) refuse_censoring(type)
  duration <- function(time, size = nrow(data)) {
    column <- read_column(time, data, scope, size)
    if (inherits(evaluate_column(time, data, scope), c("Date", "POSIXt"))) {
      abort(
        "time", backtick(label_of(time)), " holds dates, not durations.", remedy = "Subtract each subject's start date."
      )
    }
    column
  }
  outcome <- list(time = duration(parts$time), labels = c(label_of(parts$time), label_of(parts$status)))
  unit_of <- function(time) seconds_per_unit(evaluate_column(time, data, scope))
  outcome$unit <- unit_of(parts$time)
  size <- NROW(outcome$time)
  outcome$status <- if (is.null(parts$status)) rep(1, size) else read_column(parts$status, data, scope, size)
  if (has_states) outcome$status <- as.factor(outcome$status)
  if (is.call(parts$status) && length(column_names(parts$status)) == 1L) {
    outcome$source <- row_inputs(exposure_inputs(list(parts$status), data, scope), size)[1L]
  }
  outcome$time_label <- time_label(evaluate_column(parts$time, data, scope), is.name(parts$time))
  if (!is.null(parts$entry)) {
    outcome$labels[3L] <- label_of(parts$entry)
    outcome$entry <- duration(parts$entry, size)
    ratio <- unit_of(parts$entry) / outcome$unit
    if (length(ratio) > 0L) outcome$entry <- ratio * outcome$entry
  }
  outcome
}

#' A time's variable label or its unit, or `NULL`.
#' @param time Vector.
#' @param is_column Logical: whether it is a column as it stands. Arithmetic keeps a label, and may change the unit.
#' @noRd
time_label <- function(time, is_column) {
  if (is_column) variable_label(time) %||% if (inherits(time, "difftime")) paste0("Time (", units(time), ")")
}

#' The expressions of the `time`, `status`, `entry` and `type` in a call of `Surv()`.
#' @param expression Call.
#' @noRd
surv_parts <- function(expression) {
  arguments <- tryCatch(as.list(match.call(survival::Surv, expression))[-1L], error = function(error) {
    abort("outcome", "Surv() has an ", conditionMessage(error), ".", remedy = "Write `Surv(time, status)`.")
  })
  counting <- !is.null(arguments[["time2"]]) && !is.null(arguments[["event"]])
  since_origin <- function(name) {
    if (is.null(arguments[["origin"]])) arguments[[name]] else call("-", arguments[[name]], arguments[["origin"]])
  }
  list(
    time = since_origin(if (counting) "time2" else "time"), status = arguments[["event"]] %||% arguments[["time2"]],
    entry = if (counting) since_origin("time"), type = arguments[["type"]]
  )
}

#' @param expression Language object that should give a `Surv` object.
#' @param data Data frame or `NULL`.
#' @param scope Environment.
#' @noRd
read_surv_object <- function(expression, data, scope) {
  value <- evaluate_column(expression, data, scope)
  label <- label_of(expression)
  if (!inherits(value, "Surv")) {
    abort(
      "outcome", "The outcome ", backtick(label), " is not a survival time.", remedy = "Write `Surv(time, status)`."
    )
  }
  if (!attr(value, "type") %in% c("right", "counting", "mright", "mcounting")) refuse_censoring(attr(value, "type"))
  columns <- read_column(expression, data, scope, nrow(data))
  count <- ncol(columns)
  outcome <- list(time = columns[, count - 1L], status = columns[, count], labels = rep(label, count))
  states <- attr(value, "states")
  if (!is.null(states)) outcome$status <- factor(outcome$status, 0:length(states), make.unique(c("censored", states)))
  if (count == 3L) outcome$entry <- columns[, 1L]
  outcome
}

#' @param type String, a type of `Surv` object.
#' @noRd
refuse_censoring <- function(type) {
  what <- switch(as.character(type)[1L],
    counting = ,
    right = "a `type` that does not agree with its number of times",
    paste(type[1L], "censoring")
  )
  abort("outcome", "The outcome has ", what, ", and the model is for right-censored times alone.",
    remedy = "Write `Surv(time, status)` or `Surv(entry, exit, status)`."
  )
}

#' The `outcome` of the rows kept, the times at which they `entered` and were `recorded` to leave, any `grid`, and
#' the `notes` that a fit keeps of them.
#' @param outcome List from `read_outcome()`.
#' @param rows Integer vector.
#' @param recording List from `recording_of()`.
#' @param cause `NULL`, or the user's argument.
#' @noRd
check_outcome <- function(outcome, rows, recording, cause = NULL) {
  labels <- backtick(outcome$labels)
  time <- take_rows(outcome$time, rows)
  if (!is.numeric(time) || is.matrix(time)) {
    if (!is.matrix(time)) check_column(time, outcome$labels[1L], rows)
    abort("time", "The time ", labels[1L], " is ", describe(time), ".", remedy = "Convert it to one column of numbers.")
  }
  refuse_times <- function(faults) {
    faults <- vapply(Filter(any, faults), function(fault) in_rows(rows[fault]), "")
    if (length(faults) > 0L) {
      abort("time", "The time ", labels[1L], " is ", paste(names(faults), "in", faults, collapse = " and "),
        ". The model takes its logarithm.",
        remedy = paste(
          "Correct these times, or leave the rows out with `subset`. If a zero means less than one unit, give that",
          "unit as `resolution` in plaft_control()."
        )
      )
    }
  }
  refuse_times(list(negative = time < 0, infinite = is.infinite(time)))
  if (is_constant(time)) {
    abort("time", "The time ", labels[1L], " is the same in all ", in_rows(rows), ".", remedy = "Check the column.")
  }
  exits <- read_status(outcome$status, outcome$labels[2L], rows, cause)
  status <- exits$status
  if (!any(status == 1)) {
    abort("too_few", labels[2L], " marks no events among ", counted(length(rows), "row"), ".",
      remedy = if (is.null(cause)) "Check its coding: 1 or TRUE is an event, and 0 or FALSE a censoring." else
        "Check `cause` and `subset`."
    )
  }
  entered <- check_entry(outcome, rows, time)
  delayed <- any(entered > 0)
  grid <- find_grid(time, status, recording, from_origin = !delayed)
  if (is.null(grid)) refuse_times(list(zero = time == 0))
  # Until the times are spread, a zero stands in the middle of the narrowest cell that it can have.
  y <- log(pmax(time, min(time[time > 0], grid$width) / 4))
  observed <- as_outcome(c(exits, list(y = y, entry = if (delayed) log(entered))))
  notes <- c(
    exits[names(exits) == "causes"], time_unit = outcome$unit, time_label = outcome$time_label,
    merged_status = if (is.null(cause)) merged_status(outcome$source, rows[status == 0])
  )
  list(outcome = observed, entered = entered, recorded = as.double(time), grid = grid, notes = notes)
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
  if (!is.numeric(entry) || is.matrix(entry)) {
    abort("time", "The entry ", label, " is ", describe(entry), ".", remedy = "Convert it to one column of numbers.")
  }
  faults <- Filter(any, list(negative = entry < 0, "at or after the exit" = entry >= exit & any(entry != 0)))
  if (length(faults) > 0L) {
    faults <- vapply(faults, function(fault) in_rows(rows[fault]), "")
    abort("entry", "The entry ", label, " is ", paste(names(faults), "in", faults, collapse = " and "), ".",
      remedy = paste(
        "Entry and exit are times since the same origin, such as ages. Correct these rows, or leave them out with",
        "`subset`: whoever left on entry was never at risk."
      )
    )
  }
  as.double(entry)
}
