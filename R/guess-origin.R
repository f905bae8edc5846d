# Times that do not count from the start of each subject's risk, and exposures whose past is not known. They are
# refused.

origin_tuning <- list(
  # Calendar years, and dates that were typed as year, month and day in one number.
  calendars = list(c(1850, 2100), c(18500101, 21001231)),
  # If everyone enters after this share of the last time, every time ratio is all but 1. Ages of 75 to 80 stay below it.
  far = 0.95,
  # Exposure before a late start matters once it makes this share of all the time on the subjects' clocks.
  unseen = 0.01
)

#' @param subjects Subjects.
#' @param label String, the time's name.
#' @noRd
check_origin <- function(subjects, label) {
  span <- range(subjects$recorded, if (any(subjects$entered > 0)) subjects$entered)
  is_calendar <- any(vapply(origin_tuning$calendars, function(own) span[1L] >= own[1L] && span[2L] <= own[2L], NA))
  if (is_calendar || min(subjects$entered) > origin_tuning$far * span[2L]) {
    abort("origin", "The times in ", backtick(label), " run from ", format(span[1L]), " to ", format(span[2L]),
      ", so they seem to be calendar times. A time ratio compares times since the origin, which would be the start of ",
      "the calendar.",
      remedy = paste(
        "Subtract each subject's own origin, such as their diagnosis or birth.",
        overrule_advice("origin", "the times do count from there")
      )
    )
  }
}

#' A subject's clock needs their exposure since time zero. Whoever starts late with the usual first exposure is taken to
#' have always had it, as new users are. Any other began at a time that the data do not give.
#' @param subjects Subjects.
#' @param exposure Numeric matrix.
#' @noRd
check_exposure_history <- function(subjects, exposure) {
  id <- subject_ids(subjects$outcome)
  first <- which(!duplicated(id))
  if (length(first) == length(id)) {
    return(invisible())
  }
  pattern <- row_patterns(exposure[first, changing_columns(exposure, id), drop = FALSE])
  unknown <- first[pattern != which.max(tabulate(pattern)) & subjects$entered[first] > 0]
  exits <- subjects$recorded[!duplicated(id, fromLast = TRUE)]
  if (sum(subjects$entered[unknown]) > origin_tuning$unseen * sum(exits)) {
    abort("history", "The exposure changes over time, and differs between subjects who start late: see ",
      in_rows(subjects$rows[unknown]), ". The time ratio depends on when it began, which the data do not say.",
      remedy = paste(
        "Keep those who were not yet exposed when they entered, with `subset`, or count time from entry.",
        overrule_advice("history", "each had the exposure of their first row since time zero")
      )
    )
  }
}
