# The methods of `plaft_survival()`.

# The columns in which the rows of one table or figure agree.
survival_labels <- c(
  "variable", "measure", "method", "cause", "from", "contrast", "against", "by", "conf.level", "imputations",
  "population"
)

# A table with more times than this is printed at a few of them.
printed_times <- 30L

#' What some rows show: a `title`, a sentence of `detail`, and the name of an `axis`.
#' @param known Data frame, one of them.
#' @noRd
survival_words <- function(known) {
  measure <- survival_measures[[known$measure]]
  what <- measure$name
  if (!is.na(known$cause)) {
    of_cause <- paste(if (measure$is_time) "to" else "of", known$cause)
    what <- paste(what, if (measure$of_cause) of_cause else "free of every cause")
    measure$axis <- sub("the event", "every cause", measure$axis, fixed = TRUE)
  }
  lead <- switch(known$contrast, difference = "Difference in adjusted", ratio = "Ratio of adjusted", "Adjusted")
  how <- switch(known$method,
    direct = "Direct method, from each group's own curve",
    stretch = "Stretch method, which assumes one time ratio"
  )
  list(
    title = paste(lead, what),
    detail = paste0(
      "Had everyone had each exposure", if (!is.na(known$against)) paste(" instead of", known$against),
      if (known$from > 0) paste(", and been alive at time", known$from), ", with ", percent(known$conf.level),
      " intervals. ", how, if (!is.na(known$population)) paste(". It describes", known$population)
    ),
    axis = switch(known$contrast, difference = "Difference", ratio = "Ratio", measure$axis)
  )
}

#' Whether a row's estimate is a share, or a difference of shares.
#' @param known Data frame, one row.
#' @noRd
is_share <- function(known) known$measure %in% c("survival", "risk") && !known$contrast %in% "ratio"

#' A few of some times, round ones if they are among them.
#' @param times Numeric vector.
#' @param count Number, about how many.
#' @noRd
round_times <- function(times, count) {
  times <- sort(unique(times))
  round <- times[signif(times, 10L) %in% signif(pretty(times, count), 10L)]
  if (length(round) >= min(3L, length(times))) round else spread_over(times, count)
}

#' "53.8% (47.4% to 59.7%)", with more digits where the interval is narrow.
#' @param values Numeric vector: an estimate and its limits.
#' @param known Data frame, a row of the same kind.
#' @param digits Whole number.
#' @noRd
survival_text <- function(values, known, digits) {
  if (is.na(values[1L])) {
    return(if (known$contrast %in% "ratio") "not estimated" else "past what follow-up supports")
  }
  width <- values[3L] - values[2L]
  # The digits that show a tenth of the width, in a number of this size.
  needed <- function(size) if (isTRUE(width > 0)) min(ceiling(log10(size / width)) + 1, 10) else 0
  shown <- if (!is_share(known)) {
    size <- max(abs(values), na.rm = TRUE)
    figures(values, max(digits, needed(size), ceiling(log10(size + 1))))
  } else {
    paste0(formatC(100 * values, max(digits - 2L, 0L, needed(0.01)), format = "f"), "%")
  }
  paste0(shown[1L], " (", if (is.na(width)) "no interval" else paste(shown[2L], "to", shown[3L]), ")")
}

#' @rdname plaft_survival
#' @method print plaft_survival
#' @export
print.plaft_survival <- function(x, digits = 3, ...) {
  if (!is_intact(read_result(x))) {
    return(print(plain_table(x), digits = digits, ...))
  }
  for (rows in sections_of(result_table(x), survival_labels)) {
    known <- rows[1L, ]
    words <- survival_words(known)
    say(paste0(words$title, ". ", words$detail, ".", pooled_words(known$imputations)))
    times <- unique(rows$time)
    if (length(times) > printed_times) rows <- rows[rows$time %in% round_times(times, 6L), ]
    text <- apply(rows[c("estimate", "conf.low", "conf.high")], 1L, survival_text, known, digits)
    columns <- stats::setNames(
      list(rows$level, rows$exposure, format(rows$time), text), c(known$by, known$variable, "Time", "Estimate")
    )
    writeLines(table_lines(columns[c(!is.na(known$by), TRUE, known$measure != "median", TRUE)]))
    if (length(times) > printed_times) say(paste("The table itself has", length(times), "times, which plot() draws."))
  }
  invisible(x)
}

#' @rdname plaft_survival
#' @export
tidy.plaft_survival <- function(x, conf.int = TRUE, conf.level = NULL, ...) { # nolint: object_name_linter.
  check_no_inference(...)
  check_that(list(...)$exponentiate, !isTRUE(list(...)$exponentiate), "FALSE, as these are no logs", "exponentiate")
  table <- tidy_table(x, conf.level)
  if (!is.null(conf.level)) table <- with_scaled_limits(table)
  if (is_intact(read_result(x))) {
    table$term <- paste0(
      table$variable, " = ", table$exposure, ifelse(is.na(table$time), ", median", paste(", time", table$time)),
      ifelse(is.na(table$by), "", paste0(", where ", table$by, " = ", table$level))
    )
  }
  tidy_result(table, FALSE, conf.int)
}
