# The reasons for which a result draws a warning, beside those that its cohort gave. Each says what was seen and
# what to change.

#' A named character vector, empty when nothing is in doubt.
#' @param fit A `plaft` fit.
#' @noRd
result_warnings <- function(fit) {
  if (isTRUE(all(fit$vcov == 0))) {
    return(c(census = census_warning))
  }
  c(
    character(),
    overlap = overlap_warning(fit), influence = influence_warning(fit),
    pilot = pilot_warning(fit), floor = floor_warning(fit), splits = splits_warning(fit), shape = shape_warning(fit),
    several_roots = roots_warning(fit)
  )
}

census_warning <- paste(
  "The design is a census, so the estimate has no sampling variance and no interval. For an interval about the process",
  "that made this population, leave `fpc` out of the design."
)

#' @param fit A `plaft` fit.
#' @noRd
overlap_warning <- function(fit) {
  explained <- if (!is.null(fit$learners)) exposure_explained(fit)[!fit$modified]
  if (any(explained > 0.95)) {
    paste0(
      "The covariates predict ", percent(max(explained)), " of the variance of ", backtick(names(which.max(explained))),
      ", so small errors of the learners can move the estimate far. Leave out covariates that encode the exposure."
    )
  }
}

#' Each subject's share of the variance of each coefficient. One coefficient of a dose's curve means nothing, and may
#' rest on the few rows at its end, so those take their mean share over uncorrelated directions, whatever the basis.
#' @param fit A `plaft` fit.
#' @noRd
variance_shares <- function(fit) {
  influence <- scaled_influence(fit)
  share <- influence^2
  for (term in unique(fit$assign[fit$kinds == "basis" & !anyNA(influence)])) {
    own <- fit$assign == term
    share[, own] <- rowMeans(qr.Q(qr(influence[, own]))^2)
  }
  share
}

#' @param fit A `plaft` fit.
#' @noRd
influence_warning <- function(fit) {
  share <- variance_shares(fit)
  # In a small sample some subject has a large share by chance.
  if (isTRUE(max(share) > max(0.25, 50 / nrow(share)))) {
    paste0(
      "Row ", fit$subjects$rows[arrayInd(which.max(share), dim(share))[1L]], " alone makes ", percent(max(share)),
      " of the variance. Check its values and weight, transform a skewed exposure, or raise `censoring_floor`."
    )
  }
}

#' @param fit A `plaft` fit.
#' @noRd
pilot_warning <- function(fit) {
  moved <- abs(fit$coefficients - uncorrected_estimate(fit)) / standard_errors(fit)
  if (isTRUE(any(moved > 3))) {
    paste0(
      "Correcting for the learners' errors moved the estimate by ", signif(max(moved), 2), " standard errors, so they ",
      "fit poorly. Try other `learners`, and see plaft_diagnose()."
    )
  }
}

#' Leurgans leans on the event curve where G is floored. The other two have nothing to lean on.
#' @param fit A `plaft` fit.
#' @noRd
floor_warning <- function(fit) {
  if (isTRUE(fit$correction %in% c("ipcw", "ksvr")) && isTRUE(floored_share(fit) > 0.05)) {
    paste0(
      "For ", percent(floored_share(fit)), " of subjects the chance of being uncensored is too small to weight by, so ",
      quoted(fit$correction), " is biased. Use the default `correction`, or lower `censoring_floor`."
    )
  }
}

#' @param fit A `plaft` fit.
#' @noRd
splits_warning <- function(fit) {
  if (length(fit$splits) > 2L) {
    spread <- apply(across_splits(fit$splits, "estimate"), 2L, stats::sd) / standard_errors(fit)
    if (any(spread > 1)) {
      paste0(
        "The splits' estimates have a spread of ", signif(max(spread), 2),
        " standard errors. Raise `repeats` and `folds`."
      )
    }
  }
}

# The shape of the errors' law draws a warning if what the data leave open of it makes this share of the variance.
shape_share <- 0.2

#' @param fit A `plaft` fit.
#' @noRd
shape_warning <- function(fit) {
  share <- split_mean(fit, function(split) (split$shape %||% 0)^2 / diag(split$covariance))
  if (isTRUE(max(share) > shape_share)) {
    paste0(
      "The visits are too few to show how the errors are distributed, and the estimate rests on that. The interval ",
      "allows for shapes like the Weibull and the log-normal, which makes ", percent(round(max(share), 2L)), " of the ",
      "variance. plaft_compare() shows what each distribution gives."
    )
  }
}

#' @param fit A `plaft` fit.
#' @noRd
roots_warning <- function(fit) {
  if (any(unlist(lapply(fit$splits, `[[`, "several_roots")))) {
    paste(
      "With these entry times the equation has several roots, and this one was reached from a Weibull model's",
      "estimate. The exposure groups are seldom at risk together, or one time ratio does not fit. Check the residual",
      "curves."
    )
  }
}
