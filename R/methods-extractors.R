#' The usual extractors, for the exposure terms
#'
#' A fit's linear part is its exposure terms, so `terms()`, `model.frame()` and `model.matrix()` give those, without the
#' covariates. `fitted()` gives each subject's out-of-fold predicted log time, given their exposure and covariates.
#' With delayed entry that is known only up to a constant.
#'
#' @section Other packages:
#' * `gtsummary::tbl_regression(fit, exponentiate = TRUE)` is built on `broom.helpers::tidy_plus_plus()`, which gives
#'   reference rows, the variables' labels, the numbers of subjects and events, and the heading "Time ratio". The counts
#'   are not weighted.
#' * `emmeans::emmeans()` gives log time ratios against the reference of [predict.plaft()], at the same modifiers. So
#'   contrasts between exposures are valid, and contrasts between a modifier's levels compare time ratios, not survival.
#'   `weights = "proportional"` follows the sampling weights.
#' * modelsummary, parameters, insight, `lmtest::coeftest()`, [car::Anova()][anova.plaft] and `mice::pool()` work too.
#'   `parameters::compare_parameters()` takes only the models on a list of its own, so pass it the
#'   `model_parameters()` of each fit.
#' * marginaleffects does not, because a fit keeps no learners to predict with. Use [predict.plaft()] or emmeans for
#'   time ratios, and [plaft_survival()] for average risks and their differences.
#'
#' A covariance matrix that you pass to these is used. Requests for a bootstrap, a sandwich or standardised
#' coefficients are refused: a fit's own covariance is already robust, and follows its `cluster` and `weights`.
#'
#' @param object,x,formula A `plaft` fit.
#' @param data Data frame, the one that was fitted. Only a fit that release 0.1.0 saved may need it.
#' @param ... Not used.
#' @return As for other models. The matrix has no intercept, and the frame's first column is the outcome.
#' @examples
#' model <- Surv(time, status) ~ factor(sex) | age + ph.ecog
#' fit <- plaft_dml(model, survival::lung, folds = 2, seed = 1)
#' head(model.frame(fit))
#' head(fitted(fit))
#' @name plaft-extractors
NULL

#' @rdname plaft-extractors
#' @export
terms.plaft <- function(x, ...) exposure_terms(read_fit(x))

#' @rdname plaft-extractors
#' @export
fitted.plaft <- function(object, ...) {
  mention_ignored(...)
  fit <- read_fit(object)
  values <- predicted_times(fit)
  stats::napredict(row_places(fit), stats::setNames(values, fit$subjects$rows))
}

#' @rdname plaft-extractors
#' @method model.matrix plaft
#' @export
model.matrix.plaft <- function(object, ...) {
  fit <- read_fit(object)
  values <- fit$subjects$exposure
  rownames(values) <- make.unique(as.character(fit$subjects$rows))
  structure(values, assign = assign_of(fit))
}

#' @rdname plaft-extractors
#' @method model.frame plaft
#' @export
model.frame.plaft <- function(formula, data = NULL, ...) {
  fit <- read_fit(formula)
  times <- as_surv(recorded_outcome(fit), fit$subjects$entered, fit$subjects$recorded)
  outcome <- stats::setNames(list(times), label_of(fit$formula[[2L]]))
  model <- exposure_model(fit, data, parent.frame())
  labelled <- function(column, variable) {
    `attr<-`(column, "label", attr(fit$inputs[[plain_name(variable)]], "label", exact = TRUE))
  }
  frame <- as_frame(c(outcome, Map(labelled, model$columns, model$written)))
  structure(
    frame, row.names = make.unique(as.character(fit$subjects$rows)), terms = terms(fit), na.action = fit$na.action
  )
}
