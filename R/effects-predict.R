#' Time ratios at chosen exposures
#'
#' The log time ratio of each row's exposure against a reference, for subjects who are otherwise alike. A row's effect
#' modifiers apply to both. For a term such as `splines::ns(dose, 3)` this is the dose-response curve, which `print()`
#' and `plot()` of the fit also show. Survival itself is the job of [plaft_survival()].
#'
#' @param object A `plaft` fit.
#' @param newdata Data frame with the columns that the terms left of the bar read. By default, the fitted rows.
#' @param reference The exposure to compare with: one value, or with several exposures a named list or a data frame. It
#'   may also have a value for each row. By default, the first level of a category and the median of a number.
#' @param level Number, the confidence level.
#' @param data Data frame, the one that was fitted. Only a fit that release 0.1.0 saved may need it.
#' @param x The result.
#' @param exponentiate Logical: give the estimate and limits as time ratios.
#' @param digits Whole number of significant digits.
#' @param ... Not used.
#' @return A data frame of class `plaft_prediction` with a row for each row of `newdata`: `estimate`, `std.error`,
#'   `conf.low` and `conf.high`, on the scale of log time. A row with a missing exposure has `NA`. `tidy()` adds the
#'   exposures, and `plot()` draws the ratios.
#' @examples
#' model <- Surv(time, status == 2) ~ splines::ns(albumin, 3) | age + bili + edema
#' fit <- plaft_dml(model, survival::pbc, seed = 1)
#' fit
#' plot(fit)
#' predict(fit, data.frame(albumin = c(3, 4)), reference = 3.5)
#' @export
predict.plaft <- function(object, newdata = NULL, reference = NULL, level = 0.95, data = NULL, ...) {
  check_no_dots(...)
  fit <- read_fit(object)
  model <- exposure_model(fit, data, parent.frame())
  values <- model$frame
  if (!is.null(newdata)) {
    check_that(newdata, is.list(newdata) && length(newdata) > 0L, "a data frame")
    for (name in setdiff(names(values), names(newdata))) {
      abort("column", "`newdata` has no column ", backtick(name), ".",
        remedy = paste0(suggest(name, names(newdata)), "It needs ", enumerate(backtick(names(values))), ".")
      )
    }
    values <- unclass(newdata)[names(values)]
    sizes <- vapply(values, NROW, 1L)
    check_that(newdata, min(sizes) > 0L && all(sizes %in% c(1L, max(sizes))), "a data frame with a row or more")
    values <- recycle_rows(values, max(sizes))
  }
  reference <- if (is.null(reference)) usual_reference(model) else read_exposure_values(reference, model, "reference")
  check_that(reference, NROW(reference[[1L]]) %in% c(1L, NROW(values[[1L]])), "one exposure, or one for each row")
  table <- contrast_table(fit, exposure_contrasts(model, values, reference), check_fraction(level))
  warn_outside(values, model)
  warn_outside(reference, model)
  if (is.null(newdata) && inherits(fit$na.action, "exclude")) {
    at <- stats::naresid(fit$na.action, seq_len(nrow(table)))
    table <- as_frame(lapply(table, `[`, at))
    values <- lapply(values, take_rows, rows = at)
  }
  against <- if (NROW(reference[[1L]]) == 1L) value_labels(reference) else "each row's reference"
  new_result(table, "plaft_prediction", values = values, against = against, level = level)
}

#' The exposures of the rows that a prediction still has.
#' @param x A `plaft_prediction`.
#' @noRd
predicted_values <- function(x) lapply(about(x)$values, take_rows, rows = as.integer(as.numeric(rownames(x))))

#' @rdname predict.plaft
#' @method print plaft_prediction
#' @export
print.plaft_prediction <- function(x, digits = 3, ...) {
  if (is_intact(x)) {
    say(paste0(
      "Log time ratios against ", about(x)$against, ", with ", percent(about(x)$level), " intervals. ",
      "Above 0, survival is longer."
    ))
  }
  print(plain_table(x), digits = digits)
  invisible(x)
}

#' @rdname predict.plaft
#' @export
tidy.plaft_prediction <- function(x, exponentiate = FALSE, ...) {
  as_tidy(as_frame(c(predicted_values(x), tidy_result(x, exponentiate))))
}
