# Numbers and tables as text.

#' Numbers to so many significant digits, trailing zeros included.
#' @param values Numeric vector.
#' @param digits Whole number.
#' @noRd
figures <- function(values, digits) sub("[.,]$", "", trimws(formatC(values, digits = digits, format = "g", flag = "#")))

#' @param p Numeric vector of p-values.
#' @noRd
p_text <- function(p) ifelse(is.na(p), "no p-value", ifelse(p < 0.001, "p < 0.001", paste("p =", figures(p, 2L))))

#' "4.1 on 2 df, p = 0.13".
#' @param test Named numeric vector from `wald_test()`.
#' @param digits Whole number.
#' @noRd
test_text <- function(test, digits = 3L) {
  paste0(figures(test[["statistic"]], digits), " on ", test[["df"]], " df, ", p_text(test[["p.value"]]))
}

#' "1.36 (1.11 to 1.67)", for each row of a table on the scale of log time.
#' @param table Data frame with `estimate`, `conf.low` and `conf.high`.
#' @param digits Whole number.
#' @param lead String that goes before the limits.
#' @noRd
ratio_text <- function(table, digits = 3L, lead = "") {
  text <- vapply(seq_len(nrow(table)), function(k) {
    values <- c(table$estimate[k], table$conf.low[k], table$conf.high[k])
    width <- values[3L] - values[2L]
    if (!isTRUE(width > 0)) {
      alone <- paste(figures(exp(values[1L]), digits), "(no interval)")
      return(if (is.na(width)) "not estimated" else if (values[1L] == 0) "1 (reference)" else alone)
    }
    # The effect of one small unit is a ratio near 1, which needs more digits to show.
    shown <- figures(exp(values), clamp(ceiling(2 - log10(width)), digits, 12))
    paste0(shown[1L], " (", lead, shown[2L], " to ", shown[3L], ")")
  }, "")
  as.character(text)
}

#' Lines of a table whose columns are text.
#' @param columns Named list of vectors.
#' @noRd
table_lines <- function(columns) {
  padded <- Map(function(column, name) format(c(name, as.character(column))), columns, names(columns))
  trimws(paste0("  ", do.call(paste, c(unname(padded), sep = "  "))), "right")
}

#' Prints paragraphs to the width of the console.
#' @param ... Character vectors.
#' @noRd
say <- function(...) writeLines(strwrap(c(...), getOption("width")))

#' @param weights Numeric vector.
#' @noRd
effective_text <- function(weights) {
  size <- effective_size(weights)
  format(round(size, if (size < 10) 1L else 0L), scientific = FALSE)
}

#' Text marked as UTF-8, whatever the locale. Bytes that are not valid in it are taken for Latin-1.
#' @param text Character vector.
#' @noRd
as_utf8 <- function(text) {
  foreign <- Encoding(text) == "latin1" | !validUTF8(text)
  text[foreign] <- iconv(text[foreign], "latin1", "UTF-8")
  if (length(text) > 0L) Encoding(text) <- "UTF-8"
  text
}

#' The breaks of an axis as percentages, with the digits that tell them apart.
#' @param shares Numeric vector.
#' @noRd
percent_labels <- function(shares) {
  paste0(format(100 * shares, trim = TRUE, scientific = FALSE, drop0trailing = TRUE), "%")
}

#' A column whose text or levels are in UTF-8.
#' @param column Vector, factor or matrix.
#' @noRd
readable <- function(column) {
  if (is.factor(column)) levels(column) <- as_utf8(levels(column))
  if (is.character(column)) column[] <- as_utf8(as.vector(unclass(column)))
  column
}
