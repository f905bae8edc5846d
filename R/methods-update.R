# A refit is the same fit but for what is changed, whatever has since become of the variables in its call.

#' @rdname plaft-methods
#' @method update plaft
#' @export
update.plaft <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  fit <- read_fit(object)
  caller <- parent.frame()
  changes <- match.call(expand.dots = FALSE)$...
  check_that(changes, length(changes) == sum(nzchar(names(changes))), "named arguments", "...")
  unchanged <- setdiff(names(formals(plaft_dml)), names(changes))
  call <- with_fitted_settings(call_again(fit, caller), fit, unchanged, caller)
  scope <- refit_scope(call, fit, changes, caller)
  new_data <- any(c("data", "design") %in% names(changes))
  data <- if (!new_data) catching(eval(data_expression(call), scope), function(error) NULL)
  difference <- if (is.data.frame(data)) data_difference(fit, data)
  same_data <- !new_data && is.null(difference)
  if (same_data) call <- on_fitted_rows(call, fit, data, scope)
  if (!missing(formula.)) call$formula <- update_formula(call$formula, formula.)
  for (name in names(changes)) {
    if (!is.null(changes[[name]]) || name %in% names(call)) call[[name]] <- changes[[name]]
  }
  if (!check_flag(evaluate)) {
    return(call)
  }
  if (!is.null(difference)) inform("data", "The new fit's data are not the old one's: ", difference, ".")
  if (same_data && !is.null(call$data) && !identical(with_text_orders(data, fit$text_order), data)) {
    if (!is.name(call$data)) call$data <- quote(.fitted_data)
    assign(as.character(call$data), with_text_orders(data, fit$text_order), scope)
  }
  again <- eval(call, if (length(scope) > 0L) scope else caller)
  if (same_data) mention_other_values(fit, again, unchanged)
  again
}

#' A fit's call, with its formula written out, and likewise any constant that now has another value.
#' @param fit A `plaft` fit.
#' @param caller Environment.
#' @noRd
call_again <- function(fit, caller) {
  call <- fit$call
  # lapply() calls it FUN, and do.call() puts in the function itself, which in a saved fit is that of its own release.
  maker <- if (is.null(fit$learners)) quote(plaftdml::plaft_rank) else quote(plaftdml::plaft_dml)
  if (is.function(call[[1L]]) || !identical(catching(eval(call[[1L]], caller), identity), eval(maker))) {
    call[[1L]] <- maker
  }
  as_fitted <- function(expression, scope) {
    is_same <- function(name) identical(catching(get0(name, scope), identity), fit$constants[[name]])
    with_values(expression, fit$constants[!vapply(names(fit$constants), is_same, NA)])
  }
  call$formula <- as_fitted(fit$formula, written_scope(fit))
  environment(call$formula) <- written_scope(fit)
  for (name in intersect(data_arguments, names(call))) call[name] <- list(as_fitted(call[[name]], caller))
  call
}

#' An expression with values in place of some of its variables.
#' @param expression Any object.
#' @param values Named list.
#' @noRd
with_values <- function(expression, values) {
  if (!is.language(expression) || !any(all.vars(expression) %in% names(values))) {
    return(expression)
  }
  if (is.name(expression)) {
    value <- values[[as.character(expression)]]
    return(if (is.name(value)) call("quote", value) else value)
  }
  places <- if (is_call_to(expression, c("$", "@"))) 2L else if (!is_call_to(expression, "function")) -1L
  for (k in seq_along(expression)[places]) {
    if (any(all.vars(expression[[k]]) %in% names(values))) expression[[k]] <- with_values(expression[[k]], values)
  }
  expression
}

#' A call in which any setting that would now come out otherwise has the fit's value.
#' @param call Call.
#' @param fit A `plaft` fit.
#' @param unchanged Character vector of the arguments that the user leaves as they were.
#' @param caller Environment.
#' @noRd
with_fitted_settings <- function(call, fit, unchanged, caller) {
  # Format 2 did not record what was asked for.
  if (is.null(fit$asked)) {
    if (is.null(call$seed)) call$seed <- fit$seed
    return(call)
  }
  now <- function(name) {
    value <- if (name %in% names(call)) call[[name]] else formals(plaft_dml)[[name]]
    catching(suppressMessages(eval(value, if (name %in% names(call)) caller else topenv())), function(error) NULL)
  }
  differs <- function(value, fitted) !isTRUE(all.equal(value, fitted, tolerance = 0))
  if ("control" %in% unchanged && differs(unclass(now("control")), fit$asked$control)) {
    given <- fit$asked$control[changed_settings(fit$asked$control)]
    call$control <- as.call(c(quote(plaftdml::plaft_control), given))
  }
  if ("cause" %in% unchanged && differs(now("cause"), fit$asked$cause)) call$cause <- fit$asked$cause
  if (is.null(fit$learners)) {
    return(call)
  }
  stored <- fit$specification
  same_rows <- all(c("data", "design") %in% unchanged)
  for (name in intersect(c("seed", "repeats", "correction", if (same_rows) "folds"), unchanged)) {
    value <- if (name == "correction") now(name)[1L] else now(name)
    if (differs(value, stored[[name]])) call[[name]] <- stored[[name]]
  }
  described <- function(set) if (!is.null(set)) list(describe_learners(set), set_settings(set))
  if ("learners" %in% unchanged && differs(described(now("learners")), list(stored$learners, fit$asked$set))) {
    call$learners <- replace(restore_learners(fit, caller), names(fit$asked$set), fit$asked$set)
  }
  call
}

#' The caller's environment, with the data and the like that the fit found in a function's frame, or has kept.
#' @param call Call.
#' @param fit A `plaft` fit.
#' @param changes List of the user's new arguments, whose variables stay the caller's.
#' @param caller Environment.
#' @noRd
refit_scope <- function(call, fit, changes, caller) {
  scope <- new.env(parent = caller)
  for (argument in setdiff(intersect(data_arguments, names(call)), names(changes))) {
    read <- if (is.language(call[[argument]])) all.vars(call[[argument]])
    for (name in setdiff(read, all.vars(as.expression(changes)))) {
      home <- home_of(name, written_scope(fit, argument), "any")
      if (is_local_scope(home) && !identical(home, home_of(name, caller, "any"))) {
        scope[[name]] <- catching(get(name, home), function(error) NULL)
      }
    }
  }
  if (is.name(call$data) && !"data" %in% names(changes) && !is.data.frame(get0(as.character(call$data), scope))) {
    scope[[as.character(call$data)]] <- fitted_data(fit, NULL, caller)
  }
  scope
}

#' A call on the fit's own data whose `subset` and `.` stand for what they stood for.
#' @param call Call.
#' @param fit A `plaft` fit.
#' @param data Data frame or `NULL`.
#' @param scope Environment.
#' @noRd
on_fitted_rows <- function(call, fit, data, scope) {
  if (!is.null(call$subset)) {
    fitted <- fit$histories$offered %||% sort(c(fit$subjects$rows, as.integer(names(fit$na.action))))
    argument <- list(expression = call$subset, scope = scope)
    rows <- catching(subset_rows(argument, data, fit$subjects$size), function(error) NULL)
    if (!identical(rows[!is.na(rows)], fitted)) call$subset <- fitted
  }
  if (length(fit$from_dot) > 0L) {
    for (name in setdiff(names(data), c(names(fit$checksums), fit$from_dot, all.vars(call$formula)))) {
      call$formula <- update_formula(call$formula, substitute(. ~ . | . - added, list(added = as.name(name))))
    }
  }
  call
}

#' Says so if variables outside the data have changed between two fits.
#' @param old,new `plaft` fits.
#' @param unchanged Character vector of the arguments that the user left as they were.
#' @noRd
mention_other_values <- function(old, new, unchanged) {
  differ <- function(names, part) {
    Filter(function(name) !isTRUE(all.equal(old[[part]][[name]], new[[part]][[name]])), names)
  }
  sampling <- if (identical(old$subjects$rows, new$subjects$rows)) intersect(c("weights", "cluster"), unchanged)
  changed <- c(differ(intersect(names(old$checksums), names(new$checksums)), "checksums"), differ(sampling, "subjects"))
  if (length(changed) > 0L) {
    inform("data", "The values of ", enumerate(backtick(changed)), " are not those of the old fit.")
  }
}

#' @param old Formula.
#' @param new Formula, or a call of `~`.
#' @noRd
update_formula <- function(old, new) {
  check_that(new, is_call_to(new, "~"), "a formula", "formula.")
  fill <- function(part, with) do.call(substitute, list(part, list(. = with)))
  was <- split_bar(old[[3L]])
  now <- split_bar(new[[length(new)]])
  if (is.null(now$covariates) && !is.null(was$covariates) && "." %in% all.vars(now$exposures)) {
    now <- list(exposures = quote(.), covariates = now$exposures)
  }
  if (length(new) == 3L) old[[2L]] <- fill(new[[2L]], old[[2L]])
  old[[3L]] <- fill(now$exposures, was$exposures)
  if (!is.null(now$covariates)) old[[3L]] <- call("|", old[[3L]], fill(now$covariates, was$covariates %||% 1))
  old
}
