# The default for missing covariates, which is settled before any fit and does not depend on the seed or the learners.
#
# A filled gap adjusts for nothing, so subjects whose gaps hide confounding are left out: see `gaps-confounding.R`.
# A gap that the outcome caused must not be adjusted for at all: see `gaps-outcome.R`.

gap_tuning <- list(
  # The bias that gaps may leave, in standard errors. It takes the coverage of a 95% interval to 94%.
  bias = 0.3,
  # The bias is itself an estimate, and is judged by its interval at this level.
  level = 0.95,
  # Once this share of the subjects is left out, the output points to multiple imputation.
  many = 0.1
)

#' The `cohort` to fit, whose notes say what was done about its `gaps`. If subjects were left out, also the cohort of
#' `everyone` with its `variables`, and which of its rows were `left_out`.
#' @param assemble Function from `cohort_builder()`.
#' @param learners A `plaft_learners`.
#' @param control A `plaft_control`.
#' @param na_action `NULL`, or the user's argument.
#' @noRd
settle_gaps <- function(assemble, learners, control, na_action = NULL) {
  if (!is.null(na_action) || isTRUE(learners$keeps_rows)) {
    return(list(cohort = assemble()$cohort))
  }
  plan <- new_gap_plan(carried = TRUE)
  everyone <- assemble(plan)
  gaps <- first_gaps(everyone)
  effects_in <- function(built) if (ncol(first_gaps(built)) > 0L) gap_effects(built, thread_count(control))
  effects <- effects_in(everyone)
  if (!is.null(effects) && !"leak" %in% control$overrule) {
    plan$withheld <- outcome_gaps(everyone, effects)
    if (length(plan$withheld) > 0L) {
      everyone <- suppressMessages(assemble(plan))
      effects <- effects_in(everyone)
    }
  }
  # Nothing confounds an exposure whose chances are known.
  hiding <- if (!is.null(effects) && learners$exposure$name != "known") hiding_subjects(effects)
  cohort <- everyone$cohort
  left_out <- subject_ids(cohort$outcome) %in% which(hiding$subjects %||% FALSE)
  if (any(left_out)) {
    plan$left_out <- cohort$rows[left_out]
    # In fewer rows, idle indicators make the learners miss weak confounders. With twenty, they doubled the bias.
    plan$unflagged <- blank_gaps(everyone, effects)
    cohort <- remaining_cohort(function() assemble(plan)$cohort, cohort, hiding)
  }
  cohort$warnings <- cohort$warnings[names(cohort$warnings) != "missing_early"]
  cohort$notes$gaps <- gaps_record(plan, gaps, hiding)
  for (line in gaps_lines(cohort$notes$gaps)) inform("gaps", line)
  c(list(cohort = cohort), if (any(left_out)) list(everyone = everyone, left_out = left_out))
}

#' A logical matrix of who lacks what in their first row, for each covariate that some have and others lack.
#' @param built List with a `cohort` and its `variables`.
#' @noRd
first_gaps <- function(built) {
  first <- !duplicated(subject_ids(built$cohort$outcome))
  partial <- Filter(function(column) anyNA(column) && !all(is_missing(column)), built$variables$columns)
  vapply(partial, function(column) is_missing(column)[first], logical(sum(first)))
}

#' The cohort of those who stay, unless they are too few to answer the same question.
#' @param assemble Function of no arguments that gives it.
#' @param everyone The cohort with every row.
#' @param hiding List from `hiding_subjects()`.
#' @noRd
remaining_cohort <- function(assemble, everyone, hiding) {
  lacking <- paste0("plaftdml_error_", c("too_few", "no_root", "exposure", "time", "dropped"))
  cohort <- tryCatch(suppressMessages(assemble()), plaftdml_error = function(error) {
    if (!inherits(error, lacking)) stop(error)
  })
  needed <- min(events_needed(ncol(everyone$exposure)), sum(everyone$outcome$status) / 2)
  if (identical(colnames(cohort$exposure), colnames(everyone$exposure)) && sum(cohort$outcome$status) >= needed) {
    return(cohort)
  }
  abort("missing", "The gaps in ", enumerate(backtick(hiding$confounders), 8L), " hide confounding for ",
    sum(hiding$subjects), " of the ", counted(length(hiding$subjects), "subject"),
    ", and the others are too few to fit.",
    remedy = paste(
      "Use multiple imputation, as vignette(\"missing\") shows. `na.action = na.pass` keeps every row, and with them",
      "that confounding."
    )
  )
}

#' What a fit keeps of its gaps: the fields of its plan; the number of `subjects` before any were left out, and how
#' many were `lost`; the `confounders` that those lack; and a table of the `covariates` with gaps.
#' @param plan List from `new_gap_plan()`.
#' @param gaps Logical matrix from `first_gaps()`.
#' @param hiding `NULL`, or a list from `hiding_subjects()`.
#' @noRd
gaps_record <- function(plan, gaps, hiding) {
  lost <- hiding$subjects %||% FALSE
  names <- as.character(colnames(gaps))
  covariates <- data.frame(
    variable = names, missing = colSums(gaps), left.out = colSums(gaps & lost),
    bias = unname(c(hiding$bias, numeric())[names]), row.names = NULL
  )
  c(plan, list(subjects = nrow(gaps), lost = sum(lost), confounders = hiding$confounders, covariates = covariates))
}

#' The sentences that say what was left out.
#' @param gaps `NULL`, or a list from `gaps_record()`.
#' @noRd
gaps_lines <- function(gaps) {
  share <- gaps$lost / gaps$subjects
  c(
    if (isTRUE(share > 0)) {
      rare <- intersect(gaps$confounders, gaps$covariates$variable[gaps$covariates$missing > gaps$subjects / 2])
      paste0(
        "Left out ", gaps$lost, " of ", gaps$subjects, " subjects (", percent(share), "), whose gaps in ",
        enumerate(backtick(gaps$confounders), 8L), " would hide confounding.",
        if (share >= gap_tuning$many) " Multiple imputation would keep them: see vignette(\"missing\").",
        if (length(rare) > 0L) {
          paste0(" If a gap in ", enumerate(backtick(rare)), " means \"none\", give it a value that says so.")
        }
      )
    },
    if (length(gaps$withheld) > 0L) {
      paste0(
        "Not adjusted for ", enumerate(backtick(gaps$withheld), 8L), ", whose gaps follow the outcome and whose ",
        "values show no confounding."
      )
    }
  )
}
