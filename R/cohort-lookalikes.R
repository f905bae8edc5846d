# Text that stands for numbers or dates.

lookalike_tuning <- list(
  # Text is taken for numbers or dates when this share of its rows, or of its distinct values, look like them.
  share = 0.8,
  # One measurement comes in no more units than this. Numbers with more kinds of ending are codes.
  units = 3L
)

#' `NULL`, or `what` the labels look like, which of them were `found` to, and the `remedy`. Numbers are `measured` if
#' some have a fraction, a sign or a unit, as the codes of categories do not.
#' @param categories Factor with no unused levels.
#' @noRd
text_lookalike <- function(categories) {
  values <- levels(categories)
  matches <- function(pattern) grepl(pattern, values, useBytes = TRUE)
  mostly <- function(found) isTRUE(max(mean(found[categories], na.rm = TRUE), mean(found)) >= lookalike_tuning$share)
  typed <- typed_numbers(values)
  numbers <- typed$is_number
  year_first <- "[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}"
  year_last <- "[0-9]{1,2}([-/.][0-9]{1,2}[-/.]|[-/ ]?[A-Za-z]{3}[-/ ]?)[0-9]{2,4}"
  dates <- matches(paste0("^ *(", year_first, "|", year_last, ")([ T].*)?$"))
  dates <- dates & (!numbers | typed$has_unit | matches("[.].*[.]"))
  if (mostly(dates)) {
    return(list(what = "holds dates as text", found = dates, remedy = "Convert them with as.Date()."))
  }
  # A few doses such as "2.5 mg", or bands such as "<0.5", are categories. Values that seldom repeat are not.
  fractions <- numbers & typed$has_fraction & !typed$has_unit & !typed$is_bound
  many <- length(values) > min(few_categories, distinct_share[["measurement"]] * sum(!is.na(categories)))
  if (mostly(numbers) && (many || any(fractions))) {
    unreadable <- !numbers | is.na(suppressWarnings(as.numeric(ifelse(numbers, values, NA))))
    list(
      what = "holds numbers as text", found = if (any(unreadable)) unreadable else numbers,
      measured = any(numbers & (typed$has_fraction | typed$has_unit | typed$is_negative)),
      remedy = "Convert them to numbers, deciding what signs, units, decimal commas and values such as \"<0.1\" mean."
    )
  }
}

#' For each label, whether it `is_number` as people type them, and if so whether it `is_negative`, `is_bound`,
#' `has_fraction` or `has_unit`.
#' @param labels Character vector.
#' @noRd
typed_numbers <- function(labels) {
  # Without a character beyond ASCII, a pattern would be matched byte by byte in some locales.
  pattern <- paste0(
    "^([\\p{Sm}\\p{Sc}\\p{Pd}\\p{Ps}\u2212]*)(\\p{Nd}*(?:[.,'\u00b7]?\\p{Nd})+)[.]?",
    "(?:(?:e|[x*\u00d7]10\\^?)[\\p{Pd}\u2212+]?\\p{Nd}+)?([\\p{L}\\p{So}\\p{Ps}/][^,;]*?)??[\\p{Pe}\\p{Sc}%\u2030*+-]*$"
  )
  keys <- spelling_keys(labels)
  is_number <- grepl(pattern, keys, perl = TRUE)
  part <- function(group) ifelse(is_number, sub(pattern, group, keys, perl = TRUE), "")
  unit <- part("\\3")
  units <- unique(unit[nzchar(unit)])
  # "12a" and "12b" are wards, and "8140/3" is a tumour's code.
  is_code <- length(units) > lookalike_tuning$units || (length(units) > 1L && all(nchar(units) == 1L))
  lead <- part("\\1")
  list(
    is_number = is_number & (!nzchar(unit) | (!is_code & !grepl("^[/(]?[0-9]", unit))),
    is_negative = grepl("[\\p{Pd}\u2212(]", lead, perl = TRUE), is_bound = grepl("[<>\u2264\u2265]", lead, perl = TRUE),
    has_fraction = grepl("[.,\u00b7]", part("\\2"), perl = TRUE), has_unit = nzchar(unit)
  )
}
