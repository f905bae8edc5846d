# The reasons for which a result draws a warning, beside those that its cohort gave. Each says what was seen and
# what to change.

#' A named character vector, empty when nothing is in doubt.
#' @param fit List, a fit.
#' @noRd
find_doubts <- function(fit) {
  c(
    character(),
    overlap = doubt_overlap(fit), influence = doubt_influence(fit), pilot = doubt_pilot(fit), floor = doubt_floor(fit),
    splits = doubt_splits(fit), ties = doubt_ties(fit), several_roots = doubt_roots(fit)
  )
}

#' @param fit List, a fit.
#' @noRd
standard_errors <- function(fit) sqrt(diag(fit$vcov))

#' The share of each exposure's variance that its out-of-fold predictions explain.
#' @param fit List, a fit.
#' @noRd
exposure_explained <- function(fit) {
  split_mean(fit, function(split) explained_share(fit$subjects$exposure, split$out_of_fold$m, fit$subjects$weights))
}

#' @param fit List, a fit.
#' @noRd
doubt_overlap <- function(fit) {
  explained <- if (!is.null(fit$learners)) exposure_explained(fit)[!fit$modified]
  if (any(explained > 0.95)) {
    paste0(
      "The covariates predict ", percent(max(explained)), " of the variance of ", backtick(names(which.max(explained))),
      ", so small errors of the learners can move the estimate far. Leave out covariates that encode the exposure."
    )
  }
}

#' Each subject's influence in standard errors, averaged over the splits.
#' @param fit List, a fit.
#' @noRd
scaled_influence <- function(fit) {
  influence <- split_mean(fit, function(split) split$influence)
  influence / by_column(standard_errors(fit), influence)
}

#' Each subject's share of the variance of each coefficient. One coefficient of a dose's curve means nothing, and may
#' rest on the few rows at its end, so those take their mean share over uncorrelated directions, whatever the basis.
#' @param fit List, a fit.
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

#' @param fit List, a fit.
#' @noRd
doubt_influence <- function(fit) {
  share <- variance_shares(fit)
  # In a small sample some subject has a large share by chance.
  if (isTRUE(max(share) > max(0.25, 50 / nrow(share)))) {
    paste0(
      "Row ", fit$subjects$rows[arrayInd(which.max(share), dim(share))[1L]], " alone makes ", percent(max(share)),
      " of the variance. Check its values and weight, transform a skewed exposure, or raise `censoring_floor`."
    )
  }
}

#' @param fit List, a fit.
#' @noRd
doubt_pilot <- function(fit) {
  moved <- abs(fit$coefficients - fit$pilot) / standard_errors(fit)
  if (isTRUE(any(moved > 3))) {
    paste0(
      "Correcting for the learners' errors moved the estimate by ", signif(max(moved), 2), " standard errors, so they ",
      "fit poorly. Try other `learners`, and see plaft_diagnose()."
    )
  }
}

#' The share of scored subjects whose G is at its floor.
#' @param fit List, a fit.
#' @noRd
floored_share <- function(fit) {
  uncensored <- unlist(lapply(fit$splits, function(split) lapply(split$blocks, `[[`, "uncensored")))
  if (length(uncensored) == 0L) NA_real_ else mean(uncensored <= fit$control$censoring_floor)
}

#' Leurgans leans on the event curve where G is floored. The other two have nothing to lean on.
#' @param fit List, a fit.
#' @noRd
doubt_floor <- function(fit) {
  if (isTRUE(fit$correction %in% c("ipcw", "ksvr")) && isTRUE(floored_share(fit) > 0.05)) {
    paste0(
      "For ", percent(floored_share(fit)), " of subjects the chance of being uncensored is too small to weight by, so ",
      quoted(fit$correction), " is biased. Use the default `correction`, or lower `censoring_floor`."
    )
  }
}

#' @param fit List, a fit.
#' @noRd
doubt_splits <- function(fit) {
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

#' With few distinct residuals the equation is a staircase, and its slope at the root says little.
#' @param fit List, a fit.
#' @noRd
doubt_ties <- function(fit) {
  subjects <- fit$subjects
  adjusted <- if (is.null(fit$learners)) !is_constant(fit$splits[[1L]]$out_of_fold$ell) else fit$covariates > 0L
  times <- length(unique(subjects$y[subjects$status == 1]))
  if (!adjusted && !"ties" %in% names(fit$doubts) && times < min(15, sum(subjects$status) / 5)) {
    paste0(
      "The events fall on only ", counted(times, "distinct time"), ", so the estimate and its standard error ",
      "depend on the grid of times. Use finer times, or a discrete-time model."
    )
  }
}

#' @param fit List, a fit.
#' @noRd
doubt_roots <- function(fit) {
  if (any(unlist(lapply(fit$splits, `[[`, "several_roots")))) {
    paste(
      "With these entry times the equation has several roots, and this one was reached from a Weibull model's",
      "estimate. The exposure groups are seldom at risk together, or one time ratio does not fit. Check the residual",
      "curves."
    )
  }
}
