# Subjects who were sampled independently, and who may have several rows each. A subject is then the design's cluster.
# What is not said here is as for independent rows. `design.R` says what each method gives.
# nolint start: object_name_linter, object_length_linter.

#' @export
design_variance.subject_sample <- function(design, influence) design_variance.cluster_sample(design, influence)

#' @export
take_design.subject_sample <- function(design, subjects) {
  new_design(design$weights[subjects], NULL, design$weighted, id = design$cluster[subjects])
}

# nolint end
