# What a fit's results and figures call things.

#' @param causes Character vector of values of the status.
#' @param fit A `plaft` fit with competing risks.
#' @noRd
cause_labels <- function(causes, fit) if (fit$causes$named) causes else paste("cause", causes)

#' The cause that a fit is of, or `NA` if none compete with it.
#' @param fit A `plaft` fit.
#' @noRd
cause_name <- function(fit) {
  if (is.null(fit$causes)) NA_character_ else paste(cause_labels(fit$causes$of, fit), collapse = " or ")
}

#' A factor of how each subject's follow-up ended.
#' @param fit A `plaft` fit.
#' @noRd
exit_kinds <- function(fit) {
  kinds <- c("Censored", "Event", "Competing event")
  factor(fit$subjects$status + 2 * competing_events(fit_outcome(fit)), 0:2, kinds)
}

#' The variable label of each of some columns, or else its name.
#' @param names Character vector.
#' @param columns Named list or data frame.
#' @noRd
labels_for <- function(names, columns) {
  vapply(names, function(name) variable_label(columns[[name]]) %||% name, "", USE.NAMES = FALSE)
}

#' What each coefficient compares, with the variable label of its exposure in place of the name.
#' @param contrasts Character vector.
#' @param inputs Named list of the columns that the exposures read.
#' @noRd
labelled_contrasts <- function(contrasts, inputs) {
  text <- unname(contrasts)
  for (name in names(inputs)) {
    own <- startsWith(text, paste0(name, ":")) | startsWith(text, paste0(name, ","))
    text[own] <- paste0(labels_for(name, inputs), substring(text[own], nchar(name) + 1L))
  }
  text
}

#' A function of some subjects, by default all. It gives a matrix with a row for each exposure column: the subjects and
#' events in its `exposed` and its `reference` group. A column that marks no group has `NA`.
#' @param values Numeric matrix of exposure columns.
#' @param assign Integer vector of each column's term.
#' @param outcome An outcome.
#' @noRd
group_counter <- function(values, assign, outcome) {
  status <- outcome$status
  id <- subject_ids(outcome)
  exposed <- unname(values > by_column(apply(values, 2L, min), values))
  same_term <- outer(assign, assign, `==`)
  reference <- exposed %*% same_term == 0
  is_group <- drop(same_term %*% !apply(values, 2L, is_binary)) == 0
  function(subjects = seq_along(status)) {
    ever <- function(group) colSums(rowsum(take_rows(group, subjects) + 0, id[subjects]) > 0)
    events <- function(group) colSums(status[subjects] * take_rows(group, subjects))
    ifelse(is_group, 1, NA) * cbind(
      n.exposed = ever(exposed), events.exposed = events(exposed), n.reference = ever(reference),
      events.reference = events(reference)
    )
  }
}

#' "12/80 vs 20/75", the events and subjects of the two groups, or `NA`.
#' @param counts Data frame with the columns of a `group_counter()`.
#' @noRd
groups_text <- function(counts) {
  text <- sprintf(
    "%.0f/%.0f vs %.0f/%.0f", counts$events.exposed, counts$n.exposed, counts$events.reference, counts$n.reference
  )
  replace(text, is.na(counts$n.exposed), NA)
}

#' What a time ratio above 1 means.
#' @param cause Character vector from `cause_name()`, for each of some rows.
#' @noRd
longer_text <- function(cause) {
  cause <- unique(cause)
  if (all(is.na(cause))) "survival is longer" else paste(if (length(cause) == 1L) cause else "the event", "comes later")
}

#' Some labels with the cause that each is about.
#' @param labels,cause Character vectors.
#' @noRd
with_cause <- function(labels, cause) paste0(labels, ifelse(is.na(cause), "", paste(", for", cause)))
