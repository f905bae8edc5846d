#' @keywords internal
#' @useDynLib plaftdml, .registration = TRUE
#' @importFrom stats anova coef confint df.residual drop1 fitted model.frame model.matrix nobs predict residuals
#' @importFrom stats terms update vcov
"_PACKAGE"

#' @importFrom survival Surv
#' @export
survival::Surv

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

# ggplot2 supplies this pronoun itself, so it need not load with the package.
utils::globalVariables(".data")

#' @param value,otherwise Any objects.
#' @noRd
`%||%` <- function(value, otherwise) if (is.null(value)) otherwise else value
