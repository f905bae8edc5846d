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
#' @section Multiple imputation:
#' Pass the fits that `with()` makes of the imputed data of the mice package. Estimates are then pooled by Rubin's
#' rules, with Barnard and Rubin's degrees of freedom, and tests by the rule D1 of Li, Raghunathan and Rubin.
#'
#' @param fit A fit from [plaft_dml()] or [plaft_rank()], or a `mira` of such fits.
#' @param by One-sided formula of variables known at the start of follow-up, such as `~ sex + stage + I(age >= 65)`, or
#'   a character vector of column names. They need not be among the fit's covariates. Each may have up to 20 levels.
#' @param data Data frame, the one that was fitted, perhaps with more columns. By default it is looked up from the fit's
#'   call. It is refused if a column that the fit read has changed, or the order of the rows. For a `mira` it is the
#'   `mids`, or a list of data frames.
#' @param level Number, the confidence level.
#' @param learners `NULL`, or a learner set to use instead of the fit's.
#' @param control `NULL`, or settings from [plaft_control()]. Those that you give replace the fit's, and the rest stay.
#' @param x The result.
#' @param exponentiate Logical: give the estimate and limits as time ratios.
#' @param conf.int Logical: keep the limits.
#' @param conf.level `NULL` or a number: another level for them.
#' @param digits Whole number of significant digits.
#' @param ... Not used.
#' @return A data frame of class `plaft_subgroups` with a row for each level: `variable`, `level`, `n`, `events`, the
#'   log time ratio as `estimate`, `std.error`, `conf.low` and `conf.high`, and `p.interaction`, from the Wald test that
#'   the variable's levels share one time ratio. Each exposure column has its own rows and test, marked by `term` and
#'   its `label`. Further columns give the intervals' `conf.level` and `df`, the number of `imputations`, and the result
#'   in `all` subjects, so that the rows can be sorted, filtered and bound like any others. With several imputations,
#'   the counts are means. If the exposure comes in groups, `n.exposed`, `events.exposed`, `n.reference` and
#'   `events.reference` count the two that a row compares. `plot()` gives the forest plot, in which a variable goes by
#'   its `variable.label`.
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
  fits <- read_fits(fit)
  check_fraction(level)
  caller <- parent.frame()
  by <- if (!missing(by)) by
  each <- map_imputations(function(fit, data) {
    fit_subgroups(fit, by, fitted_data(fit, data, caller), learners, control, caller)
  }, fits, data_of_each(data, length(fits)))
  labels <- each[[1L]]$labels
  tables <- lapply(names(each[[1L]]$variables), function(name) {
    rows <- subgroup_rows(lapply(each, function(own) own$variables[[name]]), names(labels), level)
    cbind(variable = name, rows, variable.label = each[[1L]]$variable_labels[[name]])
  })
  table <- do.call(rbind, tables)
  term <- match(table$term, names(labels))
  overall <- pooled_intervals(lapply(fits, function(fit) {
    shown <- if (any(fit$modified)) NA * seq_along(labels) else seq_along(labels)
    data.frame(estimate = unname(fit$coefficients[shown]), std.error = unname(standard_errors(fit)[shown]), df = fit$df)
  }), level)
  count <- function(fit) c(n = count_subjects(fit_outcome(fit)), events = sum(fit$subjects$status))
  counts <- rowMeans(vapply(fits, count, numeric(2L)))
  tallies <- list_mean(lapply(each, `[[`, "tallies"))
  all <- c(as.list(counts), cbind(overall[c("estimate", "conf.low", "conf.high")], tallies)[term, ])
  label <- labelled_contrasts(labels[term], fits[[1L]]$inputs)
  table <- data.frame(table, label, imputations = length(fits), all = all, cause = cause_name(fits[[1L]]))
  new_result(table, "plaft_subgroups")
}

#' One fit's subgroups: the `labels` and `tallies` of its exposure columns, and for each of the `variables` a
#' `subgroup_effects()`, with their `variable_labels`.
#' @param fit A `plaft` fit.
#' @param by,learners,control Any objects, the arguments.
#' @param data Data frame from `fitted_data()`.
#' @param caller Environment.
#' @noRd
fit_subgroups <- function(fit, by, data, learners, control, caller) {
  model <- unmodified_model(fit, exposure_model(fit, data))
  specification <- refit_specification(fit, learners, control, caller)
  groups <- read_subgroups(by, fit, data, model, specification$control$overrule)
  check_refittable(fit)
  covariates <- if (!is.null(fit$learners)) covariates_again(fit, data)
  check_memory <- memory_guard(
    specification$control, specification$folds, specification$repeats, needs_dense(specification$learners)
  )
  refit <- function(group, name, columns) {
    if (is.null(control$smoothing) && !is.null(specification$control$smoothing)) {
      specification$control$smoothing <- smoothing_by_level(fit, columns)
    }
    cohort <- subgroup_cohort(fit, model, covariates, group, name, check_memory, specification$learners)
    again <- fit_orthogonal(cohort, specification)[[1L]]
    if (any(rank_weights_of(raise(again)) != specification$control$rank_weights[1L])) {
      inform("subgroup", "The fit's rank weights give no root in the subgroups of ", backtick(name),
        ", so these take Gehan's."
      )
    }
    again
  }
  described <- describe_exposures(model, model$columns, list())
  list(
    labels = stats::setNames(described$contrasts, colnames(model$values)),
    tallies = group_counter(model$values, described$assign, fit_outcome(fit))(),
    variable_labels = stats::setNames(labels_for(names(groups), data), names(groups)),
    variables = Map(subgroup_effects, groups, names(groups), MoreArgs = list(fit = fit, model = model, refit = refit))
  )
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

#' The effects in one variable's levels: the `n`, `events` and `tallies` of each, and for those that can be compared, a
#' fit `again` with the `level` and `term` of each of its coefficients.
#' @param group Factor.
#' @param name String.
#' @param fit A `plaft` fit.
#' @param model List from `unmodified_model()`.
#' @param refit Function of a factor, its name, and the exposure column behind each coefficient. It gives a fit with an
#'   effect for each level.
#' @noRd
subgroup_effects <- function(group, name, fit, model, refit) {
  status <- fit$subjects$status
  values <- standard_columns(model$values)$values
  binary <- all(apply(model$values, 2L, is_binary))
  comparable <- vapply(split(seq_along(group), group), function(rows) {
    varying <- if (binary) rows[status[rows] == 1] else rows
    any(status[rows] == 1) && qr(cbind(1, values[varying, , drop = FALSE]))$rank > ncol(values)
  }, NA)
  if (!all(comparable)) {
    warn("subgroup", paste0(
      "There is no estimate where ", backtick(name), " is ", enumerate(quoted(names(which(!comparable)))),
      ": some exposure group has no events there. Merge that level with another."
    ))
  }
  assign <- describe_exposures(model, model$columns, list())$assign
  tallies <- lapply(split(seq_along(group), group), group_counter(model$values, assign, fit_outcome(fit)))
  first <- !duplicated(subject_ids(fit_outcome(fit)))
  counts <- list(n = c(table(group[first])), events = c(table(group[status == 1])), tallies = tallies)
  if (!any(comparable)) {
    return(counts)
  }
  # A term's columns come level by level.
  levels <- names(which(comparable))
  terms <- split(colnames(model$values), assign)
  by_level <- function(term) expand.grid(term = term, level = levels, stringsAsFactors = FALSE)
  cells <- do.call(rbind, lapply(terms, by_level))
  again <- refit(factor(group, levels), name, cells$term)
  warnings <- again$doubts[!names(again$doubts) %in% names(fit$doubts)]
  raise_warnings(vapply(warnings, function(text) paste0("In the subgroups of ", backtick(name), ": ", text), ""))
  c(counts, cells, list(again = unclass(again)[c("coefficients", "vcov", "df")]))
}

#' The rows of one variable. A level has an estimate if it has one in every imputation.
#' @param effects List of results of `subgroup_effects()`, one for each imputation.
#' @param terms Character vector, the exposure columns.
#' @param level Number.
#' @noRd
subgroup_rows <- function(effects, terms, level) {
  levels <- unique(unlist(lapply(effects, function(own) names(own$n))))
  mean_count <- function(name) {
    counts <- vapply(effects, function(own) unname(own[[name]][levels]), integer(length(levels)))
    if (length(effects) == 1L) c(counts) else rowSums(counts, na.rm = TRUE) / length(effects)
  }
  do.call(rbind, lapply(terms, function(term) {
    places <- lapply(effects, function(own) match(levels, ifelse(own$term == term, own$level, NA)))
    intervals <- pooled_intervals(Map(function(own, at) {
      again <- own$again %||% list(coefficients = NA_real_, vcov = matrix(NA_real_), df = Inf)
      data.frame(estimate = unname(again$coefficients[at]), std.error = unname(sqrt(diag(again$vcov))[at]), again["df"])
    }, effects, places), level)
    tested <- !is.na(intervals$estimate) & levels != missing_level
    differences <- function(own, at) linear_sums(own$again, diff(diag(length(own$term))[at[tested], ]))
    p <- if (sum(tested) > 1L) pooled_test(Map(differences, effects, places))[["p.value"]] else NA_real_
    tallies <- vapply(levels, function(level) {
      list_mean(lapply(effects, function(own) own$tallies[[level]][match(term, terms), ] %||% 0))
    }, numeric(length(group_columns)))
    data.frame(
      level = levels, n = mean_count("n"), events = mean_count("events"), intervals[1:4], p.interaction = p, term,
      intervals[-(1:4)], t(tallies), row.names = NULL
    )
  }))
}
