# Where the data cannot tell how times on a grid were rounded, and it matters. The user is asked.
#
# If events are found at waves, the censored were last seen alive at theirs. If all times were rounded up, they left
# some time before. The data cannot tell which, and it matters once dropout goes with the exposure.

# The user is asked if the two readings are this many standard errors apart.
waves_apart <- 0.5

#' @param cohort A cohort.
#' @noRd
check_waves <- function(cohort) {
  grid <- cohort$grid
  if (is.null(grid) || grid$asked || grid$chances[["up"]] < rounding_tuning$plausible) {
    return(invisible())
  }
  time <- signif(cohort$recorded, 10L)
  status <- cohort$outcome$status
  last <- !duplicated(subject_ids(cohort$outcome), fromLast = TRUE)
  censored <- last & status + competing_events(cohort$outcome) == 0
  leaving <- censored & !time %in% c(max(time), follow_up_ends(time[last], censored[last]))
  if (!any(leaving) || !is_on_grid(time[censored], grid$width)) {
    return(invisible())
  }
  weights <- cohort$design$weights
  at_risk <- function(values) weight_at_risk(time, signif(cohort$entered, 10L), time, values)
  size <- at_risk(weights)
  events <- group_totals(status, match(time, time), weights)
  # Gehan's equation gains half a cell's hazard for each who leaves.
  apart <- apply(cohort$exposure, 2L, function(x) {
    left <- weights * (x - at_risk(weights * x) / size)
    abs(sum((left * events / 2)[leaving])) / sqrt(sum((left * size)[status == 1]^2))
  })
  if (isTRUE(max(apart) > waves_apart)) {
    abort("rounding", "The times lie on a grid of width ", signif(grid$width, 3L), ", and dropout goes with the ",
      "exposure. The estimate moves by about ", signif(max(apart), 2L), " standard errors with what a censored time ",
      "means.",
      remedy = paste(
        "If the censored were last seen alive at their time, as in a study with waves or visits, pass",
        "plaft_control(rounding = \"waves\"). If their times were rounded like those of the events, say how, as in",
        "`rounding = \"up\"`."
      )
    )
  }
}

# With delayed entry, the rounding matters once a cell is this share of the usual time of an event.
wide_cell <- 0.05

#' With delayed entry few are seen in the first cells, so those cannot show how a coarse grid was rounded.
#' @param cohort A cohort.
#' @noRd
check_late_rounding <- function(cohort) {
  grid <- cohort$grid
  unknown <- isTRUE(grid$coarse) && !grid$asked && !grid$waves && mean(cohort$entered > 0) > 1 / 2
  if (unknown && grid$width > wide_cell * stats::median(cohort$recorded[cohort$outcome$status == 1])) {
    abort("rounding", "The times lie on a coarse grid of width ", signif(grid$width, 3L), ", and with delayed entry ",
      "the data cannot tell how they were rounded. The time ratio depends on that.",
      remedy = "Give `rounding` in plaft_control(): \"down\" for completed years, or \"up\", \"nearest\" or \"waves\"."
    )
  }
}
