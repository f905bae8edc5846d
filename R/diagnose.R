#' Can this fit be trusted?
#'
#' Checks a fit from the predictions that it holds for subjects whom the learners did not see. They are not refitted.
#' With `repeats`, the learners' scores and the test of early events are those of the first split.
#'
#' @section What to look for:
#' * **What was adjusted for.** For each covariate, the share of the exposure's variance, and of that of the predicted
#'   log time, that it alone explains. A confounder matters for both. The shares come from a regression on the learners'
#'   predictions, with curves and products, so covariates that are near copies each get little.
#' * **Balance.** How far each covariate goes with the exposure, before and after adjustment. For groups it is the
#'   standardised mean difference from the rest, afterwards under overlap weights. For a number it is the correlation.
#'   Under 0.1 is good. A covariate that stays unbalanced is a concern only if it predicts the outcome.
#' * **Gaps.** For each covariate, how many subjects lack it, how many of those were left out, and the bias that its
#'   gaps would cause if every row were kept, in standard errors. If subjects were left out, the diagnosis shows how
#'   they differ from the rest, and the estimate with every row kept. See `vignette("missing")`.
#' * **Confounding that is left.** Trees look for a pattern in the exposure that its learner missed, and the test asks
#'   whether that pattern goes with survival too. A small p-value says that the estimate may be biased, and the
#'   covariates behind it are named. The fit warns below 0.002. A large p-value does not show that there is no bias,
#'   and the test knows nothing of covariates that were not measured.
#' * **Exposure variation.** The estimate rests on the share `left` after adjustment. For a binary exposure, `extreme`
#'   is the share of subjects whose predicted chance of exposure is under 2.5% or over 97.5%.
#' * **Early and late events.** Events are early if they came sooner, for the subject's exposure and covariates, than
#'   the median event. A small p-value says that they give another time ratio than the later ones. Below 0.01,
#'   `print()` of the fit gives both.
#' * **Residual curves.** If the exposure only stretches time, the Kaplan-Meier curves of the residuals are the same in
#'   every exposure group. Curves that cross or fan out say that one time ratio does not describe the effect. With
#'   intervals they are Turnbull's curves. If exposures change, a subject counts for each group while in it, and events
#'   are early by the time on the subject's clock.
#' * **Competing causes.** They count as censoring in the residual curves, which are then no chances of being free of
#'   the event, and in the censoring curve. `causes` counts each kind of exit in each exposure group. If the other
#'   causes differ between the groups, the time ratio says little of the risk, which [plaft_survival()] gives.
#' * **The learners.** `skill` is the share of a constant prediction's error that a learner removes on held-out rows.
#'   Near 0 there was little to learn, which is usual for censoring and the corrections. Well below 0 the learner
#'   adds noise. The error is squared error, except for the outcome (the Gehan loss) and the curves (the Brier score at
#'   the median time). With delayed entry the outcome's is discordance, and only the two means are scored.
#' * **The correction** for the learners' errors should move the estimate from its `pilot` by under about one standard
#'   error. `floored` is the share of subjects whose chance of being uncensored was below the least that it allows. For
#'   them it leans on the model of survival, which is expected where follow-up ends.
#' * **Influence** is the change in the estimate, in standard errors, that is owed to one subject.
#'
#' @param fit A fit from [plaft_dml()].
#' @param top Whole number of influential subjects, and of covariates, to print.
#' @param data Data frame, the one that was fitted, for the covariates. By default it is looked up from the fit's call.
#'   If it is not found, the diagnosis goes without `covariates` and `balance`.
#' @return A list of class `plaft_diagnosis` with the data frames `covariates`, `balance`, `exposure`, `curves`,
#'   `nuisance`, `pilot`, `influential` and any `causes`, `gaps`, `left_out` and `every_row`; `timing`, a list with the
#'   `test` and the `estimates` from early, late and all events; `confounding`, a list with the `test` and the
#'   `covariates` behind it; the number `floored`; and the fit's `doubts`. It has `print()` and [plot()][plot.plaft]
#'   methods. `tidy()` gives the `balance`, or the data frame named by its argument `which`.
#' @examples
#' fit <- plaft_dml(Surv(time, status) ~ sex | age + ph.ecog, survival::lung, folds = 2, seed = 1)
#' diagnosis <- plaft_diagnose(fit)
#' diagnosis
#' plot(diagnosis)
#' @export
plaft_diagnose <- function(fit, top = 5, data = NULL) {
  fit <- read_fit(fit)
  if (is.null(fit$learners)) {
    abort("argument", "A fit from plaft_rank() has no learners to diagnose. Only fits from plaft_dml() have.",
      remedy = "Use plaft_dml(), with `| 1` for no covariates, or look at residuals(fit, \"influence\")."
    )
  }
  terms <- names(fit$coefficients)
  influence <- scaled_influence(fit)
  largest <- utils::head(order(-apply(abs(influence), 1L, max)), check_count(top))
  term <- max.col(abs(influence[largest, , drop = FALSE]), "first")
  subjects <- fit$subjects
  shown <- shown_variables(fit)
  panels <- diagnostic_panels(shown)
  covariates <- covariates_if_found(fit, data, parent.frame())
  columns <- covariates$columns
  targets <- if (length(columns) > 0L && fit$covariates > 0L) exposure_targets(fit, shown)
  structure(
    c(gaps_diagnosis(fit), list(
      covariates = if (!is.null(targets)) covariate_importance(fit, columns, targets),
      balance = if (!is.null(targets)) covariate_balance(fit, columns, targets),
      timing = fit$timing %||% timing_test(fit_outcome(fit), fit),
      confounding = fit$confounding %||% confounding_again(fit, covariates), nuisance = nuisance_skill(fit),
      exposure = data.frame(
        term = terms, left = 1 - exposure_explained(fit), extreme = extreme_share(fit), row.names = NULL
      ),
      floored = floored_share(fit), floor = fit$control$censoring_floor,
      pilot = data.frame(
        term = terms, pilot = uncorrected_estimate(fit), estimate = fit$coefficients,
        shift = (fit$coefficients - uncorrected_estimate(fit)) / standard_errors(fit), row.names = NULL
      ),
      influential = data.frame(
        row = subjects$rows[largest], time = subjects$recorded[largest], status = subjects$status[largest],
        term = terms[term],
        exposure = subjects$exposure[cbind(largest, term)], influence = influence[cbind(largest, term)]
      ),
      causes = causes_by_group(fit, panels), curves = residual_curves(fit, panels), doubts = fit$doubts, fit = fit,
      top = top
    )),
    class = "plaft_diagnosis"
  )
}

#' For each binary exposure column, the share of predictions close to either of its values.
#' @param fit A `plaft` fit.
#' @noRd
extreme_share <- function(fit) {
  predicted <- split_mean(fit, function(split) split$out_of_fold$m)
  vapply(seq_len(ncol(predicted)), function(k) {
    coding <- exposure_coding(fit$subjects$exposure[, k])
    if (coding$binary) mean(abs((predicted[, k] - coding$origin) / coding$unit - 0.5) > 0.475) else NA_real_
  }, 1)
}

#' The `confounding_test()` of a fit that was saved without one.
#' @param fit A `plaft` fit.
#' @param covariates List from `covariates_again()`, or `NULL`.
#' @noRd
confounding_again <- function(fit, covariates) {
  size <- length(fit$subjects$y)
  encoded <- suppressMessages(encode_covariates(covariates, covariates$columns, size, function(...) NULL))
  confounding_test(fit, encoded$values, encoded$large_factors)
}
