#' A known chance of exposure, as in a trial
#'
#' In a randomised trial the chance of each arm is known, so nothing need be learned about it. The covariates then only
#' add precision, and a poor model of the outcome cannot bias the estimate.
#'
#' @param probability The chance of the exposure's second level, or of its higher value: a number, or a numeric vector
#'   with a value for each row of `data`. If it varies, what set it must be among the covariates. With three arms or
#'   more, one number is the chance of each, and otherwise give a vector named by the levels, or a matrix with a row for
#'   each row of `data` and a named column for each level.
#' @return A [plaft_learner()] for the exposure role. A fit warns if the arms' sizes do not agree with the chances.
#' @examples
#' trial <- subset(survival::pbc, !is.na(trt))
#' plaft_dml(Surv(time, status == 2) ~ factor(trt) | age + bili + albumin + edema, trial,
#'   learners = plaft_learners(exposure = plaft_known(0.5)), seed = 1
#' )
#' @export
plaft_known <- function(probability) {
  if (is.data.frame(probability)) probability <- as.matrix(probability)
  valid <- is.numeric(probability) && !all(is.na(probability)) && all(probability >= 0 & probability <= 1, na.rm = TRUE)
  check_that(probability, valid && !all(probability %in% c(0, 1, NA)), "chances between 0 and 1")
  fit <- function(train) function(new) known_chances(probability, train$name, new$rows)
  learner <- plaft_learner("known", "exposure", fit, list(probability = probability), sparse = TRUE)
  learner$check <- function(cohort) check_known(probability, cohort)
  learner
}

# Arms whose sizes are this many standard errors from their known chances draw a warning.
known_discrepancy <- 5

#' The chances of one exposure column, or `NULL` if none are given for it.
#' @param probability Numeric vector or matrix.
#' @param name String, the column's name: a variable's, followed by a level.
#' @param rows Integer vector of positions in the data.
#' @noRd
known_chances <- function(probability, name, rows) {
  if (is_by_level(probability) && !is.matrix(probability)) probability <- t(probability)
  probability <- as.matrix(probability)
  levels <- colnames(probability)
  column <- if (ncol(probability) == 1L) 1L else which(endsWith(name, as.character(levels)))
  if (length(column) > 1L) column <- column[which.max(nchar(levels[column]))]
  if (length(column) == 1L) unname(probability[if (nrow(probability) == 1L) rep(1L, length(rows)) else rows, column])
}

#' Predictions come named by their rows, so names alone do not mean levels.
#' @param probability Numeric vector or matrix.
#' @noRd
is_by_level <- function(probability) !is.null(names(probability)) && length(probability) <= few_categories

#' Refuses chances that do not fit the cohort's shape. Returns a warning if they do not fit its arms.
#' @param probability Numeric vector or matrix.
#' @param cohort A cohort.
#' @noRd
check_known <- function(probability, cohort) {
  refuse <- function(..., remedy) abort("learner", "plaft_known() ", ..., ".", remedy = remedy)
  if (!is_by_level(probability) && !NROW(probability) %in% c(1L, cohort$size)) {
    refuse("has ", counted(NROW(probability), "chance"), ", and the data have ", counted(cohort$size, "row"),
      remedy = "Give one chance, or one for each row of `data`, before any `subset`."
    )
  }
  base <- cohort$exposure_parts$base
  if (any(changing_columns(base, subject_ids(cohort$outcome)))) {
    refuse("is for an exposure that was randomised once, and this one changes between a subject's rows",
      remedy = "Use the default learner, or fit the arm that was assigned."
    )
  }
  weights <- cohort$design$weights
  warnings <- lapply(seq_len(ncol(base)), function(k) {
    name <- colnames(base)[k]
    coding <- exposure_coding(base[, k])
    if (!coding$binary) {
      refuse("is for groups, and ", backtick(name), " is a number with more than two values",
        remedy = "Wrap it in factor(), or use the default learner."
      )
    }
    chances <- known_chances(probability, name, cohort$rows)
    if (is.null(chances)) refuse("has no chance for ", backtick(name), remedy = "Name the chances by the levels.")
    if (anyNA(chances)) {
      refuse("has no chance for ", in_rows(cohort$rows[is.na(chances)]), remedy = "Give one, or use `subset`.")
    }
    if (ncol(cohort$covariates) == 0L && !is_constant(chances)) {
      refuse("has chances that vary, and there are no covariates", remedy = "Put what set them right of `|`.")
    }
    gaps <- weights * (coding$y - chances)
    if (abs(sum(gaps)) > known_discrepancy * sqrt(design_variance(cohort$design, gaps))) {
      paste0(
        "The known chance of ", backtick(name), " averages ", percent(mean(weights * chances)), ", and ",
        percent(mean(weights * coding$y)),
        " of subjects have it. Check that plaft_known() has the right level's."
      )
    }
  })
  unlist(warnings)[1L]
}
