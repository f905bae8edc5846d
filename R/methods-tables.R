# What the packages that make tables need of a fit: broom.helpers, which is under gtsummary, and parameters and insight,
# which are under modelsummary.

# nolint start: object_name_linter, object_length_linter.

#' It would otherwise take the fit's `contrasts`, which are labels, for the codings of factors.
#' @param model A `plaft` fit.
#' @noRd
#' @exportS3Method broom.helpers::model_get_contrasts
model_get_contrasts.plaft <- function(model) {
  factors <- Filter(is.factor, stats::model.frame(model))
  if (length(factors) > 0L) lapply(factors, function(column) "contr.treatment")
}

#' The subjects, events and time at risk behind each coefficient and reference level.
#' @param model A `plaft` fit.
#' @noRd
#' @exportS3Method broom.helpers::model_get_n
model_get_n.plaft <- function(model) {
  fit <- read_fit(model)
  terms <- exposure_model(fit)
  # Every subject counts for a number, and for one level of a factor.
  columns <- lapply(terms$columns, function(column) if (is.factor(column)) column else 0 * column + 1)
  terms$terms <- lapply(terms$terms, replace, TRUE, 2L)
  terms$is_modifier[] <- TRUE
  members <- expand_terms(terms, columns)
  each <- cbind(n_event = fit$subjects$status, exposure = fit$subjects$recorded - fit$subjects$entered)
  # A subject whose exposure changes counts once in each level that they had.
  n_obs <- apply(members > 0, 2L, count_subjects, outcome = fit_outcome(fit)) + 0
  counts <- as_tidy(data.frame(term = colnames(members), n_obs, crossprod(members, each), row.names = NULL))
  structure(counts, N_obs = stats::nobs(fit), N_event = sum(each[, "n_event"]), Exposure = sum(each[, "exposure"]))
}

#' @param model A `plaft` fit.
#' @param ci `NULL` or a number, the confidence level.
#' @param exponentiate Logical.
#' @param vcov `NULL`, or a matrix or function that gives the covariance.
#' @param p_adjust `NULL`, or a method of `p.adjust()`. It allows for the rows that are kept.
#' @param keep,drop `NULL`, or character vectors of patterns for the names of the rows.
#' @param ... Not used.
#' @noRd
#' @exportS3Method parameters::model_parameters
model_parameters.plaft <- function(model, ci = 0.95, exponentiate = FALSE, vcov = NULL, p_adjust = NULL, keep = NULL,
                                   drop = NULL, ...) {
  check_no_inference(...)
  own <- tidy(model, conf.int = TRUE, conf.level = ci %||% 0.95, exponentiate = exponentiate, vcov = vcov)
  table <- data.frame(
    Parameter = own$term, Coefficient = own$estimate, SE = own$std.error * if (exponentiate) own$estimate else 1,
    CI = ci %||% NA, CI_low = own$conf.low, CI_high = own$conf.high, z = own$statistic, df_error = model$df,
    p = own$p.value
  )
  if (is.null(ci)) table[c("CI", "CI_low", "CI_high")] <- NULL
  if (is.finite(model$df)) names(table)[names(table) == "z"] <- "t"
  matches <- function(patterns) grepl(paste(patterns, collapse = "|"), table$Parameter)
  table <- table[matches(keep) & (is.null(drop) | !matches(drop)), ]
  table$p <- stats::p.adjust(table$p, check_choice(p_adjust %||% "none", stats::p.adjust.methods, "p_adjust"))
  labels <- read_fit(model)$contrasts[table$Parameter]
  structure(table,
    row.names = seq_len(nrow(table)), class = c("parameters_model", "see_parameters_model", "data.frame"), ci = ci,
    exponentiate = exponentiate, p_adjust = p_adjust, pretty_names = labels, pretty_labels = labels,
    model_class = "plaft", digits = 2, ci_digits = 2, p_digits = 3,
    # Its comparisons of models print only the names that it knows.
    coefficient_name = if (exponentiate) "Ratio" else "Log-Ratio",
    title = if (exponentiate) "Time Ratios" else "Log Time Ratios"
  )
}

#' @param x A `plaft` fit.
#' @param ci Number, the confidence level.
#' @param method `NULL` or a string.
#' @param ... Passed to `model_parameters.plaft()`.
#' @noRd
#' @exportS3Method parameters::ci
ci.plaft <- function(x, ci = 0.95, method = NULL, ...) {
  plain_table(model_parameters.plaft(x, ci, ci_method = method, ...))[c("Parameter", "CI", "CI_low", "CI_high")]
}

#' @param model A `plaft` fit.
#' @param ... Passed to `model_parameters.plaft()`.
#' @noRd
#' @exportS3Method parameters::standard_error
standard_error.plaft <- function(model, ...) plain_table(model_parameters.plaft(model, ...))[c("Parameter", "SE")]

#' @param model A `plaft` fit.
#' @param ... Passed to `model_parameters.plaft()`.
#' @noRd
#' @exportS3Method parameters::p_value
p_value.plaft <- function(model, ...) plain_table(model_parameters.plaft(model, ...))[c("Parameter", "p")]

#' insight lists the facts that it knows of any model, so those of a parametric one of the same kind are asked for.
#' @param x A `plaft` fit.
#' @param ... Passed on.
#' @noRd
#' @exportS3Method insight::model_info
model_info.plaft <- function(x, ...) {
  alike <- survival::survreg(survival::Surv(c(1, 2, 4), c(1, 0, 1)) ~ 1)
  facts <- list(family = "semiparametric", link_function = "log", is_weibull = FALSE, n_obs = stats::nobs(x))
  utils::modifyList(insight::model_info(alike, ...), facts)
}

#' @param x A `plaft` fit.
#' @param ... Not used.
#' @noRd
#' @exportS3Method insight::find_formula
find_formula.plaft <- function(x, ...) {
  structure(list(conditional = stats::formula(stats::terms(x))), class = c("insight_formula", "list"))
}

#' @param x A `plaft` fit.
#' @param ... Not used.
#' @noRd
#' @exportS3Method insight::get_data
get_data.plaft <- function(x, ...) {
  fit <- read_fit(x)
  data <- as.data.frame(fitted_data(fit, NULL, parent.frame()))
  data[fit$subjects$rows, intersect(names(data), names(fit$checksums) %||% names(data)), drop = FALSE]
}

#' @param x A `plaft` fit.
#' @param vcov `NULL`, or a matrix or function that gives the covariance.
#' @param ... Not used.
#' @noRd
#' @exportS3Method insight::get_varcov
get_varcov.plaft <- function(x, vcov = NULL, ...) with_covariance(x, vcov)$vcov

#' @param x A `plaft` fit.
#' @param ... Not used.
#' @noRd
#' @exportS3Method insight::get_statistic
get_statistic.plaft <- function(x, ...) {
  own <- tidy(x)
  letter <- if (is.finite(x$df)) "t" else "z"
  structure(data.frame(Parameter = own$term, Statistic = own$statistic), statistic = paste0(letter, "-statistic"))
}

#' @param x A `plaft` fit.
#' @param type String.
#' @param ... Not used.
#' @noRd
#' @exportS3Method insight::get_df
get_df.plaft <- function(x, type = "residual", ...) {
  switch(type, model = length(stats::coef(x)), residual = stats::df.residual(x), normal = Inf, read_fit(x)$df)
}

# nolint end
