#' Learners of survival curves
#'
#' * `plaft_km()`: the Kaplan-Meier curve, the same for everyone.
#' * `plaft_cox()`: a Cox model on the exposures and covariates that pass a score test. With none, it is the
#'   Kaplan-Meier curve. It fills the event and censoring roles. Where the covariates determine the time, as a date of
#'   entry does when a registry closes on one day, its coefficients are held to a finite size.
#' * `plaft_residual_law()`: the event curve that the model itself implies. It is the Kaplan-Meier curve of the
#'   training residuals, shifted to each subject's predicted log time, so it reaches past the end of follow-up.
#'
#' @param points Whole number. A curve with more steps is thinned to about this many, and then errs by less than
#'   `2 / points` at every time. A Cox model keeps the times that the Kaplan-Meier curve would.
#' @param terms Whole number: the most columns that the Cox model takes.
#' @return A [plaft_learner()].
#' @examples
#' plaft_learners(event = plaft_cox(), censoring = plaft_km())
#' @export
plaft_km <- function(points = 1000) {
  points <- check_count(points, least = 10L)
  fit <- function(train) fit_km(train, points)
  plaft_learner("Kaplan-Meier", c("event", "censoring"), fit, list(points = points), sparse = TRUE, entry = TRUE)
}

#' @rdname plaft_km
#' @export
plaft_cox <- function(points = 200, terms = 15) {
  settings <- list(points = check_count(points, least = 10L), terms = check_count(terms))
  fit <- function(train) fit_cox(train, settings)
  plaft_learner("Cox", c("event", "censoring"), fit, settings, sparse = TRUE, entry = TRUE)
}

#' @rdname plaft_km
#' @export
plaft_residual_law <- function(points = 500) {
  points <- check_count(points, least = 10L)
  fit <- function(train) {
    residuals <- divide_by(subtract_from(as_outcome(train), train$location), train$spread %||% 1)
    curve <- thin_curve(error_curve(residuals, train$weights), points)
    function(new) plaft_curves(curve$time, curve$survival, shift = new$location, scale = new$spread %||% 1)
  }
  plaft_learner("residual law", "event", fit, list(points = points), sparse = TRUE, entry = TRUE)
}
