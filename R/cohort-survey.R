# A design of the survey package, in place of `data`, `weights` and `cluster`.

#' What a call says of its rows: the `data`, or `NULL`, and any `survey`.
#' @param data The user's data frame, or `NULL`.
#' @param design Any object, the argument.
#' @param given List from `read_call()`.
#' @noRd
read_sample <- function(data, design, given) {
  if (is_survey(data)) check_that(data, FALSE, "a data frame. Pass a survey design as `design =`")
  if (is.null(design)) {
    return(list(data = data))
  }
  check_installed("survey", "`design`")
  usable <- inherits(design, c("survey.design2", "svyrep.design")) && is.data.frame(design$variables)
  check_that(design, usable, "a design from survey::svydesign() or svrepdesign(), with its data in memory")
  passed <- names(Filter(function(own) !is.null(own$expression), given))
  # Replicate weights may not show the sampling units, which the folds must keep whole.
  held <- c("data", "weights", if (!inherits(design, "svyrep.design")) "cluster")
  for (name in intersect(held, passed)) {
    abort("argument", "`design` holds the data, the weights and the clusters, so ", backtick(name), " cannot be given.",
      remedy = "Leave it out. Add a column with update(design, ...), and choose rows with subset(design, ...)."
    )
  }
  list(data = design$variables, survey = read_survey(design))
}

#' @param value Any object.
#' @noRd
is_survey <- function(value) inherits(value, c("survey.design", "svyrep.design"))

#' A survey: its `design` without the variables; each row's `weights` and `cluster`, which is `NULL` if every row is a
#' unit of its own; the `columns` of the data that describe the sampling; and the `options` that its variance reads.
#' @param design A design of the survey package.
#' @noRd
read_survey <- function(design) {
  loadNamespace("survey")
  weights <- as.double(unlist(stats::weights(design, "sampling")))
  variables <- as.data.frame(design$variables)
  if (inherits(design, "svyrep.design")) {
    sampled <- which(weights != 0)
    changes <- as.matrix(stats::weights(design, "analysis"))[sampled, , drop = FALSE] / weights[sampled] - 1
    unit <- replace(integer(length(weights)), sampled, replicate_units(changes))
    named <- replicate_labels(take_rows(variables, sampled), unit[sampled], changes)
    named <- c(named, colnames(design$repweights))
  } else {
    unit <- cross_groups(factor(design$strata[[1L]]), factor(design$cluster[[1L]]))
    parts <- unclass(design)[c("cluster", if (design$has.strata) "strata", "allprob")]
    named <- unlist(lapply(parts, function(part) c(names(part), all.vars(attr(part, "terms")))))
    named <- c(named, colnames(design$fpc$popsize))
  }
  sampled <- weights != 0
  first <- if (!is.null(design$allprob)) list(1 / Reduce(`*`, as.data.frame(design$allprob)))
  known <- lapply(c(list(weights), first), `[`, sampled)
  is_weight <- function(name) is_sampling_weight(take_rows(variables[[name]], sampled), name, known)
  columns <- intersect(names(variables), c(named, Filter(is_weight, names(variables))))
  design$variables <- variables[0L]
  design$call <- NULL
  for (part in intersect(c("cluster", "strata", "allprob"), names(design))) attr(design[[part]], "terms") <- NULL
  list(
    design = design, weights = weights, cluster = if (anyDuplicated(unit[sampled])) unit, columns = columns,
    options = options("survey.lonely.psu", "survey.adjust.domain.lonely", "survey.ultimate.cluster")
  )
}

# Calibration leaves weights at least this correlated with those that it began from. A body weight is not.
calibrated_correlation <- 0.5

#' Whether a column holds a survey's weights: a multiple of them, now or as they were sampled, or a column that is
#' named like them and goes with them.
#' @param column Any vector or matrix.
#' @param name String.
#' @param weights List of numeric vectors, the weights now and any earlier ones.
#' @noRd
is_sampling_weight <- function(column, name, weights) {
  if (!is.numeric(column) || is.matrix(column) || anyNA(column) || any(column <= 0)) {
    return(FALSE)
  }
  column <- as.double(column)
  is_multiple <- function(own) diff(range(column / own)) < 1e-9 * max(column / own)
  varies <- !is_constant(column) && !is_constant(weights[[1L]])
  is_named <- varies && grepl("w(eigh|g)?t|^p?w$", name, ignore.case = TRUE)
  any(vapply(weights, is_multiple, NA)) || (is_named && stats::cor(column, weights[[1L]]) > calibrated_correlation)
}

#' Refuses rows that a survey's variance cannot follow.
#' @param survey List from `read_survey()`.
#' @param rows Integer vector of the rows in the subset.
#' @noRd
check_survey_rows <- function(survey, rows) {
  rows <- rows[!is.na(rows)]
  if (anyDuplicated(rows)) {
    abort("design", "`subset` repeats ", in_rows(unique(rows[duplicated(rows)])), ", which the design holds once.",
      remedy = "Name each row once. For a bootstrap, use survey::as.svrepdesign()."
    )
  }
  negative <- rows[survey$weights[rows] < 0]
  if (length(negative) > 0L) {
    abort("weights", "The design's weights are negative in ", in_rows(negative), ", as after linear calibration.",
      remedy = "Calibrate with `calfun = \"raking\"`, or with `bounds` above 0."
    )
  }
}
