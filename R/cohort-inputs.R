# The variables that an expression reads.

#' The variables that an expression reads, each as an expression under its name. In `cohort$age`, `cohort[["age"]]`
#' and `cohort[, "age"]` the name is `age`.
#' @param expression Language object.
#' @noRd
column_inputs <- function(expression) {
  if (!any(c("$", "[[", "[") %in% all.names(expression))) {
    return(lapply(stats::setNames(nm = all.vars(expression)), as.name))
  }
  if (is_call_to(expression, c("$", "[[")) || (is_call_to(expression, "[") && length(expression) > 3L)) {
    index <- as.list(expression)[if (is_call_to(expression, "[")) 4L else 3L]
    named <- is_call_to(expression, "$") || (is.character(index[[1L]]) && length(index[[1L]]) == 1L)
    return(stats::setNames(list(expression), if (named) as.character(index[[1L]]) else label_of(expression)))
  }
  # In `age[kept]` the index only chooses rows.
  parts <- as.list(expression)[if (is_call_to(expression, "[")) 2L else -1L]
  inputs <- do.call(c, c(list(list()), unname(lapply(parts, column_inputs))))
  inputs[!duplicated(names(inputs))]
}

#' @param expression Language object.
#' @noRd
column_names <- function(expression) as.character(names(column_inputs(expression)))

#' An expression in which `get(name)` and its like have become the variable that they look up.
#' @param expression Language object or constant.
#' @param scope Environment.
#' @noRd
resolve_lookups <- function(expression, scope) {
  if (!is.call(expression) || !any(c("get", "eval") %in% all.names(expression))) {
    return(expression)
  }
  if (is_call_to(expression, c("get", "eval")) && length(expression) == 2L) {
    found <- catching(eval(expression[[2L]], scope), function(error) NULL)
    is_name <- if (is_call_to(expression, "get")) rlang::is_string(found) && nzchar(found) else is.name(found)
    return(if (is_name) as.name(found) else expression)
  }
  expression[-1L] <- lapply(as.list(expression)[-1L], function(part) {
    if (missing(part)) rlang::missing_arg() else resolve_lookups(part, scope)
  })
  expression
}
