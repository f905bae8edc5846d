# Subjects with several rows each, as `tmerge()` and `survSplit()` make them.

# Two times are the same if they differ by less than this share, as sums of fractions of a year do.
time_tolerance <- 1e-9

#' The rows of subjects who have an `id`. A row that changes nothing is joined to the one before it, so that it does not
#' matter where follow-up was cut.
#'
#' The result is `kept` with the first of each run of joined `rows`, subject by subject; the `outcome` with each run's
#' exit in that row; the `covariates`; the subjects' numbers as `id` if any has several runs; and the `histories` that a
#' fit records.
#' @param read List from `read_variables()`.
#' @param offered Integer vector of the rows in the subset.
#' @param kept List from `keep_rows()`.
#' @param cause `NULL`, or the user's argument.
#' @param carried Logical: whether a gap in a covariate takes the subject's last known value.
#' @noRd
read_histories <- function(read, offered, kept, cause, carried) {
  id <- read$design$id
  offered <- offered[!is.na(offered)]
  if (!anyDuplicated(id[offered])) {
    return(c(kept, read[c("outcome", "covariates")]))
  }
  times <- check_outcome(read$outcome, kept$rows, list(resolution = 0), cause)
  order <- order(id[kept$rows], times$entered, times$recorded, method = "radix")
  rows <- kept$rows[order]
  history <- list(
    id = id[rows], start = times$entered[order], stop = times$recorded[order],
    ended = (times$outcome$status + competing_events(times$outcome))[order] > 0
  )
  usable <- check_histories(history, rows, id[setdiff(offered, rows)])
  for (name in intersect(c("weights", "cluster"), names(read$design))) {
    refuse_subjects(history, rows, repeats_last(history$id) & !repeats_last(read$design[[name]][rows]),
      paste0(backtick(name), " changes between the rows"), "Give each subject one value."
    )
  }
  rows <- rows[usable]
  if (carried) read$covariates <- lapply(read$covariates, carry_forward, rows, id[rows])
  columns <- lapply(c(read$exposures, read$covariates, read$strata), take_rows, rows = rows)
  joined <- Reduce(`&`, lapply(c(list(id[rows]), columns), repeats_last))
  first <- rows[!joined]
  last <- rows[!c(joined[-1L], FALSE)]
  outcome <- read$outcome
  at_exit <- function(column) replace(column, first, column[last])
  outcome[c("time", "status")] <- lapply(outcome[c("time", "status")], at_exit)
  if (length(outcome$source[[1L]]) > 0L) outcome$source <- lapply(outcome$source, at_exit)
  # A row starts exactly where the last one stopped.
  later <- which(repeats_last(id[first]))
  if (length(later) > 0L) outcome$entry[first[later]] <- outcome$time[first[later - 1L]]
  list(
    rows = first, outcome = outcome, covariates = read$covariates,
    id = if (anyDuplicated(id[first])) cumsum(!repeats_last(id[first])),
    dropped = c(kept$dropped, "after a row of the same subject that was dropped" = if (!all(usable)) sum(!usable)),
    histories = list(rows = length(rows), offered = offered)
  )
}

#' Whether each row has the values of the row before it.
#' @param column Vector, factor, matrix or `dgCMatrix`.
#' @noRd
repeats_last <- function(column) {
  if (is_sparse(column)) column <- fill_missing(column)
  now <- take_rows(column, -1L)
  before <- take_rows(column, -NROW(column))
  if (is_sparse(column)) {
    return(c(FALSE, Matrix::rowSums(abs(now - before)) == 0))
  }
  # poly() gives equal values results that differ in their last digits.
  same <- now == before
  if (is.matrix(column)) same <- same | abs(now - before) < 1e-12 * max(abs(column[is.finite(column)]), 0)
  c(FALSE, rowSums(!cbind(ifelse(is.na(same), is.na(now) & is.na(before), same))) == 0)
}

#' Refuses rows that are not a subject's one follow-up. Returns whether each row can be used: the clock cannot be
#' carried past a row that was dropped, so follow-up ends there.
#' @param history List with the rows' `id`, `start` and `stop`, and whether an event `ended` them, in order.
#' @param rows Integer vector of their positions in the data.
#' @param incomplete Vector of the subjects who had a row dropped.
#' @noRd
check_histories <- function(history, rows, incomplete) {
  later <- repeats_last(history$id)
  gap <- (history$start - c(0, history$stop[-length(rows)])) / history$stop
  advice <- paste(
    "Each row must start where the subject's last one stopped, as in `Surv(start, stop, event)` from tmerge().",
    "On the scale of age, add the age at entry to the times since entry, as whole years do not meet."
  )
  refuse_subjects(history, rows, later & gap < -time_tolerance, "Follow-up overlaps in the rows", advice)
  refuse_subjects(history, rows, history$ended & c(later[-1L], FALSE), "An event comes before the last row",
    "Repeated events are not supported. Keep each subject's rows up to their first event."
  )
  broken <- later & gap > time_tolerance
  refuse_subjects(history, rows, broken & !history$id %in% incomplete, "There is a gap between the rows",
    paste(advice, "The clock runs during a gap at a speed that is not known, so fill it in or end follow-up there.")
  )
  breaks <- cumsum(broken)
  breaks == breaks[match(history$id, history$id)]
}

#' @param history,rows As for `check_histories()`.
#' @param faulty Logical vector.
#' @param cause,remedy Strings.
#' @noRd
refuse_subjects <- function(history, rows, faulty, cause, remedy) {
  if (any(faulty)) {
    subjects <- unique(history$id[faulty])
    shown <- if (is.numeric(subjects)) format(subjects, scientific = FALSE, trim = TRUE) else quoted(subjects)
    abort("episodes", cause, " of ", counted(length(subjects), "subject"), " (`id` ", enumerate(shown), "): see ",
      in_rows(rows[faulty]), ".",
      remedy = remedy
    )
  }
}

#' The result of `check_outcome()` for rows that belong to subjects. Only a subject's last time can lie on a grid, and
#' since a row has a length, that was rounded up.
#' @param outcome,rows,recording,cause As for `check_outcome()`.
#' @param id Integer vector.
#' @noRd
check_changing_outcome <- function(outcome, rows, recording, cause, id) {
  times <- check_outcome(outcome, rows, list(resolution = 0), cause)
  times$outcome <- as_outcome(c(times$outcome, list(id = id)))
  if (!identical(recording$rounding %||% "up", "up")) check_supported(times$outcome, "rounding", "This `rounding`")
  last <- !duplicated(id, fromLast = TRUE)
  recording$rounding <- "up"
  grid <- find_grid(times$recorded[last], times$outcome$status[last], times$entered[!duplicated(id)], recording)
  if (!is.null(grid)) times$grid <- replace(grid, "coarse", FALSE)
  times
}
