# Rows that are not one subject each: those of a table with counts, and one subject's rows for several endpoints. Both
# draw a warning.

count_tuning <- list(
  # Rows are a table's if none repeats another, though chance would make this many such pairs.
  repeats = 7,
  # A subject has at most this many endpoints, and this share of the rows belong to subjects with several.
  endpoints = 10L, stacked = 0.8
)

#' @param weights `NULL`, or the user's weights for the rows kept.
#' @param columns List of the data's columns, for those rows.
#' @noRd
counts_warning <- function(weights, columns) {
  if (is.null(weights) || any(weights != round(weights)) || is_constant(weights)) {
    return(NULL)
  }
  columns <- Filter(function(column) is.null(dim(column)) && !identical(unclass(column), weights), columns)
  codes <- lapply(columns, function(column) match(column, column))
  chance <- prod(vapply(codes, function(code) sum(proportions(tabulate(code))^2), 1))
  if (chance * choose(length(weights), 2) > count_tuning$repeats && !anyDuplicated(Reduce(cross_groups, codes, NULL))) {
    paste0(
      "The weights look like counts: they are whole numbers, and no two rows are alike. They are taken for sampling ",
      "weights, so the standard error is that of ", length(weights), " subjects and not of ", sum(weights), ". For ",
      "counts, repeat the rows, as in `data[rep(seq_len(nrow(data)), data$count), ]`, and leave out `weights`. ",
      overrule_advice("counts", "they are sampling weights")
    )
  }
}

#' A subject's rows for several endpoints share a key and an exposure, and another column tells them apart.
#' @param exposure Numeric matrix.
#' @param columns Named list of the data's other columns, for the rows kept.
#' @noRd
endpoints_warning <- function(exposure, columns) {
  size <- nrow(exposure)
  columns <- Filter(function(column) is.null(dim(column)), columns)
  for (name in names(columns)) {
    key <- columns[[name]]
    # Nearly every column fails on a few rows.
    own <- which(key == key[1L])
    if (length(own) > count_tuning$endpoints || (length(own) < 2L && !anyDuplicated(key))) next
    key <- match(key, unique(key))
    rows <- tabulate(key)
    stacked <- max(rows) <= count_tuning$endpoints && sum(rows[rows > 1L]) >= count_tuning$stacked * size &&
      length(rows) > few_categories && !any(changing_columns(exposure, key))
    parts <- function(other) {
      kinds <- unique(other)
      length(kinds) == max(rows) && !anyDuplicated(cross_groups(key, match(other, kinds)))
    }
    kind <- if (stacked) names(Filter(parts, columns))
    if (length(kind) > 0L) {
      return(paste0(
        "Each ", backtick(name), " has ", if (!is_constant(rows)) "up to ", max(rows), " rows with the same exposure, ",
        "one for each ", backtick(kind[1L]), ", and they are fitted as different subjects. If they are a subject's ",
        "endpoints, keep one with `subset`. To fit them together, give ", backtick(name), " as `cluster`. ",
        overrule_advice("episodes", "each row is a different subject")
      ))
    }
  }
}
