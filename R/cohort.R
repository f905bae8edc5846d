# From a formula and data to a cohort: the numbers that the estimator works on.

#' A cohort's subjects.
#' @param rows,size Integers: their positions in the data, and its number of rows.
#' @param outcome,design An outcome and a design.
#' @param entered,recorded Numeric vectors, the times of entry and exit as they were given. No delay is an entry of 0.
#' @param grid `NULL`, or a list from `find_grid()`.
#' @noRd
new_subjects <- function(rows, size, outcome, design, entered, recorded, grid) {
  list(
    rows = rows, size = size, outcome = outcome, design = design, entered = entered, recorded = recorded, grid = grid
  )
}

#' A cohort: all the fields of its subjects, with their times spread over any grid; the matrices `exposure` and
#' `covariates`, with their `exposure_parts` and `large_factors`; any `sets`; the `notes` that a fit records; and its
#' `warnings`.
#' @param subjects Subjects, from `new_subjects()`.
#' @param exposure List from `encode_exposures()`.
#' @param adjustment List from `encode_adjustment()`.
#' @param notes Named list, beside the exposures' own.
#' @param warnings Named character vector.
#' @noRd
new_cohort <- function(subjects, exposure, adjustment, notes = list(), warnings = NULL) {
  covariates <- adjustment$covariates
  cohort <- c(subjects, list(
    exposure = exposure$values, exposure_parts = exposure$parts,
    covariates = covariates$values, large_factors = covariates$large_factors, sets = adjustment$sets,
    notes = c(exposure$notes, covariates[c("imputed", "left_out")], list(covariates = ncol(covariates$values)), notes),
    warnings = c(warnings, sets_warning(adjustment$sets, exposure$values, subjects$outcome$status))
  ))
  cohort$outcome <- spread_outcome(cohort)
  replace(cohort, "design", list(with_leverage(cohort$design, cohort$exposure, cohort$outcome$y, cohort$sets$number)))
}

#' Reads a call to one of the fitting functions. It gives a function of a plan from `new_gap_plan()`, which builds the
#' `cohort`. That comes with its `variables`: the covariates' `terms` and `columns`, and the columns of any `strata`.
#' @param formula Formula.
#' @param data Data frame, or `NULL` to find the variables in the formula's environment.
#' @param given List from `read_call()`, which may hold `subset`, `weights`, `cluster` and `id`.
#' @param recording List from `recording_of()`.
#' @param na_action `NULL`, or a function or its name.
#' @param adjust Logical: whether covariates are wanted.
#' @param check_memory Function from `memory_guard()`.
#' @param survey `NULL`, or a list from `read_survey()`.
#' @param cause `NULL`, or the user's argument.
#' @noRd
cohort_builder <- function(formula, data, given = list(), recording = list(), na_action = NULL, adjust = TRUE,
                           check_memory = function(...) NULL, survey = NULL, cause = NULL) {
  cause <- catching(cause, function(error) {
    abort("argument", "`cause` cannot be computed: ", conditionMessage(error), ".",
      remedy = "It is a value of the status, as in `cause = 2`. The column itself goes in Surv()."
    )
  })
  read <- read_variables(formula, data, given, adjust, survey)
  offered <- subset_rows(given$subset, data, read$size)
  # A calibrated design keeps the rows outside its domain, with no weight.
  offered <- offered[!offered %in% which(survey$weights == 0)]
  if (!is.null(survey)) check_survey_rows(survey, offered)
  check_design(read$design, offered)
  function(plan = new_gap_plan()) {
    # The guesses that refuse were made on all the rows.
    if (length(plan$left_out) > 0L) {
      recording$overrule <- union(recording$overrule, setdiff(guesses, c("counts", "episodes")))
    }
    chosen <- choose_subjects(read, offered, plan, recording, na_action, survey, cause)
    covariates <- list(terms = if (adjust) read$model$covariates$terms, columns = chosen$covariates)
    assemble_cohort(read, chosen, planned_covariates(covariates, plan), data, recording, check_memory)
  }
}

#' The cohort of a call that leaves its gaps as they are.
#' @param ... As for `cohort_builder()`.
#' @noRd
build_cohort <- function(...) cohort_builder(...)()$cohort

#' The `cohort` of some subjects, and its `variables`.
#' @param read List from `read_variables()`.
#' @param chosen List from `choose_subjects()`.
#' @param covariates List from `planned_covariates()`, for all the rows of the data.
#' @param data,recording,check_memory As for `cohort_builder()`.
#' @noRd
assemble_cohort <- function(read, chosen, covariates, data, recording, check_memory) {
  subjects <- chosen$subjects
  rows <- subjects$rows
  take <- function(columns) lapply(columns, take_rows, rows = rows)
  overrule <- recording$overrule
  check_subjects(read, subjects, data, overrule)
  inputs <- row_inputs(read$inputs, read$size)
  check_size <- function(exposures) check_memory(length(rows), exposures)
  exposures <- take(read$exposures)
  exposure <- encode_exposures(read$model$exposures, exposures, rows, subjects$outcome$status, inputs, check_size,
    isTRUE(recording$own_levels)
  )
  if (!"history" %in% overrule) check_exposure_history(subjects, exposure$values)
  repeated <- check_repeated_rows(read, subjects, exposure$values, data, overrule)
  from_dot <- as.character(read$model$covariates$from_dot)
  columns <- check_covariates(take(covariates$columns), from_dot, rows)
  strata <- take(read$strata)
  leaks <- if (!"leak" %in% overrule) check_leaks(columns, subjects$outcome, strata)
  Map(mention_spellings, strata, names(strata))
  check_width <- function(...) check_memory(length(rows), ncol(exposure$values), ...)
  variables <- replace(covariates, c("columns", "strata"), list(columns, strata))
  adjustment <- encode_adjustment(variables, subjects, exposure$values, identical(recording$pairs, "all"), check_width)

  notes <- c(read[c("inputs", "checksums", "text_order")], list(from_dot = from_dot), chosen$notes)
  warnings <- c(leaks, information_warnings(subjects, exposure), outcome_warnings(subjects$outcome), repeated)
  cohort <- check_identified(new_cohort(subjects, exposure, adjustment, notes, warnings))
  cohort$warnings <- c(cohort$warnings, check_recorded_times(cohort, recording))
  list(cohort = cohort, variables = variables)
}

#' The `subjects` of a cohort, the `notes` that a fit keeps of their rows and times, and the `covariates` of all rows.
#' @param read List from `read_variables()`.
#' @param offered Integer vector of the rows in the subset, `NA` where that is undecided.
#' @param plan List from `new_gap_plan()`.
#' @param recording,na_action,survey,cause As for `cohort_builder()`.
#' @noRd
choose_subjects <- function(read, offered, plan, recording, na_action, survey, cause) {
  read <- with_closing_rows(read, offered)
  parts <- intersect(c("time", "status", "entry"), names(read$outcome))
  needed <- c(stats::setNames(read$outcome[parts], read$outcome$labels), read$exposures)
  id <- read$design$id
  hiding <- if (is.null(id)) plan$left_out else which(id %in% id[plan$left_out])
  lasting <- offered[!offered %in% read$empty]
  usable <- keep_rows(lasting, needed, read$strata, read$covariates, read$design$weights, na_action, hiding)
  kept <- read_histories(read, offered, usable, cause, plan$carried)
  check_who_is_left(read$outcome, lasting, usable$rows)
  rows <- kept$rows
  times <- if (is.null(kept$id)) {
    check_outcome(kept$outcome, rows, recording, cause)
  } else {
    check_changing_outcome(kept$outcome, rows, recording, cause, kept$id)
  }
  if (!"status" %in% recording$overrule) check_status_coding(kept$outcome, rows, times$outcome, !is.null(cause))
  if (!is.null(survey)) check_supported(times$outcome, "survey", "A survey `design`")
  weights <- read$design$weights[rows]
  domain <- if (!is.null(survey)) survey_domain(survey, rows)
  design <- new_design(weights %||% rep(1, length(rows)), read$design$cluster[rows], !is.null(weights), domain, kept$id)
  list(
    subjects = new_subjects(rows, read$size, times$outcome, design, times$entered, times$recorded, times$grid),
    notes = c(list(dropped = kept$dropped, na.action = kept$na.action), kept[names(kept) == "histories"], times$notes),
    covariates = kept$covariates
  )
}

#' The `model`, and every variable that it reads for all `size` rows: the `outcome`, `exposures`, `covariates`, `strata`
#' and `design`, with the exposures' `inputs`, and the `checksums` and `text_order` of the columns behind them.
#' @param formula Formula.
#' @param data,given,adjust,survey As for `cohort_builder()`.
#' @noRd
read_variables <- function(formula, data, given, adjust, survey) {
  if (!is.null(data)) check_that(data, is.data.frame(data), "a data frame")
  design <- lapply(
    c(weights = "weights", cluster = "cluster", id = "id"), function(name) design_argument(given[[name]], name, data)
  )
  design <- Filter(Negate(is.null), design)
  reserved <- unlist(lapply(design, function(argument) column_names(argument$expression)))
  reserved <- c(reserved, survey$columns)
  model <- read_formula(formula, data, reserved, adjust)
  scope <- environment(formula)
  variables <- c(model$exposures$variables, if (adjust) model$covariates$variables, model$strata)
  inputs <- do.call(c, unname(lapply(c(model$outcome, variables), column_inputs)))
  chosen_by <- column_names(resolve_lookups(given$subset$expression, given$subset$scope))
  own <- intersect(c(reserved, chosen_by), names(data))
  inputs <- c(inputs, lapply(stats::setNames(nm = own), as.name))
  inputs <- inputs[!duplicated(names(inputs))]
  check_unambiguous(names(inputs), data)

  outcome <- read_outcome(model$outcome, data, scope)
  size <- NROW(outcome$time)
  read <- function(expressions, ...) lapply(expressions, read_column, data = data, scope = scope, size = size, ...)
  exposures <- read(model$exposures$variables)
  for (name in names(exposures)) mention_coding(evaluate_column(model$exposures$variables[[name]], data, scope), name)
  covariates <- if (adjust) read(model$covariates$variables, sparse = TRUE) else list()
  # What marks the clusters is a label, even if it is written in numbers.
  labels <- names(Filter(function(own) identical(own, design$cluster$expression), model$covariates$variables))
  for (name in intersect(labels, names(covariates))) {
    covariates[[name]] <- factor(read_label(design$cluster$expression, data, scope, size))
  }
  strata <- lapply(model$strata, read_label, data, scope, size)
  for (name in names(strata)) check_that(strata[[name]], !is.matrix(strata[[name]]), "one column", name)
  sampling <- Map(function(argument, name) {
    (if (name == "weights") read_column else read_label)(argument$expression, data, argument$scope, size)
  }, design, names(design))
  list(
    model = model, size = size, outcome = outcome, exposures = exposures, covariates = covariates, strata = strata,
    design = c(sampling, Filter(Negate(is.null), survey[setdiff(c("weights", "cluster"), names(sampling))])),
    inputs = exposure_inputs(model$exposures$variables, data, scope),
    checksums = column_checksums(inputs, data, scope, size),
    text_order = text_orders(as.list(data)[intersect(names(inputs), names(data))])
  )
}
