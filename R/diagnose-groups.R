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
    doses <- find_doses(replace(model, "is_modifier", list(!names(model$columns) %in% names)), model$columns, model$frame)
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
    Map(function(rows, setting) list(exposure = name, setting = setting, rows = rows, arm = arm[rows]), settings, names(settings))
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

#' The Kaplan-Meier curve of the residuals in each exposure group, thinned for drawing.
#' @param fit A `plaft` fit.
#' @param panels List from `diagnostic_panels()`.
#' @noRd
residual_curves <- function(fit, panels = diagnostic_panels(shown_variables(fit))) {
  subjects <- data.frame(residual = subject_residuals(fit, "log_time")[, 1L], fit$subjects[c("status", "weights")])
  several <- length(unique(vapply(panels, `[[`, "", "exposure"))) > 1L
  marks <- pretty(stats::quantile(subjects$residual, c(0.005, 0.995)), 4L)
  marks <- marks[marks >= min(subjects$residual) & marks <= max(subjects$residual)]
  curve <- function(own, arm, panel) {
    curve <- survival::survfit(Surv(residual, status) ~ 1, own, weights = own$weights, robust = FALSE)
    times <- sort(unique(c(min(subjects$residual), spread_over(curve$time, 300L), marks)))
    step <- findInterval(times, curve$time) + 1L
    value <- function(values) ifelse(times > max(curve$time), NA, c(1, values)[step])
    data.frame(
      group = paste(c(arm, panel$setting[nzchar(panel$setting)]), collapse = ", "), residual = times,
      survival = value(curve$surv), lower = value(curve$lower), upper = value(curve$upper),
      at_risk = nrow(own) - findInterval(times, sort(own$residual), left.open = TRUE), marked = times %in% marks,
      arm = arm, panel = paste(c(if (several) panel$exposure, panel$setting[nzchar(panel$setting)]), collapse = ", ")
    )
  }
  curves <- lapply(panels, function(panel) {
    arms <- split(subjects[panel$rows, ], panel$arm, drop = TRUE)
    unname(Map(curve, arms, names(arms), list(panel)))
  })
  table <- do.call(rbind, c(unlist(curves, recursive = FALSE), make.row.names = FALSE))
  for (name in c("group", "arm", "panel")) table[[name]] <- factor(table[[name]], unique(table[[name]]))
  table[!is.na(table$survival) | table$marked, ]
}
