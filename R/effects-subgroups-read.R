# The variables that make subgroups.

# The level of the subjects whose value is missing.
missing_level <- "(missing)"

#' A named list of factors, for the fit's subjects.
#' @param by Any object, the argument.
#' @param fit A `plaft` fit.
#' @param data Data frame.
#' @param model List from `exposure_model()`.
#' @param overrule Character vector of the guesses that the user has overruled.
#' @noRd
read_subgroups <- function(by, fit, data, model, overrule) {
  if (is.character(by) && length(by) > 0L && !anyNA(by)) {
    by <- rlang::new_formula(NULL, sum_of(lapply(by, as.name)), formula_scope(fit))
  }
  usable <- inherits(by, "formula") && length(by) == 2L && length(all.vars(by)) > 0L && !"." %in% all.vars(by)
  asked <- read_terms(check_that(by, usable, "a formula such as `~ sex + stage`")[[2L]], environment(by))
  outcome <- resolve_lookups(fit$formula[[2L]], model$scope)
  read <- unlist(lapply(asked$variables, column_names))
  for (name in intersect(read, c(setdiff(column_names(outcome), entry_columns(outcome)), unlist(model$reads)))) {
    abort("formula", backtick(name), " is part of the outcome or the exposure, so it cannot make subgroups.",
      remedy = "Use a variable that was known before the exposure."
    )
  }
  if (is.null(data_expression(fit$call))) data <- with_scope_columns(data, fit, read, environment(by))
  columns <- withCallingHandlers(subject_columns(asked$variables, fit, data, environment(by)),
    plaftdml_error_column = function(error) {
      abort("column", conditionMessage(error), remedy = "If the fit did not read that column, pass `data`.")
    }
  )
  # A subject with several rows belongs where their first one does.
  id <- subject_ids(fit_outcome(fit))
  groups <- Map(subgroup_levels, lapply(columns, take_rows, rows = match(id, id)), names(columns))
  baseline <- lapply(groups, `[`, !duplicated(id))
  if (!"leak" %in% overrule) check_no_copies(baseline, whole_follow_up(fit_outcome(fit)))
  crossed <- lapply(asked$terms, function(term) interaction(groups[names(term)], drop = TRUE, sep = ", "))
  shown <- vapply(asked$variables, plain_name, "")
  stats::setNames(crossed, make.unique(vapply(asked$terms, function(term) toString(shown[names(term)]), "")))
}

#' The data of a fit that had none, as one made within `with()` has not. The variables around its formula stand in.
#' @param data Data frame.
#' @param fit A `plaft` fit.
#' @param names Character vector of the variables wanted.
#' @param scope Environment in which any others are found.
#' @noRd
with_scope_columns <- function(data, fit, names, scope) {
  for (name in setdiff(names, names(data))) {
    home <- home_of(name, written_scope(fit), "any")
    if (is_local_scope(home) && NROW(home[[name]]) == nrow(data)) data[[name]] <- home[[name]]
  }
  check_unchanged(fit, lapply(stats::setNames(nm = names), as.name), data, scope)
  data
}

#' @param column Numeric vector or matrix, or factor.
#' @param name String.
#' @noRd
subgroup_levels <- function(column, name) {
  group <- if (NCOL(column) == 1L) factor(column)
  if (!nlevels(group) %in% 2:few_categories) {
    abort("argument", backtick(name), " has ", counted(nlevels(group), "distinct value"), ", and subgroups need 2 to ",
      few_categories, ".",
      remedy = "Cut a number into groups, as in `~ I(age >= 65)` or `~ cut(age, c(0, 50, 65, Inf))`."
    )
  }
  if (anyNA(group)) group <- factor(addNA(group), exclude = NULL, labels = c(levels(group), missing_level))
  group
}
