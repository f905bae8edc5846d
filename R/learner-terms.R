#' Regression on selected terms
#'
#' A regression on terms found by stepwise score tests, within each block's training rows. It is in the default
#' [plaft_stack()], and it gives the slope of the default set's offset.
#'
#' * **Terms** are lines, curves, steps and products of the covariates. A column with a long tail is also tried on a
#'   logarithmic scale. Where many covariates add up to a score, curves in that score are tried too.
#' * **The exposures and the outcome are searched together.** Terms found for an exposure enter the outcome's model
#'   untested and unshrunk, because two learners that shrink the same confounder leave a bias that no correction
#'   removes. The outcome's terms are offered to the exposures. Any other term is shrunk by the chance that it is noise.
#' * **Many small effects** enter together, shrunk by as much as their spread suggests: the linear terms of all the
#'   columns, the levels of a factor with more than 20, and codes. Codes are columns that are zero in three rows of
#'   four, when there are 30 or more. Their count and their leading principal directions are offered as covariates too.
#' * **With clusters**, a term must stand out from the variation between them, so a covariate of a few dozen clusters
#'   needs a strong effect.
#' * **The likelihood** is normal, or logistic for a binary exposure. The outcome is log-logistic with a fitted scale,
#'   which resists heavy tails. With delayed entry it is Weibull, whose truncated likelihood has one maximum.
#'
#' Beyond 10,000 training rows, terms are selected on 100 times the square root of their number, and then fitted on all
#' of them. So a larger cohort shows fainter terms. Nothing in it is random.
#'
#' @return A [plaft_learner()] for the exposure, outcome, Riesz and slope roles.
#' @examples
#' terms <- plaft_learners(exposure = plaft_terms(), outcome = plaft_terms())
#' model <- Surv(time, status == 2) ~ albumin | age + bili + edema
#' summary(plaft_dml(model, survival::pbc, learners = terms, seed = 1))
#' @export
plaft_terms <- function() {
  plaft_learner("selected terms", c(mean_roles, "slope"), fit_terms, sparse = TRUE, entry = TRUE)
}

#' @param train List, a learner's training data.
#' @param patterns `NULL`, or a string: the kind of patterns to add.
#' @noRd
fit_terms <- function(train, patterns = NULL) {
  model <- working_model(train, patterns)
  if (train$role == "slope") {
    return(function(new) drop(new$x %*% model$slopes))
  }
  structure(mean_predictor(train, model$predict), record = list(terms = model$terms))
}

# The level of ell is found on this many rows. An error in it is the same for all subjects, and cancels in every pair.
level_rows <- 20000L

#' The predicting function of a mean, from one of linear predictors.
#' @param train List, a learner's training data.
#' @param eta Function of a matrix.
#' @noRd
mean_predictor <- function(train, eta) {
  # The likelihood finds the centre of the errors' law, and ell is its mean.
  lift <- 0
  if (train$role == "outcome") {
    rows <- spread_over(seq_along(train$y), level_rows)
    residuals <- subtract_from(take_outcome(as_outcome(train), rows), eta(take_rows(train$x, rows)))
    lift <- error_mean(residuals, train$weights[rows])
  }
  function(new) if (isTRUE(train$binary)) stats::plogis(eta(new$x)) else eta(new$x) + lift
}
