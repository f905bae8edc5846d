# What the results that are derived from a fit share: a table that knows what it is about.

#' A data frame with a class of its own, and what its methods need to know in the attribute `about`.
#' @param table Data frame.
#' @param class String.
#' @param ... Named values.
#' @noRd
new_result <- function(table, class, ...) {
  structure(table, class = c(class, "data.frame"), about = list(..., columns = names(table)))
}

#' Whether a result still has what its methods need. Once its columns are changed it is a plain data frame.
#' @param x A data frame from `new_result()`.
#' @noRd
is_intact <- function(x) !is.null(attr(x, "about")) && all(attr(x, "about")$columns %in% names(x)) && nrow(x) > 0L

#' What a result knows about itself.
#' @param x A data frame from `new_result()`.
#' @noRd
about <- function(x) attr(check_that(x, is_intact(x), "a result with some rows and all its columns"), "about")

#' @param x A data frame from `new_result()`.
#' @noRd
plain_table <- function(x) structure(x, class = "data.frame", about = NULL)

#' A result as broom gives them.
#' @param x A data frame from `new_result()`.
#' @param exponentiate Any object, the argument.
#' @noRd
tidy_result <- function(x, exponentiate = FALSE) {
  table <- plain_table(x)
  logs <- intersect(c("estimate", "conf.low", "conf.high"), names(table))
  if (check_flag(exponentiate)) table[logs] <- exp(table[logs])
  as_tidy(table)
}
