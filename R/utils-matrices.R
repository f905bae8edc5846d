# Small helpers for numeric matrices.

#' @param values Numeric vector.
#' @param lowest,highest Numbers.
#' @noRd
clamp <- function(values, lowest, highest) pmin.int(pmax.int(values, lowest), highest)

#' Each column's value repeated down a matrix like `x`.
#' @param values Numeric vector.
#' @param x Matrix.
#' @noRd
by_column <- function(values, x) rep.int(values, rep.int(nrow(x), length(values)))

#' The standard deviation of each column. It is infinite for a constant one, which then standardises to zero.
#' @param x Numeric matrix.
#' @param centre Numeric vector of its column means.
#' @noRd
column_spread <- function(x, centre) {
  spread <- sqrt(colMeans((x - by_column(centre, x))^2))
  replace(spread, spread <= 1e-10 * abs(centre), Inf)
}

#' @param x Numeric matrix.
#' @param centre,spread Numeric vectors, a value for each column.
#' @noRd
standardise <- function(x, centre, spread) (x - by_column(centre, x)) / by_column(spread, x)

#' A matrix's standardised `values`, with the `centre` and `spread` of each column.
#' @param x Numeric matrix.
#' @noRd
standard_columns <- function(x) {
  centre <- colMeans(x)
  spread <- column_spread(x, centre)
  list(values = standardise(x, centre, spread), centre = centre, spread = spread)
}

#' The mean of some vectors, matrices or data frames of one shape, element by element.
#' @param values List.
#' @noRd
list_mean <- function(values) Reduce(`+`, values) / length(values)

#' The positions from 1 to `count`, as a list of runs of at most `size`.
#' @param count,size Whole numbers.
#' @noRd
chunks_of <- function(count, size) {
  lapply(seq.int(1L, count, by = size), function(first) first:min(first + size - 1L, count))
}

#' Applies a row-wise function to some rows at a time, which keeps its temporaries small and lets an interrupt in.
#' @param x Numeric matrix.
#' @param columns Integer vector of the columns that it needs.
#' @param transform Function from a matrix to a matrix with as many rows.
#' @param size Number of rows at a time.
#' @noRd
in_chunks <- function(x, columns, transform, size) {
  do.call(rbind, lapply(chunks_of(nrow(x), size), function(rows) transform(x[rows, columns, drop = FALSE])))
}

#' A sum that depends on the order of its terms.
#' @param values Numeric vector.
#' @param probe Numeric vector: `probe_weights()` made earlier, which save time if they are as many as the values.
#' @noRd
probe_sum <- function(values, probe = NULL) {
  sum(values * if (length(probe) == length(values)) probe else probe_weights(length(values)))
}

#' @param count Whole number.
#' @noRd
probe_weights <- function(count) sin(seq_len(count))

#' At most `size` of some things, evenly spaced.
#' @param things Vector.
#' @param size Number.
#' @noRd
spread_over <- function(things, size) {
  if (length(things) <= size) things else things[round(seq(1, length(things), length.out = size))]
}

#' Numbers between 0 and 1, of which any run is evenly scattered: the multiples of the golden ratio, less their whole
#' part.
#' @param count Number.
#' @noRd
even_fractions <- function(count) {
  multiples <- seq_len(count) * (sqrt(5) - 1) / 2
  multiples - floor(multiples)
}

#' R squared against a constant, for each column.
#' @param observed,predicted Numeric matrices.
#' @param weights Numeric vector.
#' @noRd
explained_share <- function(observed, predicted, weights) {
  centred <- sweep(observed, 2L, colSums(weights * observed) / sum(weights))
  1 - colSums(weights * (observed - predicted)^2) / colSums(weights * centred^2)
}

#' Kish's effective sample size: the number of equal weights that would give a mean the same precision.
#' @param weights Numeric vector.
#' @noRd
effective_size <- function(weights) if (length(weights) == 0L) 0 else sum(weights)^2 / sum(weights^2)

# A score counts as no further from its mean than this many standard deviations, so that nobody's prediction runs away.
farthest_score <- 4

#' Scores in standard deviations, with constant ones exactly zero.
#' @param scores Numeric matrix.
#' @noRd
standard_scores <- function(scores) {
  columns <- standard_columns(scores)
  scores[] <- clamp(columns$values, -farthest_score, farthest_score)
  scores[, columns$spread < 1e-9] <- 0
  scores
}

#' The first few columns of a matrix that some rows can tell apart from each other and from a constant.
#' @param x Numeric matrix.
#' @param rows Integer vector.
#' @param most Number of columns.
#' @noRd
leading_columns <- function(x, rows, most) {
  decomposition <- qr(cbind(1, x[rows, , drop = FALSE]))
  x[, utils::head(sort(decomposition$pivot[seq_len(decomposition$rank)])[-1L] - 1L, most), drop = FALSE]
}

#' The logs of times that may be zero.
#' @param times Numeric vector.
#' @noRd
log_times <- function(times) log(pmax(times, .Machine$double.xmin))
