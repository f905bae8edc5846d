# Fits to several imputed data sets, as `with()` of the mice package gives them.

#' A list of fits: one, or one for each imputation.
#' @param fit Any object, the argument.
#' @noRd
read_fits <- function(fit) {
  if (!inherits(fit, "mira")) {
    return(list(read_fit(fit)))
  }
  check_that(fit, holds_fits(fit), "made by plaft_dml(), in each imputed data set")
  fits <- lapply(unname(fit$analyses), read_fit)
  names <- lapply(fits, function(own) names(own$coefficients))
  if (length(unique(names)) > 1L) {
    abort("argument", "The imputations' fits have different coefficients, so they cannot be pooled.",
      remedy = "Use one formula for all, and merge any level of an exposure that some data sets lack."
    )
  }
  fits
}

#' @param object A `mira`.
#' @noRd
holds_fits <- function(object) length(object$analyses) > 0L && all(vapply(object$analyses, inherits, NA, "plaft"))

#' For each fit, the user's data frame or `NULL`.
#' @param data Any object, the argument.
#' @param count Number of fits.
#' @noRd
data_of_each <- function(data, count) {
  if (inherits(data, "mids")) {
    check_installed("mice", "Imputed data")
    data <- mice::complete(data, "all")
  }
  if (is.null(data) || (count == 1L && !inherits(data, "mild"))) {
    return(rep(list(data), count))
  }
  usable <- is.list(data) && !is.data.frame(data) && length(data) == count
  unname(unclass(check_that(data, usable, paste("the imputed data, or a list of their", count, "data frames"))))
}

#' As `Map()`, but a warning or message that several imputations give comes once.
#' @param run Function.
#' @param ... Lists with an element for each imputation.
#' @noRd
map_imputations <- function(run, ...) {
  said <- character()
  for_one <- function(...) {
    before <- said
    once <- function(condition) {
      said <<- c(said, class(condition)[1L])
      if (class(condition)[1L] %in% before) rlang::cnd_muffle(condition)
    }
    withCallingHandlers(run(...), plaftdml_warning = once, plaftdml_message = once)
  }
  Map(for_one, ...)
}

#' " Pooled over 5 imputations.", or nothing.
#' @param count Number.
#' @noRd
pooled_words <- function(count) if (count > 1L) paste0(" Pooled over ", count, " imputations.") else ""
