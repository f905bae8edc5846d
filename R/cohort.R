# From a formula and data to a cohort: the numbers that the estimator works on.

#' Builds the cohort for a call to one of the fitting functions.
#'
#' A cohort has a row for each subject kept: `y` (log time), `status`, the matrices `exposure` and
#' `covariates`, `weights` with mean 1, `cluster` as integers from 1, and `rows`, the positions in the
#' data. `factors` is from `encode_exposures()` and `large_factors` from `encode_covariates()`. `notes` holds what a fit
#' records, and `doubts` what it warns of. Times on a `grid` are spread in `y`, and kept as they were `recorded`.
#' With delayed entry it has the times `entered`, and their logarithm, `entry`.
#' @param formula Formula.
#' @param data Data frame, or `NULL` to find the variables in the formula's environment.
#' @param given List from `read_call()`, which may hold `subset`, `weights` and `cluster`.
#' @param recording List from `recording_of()`.
#' @param na_action `NULL`, or a function or its name.
#' @param adjust Logical: whether covariates are wanted.
#' @param afford Function from `memory_guard()`.
#' @noRd
build_cohort <- function(formula, data, given = list(), recording = list(), na_action = NULL, adjust = TRUE,
                         afford = function(...) NULL) {
  read <- read_variables(formula, data, given, adjust)
  rows <- subset_rows(given$subset, data, read$size)
  check_design(read$design, rows)
  needed <- c(stats::setNames(read$outcome[names(read$outcome) != "labels"], read$outcome$labels), read$exposures)
  kept <- keep_rows(rows, needed, read$covariates, read$design$weights, na_action)
  rows <- kept$rows
  take <- function(columns) lapply(columns, take_rows, rows = rows)

  cohort <- c(check_outcome(read$outcome, rows, recording), list(rows = rows, size = read$size))
  weights <- read$design$weights[rows] %||% rep(1, length(rows))
  cohort$weights <- as.vector(weights / mean(weights))
  cluster <- read$design$cluster[rows]
  cohort$cluster <- if (is.null(cluster)) seq_along(rows) else match(cluster, unique(cluster))
  if (!is.null(cohort$entry)) {
    check_one_row_each(
      cohort, read$outcome$time[rows], take(Filter(is.atomic, c(read$design, data %||% read$covariates)))
    )
  }
  inputs <- row_inputs(read$inputs, read$size)
  exposure <- encode_exposures(read$model$exposures, take(read$exposures), rows, cohort$status, inputs)
  covariates <- check_covariates(take(read$covariates), read$model$covariates$swept, cohort)
  leaks <- check_leaks(covariates, cohort)
  adjustment <- encode_covariates(read$model$covariates, covariates, length(rows), afford)
  cohort <- with_columns(cohort, exposure, adjustment, !is.null(read$design$weights), !is.null(cluster))
  cohort$notes <- c(cohort$notes, list(
    inputs = read$inputs, swept = as.character(read$model$covariates$swept), dropped = kept$dropped,
    na.action = kept$na.action, imputed = adjustment$imputed, left_out = adjustment$left_out,
    checksums = read$checksums, grid = cohort$grid
  ))
  check_identified(cohort)
  cohort$doubts <- c(
    leaks, information_doubts(cohort, exposure$groups), ties = doubt_clumps(cohort, recording),
    thin_start = doubt_thin_start(cohort)
  )
  spread_cohort(cohort)
}

#' A cohort's subjects with their matrices, and the `notes` that describe those.
#' @param cohort List with the `cluster` of each subject.
#' @param exposure List from `encode_exposures()`.
#' @param adjustment List from `encode_covariates()`.
#' @param weighted,clustered Logicals: whether the user gave weights, and clusters.
#' @noRd
with_columns <- function(cohort, exposure, adjustment, weighted, clustered) {
  cohort[c("exposure", "factors")] <- exposure[c("values", "factors")]
  cohort[c("covariates", "large_factors")] <- adjustment[c("values", "large_factors")]
  cohort$notes <- c(exposure$notes, list(
    covariates = ncol(adjustment$values), weighted = weighted, clusters = if (clustered) max(cohort$cluster)
  ))
  cohort
}

#' The `model`, and every variable that it reads for all `size` rows: the `outcome`, `exposures`, `covariates` and
#' `design`, with the exposures' `inputs` and the `checksums` of the columns behind them.
#' @param formula Formula.
#' @param data Data frame or `NULL`.
#' @param given List from `read_call()`.
#' @param adjust Logical: whether covariates are wanted.
#' @noRd
read_variables <- function(formula, data, given, adjust) {
  if (!is.null(data)) check_that(data, is.data.frame(data), "a data frame")
  design <- lapply(
    c(weights = "weights", cluster = "cluster"), function(name) design_argument(given[[name]], name, data)
  )
  design <- Filter(Negate(is.null), design)
  reserved <- unlist(lapply(design, function(argument) column_names(argument$expression)))
  model <- read_formula(formula, data, reserved, adjust)
  scope <- environment(formula)
  variables <- c(model$exposures$variables, if (adjust) model$covariates$variables)
  inputs <- do.call(c, unname(lapply(c(model$outcome, variables), column_inputs)))
  own <- intersect(c(reserved, column_names(given$subset$expression)), names(data))
  inputs <- c(inputs, lapply(stats::setNames(nm = own), as.name))
  inputs <- inputs[!duplicated(names(inputs))]
  check_unambiguous(names(inputs), data)

  outcome <- read_outcome(model$outcome, data, scope)
  size <- NROW(outcome$time)
  read <- function(expressions, ...) lapply(expressions, read_column, data = data, scope = scope, size = size, ...)
  exposures <- read(model$exposures$variables)
  for (name in names(exposures)) mention_coding(evaluate_column(model$exposures$variables[[name]], data, scope), name)
  list(
    model = model, size = size, outcome = outcome, exposures = exposures,
    covariates = if (adjust) read(model$covariates$variables, sparse = TRUE) else list(),
    design = lapply(design, function(argument) read_column(argument$expression, data, argument$scope, size)),
    inputs = exposure_inputs(model$exposures$variables, data, scope),
    checksums = column_checksums(inputs, data, scope, size)
  )
}
