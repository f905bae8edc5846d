# The calls into Rust. It returns failures as data, and they are raised here.

#' The first call into extendr allocates R memory under a lock. An interrupt there would leave the lock held, and every
#' later call would hang. So an empty call comes first, with interrupts held back.
#' @noRd
wake_core <- function() suspendInterrupts(rust_value(list(), NULL, NULL, list()))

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

#' The mean of the moment over the pairs, at an estimate.
#' @param blocks List of pair rows.
#' @param control A settled `plaft_control`.
#' @param beta Numeric vector.
#' @noRd
core_moment <- function(blocks, control, beta) {
  unwrap(rust_value(blocks, control$smoothing, beta, engine(control)))$moment
}

#' Each event's smoothed share at risk in its cell.
#' @param rows Pair rows.
#' @param beta Numeric vector.
#' @param control A settled `plaft_control`.
#' @noRd
core_shares_at_risk <- function(rows, beta, control) {
  unwrap(rust_shares_at_risk(rows, control$smoothing, beta, engine(control)))$shares
}

#' The root of the equation.
#' @param blocks List of pair rows.
#' @param control A settled `plaft_control`.
#' @param start `NULL` or a numeric vector.
#' @noRd
core_root <- function(blocks, control, start = NULL) core_solve(blocks, control, start, NULL)$estimate

#' The root as `estimate`, and each subject's `influence` on it.
#' @param blocks List of pair rows.
#' @param control A settled `plaft_control`.
#' @param start `NULL` or a numeric vector.
#' @param size Integer, the number of subjects.
#' @noRd
core_solve <- function(blocks, control, start, size) {
  unwrap(rust_solve(blocks, control$smoothing, start, size, engine(control)))
}

#' As `core_solve()`, but with one Newton step from an estimate, which allows for the slopes of the rank weights.
#' @param blocks List of pair rows.
#' @param control A settled `plaft_control`.
#' @param beta Numeric vector.
#' @param size Integer, the number of subjects.
#' @noRd
core_step <- function(blocks, control, beta, size) {
  unwrap(rust_step(blocks, control$smoothing, beta, size, engine(control)))
}

#' The matrices `ell` and `m` of pseudo-outcomes, in the order in which the subjects were given. A row's partners are
#' the other rows of its cell.
#' @param rows Pair rows.
#' @param beta Numeric vector.
#' @param control A settled `plaft_control`.
#' @noRd
core_pseudo_outcomes <- function(rows, beta, control) {
  lapply(unwrap(rust_pseudo_outcomes(rows, control$smoothing, beta, engine(control))), take_rows, order(rows$order))
}

#' `phi`, and `uncensored`, the floored G just before each subject's time.
#' @param subjects List of the numeric vectors `y`, `status` and `ell`.
#' @param event,censoring `plaft_curves` for those subjects.
#' @param correction String.
#' @param control A settled `plaft_control`.
#' @noRd
core_phi <- function(subjects, event, censoring, correction, control) {
  settings <- list(
    event = unclass(event), censoring = unclass(censoring), correction = correction,
    floor = floor_for(control, correction), tau = log(control$tau %||% Inf)
  )
  unwrap(rust_phi(subjects$y, subjects$status, subjects$ell, settings, engine(control)))
}
