# What each exposure column means, in words that a clinician reads.

#' For each column: its `contrasts`, a label; the term that it is `assign`ed to; and its `kinds`, which are "ratio" for
#' a log time ratio, "ratio of ratios" or "basis". The `doses` are the inputs whose effect is a curve.
#' @param model List from `read_terms()`, with `is_modifier`.
#' @param columns Named list of the variables, checked.
#' @param inputs Named list of the columns that they are made from.
#' @noRd
describe_exposures <- function(model, columns, inputs) {
  dose_of <- find_doses(model, columns, inputs)
  shown <- vapply(model$variables, plain_name, "")
  described <- lapply(model$terms, function(term) {
    compared <- compared_variables(term, model)
    phrases <- lapply(names(term), function(name) variable_phrases(columns[[name]], shown[[name]], name %in% compared))
    cells <- expand.grid(stats::setNames(phrases, seq_along(term)), stringsAsFactors = FALSE)
    join <- function(which, by) if (any(which)) do.call(paste, c(unname(cells[which]), sep = by))
    is_compared <- names(term) %in% compared
    at_reference <- function(name) paste(shown[[name]], "=", levels(columns[[name]])[1L] %||% 0)
    held <- c(list(join(!is_compared, " and ")), lapply(held_variables(term, model), at_reference))
    held <- do.call(paste, c(Filter(length, held), sep = " and "))
    kind <- if (length(compared) > 1L) "ratio of ratios" else "ratio"
    list(
      contrasts = paste0(join(is_compared, ", by "), if (length(held) > 0L) paste(", where", held)),
      kinds = rep(if (any(names(term) %in% names(dose_of))) "basis" else kind, nrow(cells))
    )
  })
  part <- function(name) lapply(described, `[[`, name)
  list(
    contrasts = unlist(part("contrasts")), kinds = unlist(part("kinds")),
    assign = rep(seq_along(described), lengths(part("kinds"))), doses = unique(unname(dose_of))
  )
}

#' The variables of a term whose values it compares. Any other is a modifier that has a column for each of its levels.
#' @param term Named integer vector, from `read_terms()`.
#' @param model List with `is_modifier`.
#' @noRd
compared_variables <- function(term, model) names(term)[!model$is_modifier[names(term)] | term == 1L]

#' The variables that must be at their reference for a term's coefficients to be its whole effect.
#' @param term Named integer vector, from `read_terms()`.
#' @param model List with `terms` and `is_modifier`.
#' @noRd
held_variables <- function(term, model) {
  wider <- Filter(function(other) all(names(term) %in% names(other)), model$terms)
  setdiff(unlist(lapply(wider, compared_variables, model = model)), names(term))
}

#' A phrase for each column that a variable gives.
#' @param column Numeric vector or matrix, or factor.
#' @param name String.
#' @param compared Logical: whether its values are compared with each other.
#' @noRd
variable_phrases <- function(column, name, compared) {
  if (is.matrix(column)) {
    colnames(column_matrix(column[1L, , drop = FALSE], name, FALSE))
  } else if (is.factor(column)) {
    levels <- levels(column)
    if (compared) paste0(name, ": ", levels[-1L], " vs ", levels[1L]) else paste(name, "=", levels)
  } else if (!compared) {
    paste(name, "= 1")
  } else if (is_binary(column) && diff(range(column)) == 1) {
    paste0(name, ": ", max(column), " vs ", min(column))
  } else {
    paste(name, "per unit")
  }
}

#' A variable's name without the calls that only say how to read it, such as `factor()`.
#' @param variable Language object.
#' @noRd
plain_name <- function(variable) {
  wrappers <- c("I", "factor", "as.factor", "relevel", "ordered", "droplevels")
  while (is_call_to(variable, wrappers) && length(variable) > 1L) variable <- variable[[2L]]
  label_of(variable)
}

#' For each variable that is part of a curve in one numeric input, the name of that input.
#' @param model List from `read_terms()`, with `is_modifier`.
#' @param columns Named list of the variables.
#' @param inputs Named list of the columns that they are made from.
#' @noRd
find_doses <- function(model, columns, inputs) {
  sole <- vapply(model$variables[!model$is_modifier], function(variable) {
    read <- intersect(column_names(variable), names(inputs))
    if (length(read) == 1L && is.numeric(inputs[[read]]) && NCOL(inputs[[read]]) == 1L) read else NA_character_
  }, "")
  sole <- sole[!is.na(sole)]
  is_curve <- function(input) {
    own <- columns[names(sole)[sole == input]]
    any(vapply(own, is.numeric, NA)) && sum(vapply(own, NCOL, 1L)) > 1L
  }
  sole[vapply(sole, is_curve, NA)]
}
