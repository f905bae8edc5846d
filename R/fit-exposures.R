# A fit's exposure terms, as a function of the columns that they are made from.

# New values are evaluated beside this many fitted rows, which must come out as they did in the fit.
witness_rows <- 50L

#' The `terms`, `variables` and `is_modifier` of a fit's exposures, and for the subjects: the checked `columns` of those
#' variables, and the `frame` of their inputs. `is_exposure` says which inputs are not mere modifiers.
#' @param fit A `plaft` fit.
#' @param data The user's data frame, or `NULL`. Only a fit of format 1 needs it.
#' @param caller Environment.
#' @noRd
exposure_model <- function(fit, data = NULL, caller = globalenv()) {
  if (!is.null(data) || is.null(fit$inputs)) data <- fitted_data(fit, data, caller)
  sides <- formula_sides(fit$formula[[3L]])
  scope <- formula_scope(fit)
  model <- read_terms(sides$exposures, scope)
  model$is_modifier <- suppressMessages(find_modifiers(model, named_covariates(sides, scope)))
  model$scope <- scope
  size <- fit$subjects$size
  inputs <- with_text_orders(fit$inputs %||% exposure_inputs(model$variables, data, model$scope), fit$text_order)
  within_terms <- unlist(lapply(Filter(is.call, model$variables), column_names))
  inputs <- Map(simple_input, inputs, names(inputs), !names(inputs) %in% within_terms)
  model$frame <- lapply(row_inputs(inputs, size), take_rows, rows = fit$subjects$rows)
  model$reads <- lapply(model$variables, function(variable) intersect(column_names(variable), names(model$frame)))
  model$is_exposure <- stats::setNames(
    names(model$frame) %in% unlist(model$reads[!model$is_modifier]), names(model$frame)
  )
  model$written <- model$variables
  model$variables <- lapply(model$variables, freeze, inputs = inputs, scope = model$scope, size = size)
  model$columns <- subject_columns(model$variables, fit, inputs, model$scope, sparse = FALSE)
  model$columns <- Map(in_fitted_order, model$columns, names(model$columns), list(fit))
  model$values <- fit$subjects$exposure
  if (!is_same_matrix(expand_terms(model, model$columns), model$values)) {
    abort("data", "The exposure terms no longer give the values that were fitted.",
      remedy = "Restore the variables and functions that the formula reads, or fit again."
    )
  }
  model
}

#' An input without the classes and shapes that say nothing of its values.
#' @param input Vector, factor or matrix.
#' @param name String.
#' @param bare Logical: whether no function reads it, which might need its class.
#' @noRd
simple_input <- function(input, name, bare) {
  if (is.array(input) && NCOL(input) == 1L) dim(input) <- NULL
  if (inherits(input, "AsIs")) oldClass(input) <- setdiff(oldClass(input), "AsIs")
  if (bare && is.numeric(input) && is.object(input)) plain_column(input, name) else input
}

#' An exposure variable with its levels in the fit's order, however text sorts here. Format 2 has only the coefficients'
#' names to go by.
#' @param column Numeric vector or matrix, or factor.
#' @param name String.
#' @param fit A `plaft` fit.
#' @noRd
in_fitted_order <- function(column, name, fit) {
  if (!is.factor(column)) {
    return(column)
  }
  own <- levels(column)
  place <- match(own, fit$levels[[name]])
  if (is.null(fit$levels)) place <- match(paste0(name, own), names(fit$coefficients))
  if (sum(is.na(place)) > 1L) column else factor(column, own[order(place, na.last = FALSE)])
}

#' @param a,b Numeric matrices.
#' @noRd
is_same_matrix <- function(a, b) identical(dim(a), dim(b)) && isTRUE(all.equal(unname(a), unname(b), tolerance = 1e-9))

#' An expression that means for new rows what it meant for the fitted ones: its knots, means and the like are written
#' out, and its functions name their packages.
#' @param expression Language object or constant.
#' @param inputs Named list of the columns and constants that it reads.
#' @param scope Environment.
#' @param size Number of rows in the data.
#' @noRd
freeze <- function(expression, inputs, scope, size) {
  if (!is.language(expression) || is_call_to(expression, c("function", "~", "::"))) {
    return(expression)
  }
  picked <- column_inputs(expression)
  if (length(picked) == 1L && identical(picked[[1L]], expression) && names(picked) %in% names(inputs)) {
    value <- inputs[[names(picked)]]
    return(if (NROW(value) == size) as.name(names(picked)) else value)
  }
  if (is.name(expression)) {
    return(expression)
  }
  expression <- as.call(c(expression[[1L]], lapply(as.list(expression)[-1L], freeze, inputs, scope, size)))
  head <- if (is.name(expression[[1L]])) as.character(expression[[1L]]) else ""
  # A fit may be opened where splines is not attached.
  if (head %in% c("ns", "bs") && !exists(head, scope, mode = "function")) {
    expression[[1L]] <- call("::", quote(splines), expression[[1L]])
  }
  attempt <- function(inputs) catching(suppressWarnings(eval(expression, inputs, scope)), function(error) NULL)
  value <- attempt(inputs)
  if (!is.null(value) && is.atomic(value) && NROW(value) != size) {
    return(value)
  }
  # poly() refuses missing values until its coefficients are written out.
  read <- inputs_of(expression, inputs, scope)
  value <- value %||% attempt(lapply(read, take_rows, rows = !Reduce(`|`, lapply(read, is_missing), FALSE)))
  stats::makepredictcall(value, expression)
}

#' The exposure columns at some values of the inputs. A row with a missing value has missing columns.
#' @param model List from `exposure_model()`.
#' @param values Named list of equally long columns, one for each input.
#' @noRd
exposure_at <- function(model, values) expand_terms(model, variables_at(model, values))

#' The checked columns of the exposure terms' variables at some values of the inputs.
#' @param model,values As for `exposure_at()`.
#' @noRd
variables_at <- function(model, values) {
  extremes <- function(input) {
    if (is_category(input)) which(!duplicated(input)) else if (!is.matrix(input)) c(which.min(input), which.max(input))
  }
  known <- c(spread_over(seq_len(nrow(model$values)), witness_rows), unlist(lapply(model$frame, extremes)))
  stacked <- Map(
    stack_input, lapply(model$frame, take_rows, rows = known), values[names(model$frame)], names(model$frame)
  )
  size <- NROW(stacked[[1L]])
  columns <- Map(function(variable, fitted, name) {
    column <- suppressWarnings(read_column(variable, stacked, model$scope, size))
    if (!is.factor(fitted)) {
      return(check_column(column, name, seq_len(size) - length(known)))
    }
    check_known_levels(column, levels(fitted), name)
    factor(as_utf8(as.character(column)), levels(fitted))
  }, model$variables, model$columns, names(model$variables))
  witnessed <- expand_terms(model, lapply(columns, take_rows, rows = seq_along(known)))
  if (!is_same_matrix(witnessed, model$values[known, , drop = FALSE])) {
    abort("formula", "An exposure term depends on the other rows, so it has no value for new ones.",
      remedy = "Make it a column of the data, and fit again."
    )
  }
  lapply(columns, take_rows, rows = -seq_along(known))
}

#' Fitted values of an input, followed by new ones in the same class.
#' @param fitted,new Vectors, factors or matrices.
#' @param name String.
#' @noRd
stack_input <- function(fitted, new, name) {
  if (is.factor(fitted) || is.character(fitted) || is.logical(fitted)) {
    check_known_levels(new, as.character(sort(unique(fitted))), name)
    return(fitted[c(seq_along(fitted), match(as_utf8(as.character(new)), as_utf8(as.character(fitted))))])
  }
  if (is.numeric(new) && !is.object(fitted) && !is.matrix(fitted)) new <- plain_column(new, name)
  alike <- (is.numeric(new) && is.numeric(fitted)) || identical(class(new), class(fitted)) || all(is.na(new))
  expected <- if (is.numeric(fitted)) "numeric" else paste("of class", class(fitted)[1L])
  if (is.matrix(fitted)) expected <- paste("a matrix of", counted(ncol(fitted), "column"))
  check_that(new, alike && NCOL(new) == NCOL(fitted), expected, name)
  if (is.matrix(fitted)) {
    return(rbind(fitted, new))
  }
  replace(fitted[c(seq_along(fitted), rep(1L, length(new)))], -seq_along(fitted), new)
}

#' @param values Vector or factor.
#' @param levels Character vector.
#' @param name String.
#' @noRd
check_known_levels <- function(values, levels, name) {
  levels <- as_utf8(levels)
  unknown <- setdiff(as_utf8(as.character(values)), c(levels, NA))
  if (length(unknown) > 0L) {
    abort("argument", "No fitted subject has ", backtick(name), " = ", enumerate(quoted(unknown)), ".",
      remedy = paste0("Choose from ", enumerate(quoted(levels), few_categories), ".")
    )
  }
}

#' For each coefficient, the number of its term.
#' @param fit A `plaft` fit.
#' @noRd
assign_of <- function(fit) {
  count <- length(labels(exposure_terms(fit)))
  if (count %in% c(1L, length(fit$coefficients))) {
    return(rep_len(seq_len(count), length(fit$coefficients)))
  }
  described <- function(model) describe_exposures(model, model$columns, model$frame)
  fit$assign %||% described(exposure_model(fit))$assign
}

#' The `terms` object of the outcome and the exposures.
#' @param fit A `plaft` fit.
#' @noRd
exposure_terms <- function(fit) {
  formula <- fit$formula
  formula[[3L]] <- formula_sides(formula[[3L]])$exposures
  structure(terms(formula), intercept = 1L)
}
