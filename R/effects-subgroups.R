#' Time ratios in subgroups
#'
#' For each variable, the model is fitted again with that variable as a covariate and as a modifier of the exposure's
#' effect. The learners, folds, seed, settings, weights and clusters are the fit's own. Any modifiers in the fit's
#' formula stay as covariates only. Each variable takes a little longer than the fit did.
#'
#' Subjects with a missing value make a level of their own, which the test of interaction leaves out. A level in which
#' some exposure group has no events has no estimate: it keeps its row, with `NA`, and draws a warning.
#' The p-values are not adjusted for the number of variables.
#'
#' @param fit A fit from [plaft_dml()] or [plaft_rank()].
#' @param by One-sided formula of variables known at the start of follow-up, such as `~ sex + stage + I(age >= 65)`, or
#'   a character vector of column names. They need not be among the fit's covariates. Each may have up to 20 levels.
#' @param data Data frame, the one that was fitted, perhaps with more columns. By default it is looked up from the fit's
#'   call. It is refused if a column that the fit read has changed, or the order of the rows.
#' @param level Number, the confidence level.
#' @param learners `NULL`, or a learner set to use instead of the fit's.
#' @param control `NULL`, or settings from [plaft_control()]. Those that you give replace the fit's, and the rest stay.
#' @param x The result.
#' @param exponentiate Logical: give the estimate and limits as time ratios.
#' @param digits Whole number of significant digits.
#' @param ... Not used.
#' @return A data frame of class `plaft_subgroups` with a row for each level: `variable`, `level`, `n`, `events`, the
#'   log time ratio as `estimate`, `std.error`, `conf.low` and `conf.high`, and `p.interaction`, from the Wald test that
#'   the variable's levels share one time ratio. With several exposure columns, each has its own rows and test, marked
#'   by `term`. `plot()` gives the forest plot.
#' @examples
#' model <- Surv(rfstime, status) ~ hormon | age + size + nodes + pgr
#' fit <- plaft_dml(model, survival::gbsg, folds = 2, seed = 1)
#' subgroups <- plaft_subgroups(fit, ~ meno + I(nodes > 3))
#' subgroups
#' plot(subgroups)
#' @order 1
#' @export
plaft_subgroups <- function(fit, by, data = NULL, level = 0.95, learners = NULL, control = NULL, ...) {
  check_no_dots(...)
  fit <- read_fit(fit)
  check_fraction(level)
  data <- fitted_data(fit, data, parent.frame())
  model <- unmodified_model(fit, exposure_model(fit, data))
  groups <- read_subgroups(if (!missing(by)) by, fit, data, model)
  check_refittable(fit)
  covariates <- if (!is.null(fit$learners)) covariates_again(fit, data)
  specification <- refit_specification(fit, learners, control, parent.frame())
  check_memory <- memory_guard(
    specification$control, specification$folds, specification$repeats, needs_dense(specification$learners)
  )
  refit <- function(group, name, columns) {
    if (is.null(control$smoothing) && !is.null(specification$control$smoothing)) {
      specification$control$smoothing <- smoothing_by_level(fit, columns)
    }
    again <- fit_orthogonal(subgroup_cohort(fit, model, covariates, group, name, check_memory), specification)[[1L]]
    if (any(rank_weights_of(raise(again)) != specification$control$rank_weights[1L])) {
      inform("subgroup", "The fit's rank weights give no root in the subgroups of ", backtick(name),
        ", so these take Gehan's."
      )
    }
    again
  }
  tables <- Map(function(group, name) {
    cbind(variable = name, subgroup_rows(fit, model, group, name, refit, level))
  }, groups, names(groups))
  table <- do.call(rbind, c(unname(tables), make.row.names = FALSE))
  labels <- stats::setNames(describe_exposures(model, model$columns, list())$contrasts, colnames(model$values))
  if (length(labels) == 1L) table$term <- NULL
  overall <- if (!any(fit$modified)) contrast_table(fit, diag(length(labels)), level)
  counts <- c(n = length(fit$subjects$y), events = sum(fit$subjects$status))
  new_result(table, "plaft_subgroups", labels = labels, overall = overall, counts = counts, level = level)
}

#' An `exposure_model()` without its modifiers.
#' @param fit A `plaft` fit.
#' @param model List from `exposure_model()`.
#' @noRd
unmodified_model <- function(fit, model) {
  kinds <- describe_exposures(model, model$columns, model$frame)$kinds
  if (any(kinds == "basis")) {
    abort("not_applicable", "A dose-response curve has no one time ratio to show in subgroups.",
      remedy = "Fit the dose as a line or in categories, or let a variable modify the curve in the formula."
    )
  }
  kept <- names(which(!model$is_modifier))
  terms <- lapply(model$terms, function(term) replace(term, TRUE, 1L)[names(term) %in% kept])
  model$variables <- model$written
  model$terms <- unique(Filter(length, terms))
  for (part in c("variables", "columns", "is_modifier", "reads")) model[[part]] <- model[[part]][kept]
  model$values <- expand_terms(model, model$columns)
  model
}

#' @param fit A `plaft` fit.
#' @noRd
check_refittable <- function(fit) {
  if (is.null(fit$learners) && !has_constant_predictions(fit)) {
    abort("not_applicable", "This fit was made from given predictions, which do not allow for the subgroups.",
      remedy = "Use plaft_dml(), or call plaft_rank() with `subset`."
    )
  }
}

# The level of the subjects whose value is missing.
missing_level <- "(missing)"

#' A named list of factors, for the fit's subjects.
#' @param by Any object, the argument.
#' @param fit A `plaft` fit.
#' @param data Data frame.
#' @param model List from `exposure_model()`.
#' @noRd
read_subgroups <- function(by, fit, data, model) {
  if (is.character(by) && length(by) > 0L && !anyNA(by)) {
    by <- rlang::new_formula(NULL, sum_of(lapply(by, as.name)), formula_scope(fit))
  }
  usable <- inherits(by, "formula") && length(by) == 2L && length(all.vars(by)) > 0L && !"." %in% all.vars(by)
  asked <- read_terms(check_that(by, usable, "a formula such as `~ sex + stage`")[[2L]])
  taken <- c(column_names(fit$formula[[2L]]), unlist(model$reads))
  for (name in intersect(unlist(lapply(asked$variables, column_names)), taken)) {
    abort("formula", backtick(name), " is part of the outcome or the exposure, so it cannot make subgroups.",
      remedy = "Use a variable that was known before the exposure."
    )
  }
  columns <- withCallingHandlers(subject_columns(asked$variables, fit, data, environment(by)),
    plaftdml_error_column = function(error) {
      abort("column", conditionMessage(error), remedy = "If the fit did not read that column, pass `data`.")
    }
  )
  groups <- Map(subgroup_levels, columns, names(columns))
  check_no_copies(groups, fit_outcome(fit))
  crossed <- lapply(asked$terms, function(term) interaction(groups[names(term)], drop = TRUE, sep = ", "))
  shown <- vapply(asked$variables, plain_name, "")
  stats::setNames(crossed, make.unique(vapply(asked$terms, function(term) toString(shown[names(term)]), "")))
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

#' The rows of one variable.
#' @param fit A `plaft` fit.
#' @param model List from `unmodified_model()`.
#' @param group Factor.
#' @param name String.
#' @param refit Function of a factor, its name, and the exposure column behind each coefficient. It gives a fit with an
#'   effect for each level.
#' @param level Number.
#' @noRd
subgroup_rows <- function(fit, model, group, name, refit, level) {
  status <- fit$subjects$status
  comparable <- vapply(split(seq_along(group), group), function(rows) {
    varying <- if (all(apply(model$values, 2L, is_binary))) rows[status[rows] == 1] else rows
    any(status[rows] == 1) && qr(cbind(1, model$values[varying, , drop = FALSE]))$rank > ncol(model$values)
  }, NA)
  if (!all(comparable)) {
    warn("subgroup", paste0(
      "There is no estimate where ", backtick(name), " is ", enumerate(quoted(names(which(!comparable)))),
      ": some exposure group has no events there. Merge that level with another."
    ))
  }
  cells <- expand.grid(level = levels(group), term = colnames(model$values), stringsAsFactors = FALSE)
  table <- cbind(
    cells["level"], n = tabulate(group, nlevels(group)), events = tabulate(group[status == 1], nlevels(group)),
    interval_table(NA_real_, NA_real_, Inf, level), p.interaction = NA_real_, cells["term"]
  )
  if (!any(comparable)) {
    return(table)
  }
  # A term's columns come level by level.
  width <- tabulate(describe_exposures(model, model$columns, list())$assign)
  own <- unlist(lapply(split(colnames(model$values), rep(seq_along(width), width)), rep, times = sum(comparable)))
  again <- refit(factor(group, names(which(comparable))), name, own)
  warnings <- again$doubts[!names(again$doubts) %in% names(fit$doubts)]
  raise_warnings(vapply(warnings, function(text) paste0("In the subgroups of ", backtick(name), ": ", text), ""))
  tested <- names(which(comparable)) != missing_level
  for (term in colnames(model$values)) {
    weights <- diag(length(own))[own == term, , drop = FALSE]
    estimates <- contrast_table(again, weights, level)
    table[table$term == term & comparable, names(estimates)] <- estimates
    if (sum(tested) > 1L) {
      table$p.interaction[table$term == term] <- wald_test(again, diff(weights[tested, ]))[["p.value"]]
    }
  }
  table
}
