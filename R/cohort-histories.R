# Subjects with several rows each, as `tmerge()` and `survSplit()` make them.

history_tuning <- list(
  # A row has no length if its ends differ by less than this share, which is a little more than single precision loses.
  empty = 1e-6,
  # Two rows meet if they are closer than this share of a typical row's length, as times that were rounded are.
  meet = 0.01
)

#' Variables in which the event of a subject's row of no length has gone to the row that ends then. Such rows are
#' `empty`, and are not fitted.
#' @param read List from `read_variables()`.
#' @param offered Integer vector of the rows in the subset.
#' @noRd
with_closing_rows <- function(read, offered) {
  id <- read$design$id
  outcome <- read$outcome
  offered <- offered[!is.na(offered)]
  plain <- function(column) is.numeric(column) && !is.matrix(column)
  if (!anyDuplicated(id[offered]) || !plain(outcome$entry) || !plain(outcome$time) || is.matrix(outcome$status)) {
    return(read)
  }
  same <- function(first, second) (abs(first - second) <= history_tuning$empty * abs(first)) %in% TRUE
  rows <- offered[order(id[offered], outcome$entry[offered], outcome$time[offered], method = "radix")]
  empty <- same(outcome$time[rows], outcome$entry[rows])
  before <- c(NA, rows)[cummax(seq_along(rows) * !empty) + 1L]
  closes <- empty & (id[before] == id[rows]) %in% TRUE & same(outcome$time[before], outcome$time[rows])
  # Whatever the coding, most rows that another follows have no event.
  followed <- outcome$status[rows[duplicated(id[rows], fromLast = TRUE)]]
  quiet <- outcome$status[rows] %in% followed[c(which.max(tabulate(match(followed, followed))), NA)]
  moved <- function(column) replace(column, before[closes & !quiet], column[rows[closes & !quiet]])
  read$outcome$status <- moved(outcome$status)
  if (length(outcome$source[[1L]]) > 0L) read$outcome$source <- lapply(outcome$source, moved)
  replace(read, "empty", list(rows[closes | (empty & quiet & id[rows] %in% id[rows[!empty]])]))
}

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
  gone <- setdiff(offered, c(rows, read$empty))
  usable <- check_histories(history, rows, id[gone]) & !history$id %in% headless_subjects(read, history, gone, kept)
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
    dropped = c(
      kept$dropped, "after a row of the same subject that was dropped" = if (!all(usable)) sum(!usable),
      "no length, so that any event goes to the row before" = if (length(read$empty) > 0L) length(read$empty)
    ),
    histories = list(rows = length(rows), offered = offered)
  )
}

#' The subjects whose first row was dropped, and whose later rows would pass for a late entry. If it lacks a time,
#' status or exposure they are refused, because such gaps seldom fall at random.
#' @param read,kept As for `read_histories()`.
#' @param history As for `check_histories()`.
#' @param gone Integer vector of the rows that were dropped.
#' @noRd
headless_subjects <- function(read, history, gone, kept) {
  lost <- list(id = read$design$id[gone])
  start <- history$start[match(lost$id, history$id)]
  earlier <- (read$outcome$entry[gone] < start | read$outcome$time[gone] <= start) %in% TRUE
  refuse_subjects(lost, gone, earlier & gone %in% kept$unusable,
    "A time, status or exposure is missing in the first row",
    paste(
      "Without it the subject would seem to enter late. Give the value before any change, as `tdc(time, value, init)`",
      "does in tmerge(), and give a row without an event the status of censoring. Or leave these subjects out with",
      "`subset`."
    )
  )
  lost$id[earlier]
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
  gap <- (history$start - c(0, history$stop[-length(rows)])) / stats::median(history$stop - history$start)
  advice <- paste(
    "Each row must start where the subject's last one stopped, as in `Surv(start, stop, event)` from tmerge().",
    "On the scale of age, add the age at entry to the times since entry, as whole years do not meet."
  )
  refuse_subjects(history, rows, later & gap < -history_tuning$meet, "Follow-up overlaps in the rows", advice)
  refuse_subjects(history, rows, history$ended & c(later[-1L], FALSE), "An event comes before the last row",
    "Repeated events are not supported. Keep each subject's rows up to their first event."
  )
  broken <- later & gap > history_tuning$meet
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
  if (any(rounding_reach[rounding_of(recording$rounding)] > 0)) {
    check_supported(times$outcome, "rounding", "This `rounding`")
  }
  last <- !duplicated(id, fromLast = TRUE)
  # A subject is taken to be alive at the end of a row without an event.
  entered <- times$entered[!duplicated(id)]
  grid <- find_grid(times$recorded[last], times$outcome$status[last], entered, recording, "waves")
  replace(times, "grid", list(grid))
}
