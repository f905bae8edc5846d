# A fit's covariates, which it does not keep, read again from its data.

#' The covariates' `terms`, and the checked `columns` of their variables for the fit's subjects.
#' @param fit A `plaft` fit.
#' @param data Data frame from `fitted_data()`.
#' @noRd
covariates_again <- function(fit, data) {
  formula <- fit$formula
  environment(formula) <- formula_scope(fit)
  # `.` stands for what it stood for, whatever columns the data have gained.
  design <- as.list(fit$call)[intersect(c("weights", "cluster", "id"), names(fit$call))]
  reserved <- if (is.null(fit$from_dot)) unlist(lapply(design, names_in)) else setdiff(names(data), fit$from_dot)
  for (name in setdiff(fit$from_dot, names(data))) refuse_absent(name, data)
  model <- suppressMessages(read_formula(formula, data, reserved, adjust = TRUE))$covariates
  columns <- subject_columns(model$variables, fit, data, environment(formula))
  inputs <- do.call(c, unname(lapply(model$variables, column_inputs)))
  check_unchanged(fit, inputs[!names(inputs) %in% names(data)], data, environment(formula))
  if (isTRUE(fit$gaps$carried)) {
    columns <- lapply(columns, carry_forward, seq_along(fit$subjects$rows), subject_ids(fit_outcome(fit)))
  }
  planned_covariates(list(terms = model$terms, columns = columns), fit$gaps)
}

#' Some variables for the fit's subjects, as numbers or factors.
#' @param variables Named list of language objects.
#' @param fit A `plaft` fit.
#' @param data Data frame.
#' @param scope Environment.
#' @param sparse Logical: whether a sparse matrix may stay so.
#' @noRd
subject_columns <- function(variables, fit, data, scope, sparse = TRUE) {
  rows <- fit$subjects$rows
  Map(function(variable, name) {
    column <- suppressWarnings(read_column(variable, data, scope, fit$subjects$size, sparse = sparse))
    check_column(take_rows(column, rows), name, rows)
  }, variables, names(variables))
}

#' As `covariates_again()`, but `NULL` if the user gave no data and the fit's cannot be found.
#' @param fit A `plaft` fit.
#' @param data The user's data frame, or `NULL`.
#' @param caller Environment.
#' @noRd
covariates_if_found <- function(fit, data, caller) {
  read <- function() covariates_again(fit, fitted_data(fit, data, caller))
  if (is.null(data)) tryCatch(read(), plaftdml_error = function(error) NULL) else read()
}
