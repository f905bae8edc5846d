# Numbers such as 999 that stand for a missing exposure. They are refused, since a few far values decide a slope.

code_tuning <- list(
  # The codes of statistical packages and questionnaires.
  pattern = "^(-?(9+[6-8]?|8{2,}|7{2,})([.]9+)?|-[1-8])$",
  # A code lies beyond the other values by this share of their range, or by the second if it occurs only once.
  apart = c(0.5, 3),
  # A single digit may be a real dose. It is no code if this share of the rows have it.
  common = 0.2
)

#' @param column Any vector, one that an exposure is made from, for the rows kept.
#' @param label String.
#' @param rows Integer vector of their positions in the data.
#' @noRd
check_no_codes <- function(column, label, rows) {
  values <- if (is.numeric(column) && NCOL(column) == 1L) as.double(column)
  distinct <- sort(unique(values[is.finite(values)]))
  ends <- unique(c(utils::head(distinct, 4L), utils::tail(distinct, 4L)))
  codes <- ends[grepl(code_tuning$pattern, sprintf("%.10g", ends))]
  rest <- setdiff(distinct, codes)
  if (length(codes) == 0L || length(rest) < 2L) {
    return(invisible())
  }
  counts <- tabulate(match(values, codes), length(codes))
  beyond <- pmax(codes - max(rest), min(rest) - codes) / diff(range(rest))
  # A measurement that is never negative has no use for a minus, however near.
  negative <- codes < 0 & min(rest) >= 0 & counts > 1L & length(rest) > few_categories
  far <- beyond > code_tuning$apart[1L + (counts == 1L)] & (abs(codes) > 9 | counts < code_tuning$common * length(rows))
  codes <- codes[negative | (far & (codes != -1 | length(rest) > 2L))]
  if (length(codes) > 0L) {
    abort("codes", backtick(label), " is ", paste(sprintf("%.10g", codes), collapse = " or "), " in ",
      in_rows(rows[values %in% codes]), ", which looks like a code for a missing value. The others run from ",
      signif(min(rest), 4L), " to ", signif(max(rest), 4L), ".",
      remedy = paste("Set it to NA.", overrule_advice("codes", "it is a real value"))
    )
  }
}
