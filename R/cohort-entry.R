# Delayed entry: subjects who were only watched from some time onwards, and so were seen only if they lived until then.

entry_tuning <- list(
  # Early risk sets are thin if their events add this much to the variance of the log of a survival curve. One event
  # among three at risk does.
  thin = 0.1,
  # Rows are pieces of one subject's follow-up if this share of those with the same key begin where another ended, and
  # chance would do that less often than `copy_chance`.
  linked = 0.8,
  # A key has at least a value for this many rows. So many columns are tried as one.
  rows_per_key = 50L, keys = 30L
)

#' The entry times of the rows kept, or `NULL` if all are zero.
#' @param outcome List from `read_outcome()`.
#' @param rows Integer vector.
#' @param exit Numeric vector, for those rows.
#' @noRd
check_entry <- function(outcome, rows, exit) {
  if (is.null(outcome$entry)) {
    return(NULL)
  }
  entry <- take_rows(outcome$entry, rows)
  label <- backtick(outcome$labels[3L])
  if (!is.numeric(entry) || is.matrix(entry)) {
    abort("time", "The entry ", label, " is ", describe(entry), ".", remedy = "Convert it to one column of numbers.")
  }
  faults <- Filter(any, list(negative = entry < 0, "at or after the exit" = entry >= exit & any(entry != 0)))
  if (length(faults) > 0L) {
    faults <- vapply(faults, function(fault) in_rows(rows[fault]), "")
    abort("entry", "The entry ", label, " is ", paste(names(faults), "in", faults, collapse = " and "), ".",
      remedy = paste(
        "Entry and exit are times since the same origin, such as ages. Correct these rows, or leave them out with",
        "`subset`: whoever left on entry was never at risk."
      )
    )
  }
  if (any(entry > 0)) entry + 0
}

#' Refuses rows that continue other rows, as those of `survSplit()` and `tmerge()` do.
#' @param cohort List with `entered` and `rows`.
#' @param exit Numeric vector.
#' @param keys List of columns for the rows kept, any of which may mark a subject.
#' @noRd
check_one_row_each <- function(cohort, exit, keys) {
  entry <- cohort$entered
  values <- unique(entry)
  shares <- function(times) tabulate(match(times, values), length(values)) / length(entry)
  chance <- sum(shares(entry) * shares(exit))
  if (chance == 0) {
    return(invisible())
  }
  # The later rows of some pairs, if too many of the pairs are links.
  linked <- function(before, after, least) {
    found <- after[entry[after] == exit[before]]
    unlikely <- stats::pbinom(length(found) - 1L, length(after), chance, lower.tail = FALSE) < copy_chance
    if (unlikely && length(found) >= least * length(after)) found
  }
  by_key <- function(key) {
    order <- order(match(key, key), entry)
    same <- which(key[order][-1L] == key[order][-length(key)])
    linked(order[same], order[same + 1L], entry_tuning$linked)
  }
  is_key <- function(key) NCOL(key) == 1L && length(unique(key)) * entry_tuning$rows_per_key >= length(key)
  found <- linked(seq_along(entry)[-length(entry)], seq_along(entry)[-1L], 0)
  for (key in utils::head(Filter(is_key, keys), entry_tuning$keys)) found <- found %||% by_key(as.vector(unclass(key)))
  if (!is.null(found)) {
    abort("episodes", "Subjects seem to have several rows each: ", in_rows(sort(cohort$rows[found])), " begin where ",
      "another ended. Repeated events, and exposures and covariates that change over time, are not supported.",
      remedy = "Give one row for each subject, with the first entry, the last exit, and the values at entry."
    )
  }
}

#' The weight of those who have entered before some times, and not left before them.
#' @param at,entry,exit,weights Numeric vectors. The entries may be `NULL`.
#' @noRd
weight_at_risk <- function(at, entry, exit, weights) weight_from(at, exit, weights) - weight_from(at, entry, weights)

#' For each of some times, the weight of the values that are as large or larger.
#' @param at,values,weights Numeric vectors. The values may be `NULL`.
#' @noRd
weight_from <- function(at, values, weights) {
  if (is.null(values)) {
    return(0)
  }
  order <- order(values)
  c(rev(cumsum(rev(weights[order]))), 0)[findInterval(at, values[order], left.open = TRUE) + 1L]
}

#' @param cohort List from `build_cohort()`.
#' @noRd
doubt_thin_start <- function(cohort) {
  if (is.null(cohort$entry)) {
    return(NULL)
  }
  events <- sort(cohort$y[cohort$status == 1])
  at_risk <- weight_at_risk(events, cohort$entry, cohort$y, rep(1, length(cohort$y)))
  early <- at_risk[seq_len(which.max(at_risk))]
  if (sum(early^-2) > entry_tuning$thin) {
    enough <- which(rev(cumsum(rev(early^-2))) <= entry_tuning$thin / 2 | seq_along(early) == length(early))[1L]
    paste0(
      "Early risk sets are thin: an event at time ", signif(exp(events[which.min(early)]), 3L), " had only ",
      min(early), " at risk. Curves that start so early are unreliable. ",
      "Consider starting at ", signif(exp(events[enough]), 3L), ": raise earlier entries to it, and leave out earlier ",
      "exits."
    )
  }
}

#' The cohort with the time from entry to exit as its `y`. That is what a covariate measured too late would give away.
#' @param cohort List with `y`, and perhaps `entry`.
#' @noRd
since_entry <- function(cohort) {
  if (!is.null(cohort$entry)) cohort$y <- log(pmax(signif(exp(cohort$y) - exp(cohort$entry), 10L), 1e-300))
  cohort
}

#' The number at risk at a typical event.
#' @param entry,exit,status Numeric vectors.
#' @noRd
usual_at_risk <- function(entry, exit, status) {
  stats::median(weight_at_risk(exit[status == 1], entry, exit, rep(1, length(exit))))
}
