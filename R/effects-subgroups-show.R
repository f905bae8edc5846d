# The methods of `plaft_subgroups()`.

#' The rows that a journal prints: a `label`, the `counts`, a `text`, and the estimate where the row has one.
#' @param x A `plaft_subgroups`.
#' @param digits Whole number.
#' @noRd
subgroup_layout <- function(x, digits) {
  known <- about(x)
  table <- plain_table(x)
  table$term <- table$term %||% names(known$labels)
  shown <- c("estimate", "conf.low", "conf.high")
  heading <- function(label, text = "") {
    data.frame(label, counts = "", text, interval_table(NA_real_, 0, Inf, 0.5)[shown])
  }
  entries <- function(label, rows) {
    data.frame(label, counts = paste0(rows$events, "/", rows$n), text = ratio_text(rows, digits), rows[shown])
  }
  parts <- lapply(unique(table$term), function(term) {
    own <- table[table$term == term, ]
    variables <- lapply(split(own, in_order(own$variable)), function(rows) {
      p <- rows$p.interaction[1L]
      test <- if (is.na(p)) "no test of interaction" else paste("interaction", p_text(p))
      rbind(heading(rows$variable[1L], test), entries(paste0("    ", rows$level), rows))
    })
    overall <- if (!is.null(known$overall)) {
      entries("All subjects", cbind(known$overall[match(term, names(known$labels)), ], as.list(known$counts)))
    }
    cbind(panel = known$labels[[term]], do.call(rbind, c(list(overall), unname(variables))))
  })
  do.call(rbind, parts)
}

#' @rdname plaft_subgroups
#' @method print plaft_subgroups
#' @export
print.plaft_subgroups <- function(x, digits = 3, ...) {
  if (!is_intact(x)) {
    return(print(plain_table(x), digits = digits, ...))
  }
  layout <- subgroup_layout(x, digits)
  for (panel in unique(layout$panel)) {
    columns <- layout[layout$panel == panel, c("label", "counts", "text")]
    names(columns) <- c("", "Events/n", paste0("Time ratio (", percent(about(x)$level), " CI)"))
    cat(panel, table_lines(columns), "", sep = "\n")
  }
  say("Above 1, survival is longer. A small p for interaction says that the time ratio differs between the levels.")
  if (anyNA(x$estimate)) say("A level is not estimated if some exposure group has no events in it.")
  invisible(x)
}

#' @rdname plaft_subgroups
#' @export
tidy.plaft_subgroups <- function(x, exponentiate = FALSE, ...) tidy_result(x, exponentiate)
