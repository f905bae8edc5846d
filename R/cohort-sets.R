# Sets: subjects who are compared only with each other, so that whatever they share needs no estimate. `strata()` makes
# them, and so does a factor whose levels the learners could not estimate.

set_tuning <- list(
  # A level in fewer clusters than this is often in none that a learner sees, or in too few to be selected.
  clusters = 5,
  # Two large factors may have few subjects in common. The second makes sets too only if this share of the comparisons
  # is left, and otherwise stays with the learners.
  left = 0.75
)

#' Sets: each subject's `number`; the names of the variables that they are made `by`; whether their effects are
#' `learned`, as they are if the sets are few and large; and each subject's number by `strata()` alone, or `NULL`.
#' @param number Integer vector.
#' @param by Character vector.
#' @param learned Logical.
#' @param strata `NULL`, or an integer vector.
#' @noRd
new_sets <- function(number, by, learned, strata) list(number = number, by = by, learned = learned, strata = strata)

#' Each subject's set if the learners know nothing of the sets' effects, and otherwise `NULL`.
#' @param cohort A cohort.
#' @noRd
unlearned_sets <- function(cohort) if (isFALSE(cohort$sets$learned)) cohort$sets$number

#' How a cohort adjusts: its `sets` or `NULL`, and the `covariates` of the learners, as from `encode_covariates()`.
#' @param model List with the covariates' `terms`, their checked `columns`, and the columns of any `strata`.
#' @param subjects Subjects.
#' @param exposure Numeric matrix.
#' @param all_pairs Logical: whether the user asks for all pairs. A factor then makes sets only if it must.
#' @param check_size As for `encode_covariates()`.
#' @noRd
encode_adjustment <- function(model, subjects, exposure, all_pairs, check_size) {
  design <- subjects$design
  size <- length(subjects$rows)
  # The cells of a coarse grid will be intervals.
  timing <- if (isTRUE(subjects$grid$coarse)) as_outcome(list(lower = 0)) else subjects$outcome
  all_pairs <- all_pairs || !supports(subjects$outcome, "small_sets") || !supports(timing, "many_sets")
  independent <- size / design_effect(design, exposure, subjects$outcome$y)
  # Shrinking the levels of a factor leaves a bias of up to levels / (4 sqrt(n)) standard errors.
  is_small <- function(level) are_many(level, independent)
  is_unseen <- function(level) {
    !is.null(design$clusters) && max(cross_groups(level, design$cluster)) < set_tuning$clusters * max(level)
  }
  alone <- unlist(lapply(model$terms, function(term) if (length(term) == 1L) names(term)))
  factors <- lapply(Filter(is.factor, model$columns[alone]), function(own) cross_groups(NULL, fill_missing(own)))
  factors <- factors[order(-vapply(factors, max, 1L))]
  factors <- Filter(function(level) max(level) > 1L && (is_unseen(level) || (!all_pairs && is_small(level))), factors)

  strata <- Reduce(cross_groups, lapply(model$strata, factor), NULL)
  number <- strata
  absorbed <- character()
  for (name in names(factors)) {
    finer <- cross_groups(number, factors[[name]])
    if (is.null(number) || is_unseen(factors[[name]]) || size - max(finer) >= set_tuning$left * (size - max(number))) {
      number <- finer
      absorbed <- c(absorbed, name)
    }
  }
  model$terms <- Filter(function(term) length(term) > 1L || !names(term) %in% absorbed, model$terms)
  model$columns <- model$columns[names(model$columns) %in% names(unlist(model$terms))]
  learned <- !is.null(strata) && length(absorbed) == 0L && !is_small(strata) && !is_unseen(strata)
  nested <- function() !is.null(design$clusters) && max(cross_groups(number, design$cluster)) == max(number)
  by <- union(names(model$strata), absorbed)
  if (!is.null(number) && !learned && !nested()) {
    check_supported(subjects$outcome, "small_sets", paste("The small sets of", enumerate(backtick(by))))
  }
  if (!is.null(number) && are_many(number)) {
    check_supported(timing, "many_sets", paste("The", counted(max(number), "set"), "of", enumerate(backtick(by))))
  }
  for (name in if (learned && length(model$columns) > 0L) setdiff(names(model$strata), names(model$columns))) {
    model$columns[[name]] <- factor(model$strata[[name]])
    model$terms <- c(model$terms, list(stats::setNames(1L, name)))
  }
  list(
    sets = if (!is.null(number)) new_sets(number, by, learned, strata),
    covariates = encode_covariates(model, model$columns, size, check_size)
  )
}

#' Whether each set has an event, and subjects whose exposures differ.
#' @param number Integer vector of each subject's set.
#' @param exposure Numeric matrix.
#' @param status Numeric vector.
#' @noRd
informative_sets <- function(number, exposure, status) {
  differs <- rowSums(exposure != exposure[match(number, number), , drop = FALSE]) > 0
  rowSums(rowsum(cbind(differs, status), number) > 0) == 2L
}

#' Refuses exposures that the sets leave nothing to compare in.
#' @param cohort A cohort.
#' @noRd
check_within_sets <- function(cohort) {
  sets <- cohort$sets
  where <- paste("within the levels of", enumerate(backtick(sets$by)))
  values <- within_groups(standard_columns(cohort$exposure)$values, sets$number)
  values[abs(values) < 1e-9] <- 0
  informative <- informative_sets(sets$number, cohort$exposure, cohort$outcome$status)[sets$number]
  for (events in c(FALSE, TRUE)) {
    decomposition <- qr(values * (informative | !events))
    if (decomposition$rank < ncol(values)) {
      name <- colnames(cohort$exposure)[decomposition$pivot[decomposition$rank + 1L]]
      refuse_determined(name, paste0("it does not vary ", where, if (events) " that have an event"))
    }
  }
}

#' A named character vector, with a warning if few events lie in sets that compare anything.
#' @param sets `NULL`, or sets.
#' @param exposure Numeric matrix.
#' @param status Numeric vector.
#' @noRd
sets_warning <- function(sets, exposure, status) {
  events <- if (!is.null(sets)) sum(status[informative_sets(sets$number, exposure, status)[sets$number]])
  needed <- events_needed(ncol(exposure))
  if (isTRUE(events < needed) && sum(status) >= needed) {
    c(few_events = paste0(
      "The levels of ", enumerate(backtick(sets$by)), " whose exposures differ hold only ", counted(events, "event"),
      ", so the interval may be too narrow. Use wider sets, or more data."
    ))
  }
}
