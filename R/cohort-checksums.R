# Sums by which a fit can later tell whether its data have changed.

#' Two sums that change with a column's values and their order, and not with its class. Rounding error in the first
#' is relative to the second.
#' @param column Vector, factor or matrix, from `plain_column()`.
#' @param probe Numeric vector, for `probe_sum()`.
#' @noRd
checksum <- function(column, probe) {
  if (is_sparse(column)) column <- as.vector(column %*% cos(seq_len(ncol(column))))
  if (is.factor(column) || is.character(column)) {
    labels <- unique(as.character(column))
    spelt <- vapply(enc2utf8(labels), function(label) probe_sum(as.integer(charToRaw(label))), 1)
    column <- replace(spelt, is.na(labels), NA)[match(as.character(column), labels)]
  }
  values <- as.double(column)
  size <- sum(abs(values))
  if (is.finite(size)) {
    return(c(probe_sum(values, probe), size))
  }
  gaps <- which(!is.finite(values))
  values[gaps] <- 0
  size <- sum(abs(values))
  values[gaps] <- pi * (size / length(values) + 1)
  c(probe_sum(values, probe), size + length(gaps))
}

#' The checksums of the variables that some expressions read, by name.
#' @param inputs Named list of language objects, from `column_inputs()`.
#' @param data Data frame or `NULL`.
#' @param scope Environment.
#' @param size Number of rows.
#' @noRd
column_checksums <- function(inputs, data, scope, size) {
  probe <- probe_weights(size)
  sums <- lapply(inputs, function(input) {
    catching(checksum(read_column(input, data, scope, size, sparse = TRUE), probe), function(error) NULL)
  })
  Filter(Negate(is.null), sums)
}
