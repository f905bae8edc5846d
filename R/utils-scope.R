# What the user's functions and formulas can see. A worker needs all of that, and a saved fit needs no more.
#
# future's own search keeps one variable of each name, so one function's local would stand in for another's global. It
# also leaves out the variables of a formula.

#' The variables that some objects read, directly or through the functions that they call.
#' @param roots List of functions, formulas, and lists of these.
#' @param masked Character vector of names that a formula among the roots finds in its data.
#' @return A list of bindings, each with a `name`, its `home` environment and its `value`.
#' @noRd
bindings_reached <- function(roots, masked = character()) {
  walk <- new.env()
  walk$seen <- new.env()
  walk$found <- list()
  follow(roots, globalenv(), walk, masked)
  walk$found
}

#' @param value Any object.
#' @param scope Environment in which it was found.
#' @param walk Environment that holds the bindings `found`, and those `seen`.
#' @param masked Character vector.
#' @noRd
follow <- function(value, scope, walk, masked = character()) {
  if (is.list(value) && !is.data.frame(value)) {
    for (part in Filter(Negate(is.atomic), unclass(value))) if (!missing(part)) follow(part, scope, walk, masked)
  } else if (is.environment(value) && is_local_scope(value)) {
    for (name in ls(value, all.names = TRUE)) bind(name, value, "any", walk)
  } else if (is.language(value) || typeof(value) == "closure") {
    scope <- environment(value) %||% scope
    names <- names_in(value)
    # This package's own closures read their frames and the package, and nothing of the user's.
    if (is.function(value) && identical(topenv(scope, NULL), topenv())) {
      names <- Filter(function(name) is_local_scope(home_of(name, scope, "any")), names)
    }
    columns <- if (is.language(value)) intersect(all.vars(value), c(masked, "."))
    # A call skips over variables that are no functions.
    for (name in setdiff(names, columns)) for (mode in c("any", "function")) bind(name, scope, mode, walk)
  }
}

#' Records the binding that a name has in a scope, and follows its value.
#' @param name String.
#' @param scope Environment.
#' @param mode String: "any" or "function".
#' @param walk Environment, as for `follow()`.
#' @noRd
bind <- function(name, scope, mode, walk) {
  home <- home_of(name, scope, mode)
  key <- paste(rlang::obj_address(home), name)
  if (is.null(home) || !is.null(walk$seen[[key]])) {
    return(invisible())
  }
  walk$seen[[key]] <- TRUE
  # Reading an argument evaluates it here, where whatever it refers to exists.
  read <- if (name == "...") quote(list(...)) else as.name(name)
  value <- if (!is_package_scope(home)) catching(eval(read, home), function(error) NULL)
  walk$found[[length(walk$found) + 1L]] <- list(name = name, home = home, value = value)
  follow(value, home, walk)
}

#' The names that code may look up. A string counts, because `get()` and `do.call()` take one.
#' @param code Function or language object.
#' @noRd
names_in <- function(code) {
  own <- if (is.function(code)) names(formals(code))
  pending <- if (is.function(code)) c(as.list(formals(code)), list(body(code))) else list(unclass(code))
  names <- character()
  while (length(pending) > 0L) {
    named <- vapply(pending, function(part) is.name(part) || (is.character(part) && length(part) == 1L), NA)
    names <- c(names, vapply(pending[named], as.character, ""))
    pending <- unlist(recursive = FALSE, lapply(Filter(is.recursive, pending), function(part) {
      if (is_call_to(part, c("$", "@"))) as.list(part)[1:2] else if (is.call(part) || is.pairlist(part)) as.list(part)
    }))
  }
  longest_name <- 1000L
  setdiff(names[!is.na(names) & nchar(names, "bytes") %in% seq_len(longest_name)], own)
}

#' The environment in which a name is found, or `NULL`.
#' @param name String.
#' @param scope Environment.
#' @param mode String.
#' @noRd
home_of <- function(name, scope, mode) {
  while (!identical(scope, emptyenv())) {
    if (exists(name, scope, inherits = FALSE)) {
      fits <- mode == "any" || catching(exists(name, scope, mode = mode, inherits = FALSE), function(error) FALSE)
      if (fits) {
        return(scope)
      }
    }
    scope <- parent.env(scope)
  }
  NULL
}

#' @param scope Environment.
#' @noRd
is_package_scope <- function(scope) {
  isNamespace(scope) || identical(scope, baseenv()) || grepl("^(package|imports):", environmentName(scope))
}

#' Whether R saves an environment's contents along with whatever refers to it.
#' @param scope Environment or `NULL`.
#' @noRd
is_local_scope <- function(scope) {
  is.environment(scope) && !is_package_scope(scope) && !identical(scope, emptyenv()) &&
    !any(vapply(seq_along(search()), function(k) identical(scope, as.environment(k)), NA))
}

#' A formula whose environment holds only what the formula reads.
#' @param formula Formula.
#' @param masked Character vector of the names that it finds in its data.
#' @noRd
slim_formula <- function(formula, masked) {
  if (!is_local_scope(environment(formula))) {
    return(formula)
  }
  twins <- new.env()
  twin <- function(scope) {
    if (!is_local_scope(scope)) {
      return(scope)
    }
    key <- rlang::obj_address(scope)
    if (is.null(twins[[key]])) assign(key, new.env(hash = FALSE, parent = twin(parent.env(scope))), twins)
    twins[[key]]
  }
  moved <- function(value) {
    if (is.list(value) && !is.object(value)) {
      value[] <- lapply(value, moved)
    } else if ((is.function(value) || inherits(value, "formula")) && is_local_scope(environment(value))) {
      if (is.function(value)) value <- utils::removeSource(value)
      environment(value) <- twin(environment(value))
    }
    value
  }
  for (binding in bindings_reached(list(formula), masked)) {
    if (is_local_scope(binding$home)) assign(binding$name, moved(binding$value), twin(binding$home))
  }
  moved(formula)
}

#' @param expression Language object.
#' @param names Character vector of function names, matched with or without a package.
#' @noRd
is_call_to <- function(expression, names) {
  if (!is.call(expression)) {
    return(FALSE)
  }
  head <- expression[[1L]]
  if (is.call(head) && label_of(head[[1L]]) %in% c("::", ":::")) head <- head[[3L]]
  is.name(head) && as.character(head) %in% names
}
