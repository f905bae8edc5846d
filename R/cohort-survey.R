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
  for (name in intersect(c("data", "weights", "cluster"), passed)) {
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
#' unit of its own; and the `columns` of the data that describe the sampling.
#' @param design A design of the survey package.
#' @noRd
read_survey <- function(design) {
  loadNamespace("survey")
  weights <- as.double(unlist(stats::weights(design, "sampling")))
  if (inherits(design, "svyrep.design")) {
    # Rows whose weights change alike in every replicate were sampled together.
    factors <- as.matrix(stats::weights(design, "analysis")) / ifelse(weights == 0, 1, weights)
    unit <- signif(drop(factors %*% (2 + probe_weights(ncol(factors)))), 5L)
    named <- colnames(design$repweights)
  } else {
    unit <- cross_groups(factor(design$strata[[1L]]), factor(design$cluster[[1L]]))
    named <- c(names(design$cluster), if (design$has.strata) names(design$strata), names(design$allprob))
    named <- c(named, colnames(design$fpc$popsize))
  }
  is_weight <- function(column) is.numeric(column) && isTRUE(all.equal(as.double(column), weights, tolerance = 1e-12))
  columns <- intersect(names(design$variables), c(named, names(Filter(is_weight, design$variables))))
  design$variables <- as.data.frame(design$variables)[0L]
  design$call <- NULL
  for (part in intersect(c("cluster", "strata", "allprob"), names(design))) attr(design[[part]], "terms") <- NULL
  list(design = design, weights = weights, cluster = if (anyDuplicated(unit[weights != 0])) unit, columns = columns)
}
