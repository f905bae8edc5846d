# What a checkpoint records of a user's code, so that it never mixes two methods.

# Functions within lists are followed this deep, since one may read the list that holds it.
deepest_code <- 3L

#' The `code` of a user's function; the functions and plain values that it `reads`, directly or through those; and the
#' formulas, lists and the like that it `reaches` in the same way. Nothing for a package's own.
#' @param f Function.
#' @param depth Number of lists that were passed on the way to it.
#' @noRd
fingerprint <- function(f, depth = 0L) {
  if (identical(topenv(environment(f)), topenv())) {
    return(NULL)
  }
  found <- if (!isNamespace(topenv(environment(f))) && depth < deepest_code) {
    future::getGlobalsAndPackages(f, envir = environment(f), maxSize = Inf)$globals
  }
  globals <- list()
  globals[names(found)] <- unclass(found)
  reads <- lapply(globals, function(value) {
    if (inherits(value, "plaft_learners")) {
      return(describe_learners(value))
    }
    if (is.function(value)) deparse(value, control = NULL) else if (is.atomic(value)) value
  })
  others <- globals[vapply(reads, is.null, NA) & !vapply(globals, is.null, NA)]
  list(code = deparse(f, control = NULL), reads = reads, reaches = lapply(others, plain_value, depth + 1L))
}

#' A value in a form that can be stored and compared.
#' @param value Any object.
#' @param depth As for `fingerprint()`.
#' @noRd
plain_value <- function(value, depth) {
  if (is.environment(value)) value <- if (is_local_scope(value) && depth < deepest_code) as.list(value, sorted = TRUE)
  if (typeof(value) == "closure") {
    fingerprint(value, depth)
  } else if (is.language(value)) {
    # A formula's other names are columns, whatever else is called so.
    scope <- if (depth < deepest_code) environment(value)
    read <- if (!is.null(scope)) bindings_reached(list(value))
    constants <- Filter(function(own) is.function(own$value) || length(own$value) == 1L, read)
    c(list(deparse(value, control = NULL)), lapply(constants, function(own) plain_value(own$value, deepest_code)))
  } else if (is.data.frame(value)) {
    column_sums(value)
  } else if (is.list(value)) {
    lapply(unclass(value), function(part) plain_value(part, depth + is.environment(part)))
  } else if (is.atomic(value)) {
    value
  }
}

#' A number for each column, which changes with its values and their order.
#' @param columns Data frame.
#' @noRd
column_sums <- function(columns) {
  sum_of_column <- function(column) sum(probe_weights(length(column)) * xtfrm(column), na.rm = TRUE)
  vapply(Filter(is.atomic, columns), sum_of_column, 1)
}

#' @param learner A `plaft_learner`.
#' @noRd
learner_fingerprint <- function(learner) {
  if (is.null(learner$members)) fingerprint(learner$fit) else do.call(c, lapply(learner$members, learner_fingerprint))
}
