# The figures of dose-response curves and predictions.

#' @param table Data frame from `dose_curve()`.
#' @param level Number.
#' @param subtitle String.
#' @noRd
plot_dose <- function(table, level, subtitle) {
  table$setting <- in_order(table$setting)
  canvas(table, ggplot2::aes(.data$dose, exp(.data$estimate), colour = .data$setting, fill = .data$setting)) +
    reference_line(y = 1) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = exp(.data$conf.low), ymax = exp(.data$conf.high)), alpha = 0.18, colour = NA
    ) +
    ggplot2::geom_line(linewidth = 0.8) +
    ggplot2::scale_y_log10(breaks = ratio_breaks, labels = plain_numbers_text) +
    panels_by(table, "name", scales = "free_x") +
    group_legend(table$setting) +
    figure_titles(
      with_cause("Dose-response", table$cause[1L]), subtitle, toString(unique(table$name)),
      paste0("Time ratio (", percent(level), " CI)")
    )
}

#' The figure of a fit's curves, or of the line of a numeric exposure that has no curve.
#' @param fit A `plaft` fit.
#' @param level Number.
#' @param reference Any object, the argument.
#' @noRd
plot_fitted_doses <- function(fit, level, reference = NULL) {
  model <- exposure_model(fit)
  against <- read_exposure_values(reference %||% usual_reference(model), model, "reference")
  check_that(reference, NROW(against[[1L]]) == 1L, "one value of each exposure")
  warn_outside(against, model)
  numbers <- Filter(
    function(input) is.numeric(input) && !is.matrix(input) && !is_binary(input), model$frame[model$is_exposure]
  )
  doses <- if (length(fit$doses) > 0L) fit$doses else names(numbers)
  if (length(doses) == 0L) {
    abort("argument", "This fit has no numeric exposure to draw a curve of.", remedy = "Use `which = \"estimate\"`.")
  }
  curves <- lapply(doses, function(dose) {
    ends <- stats::quantile(as.double(model$frame[[dose]]), dose_quantiles$drawn, names = FALSE)
    at <- seq(ends[1L], ends[2L], length.out = 100L)
    if (is_category(model$frame[[dose]])) at <- usual_values(model, dose)
    dose_curve(fit, model, dose, sort(unique(c(at, against[[dose]]))), level, against)
  })
  tests <- unlist(lapply(doses, function(dose) linearity_text(linearity_test(fit, model, dose))))
  subtitle <- paste(c(paste("Against", value_labels(against[doses])), tests), collapse = ". ")
  table <- cbind(do.call(rbind, curves), cause = cause_name(fit))
  seen <- do.call(rbind, lapply(doses, function(dose) {
    shown <- range(table$dose[table$name == dose])
    marks <- spread_over(sort(as.double(model$frame[[dose]])), 200L)
    data.frame(name = dose, dose = marks[marks >= shown[1L] & marks <= shown[2L]])
  }))
  table$name <- labels_for(table$name, fit$inputs)
  seen$name <- labels_for(seen$name, fit$inputs)
  plot_dose(table, level, subtitle) +
    ggplot2::geom_rug(ggplot2::aes(.data$dose), seen, inherit.aes = FALSE, alpha = 0.25)
}

#' @rdname predict.plaft
#' @export
plot.plaft_prediction <- function(x, ...) {
  check_no_dots(...)
  table <- one_section(x, "conf.level")
  table <- table[!is.na(table$estimate) & !duplicated(cbind(value_labels(predicted_values(table)), table$against)), ]
  check_that(x, nrow(table) > 0L, "a result with an estimate")
  values <- predicted_values(table)
  names(values) <- make.unique(labels_for(names(values), x))
  level <- table$conf.level[1L]
  references <- unique(table$against)
  # Rows of a few predictions that were bound together make a curve each.
  if (length(references) > 1L && anyDuplicated(value_labels(values))) values$against <- table$against
  table <- table[result_columns$plaft_prediction]
  dose <- names(Filter(function(input) !is.matrix(input) && !is_category(input), values))
  against <- paste("Against", if (length(references) == 1L) references else "each row's reference")
  if (length(dose) != 1L) {
    return(forest_plot(cbind(table, label = value_labels(values)), level) + figure_titles(subtitle = against))
  }
  others <- values[names(values) != dose]
  table <- cbind(
    table, dose = values[[dose]], name = dose, setting = if (length(others) > 0L) value_labels(others) else ""
  )
  plot_dose(table, level, against)
}
