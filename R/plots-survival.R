# The figures of adjusted survival and risk.

#' @rdname plaft_survival
#' @export
plot.plaft_survival <- function(x, ..., measure = NULL) {
  check_no_dots(...)
  table <- with_measure(one_section(x, setdiff(survival_labels, "by")), measure)
  table <- table[!is.na(table$estimate), ]
  check_that(x, nrow(table) > 0L, "a result with a time that follow-up supports")
  known <- table[1L, ]
  words <- survival_words(known)
  table$exposure <- in_order(as.character(table$exposure))
  table$panel <- in_order(ifelse(is.na(table$by), "", paste0(table$by.label, ": ", table$level)))
  null <- if (!is.na(known$contrast)) reference_line(y = as.numeric(known$contrast == "ratio"))
  figure <- if (known$measure == "median") {
    median_figure(table)
  } else if (length(unique(table$time)) < 3L) {
    points_figure(table)
  } else {
    curves_figure(table)
  }
  across <- if (known$measure == "median") known$variable.label else known$time.label
  figure + null + panels_by(table, "panel") + figure_titles(words$title, words$detail, across, words$axis)
}

#' A table of survival as one of risk, or the other way round, if the user asks for that.
#' @param table Data frame of one section of a `plaft_survival`.
#' @param measure Any object, the argument.
#' @noRd
with_measure <- function(table, measure) {
  known <- table[1L, ]
  if (is.null(measure) || check_choice(measure, c("survival", "risk")) == known$measure) {
    return(table)
  }
  if (!is_share(known) || !is.na(known$cause)) {
    abort("not_applicable", "This result does not give the ", measure, ", which is not one less its estimate.",
      remedy = "Give `measure` to plaft_survival()."
    )
  }
  table[c("estimate", "conf.low", "conf.high")] <- is.na(known$contrast) - table[c("estimate", "conf.high", "conf.low")]
  replace(table, "measure", measure)
}

#' The vertical axis of some estimates.
#' @param known Data frame, one of their rows.
#' @noRd
estimate_axis <- function(known) {
  if (known$contrast %in% "ratio") {
    ggplot2::scale_y_log10(breaks = ratio_breaks, labels = plain_numbers_text)
  } else if (is_share(known)) {
    ggplot2::scale_y_continuous(labels = percent_labels)
  }
}

#' @param table Data frame of a `plaft_survival`.
#' @noRd
median_figure <- function(table) {
  canvas(table, ggplot2::aes(.data$exposure, .data$estimate, ymin = .data$conf.low, ymax = .data$conf.high)) +
    ggplot2::geom_linerange(colour = plot_colours[1L], na.rm = TRUE) +
    ggplot2::geom_point(colour = plot_colours[1L], size = 2.5) +
    estimate_axis(table[1L, ])
}

#' @param table Data frame of a `plaft_survival` with too few times for a curve.
#' @noRd
points_figure <- function(table) {
  apart <- ggplot2::position_dodge(0.15 * (max(table$time) - table$from[1L]))
  canvas(table, ggplot2::aes(.data$time, .data$estimate, colour = .data$exposure)) +
    ggplot2::geom_pointrange(ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high), position = apart) +
    ggplot2::scale_x_continuous(breaks = unique(table$time)) +
    estimate_axis(table[1L, ]) +
    group_legend(table$exposure, table$variable.label[1L])
}

#' @param table Data frame of a `plaft_survival`.
#' @noRd
curves_figure <- function(table) {
  known <- table[1L, ]
  if (!known$contrast %in% "ratio") {
    origin <- table[!duplicated(table[c("panel", "exposure")]), ]
    origin[c("estimate", "conf.low", "conf.high")] <- as.numeric(known$measure == "survival" && is.na(known$contrast))
    origin[c("time", "n.risk")] <- list(known$from, origin$n.start)
    table <- rbind(origin, table[table$time > known$from, ])
  }
  counted <- is.na(known$contrast) && !anyNA(table$n.risk)
  canvas(table, ggplot2::aes(.data$time, .data$estimate, colour = .data$exposure, fill = .data$exposure)) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high), alpha = 0.15, colour = NA) +
    ggplot2::geom_line(linewidth = 0.8) +
    (if (counted) at_risk_layers(table) else estimate_axis(known)) +
    (if (known$contrast %in% "ratio") ggplot2::coord_cartesian(ylim = ratio_range(table))) +
    group_legend(table$exposure, known$variable.label)
}

#' The range of a figure of ratios. It cuts off the widest intervals, which rest on the first few events.
#' @param table Data frame of a `plaft_survival`.
#' @noRd
ratio_range <- function(table) {
  limits <- c(table$conf.low, table$conf.high)
  range(1, table$estimate, stats::quantile(limits, c(0.04, 0.96), na.rm = TRUE), na.rm = TRUE)
}

#' The numbers at risk beneath some curves, with the axes that they share.
#' @param table Data frame of a `plaft_survival`, from the start of its curves.
#' @noRd
at_risk_layers <- function(table) {
  known <- table[1L, ]
  panelled <- nlevels(table$panel) > 1L
  marks <- round_times(table$time, if (panelled) 4L else 6L)
  counts <- table[table$time %in% marks, ]
  # An exposure without groups has one count for all its curves.
  is_shared <- nlevels(table$exposure) > 1L && known$method == "stretch" &&
    nrow(unique(table[c("panel", "time", "n.risk")])) == nrow(unique(table[c("panel", "time")]))
  if (is_shared) counts <- counts[!duplicated(counts[c("panel", "time")]), ]
  rows <- if (is_shared) "All" else wrapped(levels(table$exposure), "legend")
  ticks <- pretty(c(0, table$conf.high, table$estimate))
  line <- max(ticks) * 0.085 * max(lengths(strsplit(rows, "\n", fixed = TRUE)), 1L) * ceiling(nlevels(table$panel) / 2)
  places <- -line * (seq_len(length(rows) + 1L) + 0.2)
  counts$place <- places[1L + if (is_shared) 1L else as.integer(counts$exposure)]
  numbers <- ggplot2::aes(.data$time, .data$place, label = round(.data$n.risk))
  list(
    ggplot2::annotate("rect", xmin = -Inf, xmax = Inf, ymin = -Inf, ymax = -line / 10, fill = "white"),
    ggplot2::geom_text(numbers, counts, inherit.aes = FALSE, size = 3.1),
    ggplot2::scale_x_continuous(breaks = marks, labels = plain_numbers_text, expand = ggplot2::expansion(0.06)),
    ggplot2::scale_y_continuous(
      breaks = c(places, ticks), limits = range(places, ticks), oob = function(values, range) values,
      labels = c("At risk", rows, if (is_share(known)) percent_labels(ticks) else plain_numbers_text(ticks))
    )
  )
}
