#' Tidy a fit
#'
#' The three verbs of broom, which also let `mice::pool()` combine fits to imputed data.
#'
#' @param x A `plaft` fit.
#' @param conf.int Logical: add the limits of a confidence interval.
#' @param conf.level Number, its level.
#' @param exponentiate Logical: give the estimate and limits as time ratios. The standard error stays on the log scale.
#' @param vcov `NULL`, or a matrix or function that gives a covariance to use in place of the fit's.
#' @param data Data frame, the one that was fitted. By default it is looked up from the fit's call. It is refused if
#'   a column that the fit read has changed, or the order of the rows.
#' @param newdata Must be `NULL`. A fit does not keep its learners, so it cannot predict for new rows.
#' @param ... Not used.
#' @return A tibble, or a data frame if the tibble package is not installed.
#' * `tidy()`: a row for each coefficient, with `term`, `estimate`, `std.error`, `statistic` and `p.value`, and on
#'   request `conf.low` and `conf.high`.
#' * `glance()`: one row, with the joint Wald test (`statistic`, `df`, `p.value`), `df.residual`, `nobs`, `nevent`,
#'   `n.dropped`, `n.clusters`, `folds`, `repeats` and `correction`.
#' * `augment()`: the rows used, in order, with their position `.row`, the out-of-fold predicted log time `.fitted`, and
#'   the three kinds of [residuals][plaft-methods] as `.resid`, `.exposure.resid` and `.influence`. Rows that were left
#'   out for their gaps stay, with `NA`, as all dropped rows do under `na.exclude`.
#' @examples
#' fit <- plaft_dml(Surv(time, status) ~ sex | age + ph.ecog, survival::lung, folds = 2, seed = 1)
#' tidy(fit, conf.int = TRUE, exponentiate = TRUE)
#' glance(fit)
#' head(augment(fit))
#' @export
tidy.plaft <- function(x, conf.int = FALSE, conf.level = 0.95, # nolint: object_name_linter.
                       exponentiate = FALSE, vcov = NULL, ...) {
  mention_ignored(...)
  check_no_inference(...)
  x <- with_covariance(x, vcov)
  table <- cbind(summary(x)$coefficients, confint(x, level = check_fraction(conf.level)))
  colnames(table) <- c("estimate", "std.error", "statistic", "p.value", "conf.low", "conf.high")
  if (check_flag(exponentiate)) table[, c(1L, 5L, 6L)] <- exp(table[, c(1L, 5L, 6L)])
  if (!check_flag(conf.int)) table <- table[, 1:4, drop = FALSE]
  # broom.helpers keeps this attribute, and gtsummary heads the column with it.
  heading <- if (is.null(x$causes)) "Time ratio" else paste("Time ratio for", cause_name(x))
  if (!exponentiate) heading <- paste0("log(", heading, ")")
  # A spline's coefficients are no time ratios.
  if (any(x$kinds == "basis")) heading <- if (exponentiate) "exp(Coefficient)" else "Coefficient"
  structure(as_tidy(data.frame(term = rownames(table), table, row.names = NULL)), coefficients_label = heading)
}

#' @rdname tidy.plaft
#' @export
glance.plaft <- function(x, ...) {
  as_tidy(data.frame(
    as.list(wald_test(read_fit(x))),
    df.residual = df.residual(x), nobs = nobs(x),
    nevent = as.integer(sum(x$subjects$status)),
    n.dropped = sum(x$dropped), n.clusters = x$clusters %||% NA_integer_, folds = x$folds %||% NA_real_,
    repeats = length(x$splits), correction = x$correction %||% "none"
  ))
}

#' @rdname tidy.plaft
#' @export
augment.plaft <- function(x, data = NULL, newdata = NULL, ...) {
  subjects <- read_fit(x)$subjects
  check_that(newdata, is.null(newdata), "NULL, as a fit cannot predict for new rows")
  mention_ignored(...)
  data <- fitted_data(read_fit(x), data, parent.frame())
  places <- row_places(read_fit(x))
  excluded <- if (inherits(places, "exclude")) as.integer(names(places))
  rows <- sort(c(subjects$rows, excluded))
  at <- if (identical(rows, subjects$rows)) seq_along(rows) else match(rows, subjects$rows)
  values <- function(type) drop(subject_residuals(x, type)[at, , drop = FALSE])
  table <- as.data.frame(data)[rows, , drop = FALSE]
  table$.row <- rows
  table$.fitted <- predicted_times(read_fit(x))[at]
  table$.resid <- values("log_time")
  table$.exposure.resid <- values("exposure") # nolint: object_name_linter.
  table$.influence <- values("influence")
  as_tidy(table)
}
