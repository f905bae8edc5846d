#' Smooths and rules
#'
#' Two learners for confounding that is no sum of lines, bends and products. Each adds its patterns to the regression of
#' [plaft_terms()], and is that regression if it finds none. Both are in the default [plaft_stack()].
#'
#' * `plaft_smooths()` finds curves in single covariates, such as the seasons, and a surface in up to eight at once,
#'   such as a map. The data choose how rough each may be, and which covariates or mixtures of them the surface follows.
#'   Larger cohorts get finer curves and more knots.
#' * `plaft_rules()` finds rules of up to four conditions, such as "over 65, with a low albumin and no surgery", and the
#'   overlaps of two rules.
#'
#' **The exposures and the outcome are searched together**, so a confounder is found on the evidence of both. Each then
#' fits coefficients of its own. Whatever predicts an exposure is hardly shrunk in the outcome's model, because two
#' learners that shrink the same confounder leave a bias.
#'
#' Patterns are found on the rows that [plaft_terms()] searches, and then fitted on all. Nothing in them is random.
#'
#' @return A [plaft_learner()] for the exposure, outcome and Riesz roles.
#' @examples
#' smooths <- plaft_learners(exposure = plaft_smooths(), outcome = plaft_smooths())
#' model <- Surv(time, status == 2) ~ albumin | age + bili + edema
#' summary(plaft_dml(model, survival::pbc, learners = smooths, seed = 1))
#' @export
plaft_smooths <- function() pattern_learner("smooths")

#' @rdname plaft_smooths
#' @export
plaft_rules <- function() pattern_learner("rules")

#' @param patterns String, their kind.
#' @noRd
pattern_learner <- function(patterns) {
  plaft_learner(patterns, mean_roles, function(train) fit_terms(train, patterns), sparse = TRUE, entry = TRUE)
}
