# The methods of `plaft_survival()`.

# The columns in which the rows of one table or figure agree.
survival_labels <- c("variable", "measure", "from", "against", "conf.level", "imputations")

#' What some rows show, in a few words and in a sentence.
#' @param known Data frame, one of them.
#' @noRd
survival_words <- function(known) {
  what <- c(survival = "survival", rmst = "restricted mean survival time")[[known$measure]]
  list(
    title = if (is.na(known$against)) paste("Adjusted", what) else paste("Difference in adjusted", what),
    detail = paste0(
      "Had everyone had each exposure", if (!is.na(known$against)) paste(" instead of", known$against),
      if (known$from > 0) paste(", and been alive at time", known$from), ", with ", percent(known$conf.level),
      " intervals"
    )
  )
}

#' "53.8% (47.4% to 59.7%)", with more digits where the interval is narrow.
#' @param values Numeric vector: an estimate and its limits.
#' @param measure String.
#' @param digits Whole number.
#' @noRd
survival_text <- function(values, measure, digits) {
  if (is.na(values[1L])) {
    return("past what follow-up supports")
  }
  width <- values[3L] - values[2L]
  # The digits that show a tenth of the width, in a number of this size.
  needed <- function(size) if (isTRUE(width > 0)) min(ceiling(log10(size / width)) + 1, 10) else 0
  shown <- if (measure == "rmst") {
    figures(values, max(digits, needed(max(abs(values)))))
  } else {
    paste0(formatC(100 * values, max(digits - 2L, 0L, needed(0.01)), format = "f"), "%")
  }
  paste0(shown[1L], " (", shown[2L], " to ", shown[3L], ")")
}

#' @rdname plaft_survival
#' @method print plaft_survival
#' @export
print.plaft_survival <- function(x, digits = 3, ...) {
  if (!is_intact(read_result(x))) {
    return(print(plain_table(x), digits = digits, ...))
  }
  for (rows in sections_of(result_table(x), survival_labels)) {
    text <- apply(rows[c("estimate", "conf.low", "conf.high")], 1L, survival_text, rows$measure[1L], digits)
    say(paste0(paste(survival_words(rows[1L, ]), collapse = ". "), ".", pooled_words(rows$imputations[1L])))
    columns <- list(rows$exposure, format(rows$time), text)
    writeLines(table_lines(stats::setNames(columns, c(rows$variable[1L], "Time", "Estimate"))))
  }
  invisible(x)
}

#' @rdname plaft_survival
#' @export
tidy.plaft_survival <- function(x, conf.int = TRUE, conf.level = NULL, ...) { # nolint: object_name_linter.
  check_no_inference(...)
  check_that(list(...)$exponentiate, !isTRUE(list(...)$exponentiate), "FALSE, as these are no logs", "exponentiate")
  table <- tidy_table(x, conf.level)
  if (!is.null(conf.level)) table <- with_share_limits(table)
  if (is_intact(read_result(x))) table$term <- paste0(table$variable, " = ", table$exposure, ", time ", table$time)
  tidy_result(table, FALSE, conf.int)
}
