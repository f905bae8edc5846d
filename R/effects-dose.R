# Dose-response curves: exposures that enter through several columns, whose coefficients mean nothing alone.

# The curve is printed at these quantiles of the dose, and drawn between these, where data are not too thin to show.
dose_quantiles <- list(printed = c(0.05, 0.25, 0.5, 0.75, 0.95), drawn = c(0.01, 0.99))

#' Every combination of the usual values of the inputs that share a term with a dose. The others stay at one value.
#' @param model List from `exposure_model()`.
#' @param dose String, an input.
#' @param at Numeric vector of doses.
#' @return A list with the `values` of every input, and a label of each row's `setting`.
#' @noRd
dose_grid <- function(model, dose, at) {
  reads <- lapply(model$terms, function(term) unlist(model$reads[names(term)]))
  partners <- setdiff(unlist(Filter(function(inputs) dose %in% inputs, reads)), dose)
  choices <- c(stats::setNames(list(at), dose), lapply(stats::setNames(nm = partners), usual_values, model = model))
  cells <- expand.grid(lapply(unname(choices), function(choice) seq_len(NROW(choice))))
  values <- recycle_rows(lapply(model$frame, take_rows, rows = 1L), nrow(cells))
  values[names(choices)] <- Map(take_rows, choices, cells)
  list(values = values, setting = if (length(partners) > 0L) value_labels(values[partners]) else "")
}

#' A `contrast_table()` of some doses against a reference, with the `dose`, its `name` and the `setting`.
#' @param fit A `plaft` fit.
#' @param model List from `exposure_model()`.
#' @param dose String, an input.
#' @param at Numeric vector of doses.
#' @param level Number.
#' @param reference Named list with a value of each exposure.
#' @noRd
dose_curve <- function(fit, model, dose, at, level, reference = usual_reference(model)) {
  grid <- dose_grid(model, dose, at)
  table <- contrast_table(fit, exposure_contrasts(model, grid$values, reference[dose]), level)
  cbind(table, dose = grid$values[[dose]], name = dose, setting = grid$setting)
}

#' The test that log time is a straight line in the dose, or in what its basis is made of, as `log(dose)` in
#' `ns(log(dose), 3)`. A list with that `scale` and the `test`, or `NULL` if the terms cannot make a line.
#' @param fit A `plaft` fit.
#' @param model List from `exposure_model()`.
#' @param dose String, an input.
#' @noRd
linearity_test <- function(fit, model, dose) {
  at <- spread_over(sort(unique(as.double(model$frame[[dose]]))), 100L)
  grid <- dose_grid(model, dose, at)
  spread <- column_spread(model$values, colMeans(model$values))
  columns <- exposure_at(model, grid$values)
  columns <- columns / by_column(spread, columns)
  # The directions of the coefficients that move the curve away from the best fit by some columns, in any setting.
  departures <- function(basis) {
    left <- matrix(qr.resid(qr(basis), matrix(columns, length(at))), ncol = ncol(columns))
    parts <- svd(left, nu = 0L)
    t(parts$v[, parts$d > 1e-7 * sqrt(nrow(left)), drop = FALSE] * spread)
  }
  is_basis <- vapply(model$columns, is.matrix, NA) & vapply(model$reads, identical, NA, dose)
  bases <- Filter(function(variable) length(variable) > 1L, model$variables[is_basis])
  for (scale in c(as.name(dose), lapply(bases, `[[`, 2L))) {
    line <- eval(scale, stats::setNames(list(at), dose), model$scope)
    bends <- if (is.numeric(line) && length(line) == length(at)) departures(cbind(1, line - mean(line)))
    if (NROW(bends) > 0L && nrow(bends) < nrow(departures(rep(1, length(at))))) {
      return(list(scale = label_of(scale), test = wald_test(fit, bends)))
    }
  }
}

#' @param linearity List from `linearity_test()`, or `NULL`.
#' @noRd
linearity_text <- function(linearity) {
  if (!is.null(linearity)) paste0("Test of linearity in ", linearity$scale, ": ", test_text(linearity$test))
}

#' What `print()` shows of the curves.
#' @param fit A `plaft` fit.
#' @param level Number.
#' @param digits Whole number.
#' @noRd
dose_lines <- function(fit, level, digits) {
  lines <- function(dose, model) {
    curve <- dose_curve(fit, model, dose, usual_values(model, dose, dose_quantiles$printed), level)
    labels <- paste0(
      value_labels(stats::setNames(curve["dose"], dose)), ifelse(nzchar(curve$setting), ", ", ""), curve$setting
    )
    c(
      paste0(
        "Dose-response: time ratio against ", value_labels(usual_reference(model)[dose]),
        " (above 1, ", longer_text(cause_name(fit)), ")"
      ),
      paste0("  ", format(labels), "  ", ratio_text(curve, digits, paste(percent(level), "CI "))),
      paste0("  ", linearity_text(linearity_test(fit, model, dose)), recycle0 = TRUE)
    )
  }
  tryCatch(unlist(lapply(fit$doses, lines, model = exposure_model(fit))), plaftdml_error = function(error) {
    strwrap(paste("The dose-response curve cannot be shown.", conditionMessage(error)), getOption("width"))
  })
}
