# A design says how the subjects were sampled. Each kind is a class with the methods below, in a file of its own.

#' A design: each subject's `weights`, with mean 1, and `cluster`, as integers from 1; whether the user `weighted` them;
#' the number of `clusters`, or `NULL` if the user gave none; and any `survey`.
#' @param weights Numeric vector.
#' @param cluster `NULL`, or a vector of labels.
#' @param weighted Logical.
#' @param survey `NULL`, or a list from `survey_domain()`.
#' @param id `NULL`, or a vector that marks the rows of one subject.
#' @noRd
new_design <- function(weights, cluster, weighted, survey = NULL, id = NULL) {
  units <- cluster %||% id
  numbers <- if (is.null(units)) seq_along(weights) else match(units, unique(units))
  kinds <- c(
    survey_sample = !is.null(survey), subject_sample = is.null(cluster) && !is.null(id),
    independent_sample = is.null(cluster), cluster_sample = !is.null(cluster)
  )
  structure(
    list(
      weights = as.vector(weights / mean(weights)), cluster = numbers, weighted = weighted,
      clusters = if (!is.null(cluster)) max(numbers), survey = survey
    ),
    class = names(which(kinds))
  )
}

#' The covariance matrix of some estimates. Every variance that rests on influences comes from here.
#' @param design A design.
#' @param influence Numeric matrix, with a row for each subject and a column for each estimate. It includes the weights.
#' @noRd
design_variance <- function(design, influence) UseMethod("design_variance")

#' The degrees of freedom of intervals and tests.
#' @param design A design.
#' @noRd
design_df <- function(design) UseMethod("design_df")

#' How many rows are worth one independent subject, for the slope of one thing on another.
#' @param design A design.
#' @param first,second Numeric vectors or matrices, with a row for each subject.
#' @noRd
design_effect <- function(design, first, second) UseMethod("design_effect")

#' The design of some of the subjects.
#' @param design A design.
#' @param subjects Integer vector.
#' @noRd
take_design <- function(design, subjects) UseMethod("take_design")

#' Whether a likelihood's own information gives the right variance.
#' @param design A design.
#' @noRd
is_simple_random <- function(design) UseMethod("is_simple_random")

#' A named character vector of warnings that the variance is rough.
#' @param design A design.
#' @param groups Named list of the rows that the exposures compare, from `comparison_groups()`.
#' @noRd
design_warnings <- function(design, groups) UseMethod("design_warnings")

#' What `print()` says of the sampling, beside the weights.
#' @param design A design.
#' @noRd
design_words <- function(design) UseMethod("design_words")

#' The `value` of a measure that falls short, and `where`: in the whole cohort or else in the worst group. `NULL` if
#' none does.
#' @param measure Function of some rows.
#' @param size Number of subjects.
#' @param groups Named list of rows.
#' @param overall,in_group Numbers, the least that the whole cohort and each group need.
#' @noRd
shortfall <- function(measure, size, groups, overall, in_group) {
  values <- vapply(c(list(seq_len(size)), groups), measure, 1)
  short <- which(values < c(overall, rep(in_group, length(groups))) - 1e-8)
  worst <- if (1L %in% short) 1L else short[which.min(values[short])]
  if (length(worst) > 0L) list(value = values[[worst]], where = c("", paste(" where", names(groups)))[worst])
}
