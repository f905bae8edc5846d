# What a fit keeps of the subjects whom its gaps left out, and where they stand in its output.

#' The `differences` between those who were left out and those who stayed, and the estimates from `everyone`.
#' @param settled List from `settle_gaps()`, with `everyone`.
#' @param specification A specification.
#' @noRd
gaps_aftermath <- function(settled, specification) {
  everyone <- settled$everyone
  fit <- tryCatch(raise(fit_orthogonal(everyone$cohort, specification)[[1L]]), plaftdml_error = function(error) NULL)
  list(
    differences = left_out_differences(everyone$cohort, everyone$variables$columns, settled$left_out),
    everyone = if (!is.null(fit)) c(unclass(fit)[c("coefficients", "vcov", "df")], n = count_subjects(fit_outcome(fit)))
  )
}

#' A data frame with the mean of each `variable` among those `kept` and those `left.out`, and its standardised
#' `difference`. A covariate counts at a subject's first row, where it is known, and the rest at their last.
#' @param cohort The cohort of everyone.
#' @param columns Named list of its covariates.
#' @param left_out Logical vector, for its rows.
#' @noRd
left_out_differences <- function(cohort, columns, left_out) {
  id <- subject_ids(cohort$outcome)
  compare <- function(values, rows) {
    groups <- split(seq_along(rows), left_out[rows])
    if (length(groups) == 2L && ncol(values) > 0L) {
      weights <- lapply(groups, function(own) proportions(cohort$design$weights[rows[own]]))
      values <- lapply(groups, take_rows, column = values)
      means <- Map(function(own, weights) colSums(weights * own), values, weights)
      variances <- Map(function(x, mean, weights) colSums(weights * (x - by_column(mean, x))^2), values, means, weights)
      difference <- (means[[2L]] - means[[1L]]) / sqrt(list_mean(variances))
      data.frame(variable = names(difference), kept = means[[1L]], left.out = means[[2L]], difference, row.names = NULL)
    }
  }
  last <- which(!duplicated(id, fromLast = TRUE))
  ends <- cbind(cohort$exposure, "(event)" = cohort$outcome$status, "(time)" = cohort$recorded)
  covariates <- do.call(rbind, unname(Map(function(column, name) {
    rows <- which(!duplicated(id) & !is_missing(column))
    if (length(rows) > 0L) compare(covariate_lines(column, name, rows), rows)
  }, columns, names(columns))))
  by_size <- if (!is.null(covariates)) covariates[order(-abs(covariates$difference)), ]
  `rownames<-`(rbind(compare(take_rows(ends, last), last), by_size), NULL)
}

#' The record by which `naresid()` lines up a fit's output for each row. Rows that their gaps left out keep a place,
#' as all do under `na.exclude`. Where subjects have several rows, only the names give their place.
#' @param fit A `plaft` fit.
#' @noRd
row_places <- function(fit) {
  left_out <- if (is.null(fit$histories)) fit$gaps$left_out
  if (length(left_out) == 0L) {
    return(fit$na.action)
  }
  structure(which(sort(c(fit$subjects$rows, left_out)) %in% left_out), names = left_out, class = "exclude")
}

#' Whom a fit's averages describe, or `NA` if its gaps left nobody out.
#' @param fit A `plaft` fit.
#' @noRd
described_population <- function(fit) {
  gaps <- fit$gaps
  if (!isTRUE(gaps$lost > 0L)) {
    return(NA_character_)
  }
  paste0(
    "the ", gaps$subjects - gaps$lost, " subjects of the fit, without the ", gaps$lost, " left out for gaps in ",
    enumerate(gaps$confounders)
  )
}
