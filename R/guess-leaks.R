# Covariates that seem to have been measured after follow-up began.

# The search for covariates that give the outcome away sees this many rows of a kind, and this many columns.
leak_rows <- 300L
leak_columns <- 500L

# A start date, an end date and a unit price are as many columns as a leak is likely to take.
leak_size <- 3L

# What is known at baseline seldom explains half the variance of event times. From the first share on, covariates
# give the outcome away. From the second they do if they explain the censoring times too, as no risk factor would.
# Ranks can agree better than values, so sets are looked at from the third.
leak_share <- c(events = 0.9, both = 0.75, screen = 0.6)

# An alarm needs evidence that unrelated columns would give less often than this.
leak_chance <- 1e-4

# The hazard ratio, of subjects without a value to those with one, that the test of missing values looks for.
early_hazard_ratio <- 30

#' Refuses covariates that give the outcome away, and returns a named character vector of warnings about their gaps.
#' @param columns Named list of the covariates, with their missing values.
#' @param outcome An outcome.
#' @param strata Named list of the columns that make sets.
#' @noRd
check_leaks <- function(columns, outcome, strata = list()) {
  first <- !duplicated(subject_ids(outcome))
  if (length(strata) > 0L) {
    sets <- lapply(strata, function(column) if (is.numeric(column)) column else factor(column))
    if (!all(first)) check_row_ends(sets, outcome)
    check_no_copies(lapply(sets, take_rows, rows = first), whole_follow_up(outcome))
  }
  if (!all(first)) {
    check_row_ends(Filter(Negate(is_sparse), columns), outcome)
    # A covariate that changes may well follow the time. Its first value may not, and none may copy the status.
    check_no_copies(Filter(Negate(is_sparse), columns), with_times(outcome, 0 * outcome$y, outcome$entry))
    columns <- lapply(columns, take_rows, rows = first)
    outcome <- whole_follow_up(outcome)
  }
  followed <- time_observed(outcome)
  columns <- with_suspects(columns, followed)
  check_no_copies(columns, outcome)
  if (!identical(followed$y, outcome$y)) check_no_copies(columns, followed)
  others <- competing_events(outcome)
  for (status in if (any(others == 1)) list(others, others + outcome$status)) {
    check_no_copies(columns, with_event(outcome, status))
  }
  check_no_giveaway(columns, followed)
  c(missing_early = missing_early_warning(columns, followed))
}

#' @param columns Named list of columns.
#' @param outcome An outcome.
#' @noRd
check_no_giveaway <- function(columns, outcome) {
  events <- spread_over(which(outcome$status == 1), leak_rows)
  rows <- c(events, spread_over(which(outcome$status == 0), leak_rows))
  is_event <- seq_along(rows) <= length(events)
  y <- outcome$y[rows]
  x <- leak_candidates(columns, rows, y)
  positive <- colSums(x <= 0, na.rm = TRUE) == 0
  logs <- x
  logs[, positive] <- log(x[, positive])
  scales <- list(list(x, exp(y - max(y))), list(logs, y), list(column_ranks(x), rank(y)))
  for (scale in scales) {
    for (set in best_sets(scale[[1L]][is_event, , drop = FALSE], scale[[2L]][is_event])) {
      predicted <- predict_from(scale[[1L]][, set, drop = FALSE], scale[[2L]], is_event)
      share <- function(among) proven_share(predicted[among], y[among], ncol(x), length(set), "spearman")
      if (share(is_event) >= leak_share[["events"]] || min(share(is_event), share(!is_event)) >= leak_share[["both"]]) {
        refuse_giveaway(colnames(x)[set], share(is_event), "when the events happened")
      }
    }
  }
  x <- leak_candidates(columns, rows, is_event + 0, with_gaps = TRUE)
  for (set in best_sets(x, is_event + 0)) {
    share <- proven_share(predict_from(x[, set, drop = FALSE], is_event + 0, TRUE), is_event + 0, ncol(x), length(set))
    if (share >= leak_share[["events"]]) refuse_giveaway(colnames(x)[set], share, "who had an event")
  }
}

#' @param names Character vector of covariates.
#' @param share Number.
#' @param what String.
#' @noRd
refuse_giveaway <- function(names, share, what) {
  names <- unique(names)
  abort("leak", enumerate(backtick(names)), if (length(names) > 1L) " together all but give" else " all but gives",
    " the outcome away, explaining ", percent(share), " of the variance in ", what, ". Adjusting for what happened ",
    "during follow-up hides an effect.",
    remedy = paste("Leave out whatever was not known at its start.", overrule_advice("leak", "it all was"))
  )
}

#' Some rows of the covariates as a matrix, with a factor as its levels' mean response.
#' @param columns Named list of columns.
#' @param rows Integer vector.
#' @param response Numeric vector, for those rows.
#' @param with_gaps Logical: whether being missing is a candidate too.
#' @noRd
leak_candidates <- function(columns, rows, response, with_gaps = FALSE) {
  parts <- lapply(columns, function(column) {
    column <- take_rows(column, rows)
    gaps <- if (with_gaps && anyNA(column)) is_missing(column)
    if (is.factor(column)) {
      few <- nlevels(column) <= few_categories
      column <- if (few) tapply(response, column, mean)[column] else held_out_means(column, response)
    }
    cbind(column, gaps)
  })
  x <- do.call(cbind, c(list(matrix(0, length(rows), 0L)), parts))
  dimnames(x) <- list(NULL, rep(names(parts), vapply(parts, ncol, 1L)))
  x
}

#' For each row, the mean response of its level in the other half of the rows, since many small levels would predict
#' their own means. Levels that one half lacks count as one.
#' @param column Factor.
#' @param response Numeric vector.
#' @noRd
held_out_means <- function(column, response) {
  odd <- seq_along(column) %% 2L == 1L
  level <- factor(ifelse(column %in% intersect(column[odd], column[!odd]), as.integer(column), 0L))
  from <- function(half) tapply(response[half], level[half], mean, default = mean(response))[level]
  replace(ifelse(odd, from(!odd), from(odd)), is.na(column), NA)
}

#' @param x Numeric matrix, which may have missing values.
#' @noRd
column_ranks <- function(x) {
  for (k in seq_len(ncol(x))) x[, k] <- rank(x[, k], na.last = "keep")
  x
}

#' The column that predicts a response best, the best pair, and that pair with the best further columns, where they
#' explain enough of it to be worth a closer look.
#'
#' Every pair is tried, because neither a start date nor an end date says much alone.
#' @param x Numeric matrix, which may have missing values.
#' @param response Numeric vector.
#' @noRd
best_sets <- function(x, response) {
  if (ncol(x) == 0L || length(response) < least_rows_apart) {
    return(list())
  }
  correlate <- function(...) {
    values <- suppressWarnings(stats::cor(..., use = if (anyNA(x)) "pairwise.complete.obs" else "everything"))
    replace(values, is.na(values), 0)
  }
  # A column that is nearly all missing could correlate perfectly by chance.
  own <- drop(correlate(x, response)) * (colSums(!is.na(x)) >= least_rows_apart)
  kept <- utils::head(order(-abs(own)), leak_columns)
  own <- own[kept]
  x <- x[, kept, drop = FALSE]
  between <- if (all(is.finite(x))) crossprod(standard_columns(x)$values) / nrow(x) else correlate(x)
  diag(between) <- 1
  collinear <- 1e-10
  pairs <- (outer(own^2, own^2, "+") - 2 * between * tcrossprod(own)) / (1 - between^2)
  pairs[1 - between^2 < collinear | !upper.tri(between)] <- 0
  sets <- list(1L, unique(drop(arrayInd(which.max(pairs), dim(pairs)))))
  shares <- c(own[1L]^2, max(pairs))
  while (length(sets) < min(leak_size, length(kept)) && max(pairs) > 0) {
    set <- sets[[length(sets)]]
    slopes <- solve(between[set, set], between[set, , drop = FALSE])
    left <- 1 - colSums(slopes * between[set, , drop = FALSE])
    gains <- ifelse(left > collinear, (own - drop(own[set] %*% slopes))^2 / left, 0)
    if (max(gains) == 0) break
    sets <- c(sets, list(c(set, which.max(gains))))
    shares <- c(shares, shares[length(shares)] + max(gains))
  }
  lapply(sets[shares > leak_share[["screen"]]], function(set) kept[set])
}

#' Least squares predictions for all rows, from some of them.
#' @param x Numeric matrix, which may have missing values.
#' @param response Numeric vector.
#' @param among Logical vector.
#' @noRd
predict_from <- function(x, response, among) {
  among <- among & !is_missing(x)
  if (!any(among)) {
    return(rep(NA_real_, nrow(x)))
  }
  x <- cbind(1, x - by_column(colMeans(x[among, , drop = FALSE]), x))
  coefficients <- qr.coef(qr(x[among, , drop = FALSE]), response[among])
  drop(x %*% replace(coefficients, is.na(coefficients), 0))
}

#' A squared correlation, or 0 if it is negative or the search could have found it by chance.
#' @param predicted,observed Numeric vectors. The first may have missing values.
#' @param columns,size Numbers: the columns searched, and those used.
#' @param method String, as for `cor()`.
#' @noRd
proven_share <- function(predicted, observed, columns, size, method = "pearson") {
  observed <- observed[!is.na(predicted)]
  predicted <- predicted[!is.na(predicted)]
  free <- length(observed) - size - 1L
  if (free < 1L || is_constant(predicted) || is_constant(observed)) {
    return(0)
  }
  share <- max(0, stats::cor(predicted, observed, method = method))^2
  chance <- stats::pbeta(share, size / 2, free / 2, lower.tail = FALSE) * choose(columns, size)
  # With ties, as in a rare code beside a rare event, a high correlation can rest on a few rows.
  apart <- function(values) length(values) - max(tabulate(match(values, values)))
  if (chance < leak_chance && min(apart(predicted), apart(observed)) >= least_rows_apart) share else 0
}

#' For each covariate that is missing mainly for early events, the `text` that says so, and the hazard `ratio` of a gap
#' at that time. A value taken on day 60 is missing for everyone who died before it.
#'
#' Each event is compared with those still at risk, so values that are only missing for late entrants raise no alarm.
#' The evidence is a running likelihood ratio, which passes 1 / p with a chance of at most p wherever it peaks.
#' @param columns Named list of columns.
#' @param outcome An outcome.
#' @noRd
early_gaps <- function(columns, outcome) {
  columns <- Filter(anyNA, columns)
  if (length(columns) == 0L) {
    return(NULL)
  }
  order <- order(outcome$y)
  y <- outcome$y[order]
  events <- which(outcome$status[order] == 1)
  first_tied <- match(y, y)[events]
  Filter(Negate(is.null), Map(function(column, name) {
    gap <- is_missing(column)[order]
    expected <- rev(cumsum(rev(gap)) / seq_along(gap))[first_tied]
    evidence <- cumsum(gap[events] * log(early_hazard_ratio) - log1p((early_hazard_ratio - 1) * expected))
    peak <- y[events][which.max(evidence)]
    early <- gap[events][y[events] <= peak]
    if (max(evidence) > log(length(columns) / leak_chance) && mean(early) > 0.5 && any(y > peak)) {
      expected <- expected[y[events] <= peak]
      text <- paste0(
        backtick(name), " is missing for ", percent(mean(early)), " of those with an event by time ",
        signif(exp(peak), 3L), ", and for ", percent(mean(gap[y > peak])), " of those followed longer"
      )
      list(text = text, ratio = sum(early * (1 - expected)) / sum((1 - early) * expected))
    }
  }, columns, names(columns)))
}

#' @param columns,outcome As for `early_gaps()`.
#' @noRd
missing_early_warning <- function(columns, outcome) {
  found <- vapply(early_gaps(columns, outcome), `[[`, "", "text")
  if (length(found) > 0L) {
    paste0(
      paste(utils::head(found, 5L), collapse = "; "), ". If it was measured during follow-up, its absence tells the ",
      "outcome and biases the estimate. Leave it out, or start the clock when it was measured."
    )
  }
}

# The checks for the outcome see this many columns of a sparse matrix for the time, and as many for the status.
sparse_suspects <- 10L

#' The columns of a sparse matrix that follow the outcome most closely, as a named list of vectors.
#' @param x A `dgCMatrix`.
#' @param label String.
#' @param outcome An outcome.
#' @noRd
suspect_columns <- function(x, label, outcome) {
  x <- sparse_columns(fill_missing(x), label)
  variance <- Matrix::colSums(x^2) - Matrix::colSums(x)^2 / nrow(x)
  closest <- function(response) {
    covariance <- as.vector(Matrix::crossprod(x, response - mean(response)))
    utils::head(order(-covariance^2 / variance), sparse_suspects)
  }
  suspects <- union(closest(rank(outcome$y)), closest(outcome$status))
  stats::setNames(lapply(suspects, function(k) x[, k]), colnames(x)[suspects])
}

#' The variables with each sparse matrix replaced by its `suspect_columns()`.
#' @param columns Named list of columns.
#' @param outcome An outcome.
#' @noRd
with_suspects <- function(columns, outcome) {
  sparse <- vapply(columns, is_sparse, NA)
  suspects <- Map(suspect_columns, columns[sparse], names(columns)[sparse], list(outcome))
  c(columns[!sparse], do.call(c, unname(suspects)))
}
