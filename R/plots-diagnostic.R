# The figures that show whether a fit can be trusted.

#' @param fit A `plaft` fit.
#' @noRd
plot_residuals <- function(fit) {
  curves <- residual_curves(fit)
  name <- if (is.null(time_bounds(fit_outcome(fit)))) "Kaplan-Meier" else "Turnbull"
  counts <- curves[curves$marked, ]
  line <- stats::ave(as.integer(counts$arm), counts$panel, FUN = function(arm) match(arm, unique(arm)))
  counts$place <- -0.1 - 0.09 * line
  # Turnbull's curves have no limits.
  bands <- if (!all(is.na(curves$lower))) {
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$arm), alpha = 0.15, colour = NA, na.rm = TRUE
    )
  }
  canvas(curves[!is.na(curves$survival), ], ggplot2::aes(.data$residual, .data$survival, colour = .data$arm)) +
    bands +
    ggplot2::geom_step(linewidth = 0.7) +
    ggplot2::geom_text(ggplot2::aes(y = .data$place, label = .data$at_risk), counts, size = 3, show.legend = FALSE) +
    ggplot2::scale_x_continuous(breaks = unique(counts$residual), expand = ggplot2::expansion(0.08)) +
    ggplot2::scale_y_continuous(
      breaks = c(mean(range(counts$place)), 0:4 / 4), labels = c("At risk", percent(0:4 / 4))
    ) +
    ggplot2::theme(panel.grid.major = ggplot2::element_blank()) +
    ggplot2::geom_hline(yintercept = 0, colour = "grey75") +
    panels_by(curves, "panel") +
    group_legend(curves$arm) +
    figure_titles(
      "Residual curves by exposure group", "They coincide if the exposure only stretches time", "Residual log time",
      paste(name, if (is.null(fit$causes)) "survival" else "curve, with other causes as censoring")
    )
}

#' @param fit A `plaft` fit.
#' @noRd
plot_overlap <- function(fit) {
  shown <- shown_variables(fit)
  targets <- exposure_targets(fit, shown)
  histograms <- function(panel, k) {
    observed <- targets$observed[, k]
    predicted <- targets$predicted[, k]
    ends <- range(if (is_binary(observed)) observed else predicted)
    edges <- seq(ends[1L], ends[2L] + 1e-6 * max(diff(ends), 1), length.out = 26L)
    bins <- findInterval(clamp(predicted[panel$rows], ends[1L], ends[2L]), edges)
    counts <- table(factor(bins, 0:26), droplevels(panel$arm))
    name <- colnames(targets$observed)[k]
    if (length(shown$exposures) == 1L && nlevels(panel$arm) > 2L && is_binary(observed)) {
      name <- substring(name, nchar(panel$exposure) + 3L)
    }
    data.frame(
      panel = paste(if (all(observed %in% 0:1)) "Chance of" else "Predicted", name), setting = panel$setting,
      predicted = c(edges[1L], edges), arm = rep(colnames(counts), each = nrow(counts)),
      share = as.vector(proportions(counts, 2L))
    )
  }
  table <- do.call(rbind, unlist(recursive = FALSE, lapply(diagnostic_panels(shown), function(panel) {
    lapply(which(targets$exposure == panel$exposure), histograms, panel = panel)
  })))
  # A modifier's levels get the panels unless the exposure needs them.
  alone <- if (length(unique(table$panel)) == 1L) table$panel[1L]
  if (!is.null(alone)) table[c("panel", "setting")] <- list(table$setting, "")
  table[c("panel", "arm", "setting")] <- lapply(table[c("panel", "arm", "setting")], in_order)
  canvas(table, ggplot2::aes(.data$predicted, .data$share, colour = .data$arm, linetype = .data$setting)) +
    ggplot2::geom_step(linewidth = 0.6) +
    ggplot2::scale_y_continuous(labels = percent, n.breaks = 3L) +
    ggplot2::scale_linetype_manual(NULL, values = rep_len(1:6, nlevels(table$setting))) +
    panels_by(table, "panel", scales = "free") +
    group_legend(table$arm) +
    (if (nlevels(table$setting) == 1L) ggplot2::guides(linetype = "none")) +
    ggplot2::theme(legend.box = "vertical", legend.spacing.y = ggplot2::unit(0, "pt")) +
    figure_titles("Overlap", "The estimate rests on the range that the groups share",
      if (is.null(alone)) "Predicted from the covariates" else paste0(alone, ", from the covariates"),
      "Share of the group"
    )
}

#' @param fit A `plaft` fit.
#' @noRd
plot_influence <- function(fit) {
  influence <- scaled_influence(fit)
  table <- data.frame(
    row = fit$subjects$rows, exit = exit_kinds(fit),
    term = in_order(by_column(unname(fit$contrasts), influence)), influence = as.vector(influence),
    residual = as.vector(subject_residuals(fit, "exposure"))
  )
  largest <- table[utils::head(order(-abs(table$influence)), 5L), ]
  canvas(table, ggplot2::aes(.data$residual, .data$influence)) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$exit), alpha = 0.5, size = 1.2) +
    ggplot2::geom_text(
      ggplot2::aes(label = .data$row), largest, hjust = "inward", vjust = "inward", size = 3.2, check_overlap = TRUE
    ) +
    panels_by(table, "term", scales = "free_x") +
    ggplot2::labs(
      title = "Influence of each subject", subtitle = "The largest are marked with their row",
      x = "Exposure less its prediction", y = "Influence, in standard errors", colour = NULL
    )
}

#' @param fit A `plaft` fit.
#' @param level Number.
#' @noRd
plot_splits <- function(fit, level) {
  if (all(fit$kinds == "basis")) {
    abort("not_applicable", "The columns of a curve have no time ratios to set side by side.",
      remedy = "Compare plot() of fits with different seeds."
    )
  }
  table <- do.call(rbind, Map(function(split, number) {
    cbind(
      interval_table(split$estimate, sqrt(diag(split$covariance)), fit$df, level), label = paste("Split", number),
      panel = unname(fit$contrasts), pilot = split$uncorrected %||% NA_real_
    )[fit$kinds != "basis", ]
  }, fit$splits, seq_along(fit$splits)))
  forest_plot(table[order(match(table$panel, table$panel)), ], level, cause_name(fit)) +
    ggplot2::geom_point(ggplot2::aes(exp(.data$pilot)), shape = 4L, size = 3, colour = plot_colours[2L], na.rm = TRUE) +
    figure_titles("The estimate of each split", "A cross marks it before the correction for the learners' errors")
}

#' @param nuisance Data frame from `nuisance_skill()`.
#' @noRd
plot_skill <- function(nuisance) {
  nuisance <- nuisance[!is.na(nuisance$skill), ]
  nuisance$label <- top_down(wrapped(nuisance$label %||% nuisance$nuisance, "axis"))
  canvas(nuisance, ggplot2::aes(.data$skill, .data$label)) +
    ggplot2::geom_col(fill = plot_colours[1L], width = 0.6) +
    ggplot2::geom_vline(xintercept = 0, colour = "grey45") +
    ggplot2::labs(title = "Prediction for held-out subjects", x = "Share of a constant's error removed", y = NULL)
}

# The covariates that a figure has room for.
plotted_covariates <- 15L

#' @param importance Data frame from `covariate_importance()`.
#' @noRd
plot_importance <- function(importance) {
  shown <- utils::head(importance, plotted_covariates)
  table <- data.frame(
    label = top_down(wrapped(shown$variable)), share = c(shown$exposure, shown$outcome),
    panel = in_order(rep(c("Exposure", "Predicted log time"), each = nrow(shown)))
  )
  canvas(table, ggplot2::aes(.data$share, .data$label)) +
    ggplot2::geom_segment(ggplot2::aes(xend = 0, yend = .data$label), colour = plot_colours[1L]) +
    ggplot2::geom_point(colour = plot_colours[1L], size = 2.2) +
    ggplot2::scale_x_continuous(labels = percent, n.breaks = 4L) +
    panels_by(table, "panel", scales = "free_x") +
    ggplot2::labs(y = NULL) +
    figure_titles("What was adjusted for", "A confounder matters for both", "Share of variance that it alone explains")
}

#' @param balance Data frame from `covariate_balance()`.
#' @noRd
plot_balance <- function(balance) {
  shown <- utils::head(unique(balance$covariate), plotted_covariates)
  worst <- function(gaps) tapply(abs(gaps), balance$covariate, max)[shown]
  table <- data.frame(
    label = top_down(shown), gap = c(worst(balance$before), worst(balance$after)),
    when = in_order(rep(c("Before adjustment", "After"), each = length(shown)))
  )
  canvas(table, ggplot2::aes(.data$gap, .data$label, colour = .data$when, size = .data$when)) +
    reference_line(x = 0.1) +
    ggplot2::geom_point(na.rm = TRUE) +
    ggplot2::scale_size_manual(NULL, values = c(3.4, 2)) +
    ggplot2::scale_y_discrete(labels = wrapped) +
    ggplot2::expand_limits(x = 0) +
    ggplot2::labs(y = NULL, colour = NULL) +
    figure_titles("Balance of the covariates",
      paste0("Under 0.1 is good", if (length(unique(balance$exposure)) > 1L) ". Each is the worst over the exposures"),
      paste("Absolute", paste(unique(balance$measure), collapse = " or "))
    )
}

#' @param fit A `plaft` fit.
#' @noRd
plot_floor <- function(fit) {
  triangles <- Filter(function(block) block$triangle, fit$splits[[1L]]$blocks)
  table <- data.frame(uncensored = as.double(unlist(lapply(triangles, `[[`, "uncensored"))))
  if (nrow(table) == 0L) {
    abort("not_applicable", "This fit used no censoring curve.", remedy = "Choose another figure with `which`.")
  }
  canvas(table, ggplot2::aes(.data$uncensored)) +
    ggplot2::geom_histogram(breaks = seq(0, 1, by = 0.025), fill = plot_colours[1L]) +
    ggplot2::geom_vline(xintercept = fit$control$censoring_floor, linetype = "dashed", colour = plot_colours[2L]) +
    ggplot2::labs(
      title = "Chance of being uncensored so far", subtitle = "Smaller chances are raised to the dashed line",
      x = "At each subject's own time", y = "Subjects"
    )
}
