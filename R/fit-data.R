# A fit and its data: finding them again, and noticing when they have changed.

# Fits made inside a function in this R process, each with that function's frame. A saved fit does not take the frame
# with it, and an entry lasts only as long as its fit.
live_scopes <- new.env()

#' The fit with its `call` and `formula`, which keep of their surroundings only what they read.
#' @param fit A `plaft` fit.
#' @param call Call.
#' @param formula Formula.
#' @param data Data frame or `NULL`.
#' @noRd
with_call <- function(fit, call, formula, data) {
  slim <- function(part) if (inherits(part, "formula")) slim_formula(part, names(data)) else part
  fit$formula <- slim(formula)
  fit$call <- as.call(lapply(call, slim))
  if (inherits(call$formula, "formula")) fit$call$formula <- fit$formula
  scope <- environment(formula)
  if (is_local_scope(scope)) {
    alive <- Filter(function(entry) !is.null(rlang::wref_key(entry)), live_scopes$entries)
    live_scopes$entries <- c(alive, list(rlang::new_weakref(environment(fit$formula), scope)))
    is_local <- function(name) is_local_scope(home_of(name, scope, "any"))
    if (is.language(call$data) && any(vapply(all.vars(call$data), is_local, NA))) {
      used <- intersect(names(fit$checksums), names(data))
      environment(fit$formula)$.fitted_data <- structure(
        lapply(stats::setNames(nm = used), function(name) data[[name]]),
        class = "data.frame", row.names = .set_row_names(nrow(data))
      )
    }
  }
  fit
}

#' The environment in which a fit's formula was written, or what a saved fit kept of it.
#' @param fit A `plaft` fit.
#' @noRd
formula_scope <- function(fit) {
  kept <- environment(fit$formula)
  entry <- Find(function(entry) identical(rlang::wref_key(entry), kept), live_scopes$entries)
  if (is.null(entry)) kept else rlang::wref_value(entry)
}

#' Why a data frame is not the one that was fitted, or `NULL` if it is.
#' @param fit A `plaft` fit.
#' @param data Data frame.
#' @noRd
data_difference <- function(fit, data) {
  if (nrow(data) != fit$subjects$size) {
    return(paste("they have", counted(nrow(data), "row"), "and had", fit$subjects$size))
  }
  shared <- intersect(names(fit$checksums), names(data))
  changed <- changed_inputs(fit, lapply(stats::setNames(nm = shared), as.name), data, emptyenv())
  if (length(changed) > 0L) {
    return(paste("the values of", enumerate(backtick(changed)), "have changed, or the order of the rows"))
  }
  if (length(shared) == 0L && !outcome_matches(fit, data)) "they do not give the times and statuses that were fitted"
}

#' The names of those inputs that the fit read, and that now have other values.
#' @param fit A `plaft` fit.
#' @param inputs Named list of language objects.
#' @param data Data frame.
#' @param scope Environment.
#' @noRd
changed_inputs <- function(fit, inputs, data, scope) {
  inputs <- inputs[intersect(names(inputs), names(fit$checksums))]
  now <- column_checksums(inputs, data, scope, fit$subjects$size)
  # Loose enough for a trip through a text file with 15 digits.
  same <- function(name) isTRUE(all(abs(now[[name]] - fit$checksums[[name]]) <= 1e-12 * fit$checksums[[name]][2L]))
  Filter(function(name) is.null(now[[name]]) || !same(name), names(inputs))
}

#' The check that is left for a fit with no checksums of these columns.
#' @param fit A `plaft` fit.
#' @param data Data frame.
#' @noRd
outcome_matches <- function(fit, data) {
  read <- function() {
    outcome <- read_outcome(fit$formula[[2L]], data, formula_scope(fit))
    list(outcome$time[fit$subjects$rows], status_indicator(outcome$status, "", fit$subjects$rows))
  }
  fitted <- list(fit$subjects$recorded, fit$subjects$status)
  isTRUE(all.equal(catching(read(), function(error) NULL), fitted, tolerance = 1e-12))
}

#' The data frame of a fit, checked.
#' @param fit A `plaft` fit.
#' @param data The user's data frame, or `NULL` to look for it.
#' @param caller Environment.
#' @noRd
fitted_data <- function(fit, data, caller) {
  size <- fit$subjects$size
  expected <- paste("the fitted data frame of", counted(size, "row"))
  if (is.null(data) && is.null(fit$call$data)) {
    return(data.frame(row.names = seq_len(size)))
  }
  if (!is.null(data)) check_that(data, is.data.frame(data) && nrow(data) == size, expected)
  look <- function(scope) function() catching(eval(fit$call$data, scope), function(error) NULL)
  kept <- function() environment(fit$formula)$.fitted_data
  difference <- NULL
  for (source in if (is.null(data)) list(look(formula_scope(fit)), look(caller), kept) else list(function() data)) {
    found <- source()
    if (!is.data.frame(found)) next
    why <- data_difference(fit, found)
    if (is.null(why)) {
      return(found)
    }
    difference <- difference %||% why
  }
  abort("data",
    if (is.null(difference)) "The fit's data cannot be found" else "The data are not those that were fitted: ",
    difference, ".",
    remedy = paste0("Pass ", expected, " as `data`, or fit again.")
  )
}
