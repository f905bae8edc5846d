# The calls into Rust. It returns failures as data, and they are raised here.

#' The first call into extendr allocates R memory under a lock. An interrupt there would leave the lock held, and every
#' later call would hang. So an empty call comes first, with interrupts held back.
#' @param libname,pkgname Strings.
#' @noRd
.onLoad <- function(libname, pkgname) suspendInterrupts(rust_value(list(), NULL, NULL, list()))

#' @param result List that a Rust function returned.
#' @noRd
unwrap <- function(result) {
  switch(result$failure %||% "none",
    none = result,
    interrupted = resume_interrupt(),
    stopped = stop(simpleError(result$message)),
    no_root = abort("no_root", "The estimating equation has no root, or is flat at it, so there is no estimate.",
      remedy = paste(
        "Check that there are events at both low and high exposure. With \"ipcw\" or \"ksvr\", use",
        "`correction = \"leurgans\"` or raise `censoring_floor`. With few rows or distinct times, raise `smoothing`."
      )
    ),
    threads = abort("threads", "The pair sums ", result$message, ".", remedy = "Lower `threads` in plaft_control()."),
    abort("internal", "The numerical core met ", result$message, ".", remedy = "Please report this, with the call.")
  )
}

#' Does what R would have done with the interrupt that Rust caught.
#' @noRd
resume_interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

#' @param control A settled `plaft_control`.
#' @noRd
engine <- function(control) list(threads = as.double(control$threads), simd = control$simd)

#' For work that no `plaft_control` governs.
#' @param threads `NULL` for one, or an integer.
#' @noRd
plain_engine <- function(threads = NULL) list(threads = as.double(threads %||% 1L), simd = TRUE)

#' Some subjects of a cohort as the core takes them: stratum by stratum, in the `order` given with them.
#' @param cohort List with `y`, `exposure`, `status` and `weights`.
#' @param subjects Integer vector of positions in the cohort.
#' @param ell Numeric vector, the predicted log times of all its subjects.
#' @param m Numeric matrix, their predicted exposures.
#' @param stratum,first As for `in_strata()`.
#' @noRd
core_rows <- function(cohort, subjects, ell, m, stratum = NULL, first = NULL) {
  layout <- in_strata(subjects, stratum, first)
  subjects <- subjects[layout$order]
  c(layout, list(
    subjects = subjects,
    stratum = stratum[subjects],
    outcome_residual = cohort$y[subjects] - ell[subjects],
    entry_residual = if (!is.null(cohort$entry)) cohort$entry[subjects] - ell[subjects],
    exposure_residual = cohort$exposure[subjects, , drop = FALSE] - m[subjects, , drop = FALSE],
    status = cohort$status[subjects],
    weights = cohort$weights[subjects]
  ))
}

#' The root of the equation, and with `cluster` its covariance and each subject's influence.
#' @param blocks List of `core_rows()`. The orthogonal equation adds `adjustment`, a matrix of each row's
#'   alpha_ell phi + alpha_m v, and rank weights add `rank_weight` and `rank_slope`.
#' @param control A settled `plaft_control`.
#' @param start `NULL` or a numeric vector.
#' @param cluster `NULL`, or an integer vector of each subject's cluster.
#' @noRd
core_solve <- function(blocks, control, start = NULL, cluster = NULL) {
  unwrap(rust_solve(blocks, control$smoothing, start, cluster, engine(control)))
}

#' The mean of the moment over the pairs, at an estimate.
#' @param blocks List of `core_rows()`.
#' @param control A settled `plaft_control`.
#' @param beta Numeric vector.
#' @noRd
core_moment <- function(blocks, control, beta) {
  unwrap(rust_value(blocks, control$smoothing, beta, engine(control)))$moment
}

#' As `core_solve()`, but with one Newton step from an estimate, which allows for the slopes of the rank weights.
#' @param blocks List of `core_rows()`.
#' @param control A settled `plaft_control`.
#' @param beta Numeric vector.
#' @param cluster Integer vector.
#' @noRd
core_step <- function(blocks, control, beta, cluster) {
  unwrap(rust_step(blocks, control$smoothing, beta, cluster, engine(control)))
}

#' Each event's smoothed share at risk in its stratum.
#' @param rows List from `core_rows()`.
#' @param beta Numeric vector.
#' @param control A settled `plaft_control`.
#' @noRd
core_shares_at_risk <- function(rows, beta, control) {
  unwrap(rust_shares_at_risk(rows, control$smoothing, beta, engine(control)))$shares
}

#' Each `time` at which an exit is counted, and the `hazard` there.
#' @param y,status,weights,of_censoring,risk,entry As for `product_limit()`.
#' @noRd
core_hazard_jumps <- function(y, status, weights, of_censoring, risk, entry) {
  rows <- list(y = as.double(y), status = as.double(status), weights = as.double(weights), risk = risk, entry = entry)
  unwrap(rust_hazard_jumps(rows, of_censoring, plain_engine()))
}

#' Each subject's part, from 1 without gaps, when groups are cut into parts of equal weight.
#' @param group Integer vector, from 1.
#' @param values,ties,weights Numeric vectors. The second orders equal values of the first.
#' @param parts Number.
#' @noRd
core_cut_groups <- function(group, values, ties, weights, parts) {
  rows <- list(group = as.integer(group), values = as.double(values), ties = ties, weights = as.double(weights))
  unwrap(rust_cut_groups(c(rows, list(parts = as.double(parts))), plain_engine()))$part
}
