# `anova()` and `predict()` of a `mira`. That class is mice's, which has methods of its own. So ours are put in front of
# them once mice is loaded, and pass on every `mira` that holds other models.

#' @param ... Not used.
#' @noRd
register_imputed_methods <- function(...) {
  pooling <- list(anova = anova.plaft, predict = predict.plaft)
  for (generic in names(pooling)) {
    theirs <- get0(paste0(generic, ".mira"), asNamespace("mice"), inherits = FALSE)
    registerS3method(generic, "mira", imputed_method(pooling[[generic]], theirs), asNamespace("stats"))
  }
}

#' @param ours Function, the method for a fit.
#' @param theirs `NULL`, or a function: mice's method.
#' @noRd
imputed_method <- function(ours, theirs) {
  force(ours)
  force(theirs)
  function(object, ...) {
    # mice compares two sets of fits by their coefficients, which suits ours too.
    if (holds_fits(object) && !any(vapply(list(...), inherits, NA, "mira"))) {
      ours(object, ...)
    } else if (is.null(theirs)) {
      NextMethod()
    } else {
      theirs(object, ...)
    }
  }
}

#' @param libname,pkgname Strings.
#' @noRd
.onLoad <- function(libname, pkgname) {
  wake_core()
  setHook(packageEvent("mice", "onLoad"), register_imputed_methods)
  if (isNamespaceLoaded("mice")) register_imputed_methods()
}
