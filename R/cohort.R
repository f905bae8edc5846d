# From a formula and data to a cohort: the numbers that the estimator works on.

#' Builds the cohort for a call to one of the fitting functions.
#'
#' A cohort has a row for each subject kept: `y` (log time), `status`, the matrices `exposure` and
#' `covariates`, `weights` with mean 1, `cluster` as integers from 1, and `rows`, the positions in the
#' data. `factors` is from `encode_exposures()`, and `notes` holds what `print()` reports.
#' @param formula Formula.
#' @param data Data frame, or `NULL` to find the variables in the formula's environment.
#' @param call Call that may hold the expressions `subset`, `weights` and `cluster`.
#' @param caller Environment of that call.
#' @param na_action `NULL`, or a function or its name.
#' @param adjust Logical: whether covariates are wanted.
#' @param afford Function of the numbers of rows and covariate columns, which may refuse the job.
#' @noRd
build_cohort <- function(formula, data, call, caller, na_action = NULL, adjust = TRUE, afford = function(n, p) NULL) {
  if (!is.null(data)) check_that(data, is.data.frame(data), "a data frame")
  design <- lapply(
    c(weights = "weights", cluster = "cluster"), function(name) design_expression(call[[name]], data, caller)
  )
  model <- read_formula(formula, data, reserved = unlist(lapply(design, column_names)), adjust)
  outcome <- read_outcome(model$outcome, data, environment(formula))
  size <- length(outcome$time)
  read <- function(expressions, scope) lapply(expressions, read_column, data = data, scope = scope, size = size)
  exposures <- read(model$exposures$variables, environment(formula))
  covariates <- if (adjust) read(model$covariates$variables, environment(formula)) else list()
  design <- read(Filter(Negate(is.null), design), caller)

  rows <- subset_rows(call[["subset"]], data, caller, size)
  check_design(design, rows)
  needed <- c(stats::setNames(outcome[c("time", "status")], outcome$labels), exposures)
  kept <- keep_rows(rows, needed, covariates, design$weights, na_action)
  rows <- kept$rows
  take <- function(columns) lapply(columns, take_rows, rows = rows)

  cohort <- c(check_outcome(outcome, rows), list(rows = rows, size = size))
  weights <- design$weights[rows] %||% rep(1, length(rows))
  cohort$weights <- as.vector(weights / mean(weights))
  cluster <- design$cluster[rows]
  cohort$cluster <- if (is.null(cluster)) seq_along(rows) else match(cluster, unique(cluster))
  exposure <- encode_exposures(model$exposures, take(exposures), rows)
  adjustment <- encode_covariates(model$covariates, take(covariates), rows, afford)
  cohort <- c(cohort, list(exposure = exposure$values, factors = exposure$factors, covariates = adjustment$values))
  cohort$notes <- list(
    contrasts = exposure$contrasts, modified = exposure$modified, dropped = kept$dropped, na.action = kept$na.action,
    imputed = adjustment$imputed, left_out = adjustment$left_out, covariates = ncol(adjustment$values),
    weighted = !is.null(design$weights), clusters = if (!is.null(design$cluster)) max(cohort$cluster)
  )
  check_identified(cohort)
  cohort
}

#' The expression for `weights` or `cluster`, which may also come as a column's name or as `~ column`.
#' @param expression Language object or `NULL`.
#' @param data Data frame or `NULL`.
#' @param caller Environment.
#' @noRd
design_expression <- function(expression, data, caller) {
  value <- evaluate_column(expression, data, caller)
  if (inherits(value, "formula") && length(value) == 2L) {
    value[[2L]]
  } else if (is.character(value) && length(value) == 1L && value %in% names(data)) {
    as.name(value)
  } else if (!is.null(value)) {
    expression
  }
}

#' @param design List with the columns `weights` and `cluster`, where given.
#' @param rows Integer vector of the rows in the subset.
#' @noRd
check_design <- function(design, rows) {
  for (name in names(design)) check_that(design[[name]], !is.matrix(design[[name]]), "one column", name)
  if (!is.null(design$weights)) {
    check_that(design$weights, is.numeric(design$weights), "numeric", "weights")
    bad <- rows[!is.finite(design$weights[rows]) | design$weights[rows] < 0]
    if (length(bad) > 0L) {
      abort("weights", "`weights` is missing, negative or infinite in ", in_rows(bad), ".",
        remedy = "Give every row a sampling weight of 0 or more, or leave these out with `subset`."
      )
    }
  }
  if (anyNA(design$cluster[rows])) {
    abort("cluster", "`cluster` is missing in ", in_rows(rows[is.na(design$cluster[rows])]), ".",
      remedy = "Give each such row a cluster of its own, or leave them out with `subset`."
    )
  }
}
