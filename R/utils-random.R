# Every random step runs under a seed of its own, so that no result depends on where or when it ran.

#' Evaluates code under a seed of R's default generator, whatever the user's is, and leaves theirs as it was.
#' @param seed Integer.
#' @param code Expression.
#' @noRd
with_seed <- function(seed, code) {
  withr::with_seed(seed, code, "Mersenne-Twister", "Inversion", "Rejection")
}

#' @param count Number of seeds to draw from the current generator.
#' @noRd
draw_seeds <- function(count) sample.int(.Machine$integer.max, count, replace = TRUE)

#' The positions of at most `size` rows, at random.
#' @param n,size Numbers.
#' @noRd
subsample <- function(n, size) if (n <= size) seq_len(n) else sort(sample.int(n, size))

#' The positions of at most `size` rows, at random and in whole cells.
#' @param cell Integer vector.
#' @param size Number.
#' @noRd
subsample_cells <- function(cell, size) {
  if (length(cell) <= size) seq_along(cell) else sort(order(stats::runif(max(cell))[cell])[seq_len(size)])
}

#' Each row's fold. Whole clusters go to the folds in turn, so that each gets its share of what is balanced.
#' @param count Number of folds.
#' @param cluster Integer vector.
#' @param balanced Numeric matrix of what to balance, the most important first.
#' @noRd
assign_folds <- function(count, cluster, balanced) {
  cluster <- match(cluster, unique(cluster))
  totals <- cbind(balanced, 1)
  if (max(cluster) < length(cluster)) totals <- rowsum(totals, cluster)
  keys <- c(lapply(seq_len(ncol(totals)), function(k) totals[, k]), list(stats::runif(nrow(totals))))
  group <- integer(nrow(totals))
  group[do.call(order, keys)] <- rep_len(sample.int(count), nrow(totals))
  group[cluster]
}
