#' Adjusted survival and risk
#'
#' What would have become of the cohort had everyone had the same exposure: the share free of the event at each time,
#' the risk, the restricted mean time or the median. It gives the absolute effects that a time ratio does not.
#'
#' @section Two methods:
#' The **direct** curve of a group assumes nothing about the shape of the effect, so curves may cross or level off. It
#' is doubly robust. A model of the group's hazard is corrected by its members' own outcomes, weighted by their chances
#' of being in the group and of being followed. Both models rest on the fit's cross-fitted predictions, so no learner is
#' trained again. With no covariates it is the Kaplan-Meier curve. With sets, it is that of the subjects whose sets hold
#' every group. It is the default for an exposure in groups.
#'
#' The **stretch** method moves each subject's time by the fitted time ratio, to what it would have been at that
#' exposure. It is more precise if the exposure stretches all times alike, and wrong if not, so it warns when early and
#' late events clearly disagree. It is the default for a numeric exposure. `vignette("method")` has the formulas of
#' both.
#'
#' @section Times on a grid:
#' Curves and medians place each event within its cell, as the fit does. So with completed years, survival at 5 is the
#' share who lived five whole years. Unless you or the data say otherwise, times count as rounded up and the censored as
#' alive at their times, which gives Kaplan and Meier's values at the grid's own times.
#'
#' @section Events found at visits:
#' Both methods then average the subjects' curves under a smooth distribution that is fitted to the intervals. The
#' direct method fits it to the group alone, weighted to stand for everyone, and the stretch method to all the subjects.
#'
#' @section Competing risks:
#' For a fit with a `cause`, the risk is that cause's cumulative incidence, which is the Aalen-Johansen estimate if
#' there are no covariates. The time lost is the area under it. Survival, the restricted mean and the median are then
#' about the first event of any cause. Only the direct method applies, so the exposure must come in groups.
#'
#' @section How far the curves reach:
#' A direct curve ends with its group's follow-up, and draws a warning once fewer than 10 of the group are followed.
#' A stretched curve ends when fewer than 10 subjects are followed, or when fewer than 100 are and most of those alive
#' had almost no chance of it. Later times get `NA`, with a warning. Either method warns that its estimate rests partly
#' on the model if over a tenth of the subjects had almost no chance of being followed, or of being in the group.
#'
#' @inheritSection plaft_subgroups Multiple imputation
#' @inheritParams plaft_subgroups
#' @param times Numeric vector of times, in the data's unit, or a `difftime` if the data's times are one. By default,
#'   about a hundred round times that follow-up supports, of which `print()` shows a few.
#' @param at The exposures: a vector of values, or with several exposures a data frame. By default, every level of a
#'   category or the quartiles of a number. Effect modifiers stay as they were observed.
#' @param measure String: `"survival"`; `"risk"`, which is the default with competing risks; `"rmst"`, the mean time
#'   free of events up to each of `times`; `"time_lost"`, the mean time lost to the event by then; or `"median"`, which
#'   needs no `times`. `plot()` can turn survival into risk and back, if no causes compete.
#' @param difference,ratio Logical: set each exposure against the first in `at`, in one of these ways.
#' @param from `NULL` or a number. Survival is then conditional on being alive at that time, and the restricted mean
#'   counts from it. A fit with delayed entry needs it. The covariates stay those of all the subjects.
#' @param level Number, the confidence level.
#' @param data Data frame, the one that was fitted. It is looked up from the fit's call if `by` needs it, or a fit that
#'   release 0.1.0 saved.
#' @param method `NULL`, `"direct"` or `"stretch"`.
#' @param by `NULL`, or variables that make subgroups, as in [plaft_subgroups()]. Each level then has its own curves,
#'   averaged over its own subjects. Stretching takes the fit's time ratio for all of them.
#' @param other_codes `NULL` or `"censored"`. If the fit's status was written as in `event == 1`, and the column has
#'   further codes, this says that they are all kinds of censoring. If some are competing events, refit with `cause`.
#' @param x The result.
#' @param digits Whole number of significant digits.
#' @param ... Not used.
#' @return A data frame of class `plaft_survival` with a row for each exposure and time: `exposure`, `time`, `estimate`,
#'   `conf.low`, `conf.high` and `std.error`. Intervals are pointwise. They are symmetric in log(-log) of survival, and
#'   in the log of a ratio or a median. `n.risk` and `n.start` count the group's subjects at risk at that time and at
#'   the start, or all subjects if the exposure has no groups. Further columns say what each row is: its `conf.level`,
#'   `df`, `imputations`, `variable`, `measure`, `method`, `cause` and `from`; any `contrast`, and what it is set
#'   `against`; a subgroup's variable `by` and its `level`; the variable labels that `plot()` uses; and, if the fit left
#'   out subjects for their gaps, the `population` that is described.
#' @examples
#' model <- Surv(rfstime / 365.25, status) ~ hormon | age + size + nodes + pgr
#' fit <- plaft_dml(model, survival::gbsg, seed = 1)
#' plaft_survival(fit, times = c(2, 5))
#' plaft_survival(fit, times = 5, measure = "risk", ratio = TRUE, by = ~meno)
#' plot(plaft_survival(fit))
#'
#' # Death, with transplant as a competing event
#' fit <- plaft_dml(
#'   Surv(time, status) ~ ascites | age + sex, survival::pbc,
#'   cause = 2, folds = 2, seed = 1
#' )
#' plaft_survival(fit, times = 365, difference = TRUE)
#' @export
plaft_survival <- function(fit, times = NULL, at = NULL, measure = c("survival", "rmst", "risk", "median", "time_lost"),
                           difference = FALSE, from = NULL, level = 0.95, data = NULL, ..., method = NULL,
                           ratio = FALSE, by = NULL, other_codes = NULL) {
  check_no_dots(...)
  fits <- read_fits(fit)
  first <- fits[[1L]]
  check_supported(fit_outcome(first), "curves", "Adjusted survival")
  check_other_codes(first, other_codes)
  if (missing(measure) && !is.null(first$causes)) measure <- "risk"
  # A program may pass on the choices as an earlier release spelt them.
  if (identical(measure, c("survival", "rmst"))) measure <- "survival"
  check_that(ratio, !check_flag(ratio) || !check_flag(difference), "FALSE when `difference` is TRUE")
  check_fraction(level)
  asked <- list(
    measure = check_choice(measure, names(survival_measures)), start = read_start(in_time_unit(from, first), first),
    contrast = c("difference", "ratio", NA)[c(check_flag(difference), ratio, TRUE)][1L]
  )
  asked$times <- read_times(times, asked, first)
  data <- data_of_each(data, length(fits))
  models <- Map(exposure_model, fits, data, list(parent.frame()))
  usual <- if (is.null(at)) usual_exposures(models[[1L]])
  at <- read_exposure_values(at %||% usual$values, models[[1L]], "at")
  check_that(at, NROW(at[[1L]]) > !is.na(asked$contrast), paste("two exposures or more, for a", asked$contrast))
  shown <- c(usual$shown %||% at[names(usual$values)], at[!names(at) %in% names(usual$values)])
  settings <- lapply(models, exposure_settings, at = at)
  asked$method <- read_method(method, settings[[1L]], value_labels(shown), first)
  domains <- read_domains(by, fits, models, data, parent.frame())
  usable <- map_imputations(function(fit, model, settings) {
    warn_outside(at, model)
    mention_assumptions(fit, asked$method)
    if (asked$method == "direct") which(in_complete_set(fit, settings)) else seq_along(fit$subjects$y)
  }, fits, models, settings)

  table <- do.call(rbind, lapply(seq_len(nrow(domains)), function(k) {
    where <- if (!is.null(by)) paste0(" where ", domains$by[k], " = ", domains$level[k])
    subjects <- Map(intersect, domains$subjects[[k]], usable)
    asked$labels <- paste0(value_labels(shown), where)
    rows <- pooled_survival(fits, settings, subjects, asked, level)
    cbind(rows, domains[k, c("by", "level", "by.label")], row.names = NULL)
  }))
  labels <- if (length(shown) == 1L && !is.matrix(shown[[1L]])) readable(shown[[1L]]) else value_labels(shown)
  variable <- if (length(shown) == 1L) names(shown) else "Exposure"
  table <- data.frame(
    exposure = labels[table$arm], table[names(table) != "arm"], imputations = length(fits), variable,
    asked[c("measure", "method", "contrast")], cause = cause_name(first), from = asked$start,
    against = if (is.na(asked$contrast)) NA_character_ else value_labels(shown)[1L],
    variable.label = labels_for(variable, first$inputs), time.label = first$time_label %||% "Time",
    population = described_population(first)
  )
  new_result(with_scaled_limits(table), "plaft_survival")
}

#' The rows of one subgroup, pooled over the imputations. They share the times that the first one chooses.
#' @param fits,settings,subjects Lists with an element for each imputation.
#' @param asked List with the `method`, `measure`, `contrast`, `start`, any `times`, and the arms' `labels`.
#' @param level Number.
#' @noRd
pooled_survival <- function(fits, settings, subjects, asked, level) {
  if (min(lengths(subjects)) == 0L) {
    abort("too_few", "No subjects are left for ", asked$labels[1L], ".", remedy = "Merge that level with another.")
  }
  tables <- map_imputations(function(fit, settings, subjects) {
    table <- survival_rows(fit, settings, subjects, asked)
    asked$times <<- asked$times %||% unique(table$time)
    table
  }, fits, settings, subjects)
  intervals <- pooled_intervals(tables, level)
  if (identical(asked$contrast, "ratio")) {
    intervals[c("estimate", "std.error")] <- exp(intervals$estimate) * cbind(1, intervals$std.error)
  }
  counts <- list_mean(lapply(tables, `[`, c("n.risk", "n.start")))
  cbind(tables[[1L]][c("arm", "time")], intervals[c(1L, 3L, 4L, 2L, 5L, 6L)], counts)
}

#' A table whose intervals are symmetric in log(-log) of survival, and in the log of a ratio or a median.
#' @param table Data frame of a `plaft_survival`.
#' @noRd
with_scaled_limits <- function(table) {
  limits <- c("conf.low", "conf.high")
  half <- half_width(table$std.error, table$df, table$conf.level)
  plain <- is.na(table$contrast)
  logged <- which((table$contrast %in% "ratio" | (plain & table$measure == "median")) & table$estimate > 0)
  table[logged, limits] <- (table$estimate * exp(outer(half / table$estimate, c(-1, 1))))[logged, ]

  is_risk <- table$measure == "risk"
  shares <- plain & (is_risk | table$measure == "survival")
  survival <- ifelse(is_risk, 1 - table$estimate, table$estimate)
  inside <- which(shares & survival > 0 & survival < 1)
  survival <- survival[inside]
  power <- exp(half[inside] / (survival * log(survival)))
  table$conf.low[inside] <- ifelse(is_risk[inside], 1 - survival^power, survival^(1 / power))
  table$conf.high[inside] <- ifelse(is_risk[inside], 1 - survival^(1 / power), survival^power)
  table[shares, limits] <- lapply(table[shares, limits], clamp, 0, 1)
  table
}
