# How many products a formula makes, counted before terms() would spend hours on them.

# terms() takes time that grows with the square of the number of products, and this many take a few seconds.
most_products <- 10000L

#' Upper bounds on the `terms` that one side of a formula makes, and on the `products` among them.
#' @param side Language object.
#' @noRd
count_terms <- function(side) {
  counts <- c(terms = 0, products = 0)
  pending <- list(side)
  # Sums are walked in a loop, because a pasted formula can be thousands of terms deep.
  while (length(pending) > 0L) {
    is_sum <- vapply(pending, is_call_to, NA, c("+", "-", "("))
    for (part in pending[!is_sum]) {
      made <- if (is_call_to(part, "^") && is_number(part[[3L]])) {
        inner <- count_terms(part[[2L]])[["terms"]]
        sum(choose(inner, seq_len(min(max(part[[3L]], 1), inner)))) - c(0, inner)
      } else if (is_call_to(part, c("*", ":", "/", "%in%")) && length(part) == 3L) {
        sides <- vapply(as.list(part)[-1L], count_terms, counts)
        prod(sides["terms", ]) + if (is_call_to(part, ":")) c(0, 0) else rowSums(sides)
      }
      counts <- counts + made %||% c(1, 0)
    }
    pending <- unlist(lapply(pending[is_sum], function(part) as.list(part)[-1L]), recursive = FALSE)
  }
  counts
}
