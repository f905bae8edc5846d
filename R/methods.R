#' Work with a fit
#'
#' Methods for the results of [plaft_dml()] and [plaft_rank()]. Coefficients are on the scale of log time, and their
#' exponentials are time ratios. See also [tidy.plaft()] and [plot.plaft()].
#'
#' @param object,x A `plaft` fit.
#' @param parm Character or integer vector: the coefficients wanted. By default, all.
#' @param level Number, the confidence level.
#' @param type String. `"log_time"` is log time less its out-of-fold prediction, which is censored where the time is.
#'   A time on a grid or between visits counts as one point within its cell or interval. If exposures change, it is the
#'   time on the subject's clock.
#'   `"exposure"` is the exposure less its prediction. `"influence"` is each subject's first-order part of the
#'   estimate's error. With `repeats`, each is the mean over the splits.
#' @param formula. Formula. A dot stands for the same part of the old one, so `. ~ . | . + stage` adds a covariate.
#'   Without a bar, a right side with a dot changes the covariates.
#' @param evaluate Logical: refit, or return the new call.
#' @param digits Whole number of significant digits.
#' @param ... For `update()`, the arguments to change. The others keep the values that they had in the fit, and so does
#'   the seed. If the data have changed, the new fit uses them and says so. Otherwise not used.
#' @return `summary()` gives a list with the matrix `coefficients`, the matrix `time_ratios`, which leaves out a
#'   spline's, and `wald`, the joint test that every coefficient is zero. `residuals()` gives a value for each row
#'   used, in the data's order and named by its position there. Rows that were left out for their gaps are `NA`, as all
#'   dropped rows are under `na.exclude`. `df.residual()` is what any clusters leave, or else the subjects less the
#'   coefficients. `nobs()` counts subjects.
#' @examples
#' fit <- plaft_dml(Surv(time, status) ~ sex | age + ph.ecog, survival::lung, folds = 2, seed = 1)
#' summary(fit)
#' confint(fit, level = 0.9)
#' update(fit, . ~ . | . + wt.loss)
#' @name plaft-methods
#' @order 1
NULL

#' @rdname plaft-methods
#' @export
coef.plaft <- function(object, ...) {
  mention_ignored(...)
  read_fit(object)$coefficients
}

#' @rdname plaft-methods
#' @export
vcov.plaft <- function(object, ...) {
  mention_ignored(...)
  check_no_inference(...)
  read_fit(object)$vcov
}

#' @rdname plaft-methods
#' @export
nobs.plaft <- function(object, ...) count_subjects(fit_outcome(read_fit(object)))

#' @rdname plaft-methods
#' @method df.residual plaft
#' @export
df.residual.plaft <- function(object, ...) min(read_fit(object)$df, nobs(object) - length(object$coefficients))

#' lmtest's tests and intervals, with the reference distribution of `summary()`.
#' @param x A `plaft` fit.
#' @param vcov. `NULL`, or a matrix or function that gives the covariance.
#' @param df `NULL` or a number.
#' @param ... Passed on.
#' @noRd
#' @exportS3Method lmtest::coeftest
coeftest.plaft <- function(x, vcov. = NULL, df = NULL, ...) { # nolint: object_name_linter.
  lmtest::coeftest.default(x, vcov. = vcov., df = df %||% read_fit(x)$df, ...)
}

#' @param x A `plaft` fit.
#' @param parm `NULL`, or a character or integer vector.
#' @param level Number.
#' @param vcov. `NULL`, or a matrix or function that gives the covariance.
#' @param df `NULL` or a number.
#' @param ... Passed on.
#' @noRd
#' @exportS3Method lmtest::coefci
coefci.plaft <- function(x, parm = NULL, level = 0.95, vcov. = NULL, df = NULL, ...) { # nolint: object_name_linter.
  lmtest::coefci.default(x, parm = parm, level = level, vcov. = vcov., df = df %||% read_fit(x)$df, ...)
}

#' @rdname plaft-methods
#' @export
confint.plaft <- function(object, parm, level = 0.95, ...) {
  check_no_dots(...)
  tails <- (1 + c(-1, 1) * check_fraction(level)) / 2
  limits <- coef(object) + outer(half_width(standard_errors(object), object$df, level), c(-1, 1))
  colnames(limits) <- paste(format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3), "%")
  if (missing(parm)) {
    return(limits)
  }
  known <- if (is.character(parm)) rownames(limits) else seq_len(nrow(limits))
  limits[check_that(parm, all(parm %in% known), paste("among", toString(known))), , drop = FALSE]
}

#' @rdname plaft-methods
#' @export
residuals.plaft <- function(object, type = c("log_time", "exposure", "influence"), ...) {
  check_no_dots(...)
  object <- read_fit(object)
  values <- subject_residuals(object, check_choice(type, c("log_time", "exposure", "influence")))
  dimnames(values) <- list(object$subjects$rows, if (ncol(values) > 1L) names(object$coefficients))
  stats::naresid(row_places(object), if (ncol(values) == 1L) values[, 1L] else values)
}

#' @rdname plaft-methods
#' @method summary plaft
#' @export
summary.plaft <- function(object, level = 0.95, ...) {
  check_no_dots(...)
  object <- read_fit(object)
  estimate <- coef(object)
  error <- standard_errors(object)
  z <- estimate / replace(error, error == 0, NA)
  coefficients <- cbind(estimate, error, z, 2 * stats::pt(-abs(z), object$df))
  letter <- if (is.finite(object$df)) "t" else "z"
  colnames(coefficients) <- c("Estimate", "Std. Error", paste(letter, "value"), paste0("Pr(>|", letter, "|)"))
  time_ratios <- exp(cbind("Time ratio" = estimate, confint(object, level = level)))
  time_ratios <- time_ratios[object$kinds != "basis", , drop = FALSE]
  structure(
    list(fit = object, coefficients = coefficients, time_ratios = time_ratios, level = level, wald = wald_test(object)),
    class = "summary.plaft"
  )
}
