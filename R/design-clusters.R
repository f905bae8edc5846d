# Subjects who were sampled in independent clusters. `design.R` says what each method gives.
# nolint start: object_name_linter, object_length_linter.

# A clustered variance wants this many clusters, and half as many on each side of a comparison.
least_clusters <- 20

#' @export
design_variance.cluster_sample <- function(design, influence) {
  crossprod(rowsum(influence, design$cluster) / sqrt(1 - design[["leverage"]] %||% 0))
}

#' @export
design_df.cluster_sample <- function(design) design[["df"]] %||% (design$clusters - 1)

# Moulton's factor.
#' @export
design_effect.cluster_sample <- function(design, first, second) {
  others <- mean(tabulate(design$cluster)[design$cluster]) - 1
  1 + others * intraclass(first, design$cluster) * intraclass(second, design$cluster)
}

#' @export
take_design.cluster_sample <- function(design, subjects) {
  taken <- new_design(design$weights[subjects], design$cluster[subjects], design$weighted)
  taken$leverage <- design$leverage[unique(design$cluster[subjects])]
  taken$df <- if (!is.null(design[["df"]])) min(design$df, max(taken$clusters - 1, 1))
  taken
}

#' @export
is_simple_random.cluster_sample <- function(design) FALSE

#' @export
design_warnings.cluster_sample <- function(design, groups) {
  count <- function(rows) length(unique(design$cluster[rows]))
  few <- shortfall(count, length(design$cluster), groups, least_clusters, least_clusters / 2)
  effective <- effective_size(rowsum(design$weights, design$cluster))
  cause <- if (!is.null(few)) {
    paste0("With only ", counted(few$value, "cluster"), few$where, ",")
  } else if (effective < least_clusters / 2) {
    paste0("The clusters are so uneven that they count for ", signif(effective, 2L), " of equal size, so")
  }
  if (!is.null(cause)) {
    c(few_clusters = paste(
      cause, "the standard error is rough. If the exposure varies within clusters, leave `cluster` out and make it a",
      "factor among the covariates."
    ))
  }
}

#' @export
design_words.cluster_sample <- function(design) counted(design$clusters, "cluster")

# nolint end
