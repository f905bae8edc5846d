# Subjects who were sampled independently. `design.R` says what each method gives.
# nolint start: object_name_linter, object_length_linter.

#' @export
design_variance.independent_sample <- function(design, influence) crossprod(influence)

#' @export
design_df.independent_sample <- function(design) Inf

#' @export
design_effect.independent_sample <- function(design, first, second) 1

#' @export
take_design.independent_sample <- function(design, subjects) new_design(design$weights[subjects], NULL, design$weighted)

#' @export
is_simple_random.independent_sample <- function(design) !design$weighted

#' @export
design_warnings.independent_sample <- function(design, groups) NULL

#' @export
design_words.independent_sample <- function(design) NULL

# nolint end
