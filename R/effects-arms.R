# An arm is some of a fit's subjects, all given one exposure. Each way of estimating its curve is a class with the
# methods below, in a file of its own.

# What can be asked of a curve: its `name`, and that on an `axis`; whether it `is_time` and not a share; and whether it
# is `of_cause`, the fit's, and not of being free of every cause.
survival_measures <- list(
  survival = list(name = "survival", axis = "Free of the event", is_time = FALSE, of_cause = FALSE),
  rmst = list(
    name = "restricted mean survival time", axis = "Mean time free of the event", is_time = TRUE, of_cause = FALSE
  ),
  risk = list(name = "risk", axis = "Cumulative incidence", is_time = FALSE, of_cause = TRUE),
  median = list(name = "median survival time", axis = "Median time", is_time = FALSE, of_cause = FALSE),
  time_lost = list(name = "mean time lost", axis = "Mean time lost", is_time = TRUE, of_cause = TRUE)
)

# With fewer subjects than this at risk, an interval cannot be trusted.
least_followed <- 10

# An estimate leans on the model if over this share of the subjects had almost no chance of being seen.
leaning_share <- 0.1

# A subject's cumulative hazard stops here, where survival is a thousandth.
largest_hazard <- 7

#' An arm. Its times are the last with an estimate, the `limit`; with enough subjects `followed`; and for which nearly
#' everyone could have been followed, which is `direct`. It keeps the log of its start as `from`. `overlap` is
#' the share of its subjects who could have had its exposure, which is all unless its method finds otherwise.
#' @param method String, which names its class.
#' @param subjects,weights Vectors: the fit's subjects that it averages over, and their weights.
#' @param start Number, the time from which survival counts.
#' @param measure String, a name in `survival_measures`.
#' @param limit,followed,direct Numbers, the logs of those times.
#' @noRd
new_arm <- function(method, subjects, weights, start, measure, limit, followed, direct) {
  # exp(log(t)) need not be t, and the end of follow-up is a time that people ask for.
  reach <- lapply(list(limit = limit, followed = followed, direct = direct), function(time) exp(time) * (1 + 1e-12))
  fields <- list(subjects = subjects, weights = weights, start = start, from = log(start), measure = measure)
  structure(c(fields, reach, overlap = 1), class = paste0(method, "_arm"))
}

#' The arm that a method makes of an outcome.
#' @param outcome An outcome, the fit's.
#' @param method String: "direct" or "stretch".
#' @param fit,setting,subjects,start,measure As for `direct_arm()`.
#' @noRd
make_arm <- function(outcome, method, fit, setting, subjects, start, measure) UseMethod("make_arm")

#' @export
make_arm.default <- function(outcome, method, fit, setting, subjects, start, measure) {
  list(direct = direct_arm, stretch = stretch_arm)[[method]](fit, setting, subjects, start, measure)
}

#' @param arm An arm.
#' @param ... Named fields to set.
#' @noRd
with_fields <- function(arm, ...) replace(arm, ...names(), list(...))

#' An arm's measure at some times, or for a median its survival: the `estimate`, a matrix of each subject's `influence`
#' with beta held fixed, and a matrix of the `slope` in beta. Any `doubt` is a matrix as from `law_errors()`.
#' @param arm An arm.
#' @param times Numeric vector.
#' @param slopes Number of the fit's coefficients.
#' @noRd
arm_means <- function(arm, times, slopes) UseMethod("arm_means")

#' An arm's `survival` after each `time` at which it steps.
#' @param arm An arm whose measure is the median.
#' @noRd
arm_curve <- function(arm) UseMethod("arm_curve")

#' Survival from risk, or time alive from time lost, and the other way round.
#' @param means List from `arm_means()`.
#' @param arm An arm.
#' @param times Numeric vector.
#' @noRd
complement_means <- function(means, arm, times) {
  means <- lapply(means, `-`)
  means$estimate <- means$estimate + if (survival_measures[[arm$measure]]$is_time) times - arm$start else 1
  means
}

#' As `arm_means()`, with an influence for every subject of the fit, and with `NA` past the arm's limit.
#' @param arm An arm.
#' @param times Numeric vector.
#' @param fit A `plaft` fit.
#' @noRd
cohort_means <- function(arm, times, fit) {
  means <- arm_means(arm, pmin(times, arm$limit), length(fit$coefficients))
  influence <- matrix(0, length(fit$subjects$y), length(times))
  influence[arm$subjects, ] <- means$influence
  means$estimate[times > arm$limit] <- influence[, times > arm$limit] <- NA
  replace(means, c("influence", "doubt"), list(influence, means$doubt %||% 0))
}

#' @param first,second Lists from `cohort_means()`.
#' @noRd
means_difference <- function(first, second) Map(`-`, first, second[names(first)])

#' The standard error of each of some means.
#' @param means List from `cohort_means()`, or a contrast of two.
#' @param fit A `plaft` fit.
#' @noRd
means_error <- function(means, fit) {
  design <- fit_design(fit)
  of_beta <- subject_residuals(fit, "influence")
  # Repeats and doubt about rounding add to the variance of beta, and belong to no subject.
  extra <- rowSums((means$slope %*% (fit$vcov - design_variance(design, of_beta))) * means$slope)
  influence <- means$influence + of_beta %*% t(means$slope)
  variance <- apply(influence, 2L, design_variance, design = design) + within_sets(means$influence, design, fit$sets)
  sqrt(pmax(variance, 0) + pmax(extra, 0) + rowSums(cbind(means$doubt)^2))
}

#' What the variance of some means gains from the subjects of one set who are in different clusters. Small sets were
#' sampled as wholes, and what they share cancels from a time ratio but not from a curve.
#' @param influence Numeric matrix.
#' @param design A design.
#' @param sets `NULL`, or sets.
#' @noRd
within_sets <- function(influence, design, sets) {
  if (!isFALSE(sets$learned)) {
    return(0)
  }
  colSums(rowsum(influence, sets$number)^2) - colSums(rowsum(influence, cross_groups(sets$number, design$cluster))^2)
}

#' Some means, multiplied by a number for each, about a new estimate. This is the delta method.
#' @param means List from `cohort_means()`.
#' @param estimate,factor Numeric vectors.
#' @noRd
transformed_means <- function(means, estimate, factor) {
  influence <- means$influence * by_column(factor, means$influence)
  list(estimate = estimate, influence = influence, slope = means$slope * factor, doubt = means$doubt * factor)
}

#' An arm's median, as `cohort_means()` gives a mean. By Woodruff's method, its error is that of the curve there, over
#' the curve's slope between the limits of its interval. It has no error if the curve does not fall that far.
#' @param arm An arm.
#' @param fit A `plaft` fit.
#' @noRd
median_means <- function(arm, fit) {
  curve <- arm_curve(arm)
  reaches <- function(level) curve$time[curve$survival <= level & curve$time <= arm$limit][1L]
  # As in survfit(), a curve that rests at a half has its median in the middle of that stretch.
  median <- reaches(0.5 + 1e-9)
  median <- mean(c(median, reaches(0.5 - 1e-9)), na.rm = !is.na(median))
  means <- cohort_means(arm, if (is.na(median)) Inf else median, fit)
  half <- min(stats::qnorm(0.975) * means_error(means, fit), 0.49)
  spread <- diff(log_times(c(reaches(0.5 + half), reaches(0.5 - half))))
  transformed_means(means, median, median * spread / (2 * half))
}
