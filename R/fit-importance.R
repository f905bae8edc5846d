# Which covariates the learners leaned on.
#
# A fit keeps its learners' predictions and not the learners, so a plain regression is fitted to those predictions.
# That serves any learner.

surrogate_tuning <- list(
  # Rows read, and the most columns that enter.
  rows = 10000L, columns = 600L,
  # Each column needs this many rows, or it would fit the differences between the folds' learners.
  rows_per_column = 5L,
  # A number bends at these quantiles.
  knots = c(0.1, 0.35, 0.65, 0.9),
  # The most products of two columns, and the correlation with what is left that a product needs.
  products = 10L, product_correlation = 0.2
)

#' The out-of-fold predictions of the exposure columns, `m`, and the covariates' part of log time, `f`.
#' @param fit A `plaft` fit.
#' @noRd
learned_functions <- function(fit) {
  m <- split_mean(fit, function(split) subject_means(split)$m)
  list(m = m, f = split_mean(fit, function(split) subject_means(split)$ell) - drop(m %*% fit$coefficients))
}

#' Some rows of a covariate as plain columns, with an indicator of missing values.
#' @param column Numeric vector or matrix, factor or `dgCMatrix`.
#' @param name String.
#' @param rows Integer vector.
#' @noRd
covariate_lines <- function(column, name, rows) {
  column <- take_rows(column, rows)
  filled <- fill_missing(column)
  if (is_sparse(column)) {
    common <- utils::head(order(-diff(filled@p)), few_categories)
    values <- cbind(Matrix::rowSums(filled), as_dense(filled[, common, drop = FALSE]))
    colnames(values) <- paste0(name, ": ", c("total", colnames(column)[common] %||% common))
  } else if (is.factor(column)) {
    shown <- if (nlevels(filled) == 2L) 2L else utils::head(order(-tabulate(filled, nlevels(filled))), few_categories)
    values <- outer(as.integer(filled), sort(shown), `==`) + 0
    colnames(values) <- paste0(name, ": ", replace(levels(filled), is.na(levels(filled)), "missing")[sort(shown)])
  } else {
    values <- column_matrix(filled, name, FALSE)
    if (anyNA(column)) values <- cbind(values, column_matrix(is_missing(column), paste0(name, ": missing"), FALSE))
  }
  values[, !constant_columns(values), drop = FALSE]
}

#' The columns by which a covariate enters the regression, standardised.
#' @param column Numeric vector or matrix, factor or `dgCMatrix`.
#' @param lines Numeric matrix from `covariate_lines()`.
#' @param rows Integer vector.
#' @param targets Numeric matrix, the predictions for those rows.
#' @noRd
covariate_basis <- function(column, lines, rows, targets) {
  more <- if (is.factor(column) && stays_sparse(column)) {
    apply(targets, 2L, stats::ave, fill_missing(column[rows]))
  } else if (is.numeric(column) && !is.matrix(column) && ncol(lines) > 0L && !is_binary(lines[, 1L])) {
    knots <- unique(stats::quantile(lines[, 1L], surrogate_tuning$knots, names = FALSE))
    pmax(outer(lines[, 1L], knots, `-`), 0)
  }
  standard_columns(cbind(lines, more))$values
}

#' For each covariate and target, the variance of the target that only that covariate accounts for.
#' @param columns Named list of the covariates.
#' @param targets Numeric matrix of predictions, with a row for each subject.
#' @param weights Numeric vector.
#' @param wanted `NULL`, or a character vector of covariates that must not be screened out.
#' @noRd
covariate_gains <- function(columns, targets, weights, wanted = NULL) {
  tuning <- surrogate_tuning
  rows <- spread_over(seq_along(weights), tuning$rows)
  root <- sqrt(weights[rows] / sum(weights[rows]))
  targets <- targets[rows, , drop = FALSE]
  lines <- Map(covariate_lines, columns, names(columns), list(rows))
  bases <- Map(covariate_basis, columns, lines, list(rows), list(targets))
  scaled <- root * standard_columns(targets)$values
  alone <- vapply(bases, function(basis) max(colSums(qr.fitted(qr(root * cbind(1, basis)), scaled)^2)), 1)
  ranked <- order(!names(columns) %in% wanted, -alone)
  room <- min(tuning$columns, length(rows) / tuning$rows_per_column)
  kept <- ranked[cumsum(vapply(bases[ranked], ncol, 1L)) <= room | seq_along(ranked) <= max(1L, length(wanted))]

  x <- do.call(cbind, c(1, bases[kept]))
  owners <- as.list(c(0L, rep(kept, vapply(bases[kept], ncol, 1L))))
  plain <- standard_columns(do.call(cbind, lines[kept]))$values
  plain_owners <- rep(kept, vapply(lines[kept], ncol, 1L))
  for (pair in best_products(plain, root, qr.resid(qr(root * x), scaled))) {
    x <- cbind(x, plain[, pair[1L]] * plain[, pair[2L]])
    owners <- c(owners, list(plain_owners[pair]))
  }
  # A slight ridge lets copies share what they explain.
  inverse <- chol2inv(chol(crossprod(root * x) + diag(1e-8, ncol(x))))
  coefficients <- inverse %*% crossprod(root * x, root * targets)
  gains <- matrix(0, length(columns), ncol(targets), dimnames = list(names(columns), NULL))
  for (k in kept[vapply(bases[kept], ncol, 1L) > 0L]) {
    own <- vapply(owners, function(owner) k %in% owner, NA)
    gains[k, ] <- colSums(
      coefficients[own, , drop = FALSE] * solve(inverse[own, own], coefficients[own, , drop = FALSE], tol = 0)
    )
  }
  pmax(gains, 0)
}

#' The pairs of columns whose products go with some residuals.
#' @param x Numeric matrix, standardised.
#' @param root Numeric vector, the roots of the weights.
#' @param left Numeric matrix of residuals, times those roots.
#' @noRd
best_products <- function(x, root, left) {
  size <- sqrt(crossprod(root * x^2))
  correlations <- lapply(seq_len(ncol(left)), function(k) {
    abs(crossprod(x, root * left[, k] * x)) / pmax(size * sqrt(sum(left[, k]^2)), 1e-8)
  })
  strongest <- Reduce(pmax, correlations) * upper.tri(size)
  found <- utils::head(
    order(-strongest), min(surrogate_tuning$products, sum(strongest > surrogate_tuning$product_correlation))
  )
  asplit(arrayInd(found, dim(strongest)), 1L)
}
