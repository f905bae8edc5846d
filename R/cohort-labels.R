# Text as people type it: making categories of it, and noticing when it is something else.

# Labels are no categories when there are this many for each row. Those that look like numbers or dates need fewer.
distinct_share <- c(identifier = 0.75, measurement = 0.5)

# Text that was not declared a factor may have this many distinct values.
most_categories <- 1000L

#' Labels without their case, spaces and choice of Unicode form.
#' @param labels Character vector.
#' @param fold_case Logical. If `FALSE` they keep their case.
#' @noRd
spelling_keys <- function(labels, fold_case = TRUE) {
  plain <- utf8::utf8_normalize(as_utf8(labels), map_compat = TRUE, map_quote = TRUE, remove_ignorable = TRUE)
  # In one call, some versions of utf8 fold the case of ASCII letters alone.
  gsub("[ \t\r\n\v\f]", "", utf8::utf8_normalize(plain, map_case = fold_case))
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
#' @param fold_case Logical: whether a difference of case alone counts.
#' @noRd
rival_spellings <- function(labels, fold_case = TRUE) {
  keys <- spelling_keys(labels, fold_case)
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

#' Refuses an exposure's labels that seem to be one. In a factor, those that differ in case may be the user's own.
#' @param column Vector or factor, for the rows kept.
#' @param label String.
#' @param overrule Character vector of the guesses that the user has overruled.
#' @noRd
check_spellings <- function(column, label, overrule) {
  if ("spelling" %in% overrule || !(is.factor(column) || is.character(column))) {
    return(invisible())
  }
  rivals <- rival_spellings(unique(as_utf8(as.character(unique(column)))), fold_case = !is.factor(column))
  if (!is.null(rivals)) {
    abort("spelling", "Labels of ", backtick(label), " ", rivals, ".",
      remedy = paste(
        "Recode them, as with trimws() and tolower().", overrule_advice("spelling", "they are different groups")
      )
    )
  }
  mention_spellings(column, label)
}

#' A factor with no unused levels, once its labels have passed for categories.
#' @param column Factor, or character or logical vector, for the rows kept.
#' @param label String.
#' @param rows Integer vector of their positions in the data.
#' @param from_dot Logical: whether only `.` brought it in.
#' @noRd
as_categories <- function(column, label, rows, from_dot) {
  declared <- is.factor(column)
  categories <- factor(if (is.character(column)) as_utf8(column) else column)
  levels(categories) <- as_utf8(levels(categories))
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
  if (!is.null(other) && (from_dot || isTRUE(other$measured)) && count > few_categories) {
    inform("text", about(other$what, other$found), " It is a factor, so they are used as categories.")
  }
  categories
}

#' @param label String, a column's name.
#' @noRd
leave_out_identifier <- function(label) {
  paste0("Leave it out, as in `| . - ", deparse1(as.name(label), backtick = TRUE), "`, or pass it as `cluster =`.")
}
