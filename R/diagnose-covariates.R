# What was adjusted for: which covariates the learners leaned on, and their balance before and after.

#' For each covariate, the share of the variance of the `exposure` and of the learned part of log time (`outcome`) that
#' it alone accounts for. Those that matter for both come first.
#' @param fit A `plaft` fit.
#' @param columns Named list of the covariates.
#' @param targets List from `exposure_targets()`.
#' @noRd
covariate_importance <- function(fit, columns, targets) {
  weights <- row_weights(fit)
  f <- learned_functions(fit)$f
  gains <- covariate_gains(columns, cbind(targets$predicted, f), weights)
  variances <- diag(stats::cov.wt(cbind(targets$observed, f), weights, method = "ML")$cov)
  shares <- gains / by_column(pmax(variances, .Machine$double.eps), gains)
  table <- data.frame(
    variable = names(columns), exposure = apply(shares[, -ncol(shares), drop = FALSE], 1L, max),
    outcome = shares[, ncol(shares)]
  )
  `rownames<-`(table[order(-(table$exposure + 1e-3) * (table$outcome + 1e-3)), ], NULL)
}

#' For each exposure and covariate column, their association `before` and `after` adjustment: a standardised mean
#' difference for a group against the rest, and a correlation for a number.
#' @param fit A `plaft` fit.
#' @param columns Named list of the covariates.
#' @param targets List from `exposure_targets()`.
#' @noRd
covariate_balance <- function(fit, columns, targets) {
  share <- row_weights(fit) / sum(row_weights(fit))
  mean_of <- function(x, weights) colSums(weights * x) / sum(weights)
  variance_of <- function(x, weights) mean_of((x - by_column(mean_of(x, weights), x))^2, weights)
  balance <- function(column, name, k) {
    x <- covariate_lines(column, name, seq_along(share))
    observed <- targets$observed[, k]
    left <- observed - targets$predicted[, k]
    if (is_binary(observed)) {
      exposed <- observed == max(observed)
      spread <- sqrt((variance_of(x, share * exposed) + variance_of(x, share * !exposed)) / 2)
      gap <- function(weights) (mean_of(x, weights * exposed) - mean_of(x, weights * !exposed)) / spread
      # The equation weights a subject by the chance of the other group, as overlap weights do.
      found <- list(measure = "standardised difference", before = gap(share), after = gap(share * abs(left)))
    } else {
      correlation <- function(with) {
        with <- with - sum(share * with)
        mean_of(x * with, share) / sqrt(variance_of(x, share) * sum(share * with^2))
      }
      found <- list(measure = "correlation", before = correlation(observed), after = correlation(left))
    }
    if (ncol(x) > 0L) data.frame(exposure = colnames(targets$observed)[k], covariate = colnames(x), found)
  }
  tables <- lapply(seq_len(ncol(targets$observed)), function(k) unname(Map(balance, columns, names(columns), k)))
  table <- do.call(rbind, c(unlist(tables, recursive = FALSE), make.row.names = FALSE))
  `rownames<-`(table[order(-abs(table$before)), ], NULL)
}
