# Rows that seem to be pieces of one subject's follow-up, in a call without `id`. They are refused.

episode_tuning <- list(
  # Rows are pieces of one subject's follow-up if this share of those with the same key begin where another ended, and
  # chance would do that less often than `copy_chance`.
  linked = 0.8,
  # The order of the rows can put like subjects side by side. Then about as many begin just before or just after their
  # neighbour ended, so chance is taken to link this many times as many as those.
  near_misses = 1.5,
  # Ages in whole years do not meet. A row begins about where another ended if it is within this share of their length.
  about = 0.25,
  # Without a key, this share more of the neighbouring rows than of others must do so.
  neighbours = 0.25,
  # A key has at least a value for this many rows. So many columns are tried as one.
  rows_per_key = 50L, keys = 30L
)

#' Refuses rows that continue other rows, as those of `survSplit()` and `tmerge()` do.
#' @param subjects Subjects.
#' @param keys List of columns for the rows kept, any of which may mark a subject.
#' @noRd
check_one_row_each <- function(subjects, keys) {
  entry <- subjects$entered
  if (all(entry == 0)) {
    return(invisible())
  }
  tuning <- episode_tuning
  neighbours <- list(before = seq_along(entry)[-length(entry)], after = seq_along(entry)[-1L])
  meetings <- meeting_places(subjects)
  found <- meeting_rows(meetings, neighbours, 0) %||% following_rows(subjects, neighbours, 0, tuning$neighbours)
  is_key <- function(key) NCOL(key) == 1L && length(unique(key)) * tuning$rows_per_key >= length(key)
  for (key in utils::head(Filter(is_key, keys), tuning$keys)) {
    if (!is.null(found)) break
    pairs <- successive_rows(as.vector(unclass(key)), entry)
    found <- meeting_rows(meetings, pairs, tuning$linked) %||% following_rows(subjects, pairs, tuning$linked)
  }
  if (!is.null(subjects$design$clusters)) {
    pairs <- successive_rows(subjects$design$cluster, entry)
    found <- found %||% following_rows(subjects, pairs, tuning$linked, gaps = TRUE)
  }
  if (!is.null(found)) {
    abort("episodes", "Subjects seem to have several rows each: ", in_rows(sort(subjects$rows[found])), " begin ",
      "where another ended, or after it.",
      remedy = paste(
        "Name the column that marks a subject as `id =`, which lets exposures and covariates change over time.",
        "Repeated events are not supported.", overrule_advice("episodes", "each row is a different subject")
      )
    )
  }
}

#' The pairs of rows that share a key and come next to each other in time, as those `before` and those `after`.
#' @param key Vector.
#' @param entry Numeric vector.
#' @noRd
successive_rows <- function(key, entry) {
  order <- order(match(key, key), entry)
  same <- which(key[order][-1L] == key[order][-length(key)])
  list(before = order[same], after = order[same + 1L])
}

#' The later rows of those pairs that are linked, if too many are for chance, and otherwise `NULL`.
#' @param linked Logical vector, for each pair.
#' @param pairs List from `successive_rows()`.
#' @param chance,least Numbers: the share that chance would link, and the least that counts.
#' @noRd
unlikely_links <- function(linked, pairs, chance, least) {
  unlikely <- stats::pbinom(sum(linked) - 1L, length(linked), min(chance, 1), lower.tail = FALSE) < copy_chance
  if (unlikely && mean(linked) >= least) pairs$after[linked]
}

#' The place among the distinct entry times at which each row `entered` and was `recorded` to leave, and the `chance`
#' that one row begins where another, taken at random, ended.
#' @param subjects Subjects.
#' @noRd
meeting_places <- function(subjects) {
  values <- sort(unique(subjects$entered))
  places <- lapply(subjects[c("entered", "recorded")], match, values)
  shares <- lapply(places, function(place) tabulate(place, length(values)) / length(place))
  c(places, chance = sum(shares$entered * shares$recorded))
}

#' As `unlikely_links()`, for rows that begin exactly where another ended.
#' @param meetings List from `meeting_places()`.
#' @param pairs,least As for `unlikely_links()`.
#' @noRd
meeting_rows <- function(meetings, pairs, least) {
  steps <- meetings$entered[pairs$after] - meetings$recorded[pairs$before]
  near <- max(sum(steps %in% -1L), sum(steps %in% 1L)) / max(length(steps), 1L)
  chance <- max(meetings$chance, episode_tuning$near_misses * near)
  unlikely_links(steps %in% 0L, pairs, chance, least)
}

#' As `unlikely_links()`, for rows that begin about where another ended without an event.
#' @param subjects Subjects.
#' @param pairs,least As for `unlikely_links()`.
#' @param excess Number: by how much the share that is linked must pass that of chance.
#' @param gaps Logical: whether a row may begin at any later time.
#' @noRd
following_rows <- function(subjects, pairs, least, excess = 0, gaps = FALSE) {
  lengths <- subjects$recorded - subjects$entered
  links <- function(before, after) {
    gap <- (subjects$entered[after] - subjects$recorded[before]) / lengths[before]
    (gaps | gap < episode_tuning$about) & gap > -episode_tuning$about & subjects$outcome$status[before] == 0
  }
  # Chance pairs each row with one that is far from it in the data, whichever comes first.
  far <- (pairs$before + length(lengths) %/% 3L) %% length(lengths) + 1L
  chance <- (sum(links(pairs$before, far) | links(far, pairs$before)) + 1) / (length(far) + 1)
  unlikely_links(links(pairs$before, pairs$after), pairs, chance, max(least, if (excess > 0) chance + excess))
}
