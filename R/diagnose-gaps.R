# The covariates' gaps, and what leaving out subjects for them has changed.

#' The parts of a diagnosis that are about gaps: the data frames `gaps`, `left_out` and `every_row`, where they apply.
#' @param fit A `plaft` fit.
#' @noRd
gaps_diagnosis <- function(fit) {
  gaps <- fit$gaps
  table <- gaps$covariates %||% if (length(fit$imputed) > 0L) {
    data.frame(variable = names(fit$imputed), missing = unname(fit$imputed), left.out = 0, bias = NA_real_)
  }
  if (NROW(table) == 0L) {
    return(list())
  }
  table <- cbind(table[1:2], share = table$missing / (gaps$subjects %||% length(fit$subjects$y)), table[-(1:2)])
  everyone <- gaps$everyone
  list(
    gaps = `rownames<-`(table[order(-table$bias, -table$missing), ], NULL), left_out = gaps$differences,
    every_row = if (!is.null(everyone)) {
      data.frame(term = names(everyone$coefficients), n = everyone$n, coefficient_table(everyone))
    }
  )
}

#' @param fit List with `coefficients`, `vcov` and `df`.
#' @noRd
coefficient_table <- function(fit) contrast_table(fit, diag(length(fit$coefficients)), 0.95)

#' @param x A `plaft_diagnosis`.
#' @noRd
print_gaps <- function(x) {
  gaps <- x[["gaps"]]
  if (is.null(gaps)) {
    return(invisible())
  }
  fit <- read_fit(x$fit)
  columns <- list(" " = gaps$variable, Missing = paste0(gaps$missing, " (", percent(gaps$share), ")"))
  if (any(gaps$left.out > 0)) columns[["Left out"]] <- gaps$left.out
  weighed <- !all(is.na(gaps$bias))
  if (weighed) columns$Bias <- decimals(gaps$bias, missing = "")
  print_section(
    paste0("Gaps in the covariates", if (weighed) " (bias: in standard errors, were every row kept)"), columns
  )
  if (length(gaps_lines(fit$gaps)) > 0L) say(gaps_lines(fit$gaps), "")
  if (!is.null(x$left_out)) {
    rows <- utils::head(x$left_out, length(fit$coefficients) + 2L + x$top)
    text <- function(means) trimws(formatC(means, 4L, format = "fg"))
    print_section("How those who were left out differ (means, and their standardised difference)", list(
      " " = rows$variable, Kept = text(rows$kept), "Left out" = text(rows$left.out),
      Difference = decimals(rows$difference)
    ))
  }
  shown <- fit$kinds != "basis"
  if (!is.null(x$every_row) && any(shown)) {
    print_section("Time ratio (95% CI) with every row kept, and the confounding that their gaps hide", list(
      " " = fit$contrasts[shown], "This fit" = ratio_text(coefficient_table(fit), 3L)[shown],
      "Every row" = ratio_text(x$every_row, 3L)[shown]
    ))
  }
}
