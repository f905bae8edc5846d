#' Compare eight estimators on the same rows
#'
#' The estimators of the paper's application, from the most assumptions to the fewest:
#' * Log-normal, log-logistic and Weibull models with linear covariates, by [survival::survreg()].
#' * Least squares and Gehan with linear covariates and no distribution for the errors, by the aftgee package.
#' * The plug-in, whose learners see every row and whose interval ignores their error.
#' * The orthogonal estimators with IPCW and Leurgans, which share their nuisance fits.
#'
#' All see the rows that [plaft_dml()] would keep, with gaps filled as it fills them. The unadjusted, plug-in and
#' orthogonal rows share one choice of rank weights, so that what differs between them is the adjustment.
#'
#' An estimator that fails, or whose package is missing, keeps its row with `NA` and the reason, and draws a warning.
#' The two from aftgee take minutes on thousands of rows. An estimator that cannot allow for the kind of outcome is left
#' out unless named: see `vignette("designs")`. If exposures change, the parametric models use the same clock.
#' A dose-response curve is refused, since a spline's coefficients are no time ratios.
#'
#' @inheritParams plaft_dml
#' @inheritParams plaft_subgroups
#' @param formula Formula, `Surv(time, status) ~ exposure | covariates`, as in [plaft_dml()].
#' @param estimators Character vector: which to fit. By default, all of `"lognormal"`, `"loglogistic"`, `"weibull"`,
#'   `"least_squares"`, `"gehan"`, `"plug_in"`, `"ipcw"` and `"leurgans"`. Name `"unadjusted"` too for a row from
#'   [plaft_rank()], which ignores the covariates.
#' @param unadjusted Logical: add that row first.
#' @param level Number, the confidence level.
#' @param resamples Whole number of resamples behind aftgee's standard errors.
#' @return A data frame of class `plaft_compare` with a row for each estimator and coefficient: `method`, `term`,
#'   `estimate`, `std.error`, `p.value`, `conf.low` and `conf.high` on the scale of log time, `n`, `events`, a `note`,
#'   the term's `label`, the intervals' `conf.level` and `df`, and any `cause`. `print()` gives the time ratios, and
#'   `plot()` their forest plot.
#'   The estimate of [plaft_dml()] is `"Orthogonal (Leurgans)"` in the column `method`. Both of those label
#'   it "Debiased machine learning", and label the plug-in "Machine learning, not debiased".
#' @examples
#' comparison <- plaft_compare(Surv(time, status) ~ sex | age + ph.ecog, survival::lung,
#'   estimators = c("lognormal", "weibull", "plug_in", "leurgans"), folds = 2, seed = 1
#' )
#' comparison
#' plot(comparison)
#' @export
plaft_compare <- function(formula, data, subset, na.action, learners = plaft_learners(), # nolint: object_name_linter.
                          folds = 3, seed = NULL, control = plaft_control(), weights, cluster, repeats = 1,
                          estimators = NULL, level = 0.95, resamples = 100, ..., unadjusted = FALSE, design = NULL,
                          cause = NULL, id) {
  check_no_dots(...)
  check_class(learners, "plaft_learners", "plaft_learners")
  check_fraction(level)
  resamples <- check_count(resamples, least = 2L)
  repeats <- check_repeats(repeats, folds)
  named <- if (!is.null(estimators)) vapply(estimators, check_choice, "", names(estimator_labels), "estimators")
  check_that(estimators, check_flag(unadjusted) || is.null(named) || length(named) > 0L, "one estimator or more")
  given <- read_call(match.call(), environment())$given
  sample <- read_sample(if (!missing(data)) data, design, given)
  na_action <- if (!missing(na.action)) na.action
  assemble <- cohort_builder(if (!missing(formula)) formula, sample$data, given, recording_of(control, learners),
    na_action,
    check_memory = memory_guard(control, folds, repeats, dense = TRUE), survey = sample$survey, cause = cause
  )
  cohort <- settle_gaps(assemble, learners, control, na_action)$cohort
  if (any(cohort$notes$kinds == "basis")) {
    abort("not_applicable", "A dose-response curve has no one time ratio to compare.",
      remedy = "Give the dose as a line or in categories. For the curve itself, use plaft_dml() and predict()."
    )
  }
  if (length(cohort$notes$dropped) > 0L) {
    inform("dropped", "Dropped for every estimator: ", describe_dropped(cohort$notes$dropped), ".")
  }
  # What is wrong with the cohort is wrong for every estimator.
  raise_warnings(cohort$warnings)
  seed <- settle_seed(seed)
  usual <- supported(cohort$design, supported(as_recorded(cohort), setdiff(names(estimator_labels), "unadjusted")))
  estimators <- unique(c(if (unadjusted) "unadjusted", named %||% usual))
  corrections <- supported(as_recorded(cohort), intersect(c("ipcw", "leurgans"), estimators))
  specification <- new_specification(control, learners, corrections, folds, repeats, seed)
  ranked <- any(c("unadjusted", "plug_in", corrections) %in% estimators)
  if (ranked) specification$control$rank_weights <- control$rank_weights <- shared_rank_weights(cohort, specification)
  if (length(corrections) > 0L) {
    orthogonal <- tryCatch(fit_orthogonal(cohort, specification), plaftdml_error_learner = identity)
  }
  fit <- function(estimator) {
    made <- switch(estimator,
      unadjusted = fit_unadjusted(cohort, control),
      least_squares = ,
      gehan = with_seed(seed, fit_semiparametric(cohort, estimator, resamples)),
      plug_in = fit_plug_in(cohort, learners, seed, control),
      ipcw = ,
      leurgans = {
        check_corrections(as_recorded(cohort), estimator)
        raise(raise(orthogonal)[[estimator]])
      },
      fit_parametric(cohort, estimator)
    )
    if (any(rank_weights_of(made) != control$rank_weights[1L])) {
      warn("rank_weights", "It found no root with the other rows' rank weights, and takes Gehan's.")
    }
    made
  }
  table <- do.call(
    rbind, lapply(estimators, function(estimator) comparison_rows(estimator, fit(estimator), cohort, level))
  )
  new_result(table, "plaft_compare")
}

#' The rank weights of every rank row, and then any to fall back on. A choice from the data is the one that
#' `plaft_dml()` would make, whichever rows are asked for, or Gehan's if its learners fail.
#' @param cohort A cohort.
#' @param specification A specification.
#' @noRd
shared_rank_weights <- function(cohort, specification) {
  control <- complete_control(specification$control, cohort, specification$learners)
  if (control$rank_weights != "auto") {
    return(control$rank_weights)
  }
  specification$control <- settle_control(control, cohort)
  tryCatch(pilot_rank_weights(cohort, specification), plaftdml_error = function(error) "gehan")
}

estimator_labels <- c(
  lognormal = "Log-normal AFT", loglogistic = "Log-logistic AFT", weibull = "Weibull AFT",
  least_squares = "Least squares", gehan = "Gehan", plug_in = "Plug-in",
  ipcw = "Orthogonal (IPCW)", leurgans = "Orthogonal (Leurgans)", unadjusted = "Unadjusted"
)

#' @param estimator String.
#' @param fit Expression that fits it. What it signals becomes the note.
#' @param cohort A cohort.
#' @param level Number.
#' @noRd
comparison_rows <- function(estimator, fit, cohort, level) {
  notes <- character()
  note <- function(condition) {
    notes <<- union(notes, gsub("\n", " ", conditionMessage(condition), fixed = TRUE))
    if (inherits(condition, "warning")) invokeRestart("muffleWarning")
    list(estimate = NA_real_, std.error = NA_real_, df = Inf)
  }
  found <- catching(withCallingHandlers(estimates_of(fit, ncol(cohort$exposure)), warning = note), note)
  if (!anyNA(found$estimate)) notes <- c(notes, setdiff(fit$doubts, cohort$warnings))
  if (length(notes) > 0L) warn("comparison", paste0(estimator_labels[[estimator]], ": ", paste(notes, collapse = " ")))
  notes <- paste(c(notes, cohort$warnings), collapse = " ")
  interval <- interval_table(found$estimate, found$std.error, found$df, level)
  data.frame(
    method = estimator_labels[[estimator]], term = colnames(cohort$exposure), interval[c("estimate", "std.error")],
    p.value = 2 * stats::pt(-abs(found$estimate / found$std.error), found$df), interval[c("conf.low", "conf.high")],
    n = count_subjects(cohort$outcome), events = as.integer(sum(cohort$outcome$status)), note = notes,
    label = labelled_contrasts(cohort$notes$contrasts, cohort$notes$inputs), conf.level = level, df = found$df,
    cause = cause_name(cohort$notes)
  )
}

#' The rank estimate that adjusts for nothing but any `strata()`, and the effect modifiers, whose own effect the model
#' needs.
#' @param cohort A cohort.
#' @param control A `plaft_control`.
#' @noRd
fit_unadjusted <- function(cohort, control) {
  strata <- cohort$sets$strata
  cohort["sets"] <- list(if (!is.null(strata)) new_sets(strata, cohort$sets$by, FALSE, strata))
  if (is.null(cohort$exposure_parts$multiplier)) {
    return(fit_rank(cohort, 0 * cohort$outcome$y, 0 * cohort$exposure, control))
  }
  count <- ncol(cohort$exposure)
  modifiers <- standard_columns(cohort$exposure_parts$multiplier)$values
  decomposition <- qr(modifiers)
  cohort$exposure <- cbind(cohort$exposure, modifiers[, decomposition$pivot[seq_len(decomposition$rank)], drop = FALSE])
  cohort$exposure_parts <- NULL
  control["smoothing"] <- list(NULL)
  fit <- fit_rank(cohort, 0 * cohort$outcome$y, 0 * cohort$exposure, control)
  own <- seq_len(count)
  kept <- c(list(coefficients = fit$coefficients[own], vcov = fit$vcov[own, own]), unclass(fit)[c("df", "splits")])
  structure(kept, class = "plaft_linear")
}
