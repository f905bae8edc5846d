# The exposures and modifiers as a reader knows them, and the groups that they make.

#' The `exposures` and `modifiers` as named lists of numeric vectors and factors. A curve stands for its dose.
#' @param fit A `plaft` fit.
#' @noRd
shown_variables <- function(fit) {
  model <- tryCatch(exposure_model(fit), plaftdml_error = function(error) NULL)
  if (is.null(model)) {
    return(list(exposures = as.list(as.data.frame(fit$subjects$exposure, optional = TRUE)), modifiers = list()))
  }
  shown <- function(names) {
    doses <- find_doses(
      replace(model, "is_modifier", list(!names(model$columns) %in% names)), model$columns, model$frame
    )
    columns <- c(model$columns[setdiff(names, names(doses))], lapply(model$frame[unique(doses)], as.double))
    known <- names(columns) %in% names(model$written)
    names(columns)[known] <- vapply(model$written[names(columns)[known]], plain_name, "")
    parts <- Map(function(column, name) {
      if (is.matrix(column)) as.data.frame(column_matrix(column, name, FALSE)) else stats::setNames(list(column), name)
    }, columns, names(columns))
    do.call(c, unname(parts))
  }
  list(exposures = shown(names(which(!model$is_modifier))), modifiers = shown(names(which(model$is_modifier))))
}

#' A variable's own levels, or a number cut into parts of equal size.
#' @param column Numeric vector or factor.
#' @param parts Whole number.
#' @noRd
as_groups <- function(column, parts) {
  if (is_category(column)) {
    return(factor(if (is.factor(column)) column else signif(column, 7L)))
  }
  cuts <- unique(stats::quantile(column, seq_len(parts - 1L) / parts, names = FALSE))
  cuts <- if (any(cuts < max(column))) cuts[cuts < max(column)] else max(column[column < max(column)])
  shown <- format(cuts, digits = 3L, trim = TRUE)
  between <- paste(shown[-length(shown)], "to", shown[-1L], recycle0 = TRUE)
  droplevels(cut(column, c(-Inf, cuts, Inf), c(paste("up to", shown[1L]), between, paste("over", shown[length(cuts)]))))
}

#' A list with an element for each exposure and each level of each modifier: the `exposure`'s name, the `setting` of the
#' modifier in words, its `rows`, and their `arm`, a factor.
#' @param shown List from `shown_variables()`.
#' @noRd
diagnostic_panels <- function(shown) {
  settings <- Map(function(column, name) {
    rows <- split(seq_along(column), as_groups(column, 2L))
    stats::setNames(rows, paste0(name, ": ", names(rows)))
  }, shown$modifiers, names(shown$modifiers))
  settings <- do.call(c, unname(settings)) %||% stats::setNames(list(seq_along(shown$exposures[[1L]])), "")
  panels <- Map(function(column, name) {
    arm <- as_groups(column, 3L)
    # A level with a name of its own needs no more.
    if (length(shown$exposures) > 1L || !is.factor(column) || all(grepl("^([-0-9.]+|TRUE|FALSE)$", levels(arm)))) {
      levels(arm) <- paste0(name, ": ", levels(arm))
    }
    Map(
      function(rows, setting) list(exposure = name, setting = setting, rows = rows, arm = arm[rows]), settings,
      names(settings)
    )
  }, shown$exposures, names(shown$exposures))
  unname(unlist(panels, recursive = FALSE))
}

#' The matrices `observed` and `predicted`, with a column for each numeric exposure and for each level against the rest,
#' and the name of the `exposure` behind each.
#' @param fit A `plaft` fit.
#' @param shown List from `shown_variables()`.
#' @noRd
exposure_targets <- function(fit, shown) {
  parts <- Map(function(column, name) {
    values <- column_matrix(column, name, every_level = nlevels(column) > 2L)
    if (is.factor(column)) colnames(values) <- paste0(name, ": ", utils::tail(levels(column), ncol(values)))
    values
  }, shown$exposures, names(shown$exposures))
  observed <- do.call(cbind, unname(parts))
  # Each is a sum of the exposure columns, or close to one, and so is its prediction.
  columns <- standard_columns(fit$subjects$exposure)
  coefficients <- qr.coef(qr(cbind(1, columns$values)), observed)
  coefficients[is.na(coefficients)] <- 0
  predicted <- cbind(1, standardise(learned_functions(fit)$m, columns$centre, columns$spread)) %*% coefficients
  list(observed = observed, predicted = predicted, exposure = rep(names(parts), vapply(parts, ncol, 1L)))
}

#' The survival curve of the residuals in each exposure group, thinned for drawing.
#' @param fit A `plaft` fit.
#' @param panels List from `diagnostic_panels()`.
#' @noRd
residual_curves <- function(fit, panels = diagnostic_panels(shown_variables(fit))) {
  residuals <- residual_outcome(fit)
  several <- length(unique(vapply(panels, `[[`, "", "exposure"))) > 1L
  marks <- pretty(stats::quantile(residuals$y, c(0.005, 0.995)), 4L)
  marks <- marks[marks >= min(residuals$y) & marks <= max(residuals$y)]
  curves <- lapply(panels, function(panel) {
    arms <- split(panel$rows, panel$arm, drop = TRUE)
    # Curves can only be compared from a point at which every group has enough at risk.
    start <- max(min(residuals$y) - 1e-6, vapply(arms, function(own) {
      sort(entry_times(residuals)[own])[min(trusted_at_risk, ceiling(length(own) / 2))]
    }, 1))
    setting <- panel$setting[nzchar(panel$setting)]
    unname(Map(function(own, arm) {
      labels <- list(arm = arm, panel = toString(c(if (several) panel$exposure, setting)))
      # The bands take weights for counts, so these add up to the number of independent subjects that they are worth.
      design <- take_design(fit_design(fit), own)
      worth <- effective_size(design$weights) / design_effect(design, rep(1, length(own)), residuals$y[own])
      curve <- group_curve(take_outcome(residuals, own), design$weights * worth / length(own), start, marks)
      data.frame(group = toString(c(arm, setting)), curve, labels)
    }, arms, names(arms)))
  })
  table <- do.call(rbind, c(unlist(curves, recursive = FALSE), make.row.names = FALSE))
  table[c("group", "arm", "panel")] <- lapply(table[c("group", "arm", "panel")], in_order)
  table
}

#' One group's curve, and its numbers at risk. It has rows that are `marked` also where it has no value.
#' @param own An outcome of residuals.
#' @param weights Numeric vector.
#' @param start Number.
#' @param marks Numeric vector of residuals.
#' @noRd
group_curve <- function(own, weights, start, marks) {
  entry <- entry_times(own)
  seen <- which(own$y > pmax(entry, start))
  curve <- if (length(seen) > 0L) {
    drawn_curve(take_outcome(with_times(own, own$y, pmax(entry, start)), seen), weights[seen])
  }
  times <- sort(unique(c(start, spread_over(curve$time, 300L), marks)))
  step <- findInterval(times, curve$time) + 1L
  beyond <- times < start | times > max(start, curve$time)
  value <- function(values) ifelse(beyond | (is.null(values) & !is.null(curve)), NA_real_, c(1, values)[step])
  data.frame(
    residual = times, survival = value(curve$survival), lower = value(curve$lower), upper = value(curve$upper),
    at_risk = weight_at_risk(times, entry, own$y, rep(1L, length(entry))), marked = times %in% marks
  )
}

#' The numbers of `events`, `competing` events and `censored` subjects in each exposure `group`, or `NULL` if no causes
#' compete.
#' @param fit A `plaft` fit.
#' @param panels List from `diagnostic_panels()`.
#' @noRd
causes_by_group <- function(fit, panels) {
  counts <- function(panel) {
    exits <- table(droplevels(panel$arm), exit_kinds(fit)[panel$rows])
    data.frame(
      group = paste0(rownames(exits), if (nzchar(panel$setting)) ", ", panel$setting), events = exits[, 2L],
      competing = exits[, 3L], censored = exits[, 1L], row.names = NULL
    )
  }
  if (!is.null(fit$causes)) do.call(rbind, lapply(panels, counts))
}
