# A fit and its data: finding them again, and noticing when they have changed.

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

#' @param fit,inputs,data,scope As for `changed_inputs()`.
#' @noRd
check_unchanged <- function(fit, inputs, data, scope) {
  changed <- changed_inputs(fit, inputs, data, scope)
  if (length(changed) > 0L) {
    abort("data", "The values of ", enumerate(backtick(changed)), " have changed since the fit.",
      remedy = "Restore them, or fit again."
    )
  }
}

#' The check that is left for a fit with no checksums of these columns.
#' @param fit A `plaft` fit.
#' @param data Data frame.
#' @noRd
outcome_matches <- function(fit, data) {
  read <- function() {
    outcome <- read_outcome(fit$formula[[2L]], data, formula_scope(fit))
    list(outcome$time[fit$subjects$rows], read_status(outcome$status, "", fit$subjects$rows, fit$asked$cause)$status)
  }
  fitted <- list(fit$subjects$recorded, fit$subjects$status)
  isTRUE(all.equal(catching(read(), function(error) NULL), fitted, tolerance = 1e-12))
}

#' The expression that gives a call's data frame, or `NULL`.
#' @param call Call.
#' @noRd
data_expression <- function(call) call$data %||% if (!is.null(call$design)) call("$", call$design, quote(variables))

#' The data frame of a fit, checked.
#' @param fit A `plaft` fit.
#' @param data The user's data frame, or `NULL` to look for it.
#' @param caller Environment.
#' @noRd
fitted_data <- function(fit, data, caller) {
  size <- fit$subjects$size
  expected <- paste("the fitted data frame of", counted(size, "row"))
  if (is_survey(data)) data <- data$variables
  if (is.null(data) && is.null(data_expression(fit$call))) {
    return(data.frame(row.names = seq_len(size)))
  }
  if (!is.null(data)) check_that(data, is.data.frame(data) && nrow(data) == size, expected)
  look <- function(scope) function() catching(eval(data_expression(fit$call), scope), function(error) NULL)
  kept <- function() environment(fit$formula)$.fitted_data
  places <- c(lapply(lapply(c("data", "design", "formula"), formula_scope, fit = fit), look), look(caller), kept)
  difference <- NULL
  for (source in if (is.null(data)) places else list(function() data)) {
    found <- source()
    if (!is.data.frame(found)) next
    why <- data_difference(fit, found)
    if (is.null(why)) {
      return(with_text_orders(found, fit$text_order))
    }
    difference <- difference %||% why
  }
  abort("data",
    if (is.null(difference)) "The fit's data cannot be found" else "The data are not those that were fitted: ",
    difference, ".",
    remedy = paste0("Pass ", expected, " as `data`, or fit again.")
  )
}
