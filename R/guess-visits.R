# Whether one column of times holds the visits at which events were found, and not when they happened.
#
# Events then clump. The gaps between pairs of events show it: many are short, few are a little longer, and many again
# span two visits. Among dated events, longer gaps are only ever rarer.

visit_tuning <- list(
  # Ties, or clumps, count from this `coarseness()`.
  too_coarse = 0.5,
  # Gaps are counted in so many bands, each wider than the last by this factor, among so many events.
  bands = 45L, growth = 1.2, events = 5000L,
  # Longer gaps must be this many times as dense as shorter ones. Deaths after surgery and years later make two modes
  # in log time, so more is asked there.
  rebound = c(time = 2, log = 4),
  # A band counts if it has more pairs than this many events would make with all the others. With 5 throughout, up to 8%
  # of heavy-tailed cohorts seemed to clump.
  behind = function(events) clamp(events / 20, 5, 20),
  # Subjects were all seen at one visit if their log times vary less than this, for events and censorings alike.
  one_visit = 0.1
)

#' The `coarseness()` that some times would have if each clump were a tie.
#' @param times Numeric vector.
#' @param rebound Number.
#' @noRd
clumping <- function(times, rebound) {
  root <- sqrt(length(times))
  times <- spread_over(sort(times), visit_tuning$events)
  span <- diff(stats::quantile(times, c(0.01, 0.99), names = FALSE))
  gaps <- 1.1 * span / visit_tuning$growth^(visit_tuning$bands:0)
  pairs <- vapply(gaps, function(gap) sum(as.double(findInterval(times + gap, times) - seq_along(times))), 1)
  share <- pairs / choose(length(times), 2)
  density <- diff(share) / diff(gaps)
  # A few late events make a band dense by chance, as each of them is about equally far from all the early ones.
  behind <- visit_tuning$behind(length(times))
  solid <- density * (diff(share) * root > visit_tuning$too_coarse & diff(pairs) > behind * length(times))
  troughs <- which(rev(cummax(rev(solid))) > rebound * density)
  root * max(0, (share[-1L] - density * gaps[-1L])[troughs])
}

#' Whether events and censorings all fall at about one time, and are mixed there.
#' @param outcome An outcome.
#' @noRd
is_one_visit <- function(outcome) {
  sides <- split(outcome$y, outcome$status)
  spread <- stats::sd(outcome$y)
  # Ages at death lie close together too, but then the subjects entered late.
  !any(is.finite(entry_times(outcome))) && length(sides) == 2L && min(lengths(sides)) >= 2L * least_rows_apart &&
    spread < visit_tuning$one_visit && abs(diff(vapply(sides, mean, 1))) < spread / 2
}

#' The `cause` and the `remedy` if events clump in a way that no grid accounts for, and otherwise `NULL`.
#' @param outcome An outcome, with its times spread over any grid.
#' @noRd
visits_finding <- function(outcome) {
  is_clumped <- function(outcome) {
    events <- outcome$y[outcome$status == 1]
    rebound <- visit_tuning$rebound
    sizes <- if (!is_constant(signif(exp(events), 10L))) {
      # Whole days would clump on a fine enough scale.
      times <- sort(exp(events))
      times <- times + min(diff(unique(signif(times, 10L)))) * even_fractions(length(times))
      c(clumping(times, rebound[["time"]]), clumping(log(times), rebound[["log"]]))
    }
    max(coarseness(events), sizes) > visit_tuning$too_coarse || is_one_visit(outcome)
  }
  intervals <- if (anyDuplicated(subject_ids(outcome))) {
    "Intervals between visits cannot be given when a subject has several rows. "
  } else {
    paste0(
      "Write `Surv(lower, upper, type = \"interval2\")`, where `lower` is the last visit without the event, or 0, ",
      "and `upper` is the first visit with it, or NA. "
    )
  }
  outcome <- whole_follow_up(outcome)
  if (is_clumped(outcome) || (any(is.finite(entry_times(outcome))) && is_clumped(time_observed(outcome)))) {
    list(
      cause = paste0(
        "The ", counted(sum(outcome$status), "event"), " clump around a few times, as those found at visits do. ",
        "Taking a visit for the time of the event pulls the estimate towards no effect."
      ),
      remedy = paste0(
        intervals, "If visits were evenly spaced and none were missed, give their gap as `resolution` in ",
        "plaft_control(), with `rounding = \"waves\"`. ", overrule_advice("visits", "the events were dated")
      )
    )
  }
}
