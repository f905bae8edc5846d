# What the results that are derived from a fit share: contrasts of its coefficients, their tests, and their tables.

#' A data frame with the `estimate`, `std.error`, `conf.low` and `conf.high` of some sums of the coefficients.
#' @param fit List with `coefficients`, `vcov` and `df`.
#' @param weights Numeric matrix with a row for each sum.
#' @param level Number.
#' @noRd
contrast_table <- function(fit, weights, level) {
  error <- sqrt(pmax(rowSums((weights %*% fit$vcov) * weights), 0))
  interval_table(drop(weights %*% fit$coefficients), error, fit$df, level)
}

#' @param estimate,error Numeric vectors.
#' @param df,level Numbers.
#' @noRd
interval_table <- function(estimate, error, df, level) {
  margin <- half_width(error, df, level)
  data.frame(estimate, std.error = error, conf.low = estimate - margin, conf.high = estimate + margin, row.names = NULL)
}

#' The Wald test that some sums of the coefficients are zero. With clusters its reference is F, as the intervals' is t.
#' @param fit List with `coefficients`, `vcov` and `df`.
#' @param weights Numeric matrix of full rank, with a row for each sum. By default, each coefficient alone.
#' @noRd
wald_test <- function(fit, weights = diag(length(fit$coefficients))) {
  covariance <- weights %*% fit$vcov %*% t(weights)
  z <- drop(weights %*% fit$coefficients) / sqrt(diag(covariance))
  statistic <- sum(z * qr.coef(qr(stats::cov2cor(covariance)), z))
  c(
    statistic = statistic, df = length(z),
    p.value = stats::pf(statistic / length(z), length(z), fit$df, lower.tail = FALSE)
  )
}

#' "4.1 on 2 df, p = 0.13".
#' @param test Named numeric vector from `wald_test()`.
#' @param digits Whole number.
#' @noRd
test_text <- function(test, digits = 3L) {
  paste0(figures(test[["statistic"]], digits), " on ", test[["df"]], " df, ", p_text(test[["p.value"]]))
}

#' "1.36 (1.11 to 1.67)", for each row of a table on the scale of log time.
#' @param table Data frame with `estimate`, `conf.low` and `conf.high`.
#' @param digits Whole number.
#' @param lead String that goes before the limits.
#' @noRd
ratio_text <- function(table, digits = 3L, lead = "") {
  text <- vapply(seq_len(nrow(table)), function(k) {
    values <- c(table$estimate[k], table$conf.low[k], table$conf.high[k])
    width <- values[3L] - values[2L]
    if (!isTRUE(width > 0)) {
      return(if (is.na(width)) "not estimated" else "1 (reference)")
    }
    # The effect of one small unit is a ratio near 1, which needs more digits to show.
    shown <- figures(exp(values), clamp(ceiling(2 - log10(width)), digits, 12))
    paste0(shown[1L], " (", lead, shown[2L], " to ", shown[3L], ")")
  }, "")
  as.character(text)
}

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

#' Lines of a table whose columns are text.
#' @param columns Named list of vectors.
#' @noRd
table_lines <- function(columns) {
  padded <- Map(function(column, name) format(c(name, as.character(column))), columns, names(columns))
  trimws(paste0("  ", do.call(paste, c(unname(padded), sep = "  "))), "right")
}

#' Prints paragraphs to the width of the console.
#' @param ... Character vectors.
#' @noRd
say <- function(...) writeLines(strwrap(c(...), getOption("width")))
