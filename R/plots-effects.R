# The figures of dose-response, adjusted survival and sensitivity.

#' @param table Data frame from `dose_curve()`.
#' @param level Number.
#' @param subtitle String.
#' @noRd
plot_dose <- function(table, level, subtitle) {
  table$setting <- in_order(table$setting)
  canvas(table, ggplot2::aes(.data$dose, exp(.data$estimate), colour = .data$setting, fill = .data$setting)) +
    ggplot2::geom_hline(yintercept = 1, linetype = "dashed", colour = "grey45") +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = exp(.data$conf.low), ymax = exp(.data$conf.high)), alpha = 0.18, colour = NA
    ) +
    ggplot2::geom_line(linewidth = 0.8) +
    ggplot2::scale_y_log10(breaks = ratio_breaks, labels = plain_numbers_text) +
    panels_by(table, "name", scales = "free_x") +
    group_legend(table$setting) +
    figure_titles(
      "Dose-response", subtitle, toString(unique(table$name)), paste0("Time ratio (", percent(level), " CI)")
    )
}

#' @rdname plaft_survival
#' @export
plot.plaft_survival <- function(x, ...) {
  check_no_dots(...)
  known <- about(x)
  table <- plain_table(x)[!is.na(x$estimate), ]
  check_that(x, nrow(table) > 0L, "a result with a time that follow-up supports")
  table$exposure <- in_order(as.character(table$exposure))
  start <- as.numeric(known$measure == "survival" && is.null(known$against))
  limits <- ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high)
  marks <- if (length(unique(table$time)) < 3L) {
    apart <- ggplot2::position_dodge(0.15 * (max(table$time) - known$from))
    list(ggplot2::geom_pointrange(limits, position = apart), ggplot2::scale_x_continuous(breaks = unique(table$time)))
  } else {
    origin <- table[!duplicated(table$exposure), ]
    origin[c("time", "estimate", "conf.low", "conf.high")] <- list(known$from, start, start, start)
    table <- rbind(origin, table)
    list(ggplot2::geom_ribbon(limits, alpha = 0.15, colour = NA), ggplot2::geom_line(linewidth = 0.8))
  }
  words <- survival_words(known)
  canvas(table, ggplot2::aes(.data$time, .data$estimate, colour = .data$exposure, fill = .data$exposure)) +
    (if (!is.null(known$against)) ggplot2::geom_hline(yintercept = 0, linetype = "dashed", colour = "grey45")) +
    marks +
    (if (known$measure == "survival") ggplot2::scale_y_continuous(labels = percent)) +
    group_legend(table$exposure, known$name) +
    figure_titles(words$title, words$detail, "Time", c(survival = "Alive", rmst = "Mean time alive")[[known$measure]])
}

#' @rdname plaft_sensitivity
#' @export
plot.plaft_sensitivity <- function(x, which = c("estimate", "interval"), ...) {
  check_no_dots(...)
  which <- check_choice(which, c("estimate", "interval"))
  tried <- x$scenarios[-1L, ]
  side <- min(1.3 * max(tried$r2.exposure, tried$r2.outcome, x$robustness, 0.02), 0.97)
  shares <- seq(0, sqrt(side), length.out = 80L)^2
  ratio <- function(exposure, outcome) exp(confounded_value(x, which, exposure, outcome))
  surface <- expand.grid(r2.exposure = shares, r2.outcome = shares)
  surface$ratio <- ratio(surface$r2.exposure, surface$r2.outcome)
  # Each contour is labelled where it crosses the diagonal.
  diagonal <- ratio(shares, shares)
  marked <- side * c(0.3, 0.5, 0.7, 0.9)^2
  levels <- sort(unique(c(1, signif(ratio(marked, marked), 3L))))
  labels <- data.frame(level = levels, at = stats::approx(diagonal, shares, levels, ties = mean)$y)
  null <- labels$at[labels$level == 1]
  apart <- is.na(null) | abs(sqrt(labels$at) - sqrt(null)) > sqrt(side) / 10
  labels <- labels[!is.na(labels$at) & (labels$level == 1 | apart), ]
  ticks <- signif(side * (0:4 / 4.5)^2, 1L)
  contour <- function(levels, ...) {
    if (length(levels) > 0L) ggplot2::geom_contour(ggplot2::aes(z = .data$ratio), breaks = levels, ...)
  }
  tried$confounder <- in_order(
    paste0(tried$confounder, ": ", figures(ratio(tried$r2.exposure, tried$r2.outcome), 3L), recycle0 = TRUE)
  )
  shown <- if (which == "estimate") "the time ratio" else "the interval's limit nearer to 1"
  canvas(surface, ggplot2::aes(.data$r2.exposure, .data$r2.outcome)) +
    contour(setdiff(labels$level, 1), colour = "grey60") +
    contour(intersect(labels$level, 1), colour = "black", linetype = "dashed", linewidth = 0.8) +
    ggplot2::geom_label(
      ggplot2::aes(.data$at, .data$at, label = ifelse(.data$level == 1, "No effect", .data$level)), labels, size = 3.2
    ) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$confounder), tried, size = 3) +
    ggplot2::scale_x_sqrt(breaks = ticks, labels = percent, limits = c(0, side * 1.001)) +
    ggplot2::scale_y_sqrt(breaks = ticks, labels = percent, limits = c(0, side * 1.001)) +
    ggplot2::guides(colour = ggplot2::guide_legend(NULL, ncol = 2L, byrow = TRUE)) +
    figure_titles(
      "Sensitivity to hidden confounding", paste0("Contours of ", shown, " for ", x$label, ", at worst"),
      "Share of the exposure that it explains", "Share of log time that it explains"
    )
}
