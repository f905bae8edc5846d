# What the results that are derived from a fit share. Each is a plain table whose rows hold their own labels, so that
# sorting, filtering and binding cannot part them.

estimate_columns <- c("estimate", "std.error", "conf.low", "conf.high")

# The columns of a `group_counter()`.
group_columns <- c("n.exposed", "events.exposed", "n.reference", "events.reference")

# The columns that the methods of each class of result need.
result_columns <- lapply(list(
  plaft_subgroups = c(
    "variable", "level", "n", "events", "p.interaction", "term", "label", "all.n", "all.events", "all.estimate",
    "all.conf.low", "all.conf.high", "imputations", "variable.label", group_columns, paste0("all.", group_columns),
    "cause"
  ),
  plaft_survival = c(
    "exposure", "time", "variable", "measure", "from", "against", "imputations", "method", "contrast", "cause", "by",
    "level", "n.risk", "n.start", "by.label", "variable.label", "time.label", "population"
  ),
  plaft_prediction = c("against", "imputations", "cause"),
  plaft_compare = c("method", "term", "label", "cause")
), c, estimate_columns, "conf.level", "df")

#' @param table Data frame.
#' @param class String, a name in `result_columns`.
#' @noRd
new_result <- function(table, class) structure(table, class = c(class, "data.frame"), row.names = seq_len(nrow(table)))

#' Whether a result still has what its methods need. Once its columns are changed it is a plain data frame.
#' @param x A result.
#' @noRd
is_intact <- function(x) {
  needed <- unlist(result_columns[intersect(class(x), names(result_columns))])
  all(needed %in% names(x)) && nrow(x) > 0L && !anyNA(x$conf.level)
}

#' A result as a data frame, if it is intact.
#' @param x A result of any format.
#' @noRd
result_table <- function(x) {
  x <- read_result(x)
  plain_table(check_that(x, is_intact(x), "a result with some rows and all its columns"))
}

#' @param x A data frame.
#' @noRd
plain_table <- function(x) structure(x, class = "data.frame", about = NULL, level = NULL, labels = NULL)

#' The rows of a table that agree in some columns, as a list of tables in the order in which they first appear.
#' @param table Data frame.
#' @param columns Character vector.
#' @noRd
sections_of <- function(table, columns) {
  unname(split(table, in_order(do.call(paste, c(unname(lapply(table[columns], function(own) match(own, own))))))))
}

#' A result's table, for a figure that can show only one value of some columns.
#' @param x A result.
#' @param columns Character vector.
#' @noRd
one_section <- function(x, columns) {
  table <- result_table(x)
  mixed <- names(Filter(function(column) length(unique(column)) > 1L, table[columns]))
  if (length(mixed) > 0L) {
    abort("argument", "The rows differ in ", enumerate(backtick(mixed)), ", so one figure cannot show them.",
      remedy = "Plot each kind of row apart."
    )
  }
  table
}

#' The pooled `estimate`, `std.error`, `conf.low` and `conf.high` of each row, with their `conf.level` and `df`.
#' @param tables List of data frames with `estimate`, `std.error` and `df`, one for each imputation.
#' @param level Number.
#' @noRd
pooled_intervals <- function(tables, level) {
  pooled <- pool_estimates(tables)
  cbind(interval_table(pooled$estimate, pooled$std.error, pooled$df, level), conf.level = level, df = pooled$df)
}

#' A result's table, with its intervals at another level if the user asks for one.
#' @param x A result.
#' @param level Any object, the argument `conf.level`.
#' @noRd
tidy_table <- function(x, level) if (is.null(level)) plain_table(read_result(x)) else at_level(result_table(x), level)

#' @param table Data frame with `estimate`, `std.error` and `df`.
#' @param level Any object, the argument `conf.level`.
#' @noRd
at_level <- function(table, level) {
  check_fraction(level, "conf.level")
  limits <- interval_table(table$estimate, table$std.error, table$df, level)[c("conf.low", "conf.high")]
  table[c(names(limits), "conf.level")] <- c(limits, level)
  table
}

#' A result as broom gives them.
#' @param table Data frame.
#' @param exponentiate,limits Any objects, the arguments `exponentiate` and `conf.int`.
#' @noRd
tidy_result <- function(table, exponentiate, limits) {
  logs <- intersect(c("estimate", "conf.low", "conf.high"), names(table))
  if (check_flag(exponentiate)) table[logs] <- exp(table[logs])
  if (!check_flag(limits, "conf.int")) table[c("conf.low", "conf.high", "conf.level")] <- NULL
  as_tidy(table)
}
