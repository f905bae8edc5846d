# The figures of sensitivity, tests and subgroups.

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

#' @rdname anova.plaft
#' @export
plot.plaft_anova <- function(x, ...) {
  check_no_dots(...)
  table <- as.data.frame(tidy(x))
  table$label <- top_down(paste0(wrapped(table$term), "\n", p_text(table$p.value)))
  table$evidence <- -log10(pmax(table$p.value, .Machine$double.eps))
  canvas(table, ggplot2::aes(.data$evidence, .data$label)) +
    ggplot2::geom_col(fill = plot_colours[1L], width = 0.5) +
    reference_line(x = -log10(0.05)) +
    ggplot2::labs(y = NULL) +
    figure_titles("Evidence for each term", "The dashed line is p = 0.05", x = "-log10(p)")
}

#' @rdname plaft_subgroups
#' @export
plot.plaft_subgroups <- function(x, ...) {
  check_no_dots(...)
  panels <- subgroup_panels(one_section(x, "conf.level"))
  titles <- make.unique(vapply(panels, function(panel) panel$label[1L], ""), ", fit ")
  titled <- function(panel, title) cbind(panel = title, subgroup_layout(panel, 3L, labelled = TRUE))
  layout <- do.call(rbind, Map(titled, panels, titles))
  layout$label <- paste0(layout$label, ifelse(nzchar(layout$counts), paste0("  (", layout$counts, ")"), ""))
  counts <- if (anyNA(panels[[1L]]$n.exposed)) "events/subjects" else "each group's events/subjects"
  compared <- if (length(panels) == 1L) paste0(panels[[1L]]$label[1L], ", with") else "With"
  forest_plot(layout, panels[[1L]]$conf.level[1L], read_result(x)$cause) +
    figure_titles("Time ratios in subgroups", paste(compared, counts, "in brackets"))
}
