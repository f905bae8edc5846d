# The methods of `plaft_compare()`.

#' What a reader calls some estimators.
#' @param methods Character vector of values of `estimator_labels`.
#' @noRd
plain_methods <- function(methods) {
  plain <- c(
    leurgans = "Debiased machine learning (plaft_dml)", ipcw = "Debiased machine learning, with IPCW",
    plug_in = "Machine learning, not debiased"
  )
  at <- match(methods, estimator_labels[names(plain)])
  ifelse(is.na(at), methods, unname(plain[at]))
}

#' @rdname plaft_compare
#' @param x The result.
#' @method print plaft_compare
#' @export
print.plaft_compare <- function(x, digits = 3, ...) {
  if (!is_intact(read_result(x)) || !all(c("p.value", "n", "events", "note") %in% names(x))) {
    return(print(plain_table(x), digits = digits, ...))
  }
  table <- result_table(x)
  table$label <- with_cause(table$label, table$cause)
  for (rows in sections_of(table, c("label", "conf.level", "n", "events"))) {
    tests <- ifelse(is.na(rows$p.value), "", p_text(rows$p.value))
    columns <- list(plain_methods(rows$method), ratio_text(rows, digits), tests)
    names(columns) <- c("", paste0("Time ratio (", percent(rows$conf.level[1L]), " CI)"), "")
    title <- paste0(rows$label[1L], " (n = ", rows$n[1L], ", events = ", rows$events[1L], ")")
    writeLines(c(title, table_lines(columns), ""))
  }
  noted <- unique(table[nzchar(table$note), c("method", "note")])
  say(
    paste0("Above 1, ", longer_text(table$cause), ". The table's own columns are on the scale of log time."),
    paste0(plain_methods(noted$method), ": ", noted$note, recycle0 = TRUE)
  )
  invisible(x)
}

#' @rdname plaft_compare
#' @param exponentiate Logical: give the estimate and limits as time ratios.
#' @export
tidy.plaft_compare <- function(x, exponentiate = FALSE, conf.int = TRUE, # nolint: object_name_linter.
                               conf.level = NULL, ...) { # nolint: object_name_linter.
  check_no_inference(...)
  tidy_result(tidy_table(x, conf.level), exponentiate, conf.int)
}
