# The terms that the working model can hold. A term is a product of pieces, and a piece is one shape of
# one column. It is stored as a matrix with a column (column, shape, knot) for each piece.

shapes <- c(linear = 1, even = 2, square = 3, cube = 4, hinge = 5, step = 6, bump = 7, vee = 8)

#' @param column Integer.
#' @param shape String, a name in `shapes`.
#' @param knot Number on the even scale.
#' @noRd
new_term <- function(column, shape, knot = 0) `dim<-`(c(column, shapes[[shape]], knot), c(3L, 1L))

#' How to put a column on two scales: `linear`, which is standardised, and `even`, which first takes a
#' logarithm if the column has a long tail. Every shape but the linear one is built on the even scale.
#' @param column Numeric vector.
#' @noRd
column_scale <- function(column) {
  size <- length(column)
  ends <- c(min(column), max(column))
  centre <- sum(column) / size
  centred <- column - centre
  squares <- centred * centred
  spread <- sqrt(sum(squares) / size)
  if (spread <= 1e-10 * abs(centre)) spread <- Inf
  scale <- list(
    centre = centre, spread = spread, smooth = is.finite(spread) && any(column > ends[1L] & column < ends[2L]),
    # New rows may go a little beyond the training range, and no further.
    limits = ends + c(-0.1, 0.1) * (ends[2L] - ends[1L])
  )
  skewness <- sum(squares * centred) / size / spread^3
  skewed <- abs(skewness) > 1
  if (scale$smooth && (skewed || sum(squares * squares) / size > 6 * spread^4)) {
    origin <- if (skewed) ends[1L + (skewness < 0)] else stats::median(column)
    distance <- abs(column - origin)
    unit <- stats::quantile(distance[distance > 0], if (skewed) 0.15 else 0.75, names = FALSE)
    bent <- asinh((column - origin) / unit)
    scale$bend <- list(origin = origin, unit = unit, centre = mean(bent), spread = stats::sd(bent), ends = ends)
  }
  scale
}

#' The matrices `linear` and `even`.
#' @param x Numeric matrix.
#' @param scales List with a `column_scale()` for each of its columns.
#' @noRd
rescale_columns <- function(x, scales) {
  linear <- vapply(seq_along(scales), function(k) {
    scale <- scales[[k]]
    column <- x[, k]
    if (min(column) < scale$limits[1L] || max(column) > scale$limits[2L]) {
      column <- clamp(column, scale$limits[1L], scale$limits[2L])
    }
    (column - scale$centre) / scale$spread
  }, numeric(nrow(x)))
  dim(linear) <- dim(x)
  even <- linear
  for (k in bent_columns(scales)) {
    bend <- scales[[k]]$bend
    even[, k] <- (asinh(
      (clamp(x[, k], bend$ends[1L], bend$ends[2L]) - bend$origin) / bend$unit
    ) - bend$centre) / bend$spread
  }
  list(linear = linear, even = even)
}

#' @param scales List of `column_scale()`s.
#' @noRd
bent_columns <- function(scales) which(lengths(lapply(scales, `[[`, "bend")) > 0L)

#' A matrix with a column for each term.
#' @param terms List of terms.
#' @param columns List from `rescale_columns()`.
#' @noRd
term_values <- function(terms, columns) {
  piece <- function(column, shape, knot) {
    value <- columns[[if (shape == 1) "linear" else "even"]][, column]
    switch(shape,
      value,
      value,
      value * value - 1,
      value * (value * value - 2),
      pmax.int(value - knot, 0),
      (value > knot) - 0.5,
      exp(-3 * (value - knot)^2),
      abs(value - knot) - 0.8
    )
  }
  values <- vapply(terms, function(term) {
    value <- piece(term[1L], term[2L], term[3L])
    for (k in seq_len(ncol(term))[-1L]) value <- value * piece(term[1L, k], term[2L, k], term[3L, k])
    value
  }, numeric(nrow(columns$linear)))
  dim(values) <- c(nrow(columns$linear), length(terms))
  values
}

#' @param left,right Terms.
#' @noRd
term_product <- function(left, right) {
  pieces <- cbind(left, right)
  pieces[, order(pieces[1L, ]), drop = FALSE]
}

#' The columns that some terms read.
#' @param terms List of terms.
#' @noRd
term_columns <- function(terms) as.integer(unique(unlist(lapply(terms, function(term) term[1L, ]))))
