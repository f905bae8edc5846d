#' Figures
#'
#' Each method returns a ggplot, which draws when it is printed and takes further layers and themes.
#'
#' @param x A `plaft` fit, a `plaft_diagnosis`, a `plaft_compare` table or a `plaft_study`.
#' @param which String. For a fit: `"estimate"`, the time ratios with their intervals; `"residuals"`, the Kaplan-Meier
#'   curves of the residuals by exposure group; `"overlap"`, the predicted exposure in each group; `"influence"`; or
#'   `"splits"`, the estimate of each split beside its pilot. A diagnosis adds `"nuisance"`, each learner's skill, and
#'   `"floor"`, the values of G.
#' @param level Number, the confidence level.
#' @param ... Not used.
#' @return A [ggplot2::ggplot()] object. For a study it shows the density of (estimate - truth) / SE for each design and
#'   method, over the standard normal that an honest interval needs.
#' @examples
#' fit <- plaft_dml(Surv(time, status) ~ sex | age + ph.ecog, survival::lung, folds = 2, seed = 1)
#' plot(fit)
#' plot(fit, "overlap")
#' @export
plot.plaft <- function(x, which = c("estimate", "residuals", "overlap", "influence", "splits"), level = 0.95, ...) {
  check_no_dots(...)
  switch(check_choice(which, c("estimate", "residuals", "overlap", "influence", "splits")),
    estimate = forest_plot(cbind(tidy(x, conf.int = TRUE, conf.level = level), label = unname(x$contrasts)), level),
    residuals = plot_residuals(residual_curves(read_fit(x))),
    overlap = plot_overlap(read_fit(x)),
    influence = plot_influence(read_fit(x)),
    splits = plot_splits(read_fit(x), check_fraction(level))
  )
}

#' @rdname plot.plaft
#' @export
plot.plaft_diagnosis <- function(x, which = c("residuals", "nuisance", "overlap", "floor", "splits", "influence"),
                                 ...) {
  check_no_dots(...)
  which <- check_choice(which, c("residuals", "nuisance", "overlap", "floor", "splits", "influence"))
  switch(which,
    nuisance = plot_skill(x$nuisance),
    floor = plot_floor(x$fit),
    plot(x$fit, which)
  )
}

#' @rdname plot.plaft
#' @export
plot.plaft_compare <- function(x, ...) {
  check_no_dots(...)
  forest_plot(cbind(as.data.frame(x), label = x$method), attr(x, "level") %||% 0.95) +
    ggplot2::facet_wrap("term", scales = "free_x")
}

#' @rdname plot.plaft
#' @export
plot.plaft_study <- function(x, ...) {
  check_no_dots(...)
  results <- check_format(x, study_format_version, "study")$results
  results <- results[!is.na(results$estimate), ]
  results$z <- (results$estimate - results$truth) / results$std.error
  results$design <- factor(results$design, unique(results$design))
  normal <- data.frame(z = seq(-4, 4, by = 0.05))
  canvas(results, ggplot2::aes(.data$z)) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = 0, ymax = stats::dnorm(.data$z)), normal, fill = "grey88") +
    ggplot2::geom_line(ggplot2::aes(colour = .data$method), stat = "density", linewidth = 0.8) +
    ggplot2::facet_wrap(c("design", if (max(results$term) > 1L) "term")) +
    ggplot2::labs(x = "(Estimate - truth) / SE, over the standard normal in grey", y = "Density", colour = NULL)
}

# The Okabe-Ito colours, which stay apart under colour blindness.
plot_colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")

#' An empty plot in the package's style.
#' @param data Data frame.
#' @param mapping Aesthetics from `ggplot2::aes()`.
#' @noRd
canvas <- function(data, mapping) {
  ggplot2::ggplot(data, mapping) +
    ggplot2::scale_colour_discrete(type = plot_colours) +
    ggplot2::scale_fill_discrete(type = plot_colours) +
    ggplot2::theme_minimal(base_size = 12) +
    ggplot2::theme(
      panel.grid.minor = ggplot2::element_blank(), legend.position = "bottom", plot.title.position = "plot"
    )
}

#' @param labels Character vector.
#' @noRd
top_down <- function(labels) factor(labels, rev(unique(labels)))

#' @param table Data frame with `label`, `estimate`, `conf.low` and `conf.high`.
#' @param level Number.
#' @noRd
forest_plot <- function(table, level) {
  table$label <- top_down(table$label)
  table$text <- paste0(
    figures(exp(table$estimate), 3L), " (", figures(exp(table$conf.low), 3L), " to ", figures(exp(table$conf.high), 3L),
    ")"
  )
  canvas(table, ggplot2::aes(exp(.data$estimate), .data$label)) +
    ggplot2::geom_vline(xintercept = 1, linetype = "dashed", colour = "grey45") +
    ggplot2::geom_pointrange(
      ggplot2::aes(xmin = exp(.data$conf.low), xmax = exp(.data$conf.high)), colour = plot_colours[1L], na.rm = TRUE
    ) +
    ggplot2::geom_text(ggplot2::aes(label = .data$text), vjust = -1, size = 3.2, na.rm = TRUE) +
    ggplot2::scale_x_log10() +
    ggplot2::labs(x = paste0("Time ratio (", percent(level), " interval). Above 1, survival is longer"), y = NULL)
}
