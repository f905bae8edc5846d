# The fit: plain R data. A change to what it holds needs a new format version, and a migration in `read_fit()`.

fit_format_version <- 4L

#' A fit. Beside these fields it has its cohort's `notes`, and `with_tests()` and `with_call()` add theirs.
#' `control`, `learners`, `correction`, `folds` and `seed` say what was done, and the last four only if it was
#' cross-fitted. Its `specification` says what was asked, and is for refits.
#' @param cohort A cohort.
#' @param splits List of the splits' results.
#' @param specification A specification with one correction.
#' @param control A settled `plaft_control`.
#' @param warnings Named character vector, beside the cohort's.
#' @noRd
new_fit <- function(cohort, splits, specification, control, warnings = NULL) {
  names <- colnames(cohort$exposure)
  pooled <- pool_splits(splits)
  design <- cohort$design
  # An event within bounds is kept at the time that the first split gave it.
  cohort$outcome$y <- splits[[1L]]$completed %||% cohort$outcome$y
  stored <- store_specification(specification)
  cross_fitted <- if (!is.null(stored$learners)) {
    list(
      learners = stored$learners, correction = stored$correction, folds = max(splits[[1L]]$half) / 2,
      seed = stored$seed, pilot = stats::setNames(split_median(splits, "pilot"), names)
    )
  }
  fit <- c(
    list(
      format_version = fit_format_version,
      coefficients = stats::setNames(pooled$estimate, names),
      vcov = matrix(pooled$covariance, length(names), dimnames = list(names, names)),
      df = design_df(design), weighted = design$weighted, clusters = design$clusters, survey = design$survey,
      leverage = design[["leverage"]],
      sets = cohort$sets, grid = cohort$grid, landmark = curve_landmark(cohort$outcome),
      subjects = c(
        cohort[c("rows", "size", "entered", "recorded", "exposure")], cohort$outcome, design[c("weights", "cluster")]
      ),
      specification = stored, smoothing = drop(control$smoothing),
      control = unclass(control)[c("censoring_floor", "tau", "variance", "riesz_rows", "pairs")],
      learned = learned_table(splits),
      splits = lapply(splits, function(split) split[setdiff(names(split), c("learned", "completed"))])
    ),
    cross_fitted, cohort$notes
  )
  structure(c(fit, list(doubts = c(cohort$warnings, warnings, result_warnings(fit)))), class = "plaft")
}

#' A specification as plain data. Of its learners it keeps the names and settings, and not the code.
#' @param specification A specification.
#' @noRd
store_specification <- function(specification) {
  learners <- if (!is.null(specification$learners)) describe_learners(specification$learners)
  replace(specification, c("learners", "control"), list(learners, unclass(specification$control)))
}

#' @param fit A `plaft` fit.
#' @noRd
fit_outcome <- function(fit) as_outcome(fit$subjects)

#' @param fit A `plaft` fit.
#' @noRd
fit_design <- function(fit) {
  subjects <- fit$subjects
  cluster <- if (!is.null(fit$clusters)) subjects$cluster
  design <- new_design(subjects$weights, cluster, fit$weighted, fit[["survey"]], subjects$id)
  if (is.null(fit$leverage)) design else replace(design, c("leverage", "df"), unclass(fit)[c("leverage", "df")])
}

#' A stored fit in today's format.
#' @param fit Any object.
#' @noRd
read_fit <- function(fit) {
  check_format(check_class(fit, "plaft", "plaft_dml"), fit_format_version, "fit")
  if (fit$format_version == 1L) fit <- from_format_1(fit)
  if (fit$format_version == 2L) fit <- from_format_2(fit)
  if (fit$format_version == 3L) fit <- from_format_3(fit)
  fit
}

#' Format 1 took all pairs, Gehan's weights and exact times. It has no `checksums` of its data, no record of what was
#' `learned`, and no description of its exposure terms or their `inputs`.
#' @param fit A `plaft` fit.
#' @noRd
from_format_1 <- function(fit) {
  fit[c("format_version", "checksums", "is_modifier", "learned", "grid")] <- list(2L, list(), logical(), NULL, NULL)
  fit$control$pairs <- "all"
  fit$splits <- lapply(fit$splits, c, rank_weights = "gehan")
  fit
}

#' Format 2 has no specification. What it did keep makes one, without any smoothing, fold labels or threads that the
#' user gave. It has the `recorded` times only on a grid, and those `entered` only with delayed entry. Its pilot
#' stands in for the `uncorrected` estimate, it never learned the error's spread, and it has none of the tests of
#' `with_tests()`.
#' @param fit A `plaft` fit.
#' @noRd
from_format_2 <- function(fit) {
  fit$format_version <- 3L
  fit$kinds <- fit$kinds %||% rep("ratio", length(fit$coefficients))
  fit$from_dot <- fit$swept
  fit$landmark <- stats::median(fit$subjects$y)
  fit$splits <- lapply(fit$splits, function(split) c(split, list(uncorrected = split$pilot)))
  fit$subjects$recorded <- fit$subjects$recorded %||% exp(fit$subjects$y)
  fit$subjects$entered <- fit$subjects$entered %||% numeric(length(fit$subjects$y))
  done <- unclass(fit)[intersect(c("learners", "correction", "folds", "seed"), names(fit))]
  control <- do.call(plaft_control, c(if (!is.null(fit$learners)) fit$control, list(spread = FALSE)))
  fit$specification <- store_specification(new_specification(control, repeats = length(fit$splits)))
  fit$specification[names(done)] <- done
  fit
}

#' Format 3 kept every row whatever its gaps, and so has no record of `gaps`. Its clusters have no `leverage`.
#' @param fit A `plaft` fit.
#' @noRd
from_format_3 <- function(fit) {
  fit$format_version <- 4L
  if (!is.null(fit$asked$set)) fit$asked$set <- with_keeps_rows(fit$asked$set)
  fit
}

#' A fit with the covariance that the user gave in place of its own.
#' @param fit Any object.
#' @param covariance Any object, the argument: `NULL`, a matrix, or a function of the fit that gives one.
#' @param name String, the argument's name.
#' @noRd
with_covariance <- function(fit, covariance, name = "vcov") {
  fit <- read_fit(fit)
  if (is.function(covariance)) covariance <- covariance(fit)
  if (!is.null(covariance)) {
    terms <- rownames(fit$vcov)
    if (is.matrix(covariance) && setequal(rownames(covariance), terms) && setequal(colnames(covariance), terms)) {
      covariance <- covariance[terms, terms, drop = FALSE]
    }
    usable <- is.numeric(covariance) && identical(dim(covariance), dim(fit$vcov)) && all(is.finite(covariance))
    expected <- "the coefficients' covariance, or a function that gives it. For clusters, refit with `cluster`"
    fit$vcov[] <- check_that(covariance, usable, expected, name)
  }
  fit
}

#' A fit's outcome with the times as they were recorded, and not spread over a grid.
#' @param fit A `plaft` fit.
#' @noRd
recorded_outcome <- function(fit) as_recorded(c(fit$subjects, list(outcome = fit_outcome(fit))), fit$grid)

#' A fit whose times are spread over any grid as one rounding has them. The estimate allows for doubt about the
#' rounding, but a curve is read at times that were rounded in one way. Unless the user or the data say otherwise, that
#' is how Kaplan and Meier read them: rounded up, with the censored alive at their times.
#' @param fit A `plaft` fit.
#' @noRd
with_likeliest_rounding <- function(fit) {
  grid <- fit$grid
  if (is.null(grid)) {
    return(fit)
  }
  reach <- rounding_reach[[if (grid$chances[["up"]] >= rounding_tuning$plausible) "up" else which.max(grid$chances)]]
  grid$waves <- isTRUE(grid$waves) || (reach == 0 && !isTRUE(grid$asked))
  outcome <- fit_outcome(fit)
  # The events of a coarse grid stay where the fit put them within their cells.
  ends <- lapply(time_bounds(outcome), exp)
  shares <- if (length(ends) > 0L) clamp((exp(outcome$y) - ends$lower) / (ends$upper - ends$lower), 1e-6, 1)
  cohort <- c(fit$subjects, list(outcome = outcome, design = fit_design(fit), grid = grid))
  outcome <- grid_outcome(cohort, reach, shares)
  fit$subjects[names(outcome)] <- outcome
  fit
}

#' The outcome of a direct curve. On a grid, its times lie within their cells.
#' @param fit A `plaft` fit.
#' @noRd
direct_outcome <- function(fit) if (is.null(fit$grid)) recorded_outcome(fit) else without_bounds(fit_outcome(fit))
