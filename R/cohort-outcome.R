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
  types <- c("right", "counting", "mstate", interval_types)
  expected <- if (is.null(parts$entry)) "right" else "counting"
  kind <- if (is.null(type)) expected else types[pmatch(type[1L], types)]
  if (kind %in% interval_types) {
    return(read_intervals(expression, kind, data, scope))
  }
  if (!kind %in% c(expected, "mstate")) refuse_censoring(type)
  time <- read_duration(parts$time, data, scope)
  outcome <- list(time = time$values, labels = c(time$name, label_of(parts$status)))
  outcome$unit <- time$unit
  size <- NROW(outcome$time)
  outcome <- c(outcome, read_exits(parts$status, data, scope, size))
  if (kind == "mstate") outcome$status <- as.factor(outcome$status)
  if (is.call(parts$status) && length(column_names(parts$status)) == 1L) {
    outcome$source <- row_inputs(exposure_inputs(list(parts$status), data, scope), size)[1L]
  }
  outcome$time_label <- time$label
  if (!is.null(parts$entry)) {
    entry <- read_duration(parts$entry, data, scope, size)
    outcome$labels[3L] <- entry$name
    ratio <- entry$unit / time$unit
    outcome$entry <- if (length(ratio) > 0L) ratio * entry$values else entry$values
  }
  outcome
}

#' A time's `values`, its `name` in the formula, and any `unit` and `label`.
#' @param time Language object.
#' @param data,scope As for `read_outcome()`.
#' @param size `NULL`, or the number of rows that it must have.
#' @noRd
read_duration <- function(time, data, scope, size = nrow(data)) {
  values <- read_column(time, data, scope, size)
  given <- evaluate_column(time, data, scope)
  is_date <- function(column) inherits(column, c("Date", "POSIXt"))
  in_proportion <- function(date) {
    ratios <- as.double(date)[seq_along(values)] / values
    isTRUE(stats::sd(ratios, na.rm = TRUE) < 1e-9 * abs(mean(ratios, na.rm = TRUE)))
  }
  dates <- if (is.call(time) && is.numeric(values)) Filter(is_date, inputs_of(time, data, scope))
  if (is_date(given) || any(vapply(dates, in_proportion, NA))) {
    abort("time", backtick(label_of(time)), " holds dates, not durations.",
      remedy = "Subtract each subject's start date."
    )
  }
  list(values = values, name = label_of(time), unit = seconds_per_unit(given), label = time_label(given, is.name(time)))
}

#' A time's variable label or its unit, or `NULL`.
#' @param time Vector.
#' @param is_column Logical: whether it is a column as it stands. Arithmetic keeps a label, and may change the unit.
#' @noRd
time_label <- function(time, is_column) {
  if (is_column) variable_label(time) %||% if (inherits(time, "difftime")) paste0("Time (", units(time), ")")
}

#' The expressions of the `time`, `status`, `entry` and `type` in a call of `Surv()`. Where it has two arguments,
#' `second` is the other as a time.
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
    entry = if (counting) since_origin("time"), type = arguments[["type"]],
    second = since_origin(if (is.null(arguments[["time2"]])) "event" else "time2")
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
  columns <- read_column(expression, data, scope, nrow(data))
  type <- attr(value, "type")
  if (type %in% interval_types) {
    code <- columns[, ncol(columns)]
    return(bounded_outcome(columns[, 1L], columns[, ncol(columns) - 1L], if (type == "left") 2 - code else code, label))
  }
  if (!type %in% c("right", "counting", "mright", "mcounting")) refuse_censoring(type)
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
  abort("outcome", "The outcome has the `type` ", describe(type), ", which does not agree with its times.",
    remedy = paste(
      "Write `Surv(time, status)`, `Surv(entry, exit, status)` or", "`Surv(lower, upper, type = \"interval2\")`."
    )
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
  outcome <- with_ties(outcome, rows)
  time <- take_rows(outcome$time, rows)
  check_numbers(time, outcome$labels[1L], rows)
  refuse_times <- function(faults) {
    faults <- faults_in_rows(faults, rows)
    if (!is.null(faults)) {
      abort("time", "The time ", labels[1L], " is ", faults, ". The model takes its logarithm.",
        remedy = paste(
          "Correct these times, or leave the rows out with `subset`.",
          if (is.null(outcome$lower)) {
            paste(
              "If a zero means less than the step in which times were recorded, give that step as `resolution` in",
              "plaft_control(). For days it is 1, and for days over 365.25 it is 1 / 365.25."
            )
          } else {
            "An event by the first visit has that visit as its upper bound."
          }
        )
      )
    }
  }
  refuse_times(list(negative = time < 0, infinite = is.infinite(time)))
  bounds <- check_bounds(outcome, rows, recording, cause)
  if (is.null(bounds) && is_constant(time)) {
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
  grid <- if (is.null(bounds)) find_grid(time, status, entered, recording)
  if (is.null(grid)) refuse_times(list(zero = time == 0))
  # Until the times are spread, a zero stands in the middle of the narrowest cell that it can have.
  y <- log(pmax(time, min(time[time > 0], grid$width) / 4))
  observed <- as_outcome(c(exits, bounds, list(y = y, entry = if (delayed) log(entered))))
  notes <- c(
    exits[names(exits) == "causes"], time_unit = outcome$unit, time_label = outcome$time_label,
    merged_status = if (is.null(cause)) merged_status(outcome$source, rows[status == 0])
  )
  list(outcome = observed, entered = entered, recorded = as.double(time), grid = grid, notes = notes)
}
