# The figures that show whether a fit can be trusted.

#' @param curves Data frame from `residual_curves()`.
#' @noRd
plot_residuals <- function(curves) {
  canvas(curves, ggplot2::aes(.data$residual, .data$survival)) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$group), alpha = 0.15, na.rm = TRUE
    ) +
    ggplot2::geom_step(ggplot2::aes(colour = .data$group), linewidth = 0.7) +
    ggplot2::labs(
      title = "Residual curves by exposure group", subtitle = "They coincide if the exposure only stretches time",
      x = "Residual log time", y = "Kaplan-Meier survival", colour = NULL, fill = NULL
    )
}

#' @param fit A `plaft` fit.
#' @noRd
plot_overlap <- function(fit) {
  predicted <- split_mean(fit, function(split) split$out_of_fold$m)[, 1L]
  table <- data.frame(predicted, group = diagnostic_groups(fit))
  canvas(table, ggplot2::aes(.data$predicted, fill = .data$group)) +
    ggplot2::geom_histogram(bins = 40L, show.legend = FALSE) +
    ggplot2::facet_wrap("group", ncol = 1L, scales = "free_y") +
    ggplot2::labs(
      title = "Overlap", subtitle = "The estimate rests on the range that the groups share",
      x = paste(names(fit$coefficients)[1L], "as predicted out of fold"), y = "Subjects"
    )
}

#' @param fit A `plaft` fit.
#' @noRd
plot_influence <- function(fit) {
  influence <- scaled_influence(fit)
  table <- data.frame(
    row = fit$subjects$rows, exit = factor(fit$subjects$status, 0:1, c("Censored", "Event")),
    term = by_column(names(fit$coefficients), influence), influence = as.vector(influence),
    residual = as.vector(subject_residuals(fit, "exposure"))
  )
  largest <- table[utils::head(order(-abs(table$influence)), 5L), ]
  canvas(table, ggplot2::aes(.data$residual, .data$influence)) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$exit), alpha = 0.5, size = 1.2) +
    ggplot2::geom_text(
      ggplot2::aes(label = .data$row), largest, hjust = "inward", vjust = "inward", size = 3.2, check_overlap = TRUE
    ) +
    ggplot2::facet_wrap("term", scales = "free_x") +
    ggplot2::labs(
      title = "Influence of each subject", subtitle = "The largest are marked with their row",
      x = "Exposure less its prediction", y = "Influence, in standard errors", colour = NULL
    )
}

#' @param fit A `plaft` fit.
#' @param level Number.
#' @noRd
plot_splits <- function(fit, level) {
  table <- do.call(rbind, Map(function(split, number) {
    margin <- half_width(sqrt(diag(split$covariance)), fit$df, level)
    data.frame(
      label = paste("Split", number), term = names(fit$coefficients), estimate = split$estimate,
      conf.low = split$estimate - margin, conf.high = split$estimate + margin, pilot = split$pilot %||% NA_real_
    )
  }, fit$splits, seq_along(fit$splits)))
  forest_plot(table, level) +
    ggplot2::geom_point(ggplot2::aes(exp(.data$pilot)), shape = 4L, size = 3, colour = plot_colours[2L], na.rm = TRUE) +
    ggplot2::facet_wrap("term", scales = "free_x") +
    ggplot2::labs(title = "The estimate of each split", subtitle = "A cross marks its pilot")
}

#' @param nuisance Data frame from `nuisance_skill()`.
#' @noRd
plot_skill <- function(nuisance) {
  nuisance$label <- top_down(paste0(nuisance$nuisance, " (", nuisance$learner, ")"))
  canvas(nuisance, ggplot2::aes(.data$skill, .data$label)) +
    ggplot2::geom_col(fill = plot_colours[1L], width = 0.6, na.rm = TRUE) +
    ggplot2::geom_vline(xintercept = 0, colour = "grey45") +
    ggplot2::labs(title = "Prediction out of fold", x = "Share of a constant's loss removed", y = NULL)
}

#' @param fit A `plaft` fit.
#' @noRd
plot_floor <- function(fit) {
  triangles <- Filter(function(block) block$triangle, fit$splits[[1L]]$blocks)
  table <- data.frame(uncensored = as.double(unlist(lapply(triangles, `[[`, "uncensored"))))
  canvas(table, ggplot2::aes(.data$uncensored)) +
    ggplot2::geom_histogram(breaks = seq(0, 1, by = 0.025), fill = plot_colours[1L]) +
    ggplot2::geom_vline(xintercept = fit$control$censoring_floor, linetype = "dashed", colour = plot_colours[2L]) +
    ggplot2::labs(
      title = "Chance of being uncensored so far", subtitle = "The dashed line is the floor",
      x = "G just before each subject's time", y = "Subjects"
    )
}
