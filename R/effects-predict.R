#' Time ratios at chosen exposures
#'
#' The log time ratio of each row's exposure against a reference, for subjects who are otherwise alike. A row's effect
#' modifiers apply to both. For a term such as `splines::ns(dose, 3)` this is the dose-response curve, which `print()`
#' and `plot()` of the fit also show. Survival itself is the job of [plaft_survival()].
#'
#' @inheritSection plaft_subgroups Multiple imputation
#' @inheritParams plaft_subgroups
#' @param object A `plaft` fit, or a `mira` of such fits.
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
#'   `conf.low` and `conf.high`, on the scale of log time. A row with a missing exposure has `NA`. Further columns give
#'   the `conf.level`, `df` and `imputations`, what the row is set `against`, and its exposures. `plot()` draws the
#'   ratios.
#' @examples
#' model <- Surv(time, status == 2) ~ splines::ns(albumin, 3) | age + bili + edema
#' fit <- plaft_dml(model, survival::pbc, seed = 1)
#' fit
#' plot(fit)
#' predict(fit, data.frame(albumin = c(3, 4)), reference = 3.5)
#' @export
predict.plaft <- function(object, newdata = NULL, reference = NULL, level = 0.95, data = NULL, ...) {
  check_no_dots(...)
  fits <- read_fits(object)
  check_fraction(level)
  models <- Map(exposure_model, fits, data_of_each(data, length(fits)), list(parent.frame()))
  values <- if (is.null(newdata)) fitted_exposures(models) else read_newdata(newdata, models[[1L]])
  reference <- read_exposure_values(reference %||% usual_reference(models[[1L]]), models[[1L]], "reference")
  check_that(reference, NROW(reference[[1L]]) %in% c(1L, NROW(values[[1L]])), "one exposure, or one for each row")
  tables <- map_imputations(function(fit, model) {
    table <- contrast_table(fit, exposure_contrasts(model, values, reference), level)
    warn_outside(values, model)
    warn_outside(reference, model)
    cbind(table, df = fit$df)
  }, fits, models)
  table <- data.frame(
    pooled_intervals(tables, level), imputations = length(fits), against = value_labels(reference),
    cause = cause_name(fits[[1L]])
  )
  columns <- c(table, lapply(values, readable))
  if (is.null(newdata) && inherits(row_places(fits[[1L]]), "exclude")) {
    at <- stats::naresid(row_places(fits[[1L]]), seq_len(nrow(table)))
    columns <- lapply(columns, take_rows, rows = at)
    for (name in c("conf.level", "imputations", "cause", if (NROW(reference[[1L]]) == 1L) "against")) {
      columns[[name]][is.na(at)] <- table[[name]][1L]
    }
  }
  for (k in seq_along(values)) {
    attr(columns[[ncol(table) + k]], "label") <- variable_label(fits[[1L]]$inputs[[names(values)[k]]])
  }
  new_result(as_frame(stats::setNames(columns, make.unique(names(columns)))), "plaft_prediction")
}

#' The exposures of the fitted rows, if all the imputations agree on them.
#' @param models List of results of `exposure_model()`.
#' @noRd
fitted_exposures <- function(models) {
  if (length(unique(lapply(models, `[[`, "frame"))) > 1L) {
    abort("argument", "The fitted rows have other exposures or modifiers in each imputation.",
      remedy = "Name the values that you want in `newdata`."
    )
  }
  models[[1L]]$frame
}

#' @param newdata Any object, the argument.
#' @param model List from `exposure_model()`.
#' @noRd
read_newdata <- function(newdata, model) {
  needed <- names(model$frame)
  check_that(newdata, is.list(newdata) && length(newdata) > 0L, "a data frame")
  for (name in setdiff(needed, names(newdata))) {
    abort("column", "`newdata` has no column ", backtick(name), ".",
      remedy = paste0(suggest(name, names(newdata)), "It needs ", enumerate(backtick(needed)), ".")
    )
  }
  values <- lapply(unclass(newdata)[needed], blank_declared)
  sizes <- vapply(values, NROW, 1L)
  check_that(newdata, min(sizes) > 0L && all(sizes %in% c(1L, max(sizes))), "a data frame with a row or more")
  recycle_rows(values, max(sizes))
}

#' A prediction's exposures, which are all its columns but its own.
#' @param table Data frame of a `plaft_prediction`.
#' @noRd
predicted_values <- function(table) c(table)[setdiff(names(table), result_columns$plaft_prediction)]

#' @rdname predict.plaft
#' @method print plaft_prediction
#' @export
print.plaft_prediction <- function(x, digits = 3, ...) {
  table <- plain_table(read_result(x))
  if (is_intact(read_result(x))) {
    labels <- table[c("against", "conf.level", "imputations", "cause")]
    same <- names(Filter(function(own) length(unique(own)) == 1L, labels))
    say(paste0(
      "Log time ratios against ", if ("against" %in% same) table$against[1L] else "each row's reference",
      if ("conf.level" %in% same) paste0(", with ", percent(table$conf.level[1L]), " intervals"),
      ". Above 0, ", longer_text(table$cause), ".", if ("imputations" %in% same) pooled_words(table$imputations[1L])
    ))
    shown <- union(names(predicted_values(table)), setdiff(names(table), c(same, "df")))
    table <- table[intersect(shown, names(x))]
  }
  print(table, digits = digits)
  invisible(x)
}

#' Functions such as `exp()` and `round()` act on the estimates, and leave the labels as they are.
#' @param x A `plaft_prediction` or `plaft_survival`.
#' @param ... Passed on.
#' @noRd
#' @method Math plaft_prediction
#' @export
Math.plaft_prediction <- function(x, ...) {
  table <- plain_table(x)
  numbers <- intersect(names(table), estimate_columns)
  table[numbers] <- lapply(table[numbers], get(.Generic), ...) # nolint: object_usage_linter.
  table
}

#' @noRd
#' @method Math plaft_survival
#' @export
Math.plaft_survival <- Math.plaft_prediction

#' The estimates, without their labels.
#' @param x A `plaft_prediction`.
#' @param ... Passed on.
#' @noRd
#' @method as.matrix plaft_prediction
#' @export
as.matrix.plaft_prediction <- function(x, ...) as.matrix(plain_table(x)[intersect(names(x), estimate_columns)], ...)

#' @rdname predict.plaft
#' @export
tidy.plaft_prediction <- function(x, exponentiate = FALSE, conf.int = TRUE, # nolint: object_name_linter.
                                  conf.level = NULL, ...) { # nolint: object_name_linter.
  check_no_inference(...)
  table <- tidy_table(x, conf.level)
  values <- predicted_values(table)
  table <- table[union(names(values), names(table))]
  if (length(values) > 0L && !"term" %in% names(table)) table$term <- make.unique(value_labels(values), ", row ")
  tidy_result(table, exponentiate, conf.int)
}
