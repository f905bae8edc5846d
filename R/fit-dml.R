#' Estimate a time ratio, adjusted by machine learning
#'
#' Fits the partially linear accelerated failure time model \eqn{\log T = X\beta + f(Z) + \epsilon} to
#' censored data. One more unit of the exposure \eqn{X} multiplies survival time by \eqn{\exp(\beta)}, the time
#' ratio, at any value of the covariates \eqn{Z}. The estimate is an association unless the design makes it causal.
#'
#' @section The formula:
#' `Surv(time, status) ~ exposure | covariates`. The status is 0/1, 1/2 or logical. For delayed entry, as with age
#' as the time scale, write `Surv(entry, exit, status)`, with one row for each subject: see `vignette("entry")`.
#' An entry and an exit in different units, as two `difftime`s can be, are converted to the exit's.
#' `vignette("designs")` says what works with each kind of outcome.
#'
#' Left of the bar stand one or more exposures: numbers, logical values, text or factors, whose first level is the
#' reference. `albumin + albumin:sex` lets sex modify the effect, and makes it a covariate too.
#' `splines::ns(dose, 3)` gives a dose-response curve.
#'
#' Right of the bar, `.` means every column not used by the outcome, the exposures, `weights`, `cluster` or `id`.
#' A factor may have thousands of levels, and a sparse matrix of codes from the Matrix package may be named as one
#' covariate. Transformations and interactions are allowed, and seldom needed. With no covariates the result is the
#' smoothed Gehan estimate.
#'
#' Covariates must be known at the start of follow-up. A copy or recoding of the time or the status is refused, whatever
#' its name, and so are covariates that all but give the outcome away. These are guesses, which `overrule` in
#' [plaft_control()] turns off.
#'
#' @section Events found at visits:
#' Write `Surv(lower, upper, type = "interval2")`, where `lower` is the last visit without the event, or 0, and `upper`
#' is the first visit with it, or `NA`. A dated event has its time as both. The types `"interval"` and `"left"` work
#' too. The visits may depend on the exposure and covariates, but not otherwise on the event. See `vignette("visits")`.
#'
#' @section Exposures that change:
#' Write `Surv(start, stop, event)` with `id`, and give a subject a row for each stretch of time in which nothing
#' changes, as [survival::tmerge()] does. The exposure sets the speed of the subject's clock, so the time ratio is the
#' factor by which time is stretched while exposed. The clock needs the exposure since time zero, so subjects who start
#' late must all start with the same one. Adjusting for a covariate that the exposure changes does not give the total
#' effect. Only the learners of the exposure and the outcome are used. See `vignette("changing")`.
#'
#' @section Competing risks:
#' Give a status with several causes, and name one as `cause`. The status is a factor whose first level is censoring, as
#' in the survival package, or numbers with 0 for censoring. `print()` names the value that was taken for it.
#' The estimate is then the cause-specific time ratio. It is
#' the factor by which the exposure stretches the time to that cause while the other causes count as censoring, as they
#' do for a cause-specific hazard ratio. An exposure can raise the risk of a cause merely by preventing the others, so
#' fit each cause, and report the cumulative incidence from [plaft_survival()] beside the time ratios.
#'
#' @section Sites and matched sets:
#' `strata(set)` right of the bar means what it means in [survival::coxph()]: only subjects of one set are compared, so
#' whatever they share is adjusted for without being estimated. It suits matched pairs, siblings and the strata of a
#' trial. A set carries information if it has an event and its exposures differ, and `print()` counts those sets.
#'
#' A factor among the covariates is treated in the same way when the learners could not estimate its levels. That
#' happens in two cases. In the first, the number of levels exceeds both 20 and the square root of the number of
#' subjects. In the second, you gave `cluster`, and each level occurs in fewer than five clusters, as when the factor is
#' the cluster itself. So `x | age + site` with `cluster = site` adjusts for site. An exposure that never varies within
#' a set is refused. For a treatment that is given to whole sites, write `cluster = site` alone.
#'
#' @section Surveys:
#' `design` takes what [survey::svydesign()] or [survey::svrepdesign()] makes, with any strata, stages, finite
#' populations, calibration or replicate weights. The survey package turns the subjects' influences into the variance
#' and gives the degrees of freedom, for the fit and for every result derived from it. Rows that `subset` or a missing
#' value leaves out stay in the design, as those outside a domain do. Replicate weights are applied to the influences,
#' so the learners are trained only once. The folds keep the sampling units whole, which are read from the replicate
#' weights unless you give them as `cluster`. `.` leaves out the columns that hold the design's weights, units and
#' strata. A survey's strata describe the sampling, and do not make sets. Two-phase designs, and those with joint
#' inclusion probabilities, are refused.
#'
#' @section Missing values:
#' An empty cell is missing, and so is a code that a column from SPSS declares missing, also inside a term such as
#' `log(dose)`. A level made by [addNA()] is not.
#' A row without a time, status or exposure is dropped, and `print()` counts it.
#'
#' Subjects whose missing covariates would hide confounding are left out too, and a message names the covariates. Gaps
#' that hide nothing cost no row: a number becomes the median, with an indicator, and a category gets a level of its
#' own. Gaps that follow the outcome are not adjusted for. `vignette("missing")` gives the rule, and shows multiple
#' imputation, which is more precise when many subjects are left out. Fits to imputed data can be combined by
#' `mice::pool()`, and [plaft_subgroups()] and the other derived results pool them too.
#'
#' @section Conditions:
#' Errors have the classes `plaftdml_error` and `plaftdml_error_<kind>`, and likewise warnings and messages. A fit
#' warns only when its result is in doubt. `vignette("troubleshooting")` lists them by symptom.
#'
#' @param formula Formula: see below.
#' @param data Data frame. If it is left out, variables are found in the formula's environment.
#' @param subset Logical or integer vector, evaluated in `data`: the rows to use.
#' @param na.action Function: [na.pass()] keeps every row with missing covariates, and [na.omit()] none. By default
#'   only those whose gaps hide confounding are left out, unless the learners are [plaft_learners_paper()].
#' @param learners A learner set from [plaft_learners()] or [plaft_learners_paper()].
#' @param correction String, the censoring correction. `"leurgans"` is the least noisy, and is unbiased if either the
#'   model of survival or the model of censoring is right. `"ipcw"` and `"ksvr"` are as the paper prints them, for
#'   reproducing it: they need the censoring curve to be right, and `"ksvr"` depends on the unit of time. `"none"`
#'   leaves the cross-fitted equation unaugmented.
#' @param folds Whole number of at least 2: the folds of cross-fitting, in which each subject's predictions come from
#'   learners that were trained on other subjects. More folds train on more data, and take longer. Each fold has two
#'   halves, so K folds train the learners K(2K - 1) times. To choose the split yourself, give a vector with a label of
#'   a half-fold for each row of `data`. In sorted order, labels 2k - 1 and 2k make fold k.
#' @param seed `NULL` or a whole number. A seed leaves R's generator as it was. `NULL` draws one from it.
#' @param control Settings from [plaft_control()].
#' @param weights Numeric vector of sampling weights, evaluated in `data`. They reach the pair sums, every learner and
#'   the variance, which takes subjects to be sampled independently. Their scale does not matter. `print()` shows the
#'   effective sample size.
#' @param cluster One vector, evaluated in `data`, which marks dependent rows such as sites or families. A cluster stays
#'   within one half-fold, and the variance is clustered. It allows for each cluster's leverage, and so do the degrees
#'   of freedom of the intervals, which are few if a handful of clusters carry the estimate.
#' @param repeats Whole number of random splits. The estimate is their median, with variance
#'   median(SE^2 + (estimate - median)^2).
#' @param design `NULL`, or a design of the survey package, in place of `data`, `weights` and `cluster`.
#' @param cause `NULL`, or the level or code of the status that is the event, when causes compete. Several values count
#'   as one cause.
#' @param id One vector, evaluated in `data`, which marks the rows of one subject when exposures or covariates change.
#' @param ... Not used. A misspelt name is an error.
#' @return An object of class `plaft`: see [plaft-methods]. Among its elements are `smoothing`, the \eqn{\Gamma} used;
#'   `pilot`, the root of the unaugmented equation; `splits`, the results of each split; `learned`, the terms
#'   chosen, the trees grown and a stack's weights, for each block and response; `doubts`, the warnings that it raised;
#'   and `seed`. It holds plain R data and a `format_version`, and can be saved with [saveRDS()]. It keeps the columns
#'   that the exposures are made from, and no other covariates. Of a function that made it, a saved fit keeps only the
#'   variables and columns that the call reads.
#' @references Okuno, Zheng, Chau, Li, Zhou and Zhou, "Debiased machine learning for partially linear accelerated
#'   failure time models".
#' @seealso [plaft_diagnose()] to check a fit, and [plaft_compare()] to set it beside other estimators.
#'   [plaft_subgroups()], [predict.plaft()], [plaft_survival()] and [plaft_sensitivity()] for what a reviewer asks next.
#' @examples
#' fit <- plaft_dml(Surv(time, status == 2) ~ albumin | age + sex + bili + edema + protime,
#'   data = survival::pbc, seed = 1
#' )
#' fit
#' exp(confint(fit))
#' @export
plaft_dml <- function(formula, data, subset, na.action, learners = plaft_learners(), # nolint: object_name_linter.
                      correction = c("leurgans", "ipcw", "ksvr", "none"), folds = 3, seed = NULL,
                      control = plaft_control(), weights, cluster, repeats = 1, ..., design = NULL, cause = NULL,
                      id) {
  check_no_dots(...)
  asked <- read_call(match.call(), environment())
  check_class(learners, "plaft_learners", "plaft_learners")
  correction <- check_choice(correction, c("leurgans", "ipcw", "ksvr", "none"))
  repeats <- check_repeats(repeats, folds)
  sample <- read_sample(if (!missing(data)) data, design, asked$given)
  na_action <- if (!missing(na.action)) na.action
  assemble <- cohort_builder(if (!missing(formula)) formula, sample$data, asked$given, recording_of(control, learners),
    na_action,
    check_memory = memory_guard(control, folds, repeats, needs_dense(learners)), survey = sample$survey, cause = cause
  )
  settled <- settle_gaps(assemble, learners, control, na_action)
  cohort <- settled$cohort
  if (correction == "none") mention_unused(control, c("censoring_floor", "tau", "riesz_rows"), "without a correction")
  mention_idle(cohort$outcome, control, learners)
  specification <- new_specification(control, learners, correction, folds, repeats, settle_seed(seed))
  fit <- with_tests(raise(fit_orthogonal(cohort, specification)[[1L]]), cohort)
  fit$competing_location <- competing_location(cohort, specification)
  if (!is.null(settled$everyone)) fit$gaps <- c(fit$gaps, gaps_aftermath(settled, specification))
  raise_warnings(fit$doubts)
  settings <- list(control = unclass(control), set = set_settings(learners), cause = cause)
  with_call(fit, asked, formula, sample$data, settings)
}

#' Says which of the user's settings and learners the estimator of an outcome does not read.
#' @param outcome An outcome.
#' @param control,learners A `plaft_control` and a `plaft_learners`.
#' @noRd
mention_idle <- function(outcome, control, learners) {
  if (supports(outcome, "second_stage")) {
    return(invisible())
  }
  where <- "when exposures or covariates change"
  mention_unused(control, c("censoring_floor", "tau", "riesz_rows", "spread", "variance"), where)
  roles <- c("event", "censoring", "riesz")
  chosen <- roles[!mapply(identical, describe_learners(learners)[roles], describe_learners(plaft_learners())[roles])]
  if (length(chosen) > 0L) inform("unused", "The learner of ", enumerate(backtick(chosen)), " is not used ", where, ".")
}

#' A fit with its tests of `timing` and of `confounding` that is left, and any warning from the second.
#' @param fit A `plaft` fit.
#' @param cohort Its cohort.
#' @noRd
with_tests <- function(fit, cohort) {
  threads <- thread_count(fit$specification$control)
  fit$timing <- timing_test(cohort$outcome, fit, threads)
  fit$confounding <- confounding_test(fit, cohort$covariates, cohort$large_factors, threads)
  fit$doubts <- c(fit$doubts, confounding = confounding_warning(fit$confounding))
  fit
}

#' For each correction a fit, or the error of its equation, all from the same nuisance fits.
#' @param cohort A cohort.
#' @param specification A specification.
#' @noRd
fit_orthogonal <- function(cohort, specification) {
  specification$control <- complete_control(specification$control, cohort, specification$learners)
  control <- settle_control(specification$control, cohort)
  check_corrections(as_recorded(cohort), specification$correction)
  warnings <- check_learners(specification$learners, cohort, all_roles)
  splits <- fit_splits(cohort$outcome, cohort, replace(specification, "control", list(control)))
  lapply(stats::setNames(nm = specification$correction), function(correction) {
    results <- lapply(splits, `[[`, correction)
    control$censoring_floor <- floor_for(control, correction)
    Find(function(result) inherits(result, "error"), results) %||%
      new_fit(cohort, results, replace(specification, "correction", correction), control, warnings)
  })
}
