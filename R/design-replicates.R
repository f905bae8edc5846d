# What a survey's replicate weights say of how it was sampled.

#' Each row's sampling unit. Rows were sampled together if the same replicates lower their weights, which still shows
#' once the weights are rounded or calibrated.
#' @param changes Numeric matrix: each replicate's weights over the sampling weights, less 1.
#' @noRd
replicate_units <- function(changes) {
  reach <- function(values) values[cbind(seq_len(nrow(values)), max.col(values, "first"))]
  # A jackknife of pairs may only ever raise a unit's weights.
  flipped <- reach(-changes) < pmin(reach(changes), 1) / 2
  changes[flipped, ] <- -changes[flipped, ]
  row_patterns(cbind(flipped, changes < -reach(-changes) / 2))
}

#' The names of the columns that label a replicate design's units and strata.
#' @param variables Data frame.
#' @param unit Integer vector from `replicate_units()`.
#' @param changes Numeric matrix, as for that.
#' @noRd
replicate_labels <- function(variables, unit, changes) {
  first <- !duplicated(unit)
  is_label <- function(column) {
    is.null(dim(column)) && !anyNA(column) && (!is.double(column) || all(unclass(column) %% 1 == 0))
  }
  codes <- lapply(Filter(is_label, variables), function(column) match(column, unique(column)))
  codes <- lapply(Filter(function(code) all(code == code[first][unit]), codes), `[`, first)
  if (all(first) || length(codes) == 0L) {
    return(character())
  }
  # The replicates move weight between the units of a stratum, so each stratum takes one direction away from them.
  means <- rowsum(changes, unit) / tabulate(unit)
  sizes <- svd(means, 0L, 0L)$d
  strata <- max(unit) - sum(sizes > sizes[1L] / 5)
  balances <- function(code) max(code) == strata && sum(group_means(means, code)^2) < sum(means^2) / 10
  stratum <- Filter(balances, codes)
  parts <- function(code) !anyDuplicated(cross_groups(if (length(stratum) > 0L) stratum[[1L]], code))
  c(names(stratum), names(Filter(parts, codes)))
}
