# Whether a cohort holds enough information, overall and in each group that a coefficient compares.

# The normal approximation wants this many events, and this many more for each coefficient.
least_events <- c(overall = 20, coefficient = 5, group = 10)

#' @param coefficients Number.
#' @noRd
events_needed <- function(coefficients) least_events[["overall"]] + least_events[["coefficient"]] * coefficients

#' The groups that the exposures compare, the reference included, as a named list of row numbers.
#'
#' A number with many values has one group: the rows that differ from its most common value.
#' @param terms List of terms, from `read_terms()`.
#' @param columns Named list of the variables left of the bar.
#' @noRd
comparison_groups <- function(terms, columns) {
  columns <- Filter(Negate(is.matrix), columns)
  categories <- Map(function(column, name) {
    if (is.factor(column) || is_binary(column)) {
      return(factor(column, labels = paste(backtick(name), "is", levels(factor(column)))))
    }
    usual <- column[which.max(tabulate(match(column, column)))]
    factor(ifelse(column == usual, NA, 1L), labels = paste(backtick(name), "is not", format(usual)))
  }, columns, names(columns))
  cells <- lapply(terms, function(term) {
    crossed <- categories[intersect(names(term), names(categories))]
    if (length(crossed) > 0L) split(seq_along(crossed[[1L]]), crossed, drop = TRUE, sep = " and ")
  })
  # Indicators that the user made for the levels of one variable leave a reference that has no column.
  is_dummy <- function(column) if (is.factor(column)) nlevels(column) == 2L else is_binary(column)
  dummies <- lapply(Filter(is_dummy, columns), function(column) as.numeric(column) == max(as.numeric(column)))
  marked <- Reduce(`+`, dummies, 0)
  reference <- if (length(dummies) > 1L && max(marked) == 1 && min(marked) == 0) {
    stats::setNames(list(which(marked == 0)), paste("none of", enumerate(backtick(names(dummies))), "holds"))
  }
  c(do.call(c, unname(cells)), reference)
}

#' Refuses a level of an exposure that has no events.
#' @param columns Named list of the exposures, without their modifiers.
#' @param status Numeric vector.
#' @noRd
check_events_by_level <- function(columns, status) {
  for (name in names(Filter(is.factor, columns))) {
    empty <- setdiff(levels(columns[[name]]), columns[[name]][status == 1])
    if (length(empty) > 0L) refuse_eventless(paste("The level", quoted(empty[1L]), "of", backtick(name)), status)
  }
}

#' @param group String.
#' @param status Numeric vector.
#' @noRd
refuse_eventless <- function(group, status) {
  abort("no_root", group, " has none of the ", counted(sum(status), "event"),
    ", so the equation has no root: the time ratio is zero or infinite.",
    remedy = "Merge that group with another, or use longer follow-up."
  )
}

# Where events are few anyway, the weights are blamed only if they leave less than this share of them.
uneven_weights <- 0.9

#' A named character vector of warnings.
#' @param subjects Subjects.
#' @param exposure List from `encode_exposures()`.
#' @noRd
information_warnings <- function(subjects, exposure) {
  status <- subjects$outcome$status
  weights <- subjects$design$weights
  needed <- events_needed(ncol(exposure$values))
  count <- function(measure) shortfall(measure, length(status), exposure$groups, needed, least_events[["group"]])
  events <- count(function(rows) sum(status[rows]))
  weighted <- if (subjects$design$weighted) {
    count(function(rows) min(effective_size(weights[rows]), effective_size(weights[rows][status[rows] == 1])))
  }
  c(
    few_events = if (!is.null(events)) {
      paste0(
        "With only ", counted(events$value, "event"), events$where, ", the interval may be too narrow. ",
        "Merge groups, or use fewer exposures or more data."
      )
    },
    weights = if (!is.null(weighted) && !isTRUE(weighted$value > uneven_weights * events$value)) {
      paste0(
        "The weights are so uneven that the effective sample size is ", effective_text(weights),
        ", and the information", weighted$where, " is that of ", signif(weighted$value, 2L), " events at most. ",
        "The interval may be too narrow. Check the largest weights, or trim them."
      )
    },
    design_warnings(subjects$design, exposure$groups)
  )
}
