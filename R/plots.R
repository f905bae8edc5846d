#' Figures
#'
#' Each method returns a ggplot, which draws when it is printed and takes further layers and themes. The numbers at
#' risk lie below zero on the vertical axis, so limits that you set for it must reach down to them.
#'
#' @param x A `plaft` fit, a `plaft_diagnosis`, a `plaft_compare` table or a `plaft_study`.
#' @param which String. For a fit: `"estimate"`, the time ratios with their intervals; `"dose"`, the dose-response
#'   curve, which is the default if the fit has one; `"residuals"`, the Kaplan-Meier curves of the residuals by exposure
#'   group, with numbers at risk; `"overlap"`, the predicted exposure in each group; `"influence"`; or `"splits"`, the
#'   estimate of each split. A diagnosis adds `"covariates"`, how much each mattered; `"balance"`, before and after
#'   adjustment; `"nuisance"`, each learner's skill; and `"floor"`, the chances of being uncensored.
#' @param level Number, the confidence level.
#' @param reference `NULL`, or the dose at which the curve is 1: one value, or with several exposures a named list. By
#'   default it is the median.
#' @param ... Not used.
#' @return A [ggplot2::ggplot()] object. For a study it shows the density of (estimate - truth) / SE for each design and
#'   method, over the standard normal that an honest interval needs.
#' @examples
#' fit <- plaft_dml(Surv(time, status) ~ sex | age + ph.ecog, survival::lung, folds = 2, seed = 1)
#' plot(fit)
#' plot(fit, "overlap")
#' @export
plot.plaft <- function(x, which = c("estimate", "residuals", "overlap", "influence", "splits", "dose"), level = 0.95,
                       ..., reference = NULL) {
  check_no_dots(...)
  fit <- read_fit(x)
  check_fraction(level)
  if (missing(which) && (length(fit$doses) > 0L || !is.null(reference))) which <- "dose"
  which <- check_choice(which, eval(formals(plot.plaft)$which))
  check_that(reference, is.null(reference) || which == "dose", "NULL for any figure but the dose-response curve")
  switch(which,
    estimate = plot_estimates(fit, level),
    dose = plot_fitted_doses(fit, level, reference),
    residuals = plot_residuals(fit),
    overlap = plot_overlap(fit),
    influence = plot_influence(fit),
    splits = plot_splits(fit, level)
  )
}

#' @param fit A `plaft` fit.
#' @param level Number.
#' @noRd
plot_estimates <- function(fit, level) {
  if (all(fit$kinds == "basis")) {
    return(plot_fitted_doses(fit, level))
  }
  table <- contrast_table(fit, diag(length(fit$kinds)), level)
  table$label <- labelled_contrasts(fit$contrasts, fit$inputs)
  table$label <- paste0(table$label, ifelse(fit$kinds == "ratio of ratios", " (ratio of ratios)", ""))
  counts <- groups_text(as.data.frame(group_counter(fit$subjects$exposure, assign_of(fit), fit_outcome(fit))()))
  # A modified effect is that of some of the subjects only.
  counted <- !is.na(counts) & fit$kinds == "ratio" & !any(fit$modified)
  table$label[counted] <- paste0(table$label, "  (", counts, ")")[counted]
  forest_plot(table[fit$kinds != "basis", ], level, cause_name(fit)) +
    figure_titles(subtitle = if (any(counted)) "With each group's events/subjects in brackets")
}

#' @rdname plot.plaft
#' @export
plot.plaft_diagnosis <- function(x, which = c(
                                   "residuals", "nuisance", "overlap", "floor", "splits", "influence", "covariates",
                                   "balance"
                                 ), ...) {
  check_no_dots(...)
  which <- check_choice(which, eval(formals(plot.plaft_diagnosis)$which))
  if (which %in% c("covariates", "balance") && is.null(x[[which]])) {
    abort(
      "data", "This diagnosis has no covariates to show.",
      remedy = "If the fit has some, pass `data` to plaft_diagnose()."
    )
  }
  switch(which,
    nuisance = plot_skill(x$nuisance),
    floor = plot_floor(x$fit),
    covariates = plot_importance(x$covariates),
    balance = plot_balance(x$balance),
    plot(x$fit, which)
  )
}

#' @rdname plot.plaft
#' @export
plot.plaft_compare <- function(x, ...) {
  check_no_dots(...)
  table <- one_section(x, "conf.level")
  table <- table[order(match(table$label, table$label)), ]
  table[c("panel", "label")] <- list(table$label, plain_methods(table$method))
  forest_plot(table, table$conf.level[1L]) +
    figure_titles(subtitle = if (length(unique(table$panel)) == 1L) table$panel[[1L]])
}

#' @rdname plot.plaft
#' @export
plot.plaft_study <- function(x, ...) {
  check_no_dots(...)
  results <- study_results(x)
  results <- results[!is.na(results$estimate), ]
  results$z <- (results$estimate - results$truth) / results$std.error
  results$design <- in_order(results$design)
  normal <- data.frame(z = seq(-4, 4, by = 0.05))
  canvas(results, ggplot2::aes(.data$z)) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = 0, ymax = stats::dnorm(.data$z)), normal, fill = "grey88") +
    ggplot2::geom_line(ggplot2::aes(colour = .data$method), stat = "density", linewidth = 0.8) +
    ggplot2::facet_wrap(c("design", if (max(results$term) > 1L) "term"), labeller = ggplot2::label_wrap_gen(24L)) +
    ggplot2::labs(x = "(Estimate - truth) / SE, over the standard normal in grey", y = "Density", colour = NULL)
}
