# What a fit records of its data, to tell later whether they have changed and to read them as it did.

#' Two sums that change with a column's values and their order, and not with its class. Rounding error in the first
#' is relative to the second.
#' @param column Vector, factor or matrix, from `plain_column()`.
#' @param probe Numeric vector, for `probe_sum()`.
#' @noRd
checksum <- function(column, probe) {
  if (is_sparse(column)) column <- as.vector(column %*% cos(seq_len(ncol(column))))
  if (is.factor(column) || is.character(column)) {
    labels <- unique(as.character(column))
    spelt <- vapply(as_utf8(labels), function(label) probe_sum(as.integer(charToRaw(label))), 1)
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
    # Long identifiers lose their last digits here, with a warning.
    column <- function() suppressWarnings(read_column(input, data, scope, size, sparse = TRUE))
    catching(checksum(column(), probe), function(error) NULL)
  })
  Filter(Negate(is.null), sums)
}

#' For each column of text, the order in which this locale sorts its values, as positions in the order of their bytes.
#' @param columns Named list of columns.
#' @noRd
text_orders <- function(columns) {
  values <- lapply(Filter(is.character, columns), text_values)
  lapply(values[lengths(values) <= most_categories], order)
}

#' @param column Character vector.
#' @noRd
text_values <- function(column) sort(unique(as_utf8(unique(as.vector(unclass(column))))), method = "radix")

#' Some columns, in which text that this locale would sort differently is a factor in the order of `text_orders()`.
#' @param columns Data frame or named list.
#' @param orders Named list from `text_orders()`.
#' @noRd
with_text_orders <- function(columns, orders) {
  now <- text_orders(as.list(columns)[intersect(names(orders), names(columns))])
  for (name in names(now)) {
    if (length(now[[name]]) == length(orders[[name]]) && !identical(now[[name]], orders[[name]])) {
      text <- columns[[name]]
      columns[[name]] <- factor(as_utf8(as.vector(unclass(text))), text_values(text)[orders[[name]]])
    }
  }
  columns
}
