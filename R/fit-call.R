# What a fit keeps of its call and of the call's surroundings.

# Fits made inside a function in this R process, each with the scopes of its formula and of its arguments. A saved fit
# does not take them with it, and an entry lasts only as long as its fit.
live_scopes <- new.env()

# A variable with no more values than this is a constant, such as a cut-off or a loop's counter, and a fit keeps it.
constant_length <- 20L

#' The fit with its `call` and `formula`, which keep of their surroundings only what they read. It also keeps the
#' `constants` that they read, and the settings that were `asked` for.
#' @param fit A `plaft` fit.
#' @param read List from `read_call()`.
#' @param formula Formula.
#' @param data Data frame or `NULL`.
#' @param asked List with the user's `control` and `cause`, and the `set`'s own settings of the equation.
#' @noRd
with_call <- function(fit, read, formula, data, asked) {
  call <- read$call
  slim <- function(part) if (inherits(part, "formula")) slim_formula(part, names(data)) else part
  fit$formula <- slim(formula)
  fit$call <- as.call(lapply(call, slim))
  fit$asked <- asked
  written <- c(list(formula = list(expression = formula, scope = environment(formula))), read$given)
  fit$constants <- constants_in(written, names(data), fit$subjects$size)
  scopes <- lapply(written, `[[`, "scope")
  reads_local <- function(argument, scope = argument$scope) {
    is_local <- function(name) is_local_scope(home_of(name, scope, "any"))
    is.language(argument$expression) && any(vapply(all.vars(argument$expression), is_local, NA))
  }
  if (is_local_scope(scopes$formula) || any(vapply(read$given, reads_local, NA))) {
    if (!is_local_scope(scopes$formula)) environment(fit$formula) <- new.env(hash = FALSE, parent = scopes$formula)
    alive <- Filter(function(entry) !is.null(rlang::wref_key(entry)), live_scopes$entries)
    live_scopes$entries <- c(alive, list(rlang::new_weakref(environment(fit$formula), scopes)))
    if (reads_local(read$given$data %||% read$given$design, scopes$formula)) {
      used <- intersect(names(fit$checksums), names(data))
      environment(fit$formula)$.fitted_data <- structure(
        lapply(stats::setNames(nm = used), function(name) data[[name]]),
        class = "data.frame", row.names = .set_row_names(nrow(data))
      )
    }
  }
  if (inherits(call$formula, "formula")) fit$call$formula <- fit$formula
  fit
}

#' The constants that some arguments read, by name.
#' @param arguments List of lists, each with an `expression` and its `scope`.
#' @param columns Character vector of the names that are found in the data.
#' @param size Number of rows in the data.
#' @noRd
constants_in <- function(arguments, columns, size) {
  found <- list()
  for (argument in Filter(function(argument) is.language(argument$expression), arguments)) {
    for (name in setdiff(all.vars(argument$expression), c(columns, names(found), ".", "..."))) {
      home <- home_of(name, argument$scope, "any")
      value <- if (!is.null(home) && !is_package_scope(home)) catching(get(name, home), function(error) NULL)
      is_small <- is.atomic(value) && length(value) %in% seq_len(min(constant_length, size - 1L))
      if (is_small || is.name(value)) found[[name]] <- value
    }
  }
  found
}

#' The environment in which a fit's formula or one of its arguments was written. For a saved fit it is what the
#' formula kept.
#' @param fit A `plaft` fit.
#' @param argument String.
#' @noRd
written_scope <- function(fit, argument = "formula") {
  kept <- environment(fit$formula)
  entry <- Find(function(entry) identical(rlang::wref_key(entry), kept), live_scopes$entries)
  (if (!is.null(entry)) rlang::wref_value(entry)[[argument]]) %||% kept
}

#' That environment, with the constants as they were in the fit.
#' @param fit,argument As for `written_scope()`.
#' @noRd
formula_scope <- function(fit, argument = "formula") {
  scope <- written_scope(fit, argument)
  if (length(fit$constants) > 0L) list2env(fit$constants, parent = scope) else scope
}
