# Text as people type it: making categories of it, and noticing when it is something else.

# Text is taken for numbers or dates when this share of its rows, or of its distinct values, look like them.
lookalike_share <- 0.8

# Labels are no categories when there are this many for each row. Those that look like numbers or dates need fewer.
distinct_share <- c(identifier = 0.75, measurement = 0.5)

# Text that was not declared a factor may have this many distinct values.
most_categories <- 1000L

#' Labels without their case, spaces and choice of Unicode form.
#' @param labels Character vector.
#' @noRd
spelling_keys <- function(labels) {
  foreign <- Encoding(labels) == "latin1" | !validUTF8(labels)
  labels[foreign] <- iconv(labels[foreign], "latin1", "UTF-8")
  Encoding(labels) <- "UTF-8"
  plain <- utf8::utf8_normalize(labels, map_compat = TRUE, map_quote = TRUE, remove_ignorable = TRUE)
  # In one call, some versions of utf8 fold the case of ASCII letters alone.
  gsub("[ \t\r\n\v\f]", "", utf8::utf8_normalize(plain, map_case = TRUE))
}

#' Those of some labels that show nothing.
#' @param labels Character vector.
#' @noRd
blank_labels <- function(labels) {
  labels <- labels[!is.na(labels) & !grepl("[!-~]", labels, useBytes = TRUE)]
  labels[!nzchar(spelling_keys(labels))]
}

#' The labels that are spelt in more than one way, in words. `NULL` if there are none.
#' @param labels Character vector of distinct labels.
#' @noRd
rival_spellings <- function(labels) {
  keys <- spelling_keys(labels)
  rivals <- keys %in% keys[duplicated(keys)]
  if (!any(rivals)) {
    return(NULL)
  }
  # Two forms of one letter look alike until their code points are shown.
  shown <- quoted(labels[rivals])
  if (validUTF8(paste(shown, collapse = ""))) {
    points <- iconv(enc2utf8(shown), "UTF-8", "ASCII", sub = "Unicode")
    shown <- ifelse(is.na(points) | points == shown, shown, paste0(shown, " (", points, ")"))
  }
  sets <- vapply(split(shown, match(keys, keys)[rivals]), paste, "", collapse = " and ")
  paste0("differ only in case, spaces or Unicode form: ", enumerate(sets, 3L))
}

#' @param column Vector or factor.
#' @param label String.
#' @noRd
mention_spellings <- function(column, label) {
  rivals <- if (is.factor(column) || is.character(column)) rival_spellings(as.character(unique(column[!is.na(column)])))
  if (!is.null(rivals)) {
    inform("spelling", "Labels of ", backtick(label), " ", rivals, ". They are kept apart: recode any that are one.")
  }
}

#' A factor with no unused levels, once its labels have passed for categories.
#' @param column Factor, or character or logical vector, for the rows kept.
#' @param label String.
#' @param rows Integer vector of their positions in the data.
#' @param from_dot Logical: whether only `.` brought it in.
#' @noRd
as_categories <- function(column, label, rows, from_dot) {
  declared <- is.factor(column)
  if (is.character(column) && !all(validEnc(unique(column)))) {
    column <- ifelse(validEnc(column), column, iconv(column, "latin1", "UTF-8"))
  }
  categories <- factor(column)
  about <- function(what, found) {
    paste0(
      backtick(label), " ", what, ", such as ", toString(quoted(utils::head(levels(categories)[found], 3L))), ", in ",
      in_rows(rows[which(found[categories])]), "."
    )
  }
  count <- nlevels(categories)
  distinct <- if (count > few_categories) count / sum(!is.na(categories)) else 0
  crowded <- if (declared && !from_dot) distinct == 1 else distinct > distinct_share[["identifier"]]
  crowded <- crowded || (!declared && count > most_categories)

  other <- text_lookalike(categories)
  if (!is.null(other) && (!declared || crowded || (from_dot && distinct > distinct_share[["measurement"]]))) {
    abort("text", about(other$what, other$found),
      remedy = paste(other$remedy, if (!declared) "If they are categories, wrap the column in factor().")
    )
  }
  if (crowded) {
    abort("text", about(paste("looks like an identifier: it has", count, "distinct values"), rep(TRUE, count)),
      remedy = paste(leave_out_identifier(label), "If they are categories, name it in the formula as a factor.")
    )
  }
  if (!is.null(other) && from_dot && count > few_categories) {
    inform("text", about(other$what, other$found), " It is a factor, so they are used as categories.")
  }
  categories
}

#' `NULL`, or `what` the labels look like, which of them were `found` to, and the `remedy`.
#' @param categories Factor with no unused levels.
#' @noRd
text_lookalike <- function(categories) {
  values <- levels(categories)
  matches <- function(pattern) grepl(pattern, values, useBytes = TRUE)
  mostly <- function(found) isTRUE(max(mean(found[categories], na.rm = TRUE), mean(found)) >= lookalike_share)
  year_first <- "[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}"
  year_last <- "[0-9]{1,2}([-/.][0-9]{1,2}[-/.]|[-/ ]?[A-Za-z]{3}[-/ ]?)[0-9]{2,4}"
  dates <- matches(paste0("^ *(", year_first, "|", year_last, ")([ T].*)?$"))
  numbers <- matches("^ *[<>]?=? *[-+]?[0-9]*[.,]?[0-9]+([,.][0-9]+)*([eE][-+]?[0-9]+)? *%? *$")
  dates <- dates & (!numbers | matches("[.].*[.]"))
  if (mostly(dates)) {
    return(list(what = "holds dates as text", found = dates, remedy = "Convert them with as.Date()."))
  }
  if (mostly(numbers) && (length(values) > few_categories || any(numbers & matches("^[^<>]*[.,]")))) {
    unreadable <- !numbers | is.na(suppressWarnings(as.numeric(ifelse(numbers, values, NA))))
    list(
      what = "holds numbers as text", found = if (any(unreadable)) unreadable else numbers,
      remedy = "Convert them to numbers, deciding what decimal commas and values such as \"<0.1\" mean."
    )
  }
}

#' @param label String, a column's name.
#' @noRd
leave_out_identifier <- function(label) {
  paste0("Leave it out, as in `| . - ", deparse1(as.name(label), backtick = TRUE), "`, or pass it as `cluster =`.")
}
