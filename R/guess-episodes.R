# Rows that seem to be pieces of one subject's follow-up. They are refused.

episode_tuning <- list(
  # Rows are pieces of one subject's follow-up if this share of those with the same key begin where another ended, and
  # chance would do that less often than `copy_chance`.
  linked = 0.8,
  # The order of the rows can put like subjects side by side. Then about as many begin just before or just after their
  # neighbour ended, so chance is taken to link this many times as many as those.
  near_misses = 1.5,
  # A key has at least a value for this many rows. So many columns are tried as one.
  rows_per_key = 50L, keys = 30L
)

#' Refuses rows that continue other rows, as those of `survSplit()` and `tmerge()` do.
#' @param subjects Subjects.
#' @param keys List of columns for the rows kept, any of which may mark a subject.
#' @noRd
check_one_row_each <- function(subjects, keys) {
  entry <- subjects$entered
  exit <- subjects$recorded
  values <- sort(unique(entry))
  shares <- function(times) tabulate(match(times, values), length(values)) / length(entry)
  chance <- sum(shares(entry) * shares(exit))
  if (chance == 0 || all(entry == 0)) {
    return(invisible())
  }
  # The later rows of some pairs, if too many of the pairs are links.
  linked <- function(before, after, least) {
    found <- after[entry[after] == exit[before]]
    steps <- match(entry[after], values) - match(exit[before], values)
    near <- max(sum(steps %in% -1L), sum(steps %in% 1L)) / max(length(after), 1L)
    each <- min(max(chance, episode_tuning$near_misses * near), 1)
    unlikely <- stats::pbinom(length(found) - 1L, length(after), each, lower.tail = FALSE) < copy_chance
    if (unlikely && length(found) >= least * length(after)) found
  }
  by_key <- function(key) {
    order <- order(match(key, key), entry)
    same <- which(key[order][-1L] == key[order][-length(key)])
    linked(order[same], order[same + 1L], episode_tuning$linked)
  }
  is_key <- function(key) NCOL(key) == 1L && length(unique(key)) * episode_tuning$rows_per_key >= length(key)
  found <- linked(seq_along(entry)[-length(entry)], seq_along(entry)[-1L], 0)
  keys <- utils::head(Filter(is_key, keys), episode_tuning$keys)
  for (key in keys) found <- found %||% by_key(as.vector(unclass(key)))
  if (!is.null(found)) {
    abort("episodes", "Subjects seem to have several rows each: ", in_rows(sort(subjects$rows[found])), " begin ",
      "where another ended. Repeated events, and exposures and covariates that change over time, are not supported.",
      remedy = paste(
        "Give one row for each subject, with the first entry, the last exit, and the values at entry.",
        overrule_advice("episodes", "each row is a different subject")
      )
    )
  }
}
