# Covariates that are the outcome under another name. They are known by their values, and refused.

# A match counts when an unrelated column would give it less often than this.
copy_chance <- 1e-6

# A handful of very sick subjects can well be the first to die, so a recoding of time must set more rows apart.
least_rows_apart <- 10L

# A column is first tried on this many rows, which is quick.
glance_rows <- 50L

#' @param columns Named list of numeric vectors or matrices, and factors, with their missing values.
#' @param outcome An outcome.
#' @noRd
check_no_copies <- function(columns, outcome) {
  order <- order(outcome$y)
  rising <- order[!duplicated(outcome$y[order])]
  glance <- spread_over(rising, glance_rows)
  bound <- log(copy_chance / length(columns))
  groups <- list(events = which(outcome$status == 1), others = which(outcome$status == 0))
  copied <- lapply(columns, function(column) {
    parts <- column_parts(column)
    some <- function(chance, ...) any(vapply(parts, chance, 1, ...) < bound)
    if (some(time_copy_chance, y = outcome$y, rising = rising, glance = glance)) {
      "the time"
    } else if (some(status_copy_chance, groups = groups)) {
      "the status"
    } else if (anyNA(column) && status_copy_chance(is_missing(column) + 0, groups) < bound) {
      "the status, by where it is missing"
    }
  })
  refuse_copies(unlist(copied))
}

# A covariate's changes give away the rows' lengths if they explain this share of them.
length_share <- 0.8

#' Refuses covariates that were worked out at the end of a subject's row, and so tell when it ends. What follows the
#' row's start is known in time.
#' @param columns As for `check_no_copies()`.
#' @param outcome An outcome with several rows for a subject.
#' @noRd
check_row_ends <- function(columns, outcome) {
  times <- lapply(list(start = exp(outcome$entry), end = exp(outcome$y)), signif, 8L)
  times$length <- signif(times$end - times$start, 6L)
  copies <- lapply(times, function(time) {
    order <- order(time)
    rising <- order[!duplicated(time[order])]
    function(values) {
      time_copy_chance(values, time, rising, spread_over(rising, glance_rows)) < log(copy_chance / length(columns))
    }
  })
  later <- which(duplicated(subject_ids(outcome)))
  tells <- function(values) {
    if (copies$end(values) || copies$length(values)) {
      return(!copies$start(values) || any(values != values[match(times$start, times$start)], na.rm = TRUE))
    }
    change <- if (is.numeric(values)) signif(abs(values[later] - values[later - 1L]), 6L)
    some <- spread_over(which(change > 0), leak_rows)
    share <- function(rows) proven_share(change[some], times$length[rows], length(columns), 1L, "spearman")
    length(some) > 0L && share(later[some]) > max(length_share, share(later[some] - 1L))
  }
  told <- Filter(function(column) any(vapply(column_parts(column), tells, NA)), columns)
  refuse_copies(vapply(told, function(column) "the time at which its row ends", ""))
}

#' @param column Vector, factor or matrix.
#' @noRd
column_parts <- function(column) if (is.matrix(column)) asplit(column, 2L) else list(column)

#' @param copied Named character vector: what each column is a copy of.
#' @noRd
refuse_copies <- function(copied) {
  if (length(copied) > 0L) {
    names <- vapply(names(copied), function(name) deparse1(as.name(name), backtick = TRUE), "")
    abort("leak", "The outcome is among the covariates: ",
      enumerate(paste(backtick(names(copied)), "is a copy or recoding of", copied), 10L),
      ". Adjusting for the outcome hides any effect.",
      remedy = paste0(
        "Keep only what was known at the start of follow-up, as in `| . - ", paste(names, collapse = " - "), "`. ",
        overrule_advice("leak", "it was")
      )
    )
  }
}

#' Whether a column has so few values that they may be codes, in any order.
#' @param values Numeric vector or factor.
#' @noRd
is_coded <- function(values) {
  few <- function(values) length(unique(values)) <= few_categories
  is.factor(values) || (few(utils::head(values, 2L * few_categories)) && few(values))
}

#' The log chance that an unrelated column would follow the times as this one does. 0 if it does not follow them.
#' @param values Numeric vector or factor.
#' @param y Numeric vector.
#' @param rising Integer vector: a row at each distinct time, in order.
#' @param glance Integer vector, a few of those.
#' @noRd
time_copy_chance <- function(values, y, rising, glance) {
  coded <- is_coded(values)
  values <- as.vector(unclass(values))
  unbroken <- function(rows) {
    seen <- values[rows][!is.na(values[rows])]
    if (coded) !anyDuplicated(rle(seen)$values) else !is.unsorted(seen) || !is.unsorted(-seen)
  }
  # Nearly every column fails on a few rows.
  if (!unbroken(glance) || !unbroken(rising) || sum(!is.na(values)) < least_rows_apart) {
    return(0)
  }
  y <- y[!is.na(values)]
  values <- values[!is.na(values)]
  level <- match(values, unique(values))
  if (coded) values <- (rowsum(y, level) / tabulate(level))[level]
  order <- Find(function(order) !is.unsorted(values[order]), list(order(y, values), order(-y, values)))
  if (is.null(order) || length(level) - max(tabulate(level)) < least_rows_apart) {
    return(0)
  }
  times <- rle(y[order])$lengths
  cells <- tabulate(cumsum(c(TRUE, diff(y[order]) != 0 | diff(level[order]) != 0)))
  # Where follow-up ends at one time, a group with no events agrees with the times without being made from them.
  if (length(cells) > length(times) && length(unique(level[y > min(y) & y < max(y)])) < 2L) {
    return(0)
  }
  orders <- if (coded) lfactorial(max(level)) else log(2)
  sum(lfactorial(c(times, tabulate(level)))) - sum(lfactorial(c(length(y), cells))) + orders
}

#' The log chance that an unrelated column would part events from censorings, if this one does, and otherwise 0.
#' @param values Numeric vector or factor.
#' @param groups List of two integer vectors: the rows of the `events`, and the `others`.
#' @noRd
status_copy_chance <- function(values, groups) {
  seen <- function(rows) {
    own <- as.vector(unclass(values))[rows]
    if (anyNA(own)) own[!is.na(own)] else own
  }
  events <- seen(groups$events)
  others <- seen(groups$others)
  if (length(events) == 0L || length(others) == 0L) {
    return(0)
  }
  partings <- if (max(events) < min(others) || max(others) < min(events)) {
    log(2)
  } else if ((is_coded(values) || is_constant(others)) && !any(events %in% others)) {
    log(2) * if (is_coded(values)) length(unique(c(events, others))) else 1
  }
  if (is.null(partings)) 0 else partings - lchoose(length(events) + length(others), length(events))
}
