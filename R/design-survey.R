# Subjects of a complex survey. The survey package turns their influences into a variance. What is not said here is as
# for a sample of clusters, or of independent subjects. `design.R` says what each method gives.
# nolint start: object_name_linter, object_length_linter.

#' What a design keeps of its survey: the survey package's `design`, the `rows` of it that are subjects, their sampling
#' `weights`, the `df`, and the `options` at the time. The other rows lie outside the domain, and have no influence.
#' @param survey List from `read_survey()`.
#' @param rows Integer vector.
#' @noRd
survey_domain <- function(survey, rows) {
  domain <- if (length(rows) < length(survey$weights)) survey$design[rows, ] else survey$design
  df <- as.double(survey::degf(domain))
  if (!isTRUE(df >= 1)) {
    abort("too_few", "The design leaves no degrees of freedom for these rows.",
      remedy = "Use a domain with more sampling units than strata."
    )
  }
  list(
    design = survey$design, size = length(survey$weights), rows = rows, weights = survey$weights[rows], df = df,
    options = survey$options
  )
}

#' @export
design_variance.survey_sample <- function(design, influence) {
  check_installed("survey", "A result under a survey design")
  survey <- design$survey
  values <- matrix(0, survey$size, NCOL(influence))
  values[survey$rows, ] <- influence / survey$weights
  unknown <- !is.finite(colSums(values))
  values[, unknown] <- 0
  refuse <- function(why, remedy) {
    abort("design", "The survey package gives no variance for this design: ", why, ".", remedy = remedy)
  }
  withr::local_options(as.list(survey$options))
  total <- catching(survey::svytotal(values, survey$design), function(error) {
    refuse(trimws(conditionMessage(error)),
      "For a stratum with one sampling unit, merge it with another or set options(survey.lonely.psu = )."
    )
  })
  variance <- matrix(stats::vcov(total), ncol(values))
  if (anyNA(variance)) refuse("it is NaN", "Leave out the rows of zero weight before you rake or calibrate.")
  variance * tcrossprod(ifelse(unknown, NA, 1))
}

#' @export
design_df.survey_sample <- function(design) design$survey$df

#' @export
take_design.survey_sample <- function(design, subjects) {
  survey <- design$survey
  survey[c("rows", "weights")] <- lapply(survey[c("rows", "weights")], `[`, subjects)
  new_design(design$weights[subjects], if (!is.null(design$clusters)) design$cluster[subjects], TRUE, survey)
}

#' @export
is_simple_random.survey_sample <- function(design) FALSE

#' @export
design_words.survey_sample <- function(design) {
  replicated <- inherits(design$survey$design, "svyrep.design")
  paste0("survey design with ", if (replicated) "replicate weights and ", design$survey$df, " degrees of freedom")
}

# nolint end
