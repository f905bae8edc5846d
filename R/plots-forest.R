# The forest plot.

# A figure five inches tall has room for this many lines of text at full size. More are set smaller, down to a share.
forest_room <- list(lines = 24, least_size = 0.65)

#' The numbers stand in an axis, where they cannot be clipped. Panels stand one above the other if there is room, and
#' otherwise side by side, with the numbers above the intervals.
#' @param table Data frame with `label`, `estimate`, `conf.low` and `conf.high`, and perhaps its own `text` and a
#'   `panel`.
#' @param level Number.
#' @param cause Character vector from `cause_name()`.
#' @noRd
forest_plot <- function(table, level, cause = table$cause) {
  meaning <- paste0("Time ratio (", percent(level), " CI)\nAbove 1, ", longer_text(cause))
  table[["text"]] <- table[["text"]] %||% ratio_text(table)
  table$panel <- in_order(table[["panel"]] %||% "")
  labels <- split(table$label, table$panel)
  beside <- length(labels) > 1L && length(unique(labels)) == 1L && nrow(table) + 3L * length(labels) > forest_room$lines
  table$label <- wrapped(table$label, if (beside) "strip" else "label")
  # A row is as tall as its label.
  lines <- pmax(lengths(strsplit(table$label, "\n", fixed = TRUE)), 1L + beside) + 0.4
  reached <- if (beside) stats::ave(lines, table$panel, FUN = cumsum) else cumsum(lines + 3 * !duplicated(table$panel))
  table$place <- lines / 2 - reached
  size <- 9.6 * clamp(forest_room$lines / max(reached), forest_room$least_size, 1)
  axis <- table[!duplicated(table$place), ]
  middle <- exp(mean(range(0, table$conf.low, table$conf.high, finite = TRUE)))
  numbers <- ggplot2::aes(middle, .data$place + 0.8 * !is.na(.data$estimate), label = .data$text)
  canvas(table, ggplot2::aes(exp(.data$estimate), .data$place)) +
    reference_line(x = 1) +
    ggplot2::geom_pointrange(
      ggplot2::aes(xmin = exp(.data$conf.low), xmax = exp(.data$conf.high)),
      colour = plot_colours[1L], size = 0.3, na.rm = TRUE
    ) +
    (if (beside) ggplot2::geom_text(numbers, size = 2.7) else ggplot2::geom_blank(ggplot2::aes(1))) +
    ggplot2::scale_x_log10(breaks = ratio_breaks, labels = plain_numbers_text) +
    ggplot2::scale_y_continuous(
      breaks = axis$place, labels = axis$label, expand = ggplot2::expansion(add = max(lines) / 2 + 0.2),
      sec.axis = if (beside) ggplot2::waiver() else ggplot2::dup_axis(labels = axis$text)
    ) +
    (if (beside) panels_by(table, "panel", 3L) else panels_by(table, "panel", 1L, scales = "free_y")) +
    ggplot2::labs(x = meaning, y = NULL) +
    ggplot2::theme(
      axis.text.y = ggplot2::element_text(hjust = 0, colour = "grey10", size = size),
      panel.grid.major.y = ggplot2::element_blank(), strip.text = ggplot2::element_text(size = size)
    )
}
