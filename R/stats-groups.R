# Values that come in groups, such as clusters or matched sets. A group is an integer from 1, without gaps.

#' Each row's weighted total over its group.
#' @param values Numeric vector or matrix.
#' @param group Integer vector.
#' @param weights Numeric vector, or 1.
#' @noRd
group_totals <- function(values, group, weights = 1) {
  totals <- unname(rowsum(weights * values, group, reorder = FALSE))[match(group, unique(group)), , drop = FALSE]
  if (is.matrix(values)) totals else totals[, 1L]
}

#' Each row's weighted mean over its group.
#' @param values,group,weights As for `group_totals()`.
#' @noRd
group_means <- function(values, group, weights = 1) {
  group_totals(values, group, weights) / group_totals(rep_len(weights, length(group)), group)
}

#' Values less the means of their groups. With no groups they stay as they are.
#' @param values,weights As for `group_totals()`.
#' @param group `NULL`, or an integer vector.
#' @noRd
within_groups <- function(values, group, weights = 1) {
  if (is.null(group)) values else values - group_means(values, group, weights)
}

#' The correlation of two rows in one group, from 0 to 1, as a mean over the columns. That of a constant is 1.
#' @param values Numeric vector or matrix.
#' @param group Integer vector.
#' @noRd
intraclass <- function(values, group) {
  values <- standard_columns(as.matrix(values))$values
  squares <- colSums(values^2)
  pairs <- sum(as.double(tabulate(group))^2) - length(group)
  correlation <- (colSums(rowsum(values, group)^2) - squares) / squares * length(group) / max(pairs, 1)
  mean(clamp(replace(correlation, squares == 0, 1), 0, 1))
}

#' Whether there are too many groups for each to have an effect of its own.
#' @param group Integer vector.
#' @param size Number of independent rows.
#' @noRd
are_many <- function(group, size = length(group)) max(group) > max(few_categories, sqrt(size))

#' Each row's group effect as the other rows of its group predict it, shrunk by as much as chance would explain.
#' Among few groups each row counts too. A regression could tell those apart, and so find what was left out.
#' @param values Numeric vector.
#' @param group Integer vector.
#' @noRd
effects_from_others <- function(values, group) {
  share <- intraclass(values, group)
  values <- values - mean(values)
  own <- are_many(group)
  share * (group_totals(values, group) - own * values) / pmax(1 - share + share * (tabulate(group)[group] - own), share)
}

#' Each row's values less the weighted mean of its partners', or 0 if it has none. Its partners are the other rows of
#' its group, or those of them on the other side.
#' @param values Numeric matrix.
#' @param group Integer vector.
#' @param weights Numeric vector.
#' @param side `NULL`, or a logical vector.
#' @noRd
against_partners <- function(values, group, weights, side = NULL) {
  both <- cbind(1, values)
  own <- if (is.null(side)) weights * both else group_totals(both, 2L * group + side, weights)
  others <- group_totals(both, group, weights) - own
  paired <- others[, 1L] > 1e-9 * weights
  paired * (values - others[, -1L, drop = FALSE] / ifelse(paired, others[, 1L], 1))
}

#' The groups that two groupings make together.
#' @param first `NULL`, or an integer vector or factor.
#' @param second Integer vector or factor.
#' @noRd
cross_groups <- function(first, second) {
  key <- as.integer(second) + if (is.null(first)) 0 else as.double(as.integer(first)) * max(as.integer(second))
  match(key, unique(key))
}

#' The groups of rows that are equal in every column.
#' @param x Matrix.
#' @noRd
row_patterns <- function(x) {
  Reduce(function(group, k) cross_groups(group, match(x[, k], x[, k])), seq_len(ncol(x)), rep(1L, nrow(x)))
}

#' Whether each column differs between the rows of some group.
#' @param x Numeric matrix.
#' @param group Vector.
#' @noRd
changing_columns <- function(x, group) colSums(x != x[match(group, group), , drop = FALSE]) > 0
