# The left side of the bar: a column for each coefficient.

#' The exposure matrix `values`, its `parts`, the `groups` that it compares, and `notes`: those of
#' `describe_exposures()`, which columns are `modified`, whether each variable `is_modifier`, and factors' `levels`.
#'
#' Column k is `base[, base_of[k]] * multiplier[, k]`, where the multiplier is made of effect modifiers. They are
#' covariates, so only the bases need a learner: the mean of a column is the mean of its base times its multiplier.
#' @param model List from `read_terms()`, with `is_modifier`.
#' @param columns Named list of the variables, for the rows kept.
#' @param rows Integer vector of their positions in the data.
#' @param status Numeric vector.
#' @param inputs Named list of the columns that the variables are made from.
#' @param check_size Function of the number of columns, which refuses too many.
#' @param own_levels Logical: whether the learners must see the user's order of the levels. See `with_learned_levels()`.
#' @noRd
encode_exposures <- function(model, columns, rows, status, inputs, check_size, own_levels = FALSE) {
  columns <- Map(check_exposure, columns, names(columns), list(rows))
  check_size(ncol(expand_terms(model, lapply(columns, take_rows, rows = 1L))))
  check_events_by_level(columns[!model$is_modifier], status)
  values <- expand_terms(model, columns)
  parts <- exposure_parts(model, columns, values)
  if (!own_levels) parts <- with_learned_levels(parts, model, columns, values)
  modified <- if (is.null(parts$multiplier)) logical(ncol(values)) else colSums(parts$multiplier != 1) > 0
  notes <- c(
    describe_exposures(model, columns, inputs), list(modified = unname(modified), is_modifier = model$is_modifier),
    list(levels = lapply(Filter(is.factor, columns), levels))
  )
  names(notes$contrasts) <- colnames(values)
  list(values = values, parts = parts, notes = notes, groups = comparison_groups(model$terms, columns))
}

#' The `base`, `base_of` and `multiplier` of some exposure columns.
#' @param model,columns As for `expand_terms()`.
#' @param values Numeric matrix, what that gives.
#' @noRd
exposure_parts <- function(model, columns, values) {
  if (!any(model$is_modifier)) {
    return(list(base = values, base_of = seq_len(ncol(values)), multiplier = NULL))
  }
  base <- expand_terms(model, columns, model$is_modifier)
  first <- first_equal_column(base)
  colnames(base) <- gsub("^:+|:+$", "", colnames(base))
  list(
    base = base[, unique(first), drop = FALSE], base_of = match(first, unique(first)),
    multiplier = expand_terms(model, columns, !model$is_modifier)
  )
}

#' The columns of all the terms.
#' @param model List with `terms` and `is_modifier`.
#' @param columns Named list of the variables, checked.
#' @param blank Named logical vector: the variables to take as 1.
#' @noRd
expand_terms <- function(model, columns, blank = model$is_modifier & FALSE) {
  do.call(cbind, lapply(model$terms, function(term) {
    Reduce(interact, lapply(names(term), function(name) {
      # An exposure always takes contrasts: all its levels together would be the modifier's own effect.
      values <- column_matrix(columns[[name]], name, every_level = model$is_modifier[[name]] && term[[name]] == 2L)
      if (blank[[name]]) array(1, dim(values), list(NULL, character(ncol(values)))) else values
    }))
  }))
}

#' The plain columns and constants that the exposures are made from, by name. A fit keeps them.
#' @param variables Named list of language objects.
#' @param data Data frame or `NULL`.
#' @param scope Environment.
#' @noRd
exposure_inputs <- function(variables, data, scope) {
  inputs <- do.call(c, unname(lapply(variables, column_inputs)))
  values <- lapply(inputs[!duplicated(names(inputs))], function(input) {
    catching(evaluate_column(input, data, scope), function(error) NULL)
  })
  Filter(function(value) is.atomic(value) && !is.null(value), values)
}

#' Those of some inputs that have a value for each row.
#' @param inputs Named list.
#' @param size Number of rows in the data.
#' @noRd
row_inputs <- function(inputs, size) Filter(function(input) NROW(input) == size, inputs)

#' @param column Vector, factor or matrix, for the rows kept.
#' @param label String.
#' @param rows Integer vector of their positions in the data.
#' @noRd
check_exposure <- function(column, label, rows) {
  column <- check_column(column, label, rows)
  if (is_constant(as.numeric(column))) {
    abort("exposure", "The exposure ", backtick(label), " is constant: it is ", format(column[1L]), " in all ",
      in_rows(rows), ".",
      remedy = "An effect needs subjects at two values or more. Check the column and `subset`."
    )
  }
  column
}

#' A cohort, unless the data cannot tell an exposure's effect apart from anything else's.
#' @param cohort A cohort.
#' @noRd
check_identified <- function(cohort) {
  exposure <- cohort$exposure
  decomposition <- qr(sweep(exposure, 2L, colMeans(exposure)))
  if (decomposition$rank < ncol(exposure)) {
    redundant <- colnames(exposure)[decomposition$pivot[seq(decomposition$rank + 1L, ncol(exposure))]]
    abort("exposure", "The exposure ", enumerate(backtick(redundant)), " is constant, or a combination of the others.",
      remedy = "Leave it out, or merge the levels that have no subjects."
    )
  }
  if (!is.null(cohort$sets)) check_within_sets(cohort)
  for (name in colnames(exposure)) {
    if (is_constant(exposure[cohort$outcome$status == 1, name]) && is_binary(exposure[, name])) {
      refuse_eventless(paste("One group of", backtick(name)), cohort$outcome$status)
    }
    culprits <- determining_factors(exposure[, name], cohort) %||% determining_covariates(exposure[, name], cohort)
    if (length(culprits) > 0L) refuse_determined(name, paste("it is a function of", enumerate(backtick(culprits))))
  }
  cohort
}

#' @param name String, the exposure.
#' @param evidence String.
#' @noRd
refuse_determined <- function(name, evidence) {
  abort("exposure", "The covariates determine the exposure ", backtick(name), ": ", evidence, ".",
    remedy = "No comparison is left after adjustment. Leave out the covariates that encode the exposure."
  )
}

#' The large factor within whose levels the exposure is constant, or `NULL`.
#' @param exposure Numeric vector.
#' @param cohort A cohort.
#' @noRd
determining_factors <- function(exposure, cohort) {
  Find(function(name) {
    levels <- cohort$covariates[, cohort$large_factors %in% name, drop = FALSE]
    level <- as.vector(levels %*% seq_len(ncol(levels)))
    all(exposure == exposure[match(level, level)])
  }, setdiff(cohort$large_factors, NA))
}

#' The covariates of which the exposure is a monotone or an exact linear function. Other functions show in
#' the fit of the exposure's learner.
#' @param exposure Numeric vector.
#' @param cohort A cohort.
#' @noRd
determining_covariates <- function(exposure, cohort) {
  covariates <- cohort$covariates
  columns <- which(is.na(cohort$large_factors))
  # A relation that fails on a spread of rows fails on all, which rules out nearly everything cheaply.
  rows <- spread_over(seq_along(exposure), 2000L)
  some <- as_dense(covariates[rows, columns, drop = FALSE])
  rises <- function(column, values) {
    order <- order(column)
    steps <- diff(values[order])
    (all(steps >= 0) || all(steps <= 0)) && all(steps[diff(column[order]) == 0] == 0)
  }
  monotone <- function(k) rises(some[, k], exposure[rows]) && rises(covariates[, columns[k]], exposure)
  ladder <- spread_over(order(exposure[rows]), few_categories)
  turns <- diff(some[ladder, , drop = FALSE])[diff(exposure[rows][ladder]) > 0, , drop = FALSE]
  found <- Find(monotone, which(colSums(turns > 0) == 0 | colSums(turns < 0) == 0))
  if (is.null(found) && length(columns) > 0L && length(columns) < length(rows) / 2) {
    fit <- stats::lm.fit(cbind(1, some), exposure[rows])$coefficients
    fit[is.na(fit)] <- 0
    tolerance <- 1e-7 * stats::sd(exposure)
    predicted <- fit[1L] + as.vector(covariates %*% replace(numeric(ncol(covariates)), columns, fit[-1L]))
    if (max(abs(exposure - predicted)) < tolerance) {
      found <- which(abs(fit[-1L]) * apply(some, 2L, stats::sd) > tolerance)
    }
  }
  colnames(covariates)[columns[found]]
}
