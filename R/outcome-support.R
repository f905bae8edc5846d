# What works with each kind of outcome and of design. Whatever this table does not list for a kind works with it.

unsupported <- list(
  right_censored = list(),
  left_truncated = list(
    list(
      features = c("ipcw", "ksvr", "true_y"), kind = "entry", cause = "cannot allow for delayed entry.",
      remedy = "Use the default `correction`."
    ),
    list(
      features = c("least_squares", "gehan"), kind = "entry", cause = "cannot allow for delayed entry.",
      remedy = "Leave this estimator out."
    ),
    list(
      features = "learner_without_entry", kind = "entry", cause = "cannot allow for delayed entry.",
      remedy = "Use the default learners. One of your own must read `entry` and declare it: see ?plaft_learner."
    ),
    list(
      features = "survival_from_zero", kind = "entry",
      cause = "cannot be estimated with delayed entry. It is conditional on being alive at some time.",
      remedy = "Give it as `from`."
    ),
    list(
      features = "sensitivity", kind = "not_applicable",
      cause = "does not apply with delayed entry, where a confounder also selects who is seen.",
      remedy = "Use the time since entry as the time scale, with the time of entry as a covariate."
    )
  ),
  counting_process = list(
    list(
      features = c("ipcw", "ksvr", "true_y", "least_squares", "gehan", "plug_in"), kind = "not_applicable",
      cause = "cannot allow for exposures or covariates that change.",
      remedy = "Use the default `correction`, or leave this estimator out."
    ),
    list(
      features = c("curves", "sensitivity"), kind = "not_applicable",
      cause = "does not apply when exposures or covariates change, whose paths under another exposure are unseen.",
      remedy = "Start the clock at a landmark, and fit the values that the subjects at risk had then."
    ),
    list(
      features = c("auto", "rounding", "predictions", "second_stage"), kind = "not_applicable",
      cause = "cannot be used when exposures or covariates change.", remedy = "Leave it out."
    ),
    list(
      features = "parametric_grid", kind = "not_applicable",
      cause = "cannot allow for a coarse grid of times when exposures or covariates change.",
      remedy = "Leave this estimator out."
    ),
    list(
      features = c("survey", "small_sets"), kind = "design",
      cause = "cannot be used when exposures or covariates change.",
      remedy = "Give the sets as `cluster` too. For a survey, give its `weights`, and its sampling units as `cluster`."
    )
  ),
  interval_censored = list(
    list(
      features = c("ipcw", "ksvr", "least_squares", "gehan"), kind = "not_applicable",
      cause = "cannot allow for interval-censored times.",
      remedy = "Use the default `correction`, or leave this estimator out."
    ),
    list(
      features = "cause", kind = "not_applicable", cause = "cannot be named with interval-censored times.",
      remedy = "Censor those with another cause at their last visit without the event."
    ),
    list(
      features = "many_sets", kind = "design",
      cause = "are so small that events cannot be placed within their intervals, or the cells of a coarse grid.",
      remedy = paste(
        "For matched sets, leave out strata() and give them as `cluster`, with what they were matched on among the",
        "covariates. For sites, make them a factor among the covariates, and leave out `cluster`."
      )
    ),
    list(
      features = "grid", kind = "not_applicable", cause = "does not apply when the bounds of the times are given.",
      remedy = "Leave it out of plaft_control(). Widen the bounds if they were rounded."
    )
  ),
  competing_risks = list(
    list(
      features = "stretch", kind = "not_applicable",
      cause = "gives no risks when causes compete, because the exposure may move the other causes too.",
      remedy = "Use `method = \"direct\"`. It needs an exposure in groups, so cut a number into groups in the formula."
    )
  ),
  survey_sample = list(
    list(
      features = c("least_squares", "gehan"), kind = "design", cause = "cannot follow a survey design.",
      remedy = "Leave this estimator out."
    )
  )
)

#' @param thing An outcome or a design.
#' @noRd
limits_of <- function(thing) unlist(unsupported[intersect(class(thing), names(unsupported))], recursive = FALSE)

#' Those of some features that work with an outcome or a design.
#' @param thing An outcome or a design.
#' @param features Character vector.
#' @noRd
supported <- function(thing, features) setdiff(features, unlist(lapply(limits_of(thing), `[[`, "features")))

#' @param thing An outcome or a design.
#' @param feature String.
#' @noRd
supports <- function(thing, feature) length(supported(thing, feature)) > 0L

#' Refuses a feature that does not work with an outcome or a design.
#' @param thing An outcome or a design.
#' @param feature String.
#' @param name String, the subject of the error's sentence.
#' @param advice `NULL`, or a string to follow the remedy.
#' @noRd
check_supported <- function(thing, feature, name, advice = NULL) {
  for (row in limits_of(thing)) {
    if (feature %in% row$features) {
      abort(row$kind, name, " ", row$cause, remedy = paste(c(row$remedy, advice), collapse = " "))
    }
  }
}

#' @param outcome An outcome, as it was recorded.
#' @param corrections Character vector.
#' @noRd
check_corrections <- function(outcome, corrections) {
  for (correction in corrections) check_supported(outcome, correction, paste("The correction", quoted(correction)))
}
