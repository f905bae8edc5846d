# The left side of the bar: a column for each coefficient.

#' The exposure matrix `values`, the `contrasts` that name its columns for a reader, which columns are `modified`,
#' its `factors`, and the `groups` that it compares.
#'
#' Column k is `base[, base_of[k]] * multiplier[, k]`, where the multiplier is made of effect modifiers. They are
#' covariates, so only the bases need a learner: the mean of a column is the mean of its base times its multiplier.
#' @param model List from `read_terms()`, with `is_modifier`.
#' @param columns Named list of the variables, for the rows kept.
#' @param rows Integer vector of their positions in the data.
#' @param status Numeric vector.
#' @noRd
encode_exposures <- function(model, columns, rows, status) {
  columns <- Map(check_exposure, columns, names(columns), list(rows))
  check_events_by_level(columns[!model$is_modifier], status)
  product <- function(term, blank) {
    Reduce(interact, lapply(names(term), function(name) {
      # An exposure always takes contrasts: all its levels together would be the modifier's own effect.
      values <- column_matrix(columns[[name]], name, every_level = model$is_modifier[[name]] && term[[name]] == 2L)
      if (blank[[name]]) array(1, dim(values), list(NULL, character(ncol(values)))) else values
    }))
  }
  expand <- function(blank) do.call(cbind, lapply(model$terms, product, blank = blank))
  values <- expand(model$is_modifier & FALSE)
  factors <- list(base = values, base_of = seq_len(ncol(values)), multiplier = NULL)
  if (any(model$is_modifier)) {
    base <- expand(model$is_modifier)
    first <- first_equal_column(base)
    factors <- list(
      base = base[, unique(first), drop = FALSE], base_of = match(first, unique(first)),
      multiplier = expand(!model$is_modifier)
    )
    colnames(factors$base) <- gsub("^:+|:+$", "", colnames(factors$base))
  }
  contrasts <- stats::setNames(nm = colnames(values))
  for (name in names(Filter(is.factor, columns[!model$is_modifier]))) {
    levels <- levels(columns[[name]])
    known <- paste0(name, levels) %in% names(contrasts)
    contrasts[paste0(name, levels)[known]] <- paste0(name, ": ", levels[known], " vs ", levels[1L])
  }
  modified <- if (is.null(factors$multiplier)) logical(ncol(values)) else colSums(factors$multiplier != 1) > 0
  list(
    values = values, factors = factors, contrasts = contrasts, modified = unname(modified),
    groups = comparison_groups(model$terms, columns)
  )
}

#' Exposure columns, or their predictions, with each base centred before its modifier multiplies it.
#'
#' The difference is a function of the covariates, so the model is the same. Without it the origin of a modified
#' exposure would matter, and a far one would make its columns nearly copies of the modifiers.
#' @param values Numeric matrix with a row for each subject.
#' @param cohort List from `build_cohort()`.
#' @noRd
centre_modified <- function(values, cohort) {
  factors <- cohort$factors
  if (is.null(factors$multiplier)) {
    return(values)
  }
  values - factors$multiplier * by_column(colMeans(factors$base)[factors$base_of], values)
}

#' @param column Vector, factor or matrix, for the rows kept.
#' @param label String.
#' @param rows Integer vector of their positions in the data.
#' @noRd
check_exposure <- function(column, label, rows) {
  column <- check_column(column, label, rows)
  rivals <- if (is.factor(column)) rival_spellings(levels(column))
  if (!is.null(rivals)) {
    abort("spelling", "Labels of ", backtick(label), " ", rivals, ".",
      remedy = "Recode them, as with trimws() and tolower(). If they are different groups, give them different names."
    )
  }
  if (is_constant(as.numeric(column))) {
    abort("exposure", "The exposure ", backtick(label), " is constant: it is ", format(column[1L]), " in all ",
      in_rows(rows), ".",
      remedy = "An effect needs subjects at two values or more. Check the column and `subset`."
    )
  }
  column
}

#' Refuses exposures whose effect the data cannot tell apart from anything else's.
#' @param cohort List from `build_cohort()`.
#' @noRd
check_identified <- function(cohort) {
  exposure <- cohort$exposure
  decomposition <- qr(sweep(exposure, 2L, colMeans(exposure)))
  if (decomposition$rank < ncol(exposure)) {
    redundant <- colnames(exposure)[decomposition$pivot[seq(decomposition$rank + 1L, ncol(exposure))]]
    abort("exposure", "The exposure ", enumerate(backtick(redundant)), " is constant, or a combination of the others.",
      remedy = "Leave it out, or merge the levels that have no subjects."
    )
  }
  for (name in colnames(exposure)) {
    if (is_constant(exposure[cohort$status == 1, name]) && is_binary(exposure[, name])) {
      refuse_eventless(paste("One group of", backtick(name)), cohort$status)
    }
    culprits <- determining_factors(exposure[, name], cohort) %||% determining_covariates(exposure[, name], cohort)
    if (length(culprits) > 0L) refuse_determined(name, paste("it is a function of", enumerate(backtick(culprits))))
  }
}

#' @param name String, the exposure.
#' @param evidence String.
#' @noRd
refuse_determined <- function(name, evidence) {
  abort("exposure", "The covariates determine the exposure ", backtick(name), ": ", evidence, ".",
    remedy = "No comparison is left after adjustment. Leave out the covariates that encode the exposure."
  )
}

#' The large factor within whose levels the exposure is constant, or `NULL`.
#' @param exposure Numeric vector.
#' @param cohort List from `build_cohort()`.
#' @noRd
determining_factors <- function(exposure, cohort) {
  Find(function(name) {
    levels <- cohort$covariates[, cohort$large_factors %in% name, drop = FALSE]
    level <- as.vector(levels %*% seq_len(ncol(levels)))
    all(exposure == exposure[match(level, level)])
  }, setdiff(cohort$large_factors, NA))
}

#' The covariates of which the exposure is a monotone or an exact linear function. Other functions show in
#' the fit of the exposure's learner.
#' @param exposure Numeric vector.
#' @param cohort List from `build_cohort()`.
#' @noRd
determining_covariates <- function(exposure, cohort) {
  covariates <- cohort$covariates
  columns <- which(is.na(cohort$large_factors))
  # A relation that fails on a spread of rows fails on all, which rules out nearly everything cheaply.
  rows <- spread_over(seq_along(exposure), 2000L)
  some <- as_dense(covariates[rows, columns, drop = FALSE])
  rises <- function(column, values) {
    order <- order(column)
    steps <- diff(values[order])
    (all(steps >= 0) || all(steps <= 0)) && all(steps[diff(column[order]) == 0] == 0)
  }
  monotone <- function(k) rises(some[, k], exposure[rows]) && rises(covariates[, columns[k]], exposure)
  ladder <- spread_over(order(exposure[rows]), few_categories)
  turns <- diff(some[ladder, , drop = FALSE])[diff(exposure[rows][ladder]) > 0, , drop = FALSE]
  found <- Find(monotone, which(colSums(turns > 0) == 0 | colSums(turns < 0) == 0))
  if (is.null(found) && length(columns) > 0L && length(columns) < length(rows) / 2) {
    fit <- stats::lm.fit(cbind(1, some), exposure[rows])$coefficients
    fit[is.na(fit)] <- 0
    tolerance <- 1e-7 * stats::sd(exposure)
    predicted <- fit[1L] + as.vector(covariates %*% replace(numeric(ncol(covariates)), columns, fit[-1L]))
    if (max(abs(exposure - predicted)) < tolerance) {
      found <- which(abs(fit[-1L]) * apply(some, 2L, stats::sd) > tolerance)
    }
  }
  colnames(covariates)[columns[found]]
}
