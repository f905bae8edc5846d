# What `plaft_survival()` says when its answer is in doubt.

#' Warns of times, and of subjects, for which some arms have little to go on.
#' @param arms List of arms.
#' @param times Numeric vector, the times asked for.
#' @param labels Character vector, for each arm.
#' @noRd
warn_unsupported <- function(arms, times, labels) {
  reach <- function(kind) vapply(arms, `[[`, 1, kind)
  listed <- function(kind, which) enumerate(paste0(signif(reach(kind), 4L), " for ", labels)[which], 4L, "; ")
  is_past <- function(kind) rowSums(outer(reach(kind), times, `<`) & outer(reach("limit"), times, `>=`), TRUE) > 0
  short <- reach("limit") < max(times, -Inf, na.rm = TRUE)
  if (any(short)) {
    warn("follow_up", paste0(
      "Follow-up supports estimates up to time ", listed("limit", short), ". Later times have NA. Ask for earlier ",
      "`times`", if (arms[[1L]]$start > 0) ", or a `from` at which more are followed", "."
    ))
  }
  if (any(is_past("followed"))) {
    warn("follow_up", paste0(
      "Fewer than ", least_followed, " subjects are followed after time ", listed("followed", is_past("followed")),
      ". Later intervals may be too narrow."
    ))
  } else if (any(is_past("direct"))) {
    warn("extrapolation", paste0(
      "After time ", signif(min(reach("direct")[is_past("direct")]), 4L), ", over ", percent(leaning_share),
      " of those alive had almost no chance of being followed, as late entrants do. Their survival then rests on the ",
      "model."
    ))
  }
  apart <- reach("overlap") < 1 - leaning_share
  if (any(apart)) {
    shares <- paste(percent(1 - reach("overlap")), "of the subjects almost no chance of", labels)
    warn("extrapolation", paste0(
      "The covariates give ", enumerate(shares[apart], 4L, "; "), ". Their survival then rests on the model. ",
      "Use `by` or `subset` to keep to those who could have had any exposure."
    ))
  }
}

#' @param medians List of results of `median_means()`.
#' @param labels Character vector, for each.
#' @noRd
warn_unreached <- function(medians, labels) {
  unknown <- vapply(medians, function(own) anyNA(own$influence), NA)
  if (any(unknown)) {
    warn("follow_up", paste0(
      "Survival does not clearly fall to a half for ", enumerate(labels[unknown], 4L, "; "), ", so the median has no ",
      "estimate or no interval. Use `measure = \"rmst\"`."
    ))
  }
}

#' Refuses curves until the user has said what the other codes of a status such as `event == 1` are.
#' @param fit A `plaft` fit.
#' @param other_codes Any object, the argument.
#' @noRd
check_other_codes <- function(fit, other_codes) {
  if (!is.null(other_codes)) check_choice(other_codes, "censored")
  if (!is.null(fit$merged_status) && is.null(other_codes)) {
    abort("competing", "Subjects without the event have several values of ", backtick(fit$merged_status), ". If some ",
      "are competing events, counting them as censored would overstate the risk.",
      remedy = paste0(
        "Fit ", backtick(fit$merged_status), " as the status, and name the event with `cause`. If they are all kinds ",
        "of censoring, pass `other_codes = \"censored\"`."
      )
    )
  }
}

#' Says what a fit's test of early and late events means for its curves.
#' @param fit A `plaft` fit.
#' @param method String.
#' @noRd
mention_assumptions <- function(fit, method) {
  p <- if (method == "stretch") (fit$timing %||% timing_test(fit_outcome(fit), fit))$test[["p.value"]]
  if (isTRUE(p < timing_tuning$clear)) {
    warn("timing", paste0(
      "Early and late events disagree (", p_text(p), "), so curves that stretch all times alike may be wrong. ",
      "Use `method = \"direct\"`, which needs an exposure in groups."
    ))
  }
}
