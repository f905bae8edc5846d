# The methods of `plaft_subgroups()`.

#' The rows that a journal prints for one exposure column of one fit: a `label`, the `counts`, a `text`, and the
#' estimate where the row has one.
#' @param table Data frame, from `subgroup_panels()`.
#' @param digits Whole number.
#' @param labelled Logical: whether a variable goes by its label.
#' @noRd
subgroup_layout <- function(table, digits, labelled = FALSE) {
  shown <- c("estimate", "conf.low", "conf.high")
  heading <- function(label, text = "") {
    data.frame(label, counts = "", text, interval_table(NA_real_, 0, Inf, 0.5)[shown])
  }
  entries <- function(label, rows) {
    counts <- ifelse(is.na(rows$n.exposed), sprintf("%.0f/%.0f", rows$events, rows$n), groups_text(rows))
    data.frame(label, counts, text = ratio_text(rows, digits), rows[shown])
  }
  variables <- lapply(sections_of(table, c("variable", "p.interaction")), function(rows) {
    p <- rows$p.interaction[1L]
    test <- if (is.na(p)) "no test of interaction" else paste("interaction", p_text(p))
    name <- if (labelled) rows$variable.label else rows$variable
    rbind(heading(name[1L], test), entries(paste0("    ", rows$level), rows))
  })
  overall <- c(shown, "n", "events", group_columns)
  all <- stats::setNames(table[1L, paste0("all.", overall)], overall)
  do.call(rbind, c(list(if (!is.na(all$estimate)) entries("All subjects", all)), variables))
}

#' A list of tables, one for each exposure column of each fit.
#' @param table Data frame of a `plaft_subgroups`.
#' @noRd
subgroup_panels <- function(table) {
  table$label <- with_cause(table$label, table$cause)
  sections_of(table, c("label", "conf.level", "imputations", "all.n", "all.estimate"))
}

#' @rdname plaft_subgroups
#' @method print plaft_subgroups
#' @export
print.plaft_subgroups <- function(x, digits = 3, ...) {
  if (!is_intact(read_result(x))) {
    return(print(plain_table(x), digits = digits, ...))
  }
  for (panel in subgroup_panels(result_table(x))) {
    columns <- subgroup_layout(panel, digits)[c("label", "counts", "text")]
    names(columns) <- c("", "Events/n", paste0("Time ratio (", percent(panel$conf.level[1L]), " CI)"))
    pooled <- pooled_words(panel$imputations[1L])
    cat(paste0(panel$label[1L], if (nzchar(pooled)) ".", pooled), table_lines(columns), "", sep = "\n")
  }
  say(paste0(
    "Above 1, ", longer_text(read_result(x)$cause), ". A small p for interaction says that the time ratio differs ",
    "between the levels."
  ))
  if (anyNA(x$estimate)) say("A level is not estimated if some exposure group has no events in it.")
  invisible(x)
}

#' @rdname plaft_subgroups
#' @export
tidy.plaft_subgroups <- function(x, exponentiate = FALSE, conf.int = TRUE, # nolint: object_name_linter.
                                 conf.level = NULL, ...) { # nolint: object_name_linter.
  check_no_inference(...)
  table <- tidy_table(x, conf.level)
  # mice::pool() tells rows apart by their term and component.
  if (is_intact(read_result(x))) table$component <- paste(table$variable, "=", table$level)
  tidy_result(table[!startsWith(names(table), "all.")], exponentiate, conf.int)
}
