# Results that were saved with earlier formats.

#' A result as it is made today.
#' @param x A data frame: a result of any format.
#' @noRd
read_result <- function(x) {
  x <- with_labels_in_rows(x)
  # Up to format 3 no subject was left out for their gaps, and only curves named their cause.
  lacking <- setdiff(unlist(result_columns[intersect(class(x), names(result_columns))]), names(x))
  if (identical(lacking, if (inherits(x, "plaft_survival")) "population" else "cause")) {
    x[[lacking]] <- rep(NA_character_, nrow(x))
  }
  x
}

#' Formats 1 and 2 kept a result's labels in attributes.
#' @param x A data frame.
#' @noRd
with_labels_in_rows <- function(x) {
  known <- attr(x, "about") %||% if (!is.null(attr(x, "level"))) attributes(x)[c("level", "labels")]
  if (is.null(known) || nrow(x) == 0L || "conf.level" %in% names(x) || !all(known$columns %in% names(x))) {
    return(x)
  }
  class <- intersect(class(x), names(result_columns))
  term <- x[["term"]] %||% names(known$labels)
  labels <- switch(class,
    plaft_subgroups = {
      overall <- known$overall %||% interval_table(NA_real_, NA_real_, Inf, known$level)
      overall <- overall[match(term, names(known$labels)), c("estimate", "conf.low", "conf.high")]
      tallies <- lapply(stats::setNames(nm = group_columns), function(name) NA_real_)
      overall <- c(as.list(known$counts), overall, tallies)
      c(
        list(term = term, label = unname(known$labels[term]), variable.label = x$variable), tallies,
        stats::setNames(overall, paste0("all.", names(overall)))
      )
    },
    plaft_survival = list(
      variable = known$name, measure = known$measure, from = known$from, against = known$against %||% NA_character_,
      method = "stretch", contrast = if (is.null(known$against)) NA_character_ else "difference", cause = NA_character_,
      by = NA_character_, level = NA_character_, n.risk = NA_real_, n.start = NA_real_, by.label = NA_character_,
      variable.label = known$name, time.label = "Time"
    ),
    plaft_prediction = c(
      list(against = known$against), lapply(known$values, take_rows, rows = as.integer(as.numeric(rownames(x))))
    ),
    plaft_compare = list(label = if (is.null(known$labels)) term else unname(known$labels[term]))
  )
  shared <- list(conf.level = known$level, df = stored_df(x, known), imputations = 1L)
  columns <- c(c(x), recycle_rows(c(shared, labels[names(labels) != "term" | is.null(x[["term"]])]), nrow(x)))
  new_result(as_frame(stats::setNames(columns, make.unique(names(columns)))), class)
}

#' The degrees of freedom that a stored result's intervals imply.
#' @param x A data frame.
#' @param known List with the `level` and any `measure` and `against`.
#' @noRd
stored_df <- function(x, known) {
  quantiles <- (x$conf.high - x$estimate) / x$std.error
  if (identical(known$measure, "survival") && is.null(known$against)) {
    quantiles <- suppressWarnings(log(log(x$conf.high) / log(x$estimate)) * x$estimate * log(x$estimate) / x$std.error)
  }
  vapply(quantiles, function(quantile) {
    gap <- function(inverse) stats::qt((1 + known$level) / 2, 1 / inverse) - quantile
    if (is.finite(quantile) && gap(0) < -1e-7) round(1 / stats::uniroot(gap, c(0, 2), tol = 1e-12)$root) else Inf
  }, 1)
}
