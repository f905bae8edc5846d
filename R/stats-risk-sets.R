# Sums over the risk sets of rows that enter and leave, within strata.

#' Risk sets: the rows of the `events`; a function that gives the `total` of a matrix's rows over those at risk at each
#' event; one that gives the sum of the events' values `during` each row's time at risk; and one that gives their sum
#' `before` each event in its stratum.
#' @param entry,y,status Numeric vectors.
#' @param stratum Integer vector.
#' @noRd
risk_sets <- function(entry, y, status, stratum) {
  size <- length(y)
  # Backwards in time each row joins at its exit and leaves at its entry, so a stratum ends with nobody in it.
  order <- order(c(stratum, stratum), c(y, entry), decreasing = TRUE, method = "radix")
  row <- (order - 1L) %% size + 1L
  changes <- function(values) c(values[-1L] != values[-length(values)], TRUE)
  ends_stratum <- changes(stratum[row])
  ends_tie <- ends_stratum | changes(c(y, entry)[order])
  tie <- replace(order, order, cumsum(c(1L, ends_tie[-length(row)])))
  events <- which(status == 1)
  last <- which(ends_tie)[tie[events]]
  earlier <- function(values, from) {
    sorted <- order(tie[events])
    at <- findInterval(from, tie[events][sorted], left.open = TRUE) + 1L
    by_columns(values[sorted, , drop = FALSE], function(column) c(sum_from(column), 0)[at])
  }
  list(
    events = events,
    total = function(values) by_columns(values, function(column) cumsum(c(column, -column)[order])[last]),
    during = function(values) earlier(values, tie[seq_len(size)]) - earlier(values, tie[-seq_len(size)]),
    before = function(values) {
      ends <- tie[order[ends_stratum]]
      next_stratum <- ends[findInterval(tie[events], ends, left.open = TRUE) + 1L] + 1L
      earlier(values, tie[events] + 1L) - earlier(values, next_stratum)
    }
  )
}

#' A matrix of what a function makes of each column of another.
#' @param x Numeric matrix.
#' @param of Function of a vector.
#' @noRd
by_columns <- function(x, of) do.call(cbind, lapply(seq_len(ncol(x)), function(k) of(x[, k])))
