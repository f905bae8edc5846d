# The arguments that are evaluated in the data, and those among them that describe the sampling.

# The arguments that find their values among the user's variables, row by row.
data_arguments <- c("data", "design", "subset", "weights", "cluster", "id", "ell", "m")

#' The `call` of a fitting function, and for the `data_arguments` that were `given`, the `expression` and the
#' `scope` in which it was written. That holds also when it came through other functions' dots.
#' @param call Call, from `match.call()`.
#' @param frame Environment of the fitting function, in which these arguments are not yet evaluated.
#' @noRd
read_call <- function(call, frame) {
  for (name in setdiff(names(call), "")) {
    if (is.name(call[[name]]) && grepl("^[.][.][0-9]+$", call[[name]])) {
      call[name] <- list(do.call(substitute, list(as.name(name), frame)))
    }
  }
  given <- lapply(stats::setNames(nm = intersect(data_arguments, names(call))), function(name) {
    scope <- rlang::quo_get_env(eval(as.call(list(rlang::enquo0, as.name(name))), frame))
    evaluated <- identical(scope, emptyenv())
    list(expression = if (evaluated) frame[[name]] else call[[name]], scope = if (evaluated) baseenv() else scope)
  })
  list(call = call, given = given)
}

#' `weights`, `cluster` or `id` as an expression and a scope, when it may also come as a column's name or as `~ column`.
#' @param argument `NULL`, or a list with the `expression` and its `scope`.
#' @param name String, the argument's name.
#' @param data Data frame or `NULL`.
#' @noRd
design_argument <- function(argument, name, data) {
  if (is.null(argument)) {
    return(NULL)
  }
  argument$expression <- resolve_lookups(argument$expression, argument$scope)
  check_one_variable(argument$expression, name, in_formula = FALSE)
  value <- evaluate_column(argument$expression, data, argument$scope)
  if (inherits(value, "formula") && length(value) == 2L) {
    check_one_variable(value[[2L]], name, in_formula = TRUE)
    list(expression = value[[2L]], scope = environment(value) %||% argument$scope)
  } else if (is.character(value) && length(value) == 1L && !is.null(data)) {
    if (!value %in% names(data)) refuse_absent(value, data)
    list(expression = as.name(value), scope = argument$scope)
  } else if (!is.null(value)) {
    argument
  }
}

#' `site + ward` would be evaluated as a sum, which makes clusters of unrelated rows.
#' @param expression Any object, what the user wrote.
#' @param name String, the argument's name.
#' @param in_formula Logical: whether it followed a tilde.
#' @noRd
check_one_variable <- function(expression, name, in_formula) {
  while (is_call_to(expression, "(")) expression <- expression[[2L]]
  if (!is_call_to(expression, c(formula_operators, "|", "&")) || length(column_names(expression)) < 2L) {
    return(invisible())
  }
  # `100 * site + ward` is plainly meant as arithmetic.
  joined <- in_formula || all(vapply(operands_of(expression), is.language, NA))
  if (name != "weights" && joined) {
    abort(name, backtick(name), " takes one variable, and ", backtick(label_of(expression)), " has several.",
      remedy = "If one lies within the other, name the outer one. For each combination use interaction()."
    )
  }
  if (name == "weights" && in_formula && is_call_to(expression, c("+", ":"))) {
    inform("formula", "`weights` is read as arithmetic: each row's weight is ", label_of(expression), ".")
  }
}

#' @param design List with the columns `weights`, `cluster` and `id`, where given.
#' @param rows Integer vector of the rows in the subset.
#' @noRd
check_design <- function(design, rows) {
  rows <- rows[!is.na(rows)]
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
  for (name in intersect(c("cluster", "id"), names(design))) {
    if (anyNA(design[[name]][rows])) {
      abort(name, backtick(name), " is missing or empty in ", in_rows(rows[is.na(design[[name]][rows])]), ".",
        remedy = "Give each such row a value of its own, or leave them out with `subset`."
      )
    }
    mention_spellings(design[[name]][rows], name)
  }
}

#' How the data were recorded, as far as the user or the learner set says: the times' `resolution` and `rounding`, and
#' the guesses to `overrule`. It also says which `pairs` are compared, and whether the learners need their `own_levels`.
#' @param control A `plaft_control`.
#' @param learners A `plaft_learners`, or `NULL`.
#' @noRd
recording_of <- function(control, learners = NULL) {
  check_class(control, "plaft_control", "plaft_control")
  list(
    resolution = control$resolution %||% learners$resolution, rounding = control$rounding, overrule = control$overrule,
    pairs = control$pairs %||% learners$pairs, own_levels = needs_own_levels(learners)
  )
}
