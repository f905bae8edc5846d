#' The usual extractors, for the exposure terms
#'
#' A fit's linear part is its exposure terms, so `terms()`, `model.frame()` and `model.matrix()` give those, without the
#' covariates. `fitted()` gives each subject's out-of-fold predicted log time, given their exposure and covariates.
#' With delayed entry that is known only up to a constant.
#'
#' @section Other packages:
#' * `emmeans::emmeans()` gives log time ratios against the reference of [predict.plaft()], at the same modifiers. So
#'   contrasts between exposures are valid, and contrasts between a modifier's levels compare time ratios, not survival.
#' * `parameters::model_parameters()`, `lmtest::coeftest()`, [car::Anova()][anova.plaft] and `mice::pool()` work too.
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
  values <- fit$subjects$y - subject_residuals(fit, "log_time")[, 1L]
  stats::napredict(fit$na.action, stats::setNames(values, fit$subjects$rows))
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
  times <- as_surv(fit_outcome(fit), fit$subjects$entered, fit$subjects$recorded)
  outcome <- stats::setNames(list(times), label_of(fit$formula[[2L]]))
  frame <- as_frame(c(outcome, exposure_model(fit, data, parent.frame())$columns))
  structure(
    frame, row.names = make.unique(as.character(fit$subjects$rows)), terms = terms(fit), na.action = fit$na.action
  )
}

#' @param object A `plaft` fit.
#' @param data `NULL` or the fitted data frame.
#' @param ... Not used.
#' @noRd
#' @exportS3Method emmeans::recover_data
recover_data.plaft <- function(object, data = NULL, ...) { # nolint: object_name_linter.
  model <- exposure_model(read_fit(object), data)
  frame <- as_frame(model$frame)
  for (name in names(frame)) {
    values <- usual_values(model, name)
    read_as_factor <- vapply(model$columns[vapply(model$reads, identical, NA, name)], is.factor, NA)
    if (any(read_as_factor) && all(frame[[name]] %in% values)) frame[[name]] <- factor(frame[[name]], values)
  }
  # A modifier has no term of its own, from which emmeans would take it to be nested in the exposure.
  crossed <- terms(rlang::new_formula(NULL, sum_of(lapply(names(frame), as.name))))
  # Given the fit's own call, it would take Surv() for a second transformation of the response.
  call <- call("plaft_dml", stats::formula(crossed))
  structure(frame, call = call, terms = crossed, predictors = names(frame), responses = character())
}

#' @param object A `plaft` fit.
#' @param trms,xlev Not used.
#' @param grid Data frame of the exposures and modifiers.
#' @param ... Not used.
#' @noRd
#' @exportS3Method emmeans::emm_basis
emm_basis.plaft <- function(object, trms, xlev, grid, ...) { # nolint: object_name_linter.
  model <- exposure_model(read_fit(object))
  reference <- usual_reference(model)
  as_fitted <- function(fitted, own) if (is.factor(own)) fitted[match(as.character(own), as.character(fitted))] else own
  values <- Map(as_fitted, model$frame, as.list(grid)[names(model$frame)])
  list(
    X = exposure_contrasts(model, values, reference), bhat = unname(coef(object)),
    nbasis = matrix(NA), V = vcov(object), dffun = function(k, dfargs) dfargs$df, dfargs = list(df = object$df),
    misc = list(tran = "log", inv.lbl = "time.ratio", initMesg = paste("Against", value_labels(reference)))
  )
}

#' @param model A `plaft` fit.
#' @param ci Number, the confidence level.
#' @param exponentiate Logical.
#' @param ... Not used.
#' @noRd
#' @exportS3Method parameters::model_parameters
model_parameters.plaft <- function(model, ci = 0.95, exponentiate = FALSE, ...) { # nolint: object_name_linter.
  own <- tidy(model, conf.int = TRUE, conf.level = ci, exponentiate = exponentiate)
  table <- data.frame(
    Parameter = own$term, Coefficient = own$estimate, SE = own$std.error * if (exponentiate) own$estimate else 1,
    CI = ci, CI_low = own$conf.low, CI_high = own$conf.high, z = own$statistic, df_error = model$df, p = own$p.value
  )
  if (is.finite(model$df)) names(table)[names(table) == "z"] <- "t"
  structure(table,
    class = c("parameters_model", "see_parameters_model", "data.frame"), ci = ci, exponentiate = exponentiate,
    pretty_names = read_fit(model)$contrasts, model_class = "plaft", digits = 2, ci_digits = 2, p_digits = 3,
    coefficient_name = if (exponentiate) "Time Ratio" else "Log Time Ratio"
  )
}
