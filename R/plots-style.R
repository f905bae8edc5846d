# What the figures share: colours, and text that fits.

# The Okabe-Ito colours, which stay apart under colour blindness.
plot_colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")

# The characters in a line of each kind of text, in a figure seven inches wide.
text_width <- c(title = 60L, subtitle = 72L, axis = 50L, label = 44L, strip = 36L, column = 24L, legend = 28L)

#' An empty plot in the package's style.
#' @param data Data frame.
#' @param mapping Aesthetics from `ggplot2::aes()`.
#' @noRd
canvas <- function(data, mapping) {
  ggplot2::ggplot(data, mapping) +
    group_colours() +
    ggplot2::guides(x = ggplot2::guide_axis(check.overlap = TRUE)) +
    ggplot2::theme_minimal(base_size = 12) +
    ggplot2::theme(
      panel.grid.minor = ggplot2::element_blank(), legend.position = "bottom", plot.title.position = "plot",
      panel.spacing = ggplot2::unit(1.2, "lines"), plot.margin = ggplot2::margin(6, 14, 6, 6), strip.clip = "off"
    )
}

#' The dashed line that values are judged against.
#' @param x,y `NULL` or a number: where it crosses that axis. Give one.
#' @noRd
reference_line <- function(x = NULL, y = NULL) {
  line <- if (is.null(y)) ggplot2::geom_vline else ggplot2::geom_hline
  do.call(line, c(list(linetype = "dashed", colour = "grey45"), xintercept = x, yintercept = y))
}

#' Text broken into lines, which keep its indent.
#' @param text Character vector or factor.
#' @param kind String, a name of `text_width`.
#' @noRd
wrapped <- function(text, kind = "label") {
  vapply(as.character(text), function(line) {
    indent <- nchar(line) - nchar(trimws(line, "left"))
    paste(strwrap(line, text_width[[kind]], indent = indent, exdent = indent), collapse = "\n")
  }, "", USE.NAMES = FALSE)
}

#' The titles that are given, wrapped.
#' @param title,subtitle,x,y `NULL` or strings.
#' @noRd
figure_titles <- function(title = NULL, subtitle = NULL, x = NULL, y = NULL) {
  given <- Filter(length, list(title = title, subtitle = subtitle, x = x, y = y))
  do.call(ggplot2::labs, Map(wrapped, given, sub("^[xy]$", "axis", names(given))))
}

#' A legend of groups, in as many rows as their names need.
#' @param groups Vector.
#' @param title `NULL` or a string.
#' @noRd
group_legend <- function(groups, title = NULL) {
  groups <- unique(as.character(groups))
  if (length(groups) < 2L) {
    return(ggplot2::guides(colour = "none", fill = "none"))
  }
  across <- text_width[["subtitle"]] %/% (min(max(nchar(groups)), text_width[["legend"]]) + 8L)
  guide <- ggplot2::guide_legend(title, ncol = min(across, length(groups)), byrow = TRUE, title.position = "top")
  ggplot2::guides(colour = guide, fill = guide)
}

#' A panel for each value of a column, if it has several.
#' @param table Data frame.
#' @param column String.
#' @param across Whole number up to 3, the most panels in a row.
#' @param ... Passed to `ggplot2::facet_wrap()`.
#' @noRd
panels_by <- function(table, column, across = 2L, ...) {
  if (length(unique(table[[column]])) > 1L) {
    labeller <- ggplot2::as_labeller(function(labels) wrapped(labels, c("axis", "strip", "column")[across]))
    ggplot2::facet_wrap(column, ncol = across, labeller = labeller, ...)
  }
}

#' @param labels Character vector.
#' @noRd
top_down <- function(labels) factor(labels, rev(unique(labels)))

#' Round values for a logarithmic axis of ratios.
#' @param limits Numeric vector of length 2.
#' @noRd
ratio_breaks <- function(limits) {
  span <- limits[2L] / limits[1L]
  if (span < 2.5) {
    return(pretty(limits, 5L))
  }
  steps <- if (span < 10) c(1, 1.5, 2, 3, 5, 7) else if (span < 100) c(1, 2, 5) else 1
  sort(outer(steps, 10^unique(round(c(pretty(log10(limits)), -2:2)))))
}

#' @param values Numeric vector.
#' @noRd
plain_numbers_text <- function(values) format(values, trim = TRUE, drop0trailing = TRUE, scientific = 4L)

#' The scales of the groups' colours. From ggplot2 4 on, a theme's palette takes their place.
#' @noRd
group_colours <- function() {
  legend <- function(labels) wrapped(labels, "legend")
  if (!"fallback.palette" %in% names(formals(ggplot2::discrete_scale))) {
    scales <- list(ggplot2::scale_colour_discrete, ggplot2::scale_fill_discrete)
    return(lapply(scales, function(scale) scale(type = plot_colours, labels = legend)))
  }
  colours <- function(count) ggplot2::scale_colour_discrete(type = plot_colours)$palette(count)
  arguments <- list(palette = NULL, fallback.palette = colours, labels = legend, na.value = "grey50")
  lapply(c("colour", "fill"), function(shown) do.call(ggplot2::discrete_scale, c(aesthetics = shown, arguments)))
}
