# The pool of candidate terms. It starts with simple shapes of every column, and grows around what is chosen.
#
# A term's cost is the chi-squared statistic that it must reach. That is twice the log of the number of rivals
# that it was found among, which noise alone passes in about one search in four. A few points more go on
# shapes that a real effect is less likely to have: steps, and products of columns with no effect of their own.

#' @param rivals Number.
#' @noRd
search_cost <- function(rivals) max(4, 2 * log(rivals))

#' @param columns List from `rescale_columns()`.
#' @param scales List of `column_scale()`s.
#' @noRd
new_pool <- function(columns, scales) {
  count <- length(scales)
  smooth <- which(vapply(scales, `[[`, NA, "smooth"))
  bent <- bent_columns(scales)
  squares <- standard_columns(columns$even[, smooth, drop = FALSE]^2 - 1)
  terms <- c(
    lapply(seq_len(count), new_term, "linear"), lapply(bent, new_term, "even"), lapply(smooth, new_term, "square")
  )
  plain <- count + length(bent)
  list(
    columns = columns, smooth = smooth, active = integer(), simple = length(terms), terms = terms,
    keys = term_keys(terms),
    cost = search_cost(count) + rep(c(0, 2), c(plain, length(smooth))),
    values = cbind(columns$linear, columns$even[, bent, drop = FALSE], squares$values),
    centre = c(numeric(plain), squares$centre), spread = c(rep(1, plain), squares$spread)
  )
}

#' A number for each term, the same for terms that are the same.
#' @param terms List of terms.
#' @noRd
term_keys <- function(terms) {
  vapply(terms, function(term) sum(term * sqrt(c(2, 3, 5, 7, 11, 13, 17, 19, 23))[seq_along(term)]), 1)
}

#' Adds terms to the pool. One that is there already keeps the lower of its costs.
#' @param pool List from `new_pool()`.
#' @param terms List of terms.
#' @param cost Numeric vector, or one number for all.
#' @noRd
add_terms <- function(pool, terms, cost) {
  keys <- term_keys(terms)
  cost <- rep_len(cost, length(terms))
  known <- match(keys, pool$keys, nomatch = 0L)
  pool$cost[known] <- pmin(pool$cost[known], cost[known > 0L])
  new <- known == 0L & !duplicated(keys)
  if (any(new)) {
    columns <- standard_columns(term_values(terms[new], pool$columns))
    pool$values <- cbind(pool$values, columns$values)
    added <- c(list(terms = terms[new], keys = keys[new], cost = cost[new]), columns[c("centre", "spread")])
    pool[names(added)] <- lapply(names(added), function(name) c(pool[[name]], added[[name]]))
  }
  pool
}

#' Offers curves, steps and products that the residuals of the current fit call for.
#' @param pool List from `new_pool()`.
#' @param chosen Integer vector of positions in the pool.
#' @param fit List from `fit_basis()`.
#' @param widely Logical: whether to look also at columns that nothing chosen reads, which is slower.
#' @noRd
grow_pool <- function(pool, chosen, fit, widely) {
  used <- term_columns(pool$terms[chosen])
  curved <- intersect(c(used, if (widely) wavy_columns(pool, fit)), pool$smooth)
  cost <- search_cost(5 * length(curved)) + 1
  curves <- unlist(lapply(setdiff(curved, pool$active), curve_terms, pool = pool), recursive = FALSE)
  pool$active <- union(pool$active, curved)
  steps <- lapply(curved, best_step, pool = pool, fit = fit)
  products <- product_terms(pool, chosen, used, fit, widely)
  variants <- product_variants(pool, chosen)
  costs <- rep(c(cost, cost + 4, search_cost(length(variants) / 2)), c(length(curves), length(steps), length(variants)))
  add_terms(pool, c(curves, steps, variants, products$terms), c(costs, products$cost))
}

#' The columns along which the scores differ between bins, in a way that a line or a parabola could miss.
#' @param pool List from `new_pool()`.
#' @param fit List from `fit_basis()`.
#' @noRd
wavy_columns <- function(pool, fit) {
  columns <- utils::head(setdiff(pool$smooth, pool$active), 200L)
  if (length(columns) == 0L) {
    return(integer())
  }
  scores <- cbind(fit$score, fit$curvature)
  statistic <- vapply(columns, function(k) {
    sums <- rowsum.default(scores, as.integer(clamp(2 * pool$columns$even[, k] + 4, 0, 7)), reorder = FALSE)
    sum(sums[, 1L]^2 / sums[, 2L])
  }, 1)
  columns[statistic > stats::qchisq(0.05 / length(columns), 7, lower.tail = FALSE)]
}

#' @param column Integer.
#' @param pool List from `new_pool()`.
#' @noRd
curve_terms <- function(column, pool) {
  sorted <- sort.int(pool$columns$even[, column], method = "quick")
  knots <- unique(sorted[ceiling(length(sorted) * c(0.08, 0.26, 0.5, 0.74, 0.92))])
  c(
    lapply(c("square", "cube", "vee"), new_term, column = column),
    lapply(knots, new_term, column = column, shape = "hinge"),
    lapply(knots, new_term, column = column, shape = "bump")
  )
}

#' The cut with the largest change in the scores across it.
#' @param column Integer.
#' @param pool List from `new_pool()`.
#' @param fit List from `fit_basis()`.
#' @noRd
best_step <- function(column, pool, fit) {
  order <- order(pool$columns$even[, column])
  sorted <- pool$columns$even[order, column]
  share <- cumsum(fit$curvature[order]) / sum(fit$curvature)
  cuts <- which(diff(sorted) > 0)
  gain <- cumsum(fit$score[order])[cuts]^2 / (share[cuts] * (1 - share[cuts]) + 0.03)
  new_term(column, "step", mean(sorted[cuts[which.max(gain)] + 0:1]))
}

#' The most promising products of two columns, or of a chosen term and a column or another chosen term.
#' @param pool List from `new_pool()`.
#' @param chosen Integer vector of positions in the pool.
#' @param used Integer vector of the columns that they read.
#' @param fit List from `fit_basis()`.
#' @param widely Logical: whether to try products of two columns that nothing chosen reads.
#' @noRd
product_terms <- function(pool, chosen, used, fit, widely) {
  even <- pool$columns$even
  known <- known_factors(pool, chosen, used)
  others <- setdiff(seq_len(ncol(even)), used)
  factors <- c(known, lapply(others, new_term, "even"))
  values <- standard_columns(term_values(known, pool$columns))$values
  # Every factor has unit variance, and so has a product of independent ones, which is close enough to rank by.
  promising <- function(scores, left, right, cost) {
    found <- which(scores^2 > sum(fit$curvature) * cost / 4, arr.ind = TRUE)
    cbind(left[found[, 1L]], right[found[, 2L]], rep(cost, nrow(found)), scores[found]^2 / sum(fit$curvature))
  }
  scored <- values * fit$score
  first <- seq_along(known)
  rest <- length(known) + seq_along(others)
  pairs <- rbind(
    promising(crossprod(scored, values), first, first, search_cost(length(known)^2 / 2) + 1),
    promising(crossprod(scored, even)[, others, drop = FALSE], first, rest, search_cost(length(known) * ncol(even)) + 3)
  )
  if (widely && length(others) > 1L) {
    # Among many columns, those with the largest scores of their own stand for the rest.
    some <- utils::head(order(-abs(crossprod(even, fit$score)[others])), 60L)
    strangers <- even[, others[some], drop = FALSE]
    pairs <- rbind(
      pairs,
      promising(crossprod(strangers * fit$score, strangers), rest[some], rest[some], search_cost(ncol(even)^2 / 2) + 3)
    )
  }
  pairs <- pairs[pairs[, 1L] < pairs[, 2L], , drop = FALSE]
  pairs <- pairs[utils::head(order(pairs[, 3L] - pairs[, 4L]), 30L), , drop = FALSE]
  terms <- Map(term_product, factors[pairs[, 1L]], factors[pairs[, 2L]])
  kept <- utils::head(which(vapply(terms, function(term) ncol(term) <= 3L && !anyDuplicated(term[1L, ]), NA)), 12L)
  list(terms = terms[kept], cost = pairs[kept, 3L] + 4 * (vapply(terms[kept], ncol, 1L) - 2))
}

#' Other forms of the chosen products of two columns, with a step or a vee in place of a line.
#' @param pool List from `new_pool()`.
#' @param chosen Integer vector of positions in the pool.
#' @noRd
product_variants <- function(pool, chosen) {
  forms <- function(k) {
    if (!k %in% pool$smooth) {
      return(list(new_term(k, "even")))
    }
    list(new_term(k, "even"), new_term(k, "step", stats::median(pool$columns$even[, k])), new_term(k, "vee"))
  }
  pairs <- unique(lapply(Filter(function(term) ncol(term) == 2L, pool$terms[chosen]), function(term) term[1L, ]))
  unlist(recursive = FALSE, lapply(pairs, function(pair) {
    left <- forms(pair[1L])
    right <- forms(pair[2L])
    Map(term_product, rep(left, length(right)), rep(right, each = length(left)))
  }))
}

#' The factors of products that the chosen terms suggest: their columns, and themselves.
#' @param pool List from `new_pool()`.
#' @param chosen Integer vector of positions in the pool.
#' @param used Integer vector of the columns that they read.
#' @noRd
known_factors <- function(pool, chosen, used) {
  terms <- pool$terms[chosen]
  degree <- vapply(terms, ncol, 1L)
  curved <- vapply(terms, function(term) term[2L] > shapes[["even"]], NA)
  c(lapply(used, new_term, "even"), terms[degree == 2L | (degree == 1L & curved)])
}
