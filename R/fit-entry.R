# What the estimator does differently under delayed entry. The equation need no longer rise with beta, and a subject's
# mean log time cannot be recovered from their own follow-up.

entry_fit_tuning <- list(
  # The start is fitted on this many rows.
  start_rows = 20000L,
  # Other roots are looked for at these distances either side, in standard deviations of the residuals over those of the
  # exposure. Further out, few subjects are at risk together and the equation fades to zero.
  scan = c(0.1, 0.2, 0.35, 0.55, 0.8, 1.2, 1.8),
  # A change of sign counts if the equation then reaches this share of its largest size.
  scan_share = 0.05,
  # No subject's information is taken to be less than this share of the mean, which bounds phi.
  least_information = 0.25
)

#' Where the search for a root starts: `NULL`, or with delayed entry the slopes of a Weibull model.
#' @param cohort List from `build_cohort()`.
#' @param ell Numeric vector.
#' @param m Numeric matrix.
#' @noRd
entry_start <- function(cohort, ell, m) {
  if (is.null(cohort$entry)) {
    return(NULL)
  }
  rows <- core_rows(cohort, spread_over(order(cohort$status), entry_fit_tuning$start_rows), ell, m)
  fit <- fit_truncated(
    error_laws$weibull, rows$exposure_residual, rows$outcome_residual, rows$entry_residual, rows$status, rows$weights
  )
  # A hazard that hardly rises makes the slopes wild, and zero is then the better start.
  wild <- !isTRUE(fit$scale < 3 * stats::sd(rows$outcome_residual) + 1)
  if (wild) numeric(ncol(m)) else fit$coefficients[-1L]
}

#' A solution with `several_roots`: whether the equation of some blocks changes sign again along any coefficient.
#' @param solution List with the `estimate`.
#' @param blocks List of the `core_rows()` that were solved.
#' @param control A settled `plaft_control`.
#' @noRd
look_for_roots <- function(solution, blocks, control) {
  if (is.null(blocks[[1L]]$entry_residual)) {
    return(solution)
  }
  rows <- blocks[[1L]]
  events <- unlist(lapply(blocks, function(rows) residuals_at(rows, solution$estimate)[rows$status == 1]))
  # The correction is a constant that only holds near the root, and would cross the fading equation far from it.
  plain <- lapply(blocks, function(rows) rows[!names(rows) %in% c("adjustment", rank_columns)])
  crosses <- function(k) {
    direction <- solution$covariance[, k] / solution$covariance[k, k]
    unit <- stats::sd(events) / stats::sd(rows$exposure_residual %*% direction)
    distances <- unit * c(-rev(entry_fit_tuning$scan), entry_fit_tuning$scan)
    if (!all(is.finite(distances))) {
      return(FALSE)
    }
    along <- vapply(distances, function(distance) {
      sum(direction * core_moment(plain, control, solution$estimate + distance * direction))
    }, 1)
    sum(diff(sign(along[abs(along) > entry_fit_tuning$scan_share * max(abs(along))])) != 0) > 1L
  }
  c(solution, several_roots = any(vapply(seq_along(solution$estimate), crosses, NA)))
}

#' phi for a block's held-out subjects: the martingale residual over the rate at which its mean moves with ell, plus the
#' exposure's part. Like the usual phi, its mean given the covariates is the error in ell.
#' @param block List from `add_pilot()`.
#' @param cohort List from `build_cohort()`.
#' @param event Function of some subjects, which gives their event curves.
#' @param regress Function from `riesz_regression()`, with the subjects that it is `trained` on.
#' @noRd
entry_phi <- function(block, cohort, event, regress) {
  expected <- function(subjects, shifts) {
    curves <- event(subjects)
    hazard <- function(time) -log(pmax.int(survival_at(curves, time, length(subjects)), .Machine$double.xmin))
    vapply(
      shifts, function(shift) hazard(cohort$y[subjects] + shift) - hazard(cohort$entry[subjects] + shift),
      numeric(length(subjects))
    )
  }
  effect <- drop((cohort$exposure - block$m) %*% block$pilot)
  train <- attr(regress, "trained")
  step <- slope_step((cohort$y - block$ell - effect)[train][cohort$status[train] == 1])
  rates <- drop(expected(train, c(step, -step)) %*% c(1, -1)) / (2 * step)
  usual <- stats::weighted.mean(rates, cohort$weights[train])
  subjects <- held_out(block)
  if (!isTRUE(usual > 0)) {
    return(list(phi = effect[subjects]))
  }
  information <- pmax.int(regress(rates), entry_fit_tuning$least_information * usual)
  list(phi = effect[subjects] + (drop(expected(subjects, 0)) - cohort$status[subjects]) / information)
}

#' Refuses learners and corrections that know nothing of entry.
#' @param learners Named list of learners.
#' @param cohort List from `build_cohort()`.
#' @param corrections Character vector.
#' @noRd
check_allows_entry <- function(learners, cohort, corrections = character()) {
  if (is.null(cohort$entry)) {
    return(invisible())
  }
  for (correction in setdiff(corrections, c("leurgans", "none"))) {
    refuse_with_entry(paste("The correction", quoted(correction)), "Use the default `correction`.")
  }
  timed <- learners[intersect(c("outcome", "slope", "event", "censoring"), names(learners))]
  for (role in names(Filter(function(learner) !isTRUE(learner$entry), timed))) {
    refuse_with_entry(
      paste("The", role, "learner", backtick(learners[[role]]$name)),
      "Use the default learners. One of your own must read `entry` and declare it: see ?plaft_learner."
    )
  }
}

#' @param what,remedy Strings.
#' @noRd
refuse_with_entry <- function(what, remedy) abort("entry", what, " cannot allow for delayed entry.", remedy = remedy)
