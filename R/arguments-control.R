#' Numerical settings of a fit
#'
#' @param smoothing `NULL`, a positive number or a positive definite matrix: \eqn{\Gamma}, the variance of the
#'   induced smoothing, in the unit of the squared coefficient. `NULL` gives \eqn{1 / (n \, var X)}, under which
#'   the answer does not depend on the exposure's unit. The paper uses \eqn{1/n}. With several exposures, a vector
#'   is the diagonal, and the default centres an exposure before a modifier multiplies it. With delayed entry,
#'   n is the number of events over the variance of their log times, if that is under 1. Dependent rows count for
#'   fewer, and so do the subjects of small sets: see `vignette("method")`.
#' @param censoring_floor `NULL` or a number in (0, 1]: the least value of the censoring curve G, which caps the
#'   weights 1/G. `NULL` takes the learner set's own: see [plaft_learners()].
#' @param tau `NULL` or a positive number: the time, in the data's unit, at which the integrals of the censoring
#'   correction stop. With `NULL` they run to the last time of the fitted event curve.
#' @param threads `NULL` or a whole number: threads for the pair sums and the default learners. `NULL` takes
#'   [parallelly::availableCores()]. Each worker of a parallel [future::plan()] uses one. Results do not depend on it.
#' @param ... Not used. A misspelt name is an error.
#' @param variance String. `"hoeffding"` is the paper's formula. `"corrected"` widens it by the share of the exposure
#'   residual's variance that is noise in the exposure's learner: see `vignette("method")`. `"auto"` corrects it when
#'   the learner set uses an `offset`. `print()` mentions a widening of 5% or more.
#' @param riesz_rows Whole number: the most training rows of a block that the Riesz regressions use. Larger blocks
#'   are subsampled.
#' @param memory `NULL` or a positive number: gigabytes that a fit may use. A larger job is refused before it starts.
#'   `NULL` takes what Linux reports as available, and sets no limit elsewhere. A fit keeps numbers for each row and
#'   pair of exposure columns, and takes at most 200 such columns.
#' @param simd Logical: use the processor's vector extensions. The portable code gives the same answers to 1e-10, more
#'   slowly.
#' @param pairs `NULL` or a string. `"similar"` compares a subject only with those whose predicted exposure and log time
#'   are like its own, which guards against errors whose distribution varies with the covariates. `"all"` is the paper's
#'   equation, in which a factor with many levels is left to the learners if they can see every level.
#' @param rank_weights `NULL` or a string: `"gehan"`, which is the paper's choice and the default, `"prentice"`,
#'   `"logrank"`, `"early"` or `"auto"`. If the exposure stretches all times alike, they differ only in precision.
#'   Log-rank weights are best when hazards are proportional too, and Prentice's lie between. Early-event weights suit a
#'   hazard that peaks early and then falls, as when many are cured. `"auto"` takes log-rank or early-event weights
#'   where the residuals have such a shape, and otherwise Gehan's. A real effect often differs between early and late
#'   events, and each choice then estimates its own average of the two.
#' @param resolution `NULL` or a number: the width of the grid on which times were recorded, in their unit, such as 7
#'   for weeks given in days. Each time is spread over its cell, and may be zero. Cells that hold a large share of
#'   the events are taken as intervals. A width that the times do not follow is refused. 0 takes times as exact.
#'   Unless the learner set is the paper's, `NULL`
#'   detects a grid that is coarse enough to matter, and `print()` says so.
#' @param rounding `NULL` or a string: whether times on a grid were rounded `"up"`, `"down"` or to the `"nearest"`, or
#'   come from `"waves"`, at which events were found and the censored were last seen alive. With `NULL` the first cells
#'   decide, and the interval widens by what they leave in doubt. Where they cannot and it matters, the fit asks.
#' @param spread `NULL` or logical: whether [plaft_dml()] learns how the error's spread varies with the covariates, and
#'   compares residuals on its scale. With `NULL` it does, unless `pairs` is `"all"` or subjects are compared within
#'   many small sets.
#' @param overrule Character vector of the guesses about the data that you know to be wrong. Refits and derived results
#'   keep these.
#'   * `"spelling"`: labels of an exposure that differ only in case or spaces are different groups.
#'   * `"leak"`: every covariate, and every gap in one, dates from the start of follow-up, however closely it follows
#'     the outcome.
#'   * `"episodes"`: each row is a different subject, though some begin where others end or share a key.
#'   * `"imputations"`: the rows are not several imputed data sets, stacked.
#'   * `"visits"`: events that clump around a few times were dated, and not found at visits.
#'   * `"status"`: the status is coded as it was read, whatever its name and labels say.
#'   * `"origin"`: times that look like calendar times count from each subject's own origin.
#'   * `"history"`: whoever starts late had the exposure of their first row since time zero.
#'   * `"codes"`: a value of the exposure such as 999 is real.
#'   * `"counts"`: weights that look like the counts of a table are sampling weights.
#' @details For `pairs`, `rank_weights` and `resolution`, `NULL` takes the learner set's own: see [plaft_learners()].
#' @return A list of class `plaft_control`.
#' @examples
#' plaft_rank(Surv(time, status == 2) ~ albumin, survival::pbc,
#'   control = plaft_control(smoothing = 1 / 418, threads = 1)
#' )
#' @export
plaft_control <- function(smoothing = NULL, censoring_floor = NULL, tau = NULL, threads = NULL, ...,
                          variance = c("auto", "hoeffding", "corrected"), riesz_rows = 20000, memory = NULL,
                          simd = TRUE, pairs = NULL, rank_weights = NULL, resolution = NULL, rounding = NULL,
                          spread = NULL, overrule = NULL) {
  check_no_dots(...)
  if (!is.null(smoothing)) {
    finite <- is.numeric(smoothing) && length(smoothing) > 0L && all(is.finite(smoothing))
    positive <- finite && if (is.matrix(smoothing)) is_positive_definite(smoothing) else all(smoothing > 0)
    check_that(smoothing, positive, "a positive number or a positive definite matrix")
  }
  structure(
    list(
      smoothing = smoothing,
      censoring_floor = if (!is.null(censoring_floor)) check_positive(censoring_floor, most = 1),
      tau = if (!is.null(tau)) check_positive(tau),
      threads = if (!is.null(threads)) check_count(threads),
      variance = check_choice(variance, c("auto", "hoeffding", "corrected")),
      riesz_rows = check_count(riesz_rows, least = 50L),
      memory = if (!is.null(memory)) check_positive(memory),
      simd = check_flag(simd),
      pairs = if (!is.null(pairs)) check_choice(pairs, c("similar", "all")),
      rank_weights = if (!is.null(rank_weights)) check_choice(rank_weights, rank_weight_choices),
      resolution = check_resolution(resolution),
      rounding = if (!is.null(rounding)) check_choice(rounding, c(names(rounding_reach), "waves")),
      spread = if (!is.null(spread)) check_flag(spread),
      overrule = unlist(lapply(unname(overrule), check_choice, guesses, "overrule"))
    ),
    class = "plaft_control"
  )
}

# What the package guesses about data. These are also the kinds of their conditions.
guesses <- c("spelling", "leak", "episodes", "imputations", "visits", "status", "origin", "history", "codes", "counts")

#' How to overrule a guess.
#' @param guess String, one of `guesses`.
#' @param truth String, what the user may know.
#' @noRd
overrule_advice <- function(guess, truth) paste0("If ", truth, ", pass plaft_control(overrule = \"", guess, "\").")

#' @param resolution Any object, the argument.
#' @noRd
check_resolution <- function(resolution) {
  usable <- is.null(resolution) || (is_number(resolution) && is.finite(resolution) && resolution >= 0)
  check_that(resolution, usable, "NULL, or a number of 0 or more")
}

#' @param matrix Numeric matrix.
#' @noRd
is_positive_definite <- function(matrix) {
  isSymmetric(unname(matrix)) && !is.null(tryCatch(chol(matrix), error = function(error) NULL))
}

#' The least value of G under one correction.
#' @param control A settled `plaft_control`.
#' @param correction String.
#' @noRd
floor_for <- function(control, correction) {
  control$censoring_floor %||% if (correction %in% c("ipcw", "ksvr")) 0.01 else 0.2
}

#' The names of the settings that are not at their defaults.
#' @param control A `plaft_control`.
#' @noRd
changed_settings <- function(control) names(which(!mapply(identical, control, plaft_control()[names(control)])))

#' Says which of the user's settings have no effect.
#' @param control A `plaft_control`.
#' @param settings Character vector of those that are not used.
#' @param where String.
#' @noRd
mention_unused <- function(control, settings, where) {
  changed <- intersect(settings, changed_settings(control))
  if (length(changed) > 0L) inform("unused", "Setting ", enumerate(backtick(changed)), " has no effect ", where, ".")
}

rank_weight_names <- c(gehan = "Gehan", prentice = "Prentice", logrank = "log-rank", early = "early-event")

rank_weight_choices <- c("gehan", "auto", "prentice", "logrank", "early")

# The share of a cell that lies above its recorded time.
rounding_reach <- c(up = 0, nearest = 0.5, down = 1)

#' How the events' times were rounded. Those found at waves were rounded up.
#' @param rounding `NULL`, or the user's string.
#' @noRd
rounding_of <- function(rounding) if (identical(rounding, "waves")) "up" else rounding
