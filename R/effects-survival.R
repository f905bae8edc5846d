#' Adjusted survival
#'
#' The share of the cohort that would be alive at each time had everyone had the same exposure, or their restricted mean
#' survival time. It turns a time ratio into absolute risks.
#'
#' Each subject's time is stretched by the fitted time ratio to what it would have been at that exposure, and the mean
#' of being alive is taken with a correction for censoring. The interval allows for the error of the time ratio, and to
#' first order the learners' errors cancel. Like the fit, it assumes that the exposure stretches all times alike.
#' `vignette("method")` has the formulas.
#'
#' A time is past what follow-up supports if it is after the last observed time, if fewer than 10 subjects are still
#' followed, or if most of those alive had almost no chance of being followed so long. Such a time gets `NA`, with a
#' warning. From a tenth of those alive there is an estimate, and a warning that it rests partly on the model.
#'
#' @inheritSection plaft_subgroups Multiple imputation
#' @inheritParams plaft_subgroups
#' @param times Numeric vector of times, in the data's unit, or a `difftime` if the data's times are one. By default,
#'   round times that follow-up supports.
#' @param at The exposures: a vector of values, or with several exposures a data frame. By default, every level of a
#'   category or the quartiles of a number. Effect modifiers stay as they were observed.
#' @param measure String: `"survival"`, or `"rmst"`, the mean time alive up to each of `times`.
#' @param difference Logical: give each exposure's difference from the first in `at`.
#' @param from `NULL` or a number. Survival is then conditional on being alive at that time, and the restricted mean
#'   counts from it. A fit with delayed entry needs it. The covariates stay those of all the subjects.
#' @param level Number, the confidence level.
#' @param data Data frame, the one that was fitted. Only a fit that release 0.1.0 saved may need it.
#' @param x The result.
#' @param digits Whole number of significant digits.
#' @param ... Not used.
#' @return A data frame of class `plaft_survival` with a row for each exposure and time: `exposure`, `time`, `estimate`,
#'   `conf.low`, `conf.high` and `std.error`. Intervals for survival are symmetric in log(-log), and all are pointwise.
#'   Further columns say what each row is: its `conf.level`, `df`, `imputations`, `variable`, `measure` and `from`, and
#'   for a difference what it is set `against`.
#' @examples
#' model <- Surv(rfstime / 365.25, status) ~ hormon | age + size + nodes + pgr
#' fit <- plaft_dml(model, survival::gbsg, seed = 1)
#' plaft_survival(fit, times = c(2, 5))
#' plaft_survival(fit, times = 5, measure = "rmst", difference = TRUE)
#' plot(plaft_survival(fit))
#' @export
plaft_survival <- function(fit, times = NULL, at = NULL, measure = c("survival", "rmst"), difference = FALSE,
                           from = NULL, level = 0.95, data = NULL, ...) {
  check_no_dots(...)
  fits <- read_fits(fit)
  measure <- check_choice(measure, c("survival", "rmst"))
  check_fraction(level)
  start <- read_start(in_time_unit(from, fits[[1L]]), fits[[1L]])
  if (!is.null(times)) {
    times <- in_time_unit(times, fits[[1L]])
    usable <- is.numeric(times) && length(times) > 0L && all(is.finite(times) & times >= start)
    check_that(times, usable, paste("finite, and", start, "or more"))
  }
  models <- Map(exposure_model, fits, data_of_each(data, length(fits)), list(parent.frame()))
  usual <- if (is.null(at)) usual_exposures(models[[1L]])
  at <- read_exposure_values(at %||% usual$values, models[[1L]], "at")
  check_that(at, NROW(at[[1L]]) > check_flag(difference), "two exposures or more, for a difference")
  shown <- c(usual$shown %||% at[names(usual$values)], at[!names(at) %in% names(usual$values)])
  tables <- map_imputations(function(fit, model) {
    table <- survival_rows(fit, model, at, times, measure, difference, start)
    times <<- times %||% unique(table$time)
    table
  }, fits, models)
  labels <- if (length(shown) == 1L && !is.matrix(shown[[1L]])) readable(shown[[1L]]) else value_labels(shown)
  intervals <- pooled_intervals(tables, level)
  table <- data.frame(
    exposure = labels[tables[[1L]]$arm], time = tables[[1L]]$time, intervals[c(1L, 3L, 4L, 2L, 5L, 6L)],
    imputations = length(fits), variable = if (length(shown) == 1L) names(shown) else "Exposure", measure, from = start,
    against = if (difference) value_labels(shown)[1L] else NA_character_
  )
  new_result(with_share_limits(table), "plaft_survival")
}

#' One fit's `estimate`, `std.error` and `df`, for each `arm` and `time`.
#' @param fit A `plaft` fit.
#' @param model List from `exposure_model()`.
#' @param at Named list of columns, with a row for each arm.
#' @param times `NULL`, or a numeric vector.
#' @param measure String.
#' @param difference Logical.
#' @param start Number.
#' @noRd
survival_rows <- function(fit, model, at, times, measure, difference, start) {
  arms <- lapply(seq_len(NROW(at[[1L]])), function(k) {
    values <- recycle_rows(lapply(at, take_rows, rows = k), length(fit$subjects$y))
    stretched_cohort(fit, exposure_at(model, replace(model$frame, names(at), values)), start)
  })
  warn_outside(at, model)
  # exp(log(t)) need not be t, and the end of follow-up is a time that people ask for.
  reach <- function(kind) pmin(vapply(arms, `[[`, 1, kind), max(fit$subjects$recorded)) * (1 + 1e-12)
  limits <- reach("limit")
  direct <- reach("direct")
  times <- times %||% usual_times(start, min(direct))
  means <- Map(adjusted_means, arms, limits, MoreArgs = list(times = times, measure = measure))
  warn_unsupported(times, limits, value_labels(at), start)
  warn_leaning(times, direct, limits)
  if (difference) means <- lapply(means[-1L], function(own) Map(`-`, own, means[[1L]]))
  table <- do.call(rbind, lapply(means, survival_table, fit = fit))
  data.frame(arm = rep(seq_along(means) + difference, each = length(times)), time = times, table, row.names = NULL)
}

#' Times in the unit of a fit's, if they have a unit of their own.
#' @param times Any object, the argument.
#' @param fit A `plaft` fit.
#' @param name String, the argument's name.
#' @noRd
in_time_unit <- function(times, fit, name = deparse1(substitute(times))) {
  unit <- seconds_per_unit(times)
  if (is.null(unit)) {
    return(times)
  }
  check_that(times, !is.null(fit$time_unit), "plain numbers, as the fit's times are", name)
  as.double(times) * unit / fit$time_unit
}

#' The time from which survival counts.
#' @param from Any object, the argument.
#' @param fit A `plaft` fit.
#' @noRd
read_start <- function(from, fit) {
  if (!is.null(from)) {
    return(check_that(from, is_number(from) && is.finite(from) && from >= 0, "a time of 0 or more"))
  }
  check_supported(fit_outcome(fit), "survival_from_zero", "Survival from time zero", paste0(
    "A quarter of the subjects had entered by ", signif(stats::quantile(fit$subjects$entered, 0.25), 3L), "."
  ))
  0
}

#' The usual `values` of the first exposure. If its terms only cut numbers into groups, they are those of a subject from
#' each group, and the groups are `shown` in their place.
#' @param model List from `exposure_model()`.
#' @noRd
usual_exposures <- function(model) {
  first <- names(which(model$is_exposure))[1L]
  readers <- names(Filter(function(inputs) first %in% inputs, model$reads))
  groups <- model$columns[[readers[1L]]]
  inputs <- model$reads[[readers[1L]]]
  is_cut <- length(readers) == 1L && is_category(groups) && (length(inputs) > 1L || !is_category(model$frame[[first]]))
  if (!is_cut || (length(inputs) == 1L && length(unique(groups)) == length(unique(model$frame[[first]])))) {
    return(list(values = stats::setNames(list(usual_values(model, first)), first)))
  }
  rows <- match(sort(unique(groups)), groups)
  list(
    values = lapply(model$frame[inputs], take_rows, rows = rows),
    shown = stats::setNames(list(groups[rows]), plain_name(model$written[[readers]]))
  )
}

#' @param start,limit Numbers.
#' @noRd
usual_times <- function(start, limit) {
  times <- pretty(c(start, limit), 10L)
  times <- times[times > start & times <= limit]
  if (length(times) == 0L) {
    abort("follow_up", "Follow-up supports no time after ", start, ".",
      remedy = "Choose `from` where many subjects are being followed, and `at` among the usual exposures."
    )
  }
  times
}

#' @param times,limits Numeric vectors: the times asked for, and the last that each exposure supports.
#' @param labels Character vector, for each exposure.
#' @param start Number.
#' @noRd
warn_unsupported <- function(times, limits, labels, start) {
  short <- limits < max(times)
  if (any(short)) {
    warn("follow_up", paste0(
      "Follow-up supports estimates up to time ",
      enumerate(paste0(signif(limits, 4L), " for ", labels)[short], 4L, "; "),
      ". Later times have NA. Ask for earlier `times`", if (start > 0) ", or a `from` at which more are followed", "."
    ))
  }
}

#' @param times Numeric vector.
#' @param direct,limits Numeric vectors: for each exposure, the last time with nearly everyone followed, and with
#'   enough.
#' @noRd
warn_leaning <- function(times, direct, limits) {
  leans <- rowSums(outer(direct, times, `<`) & outer(limits, times, `>=`)) > 0
  if (any(leans)) {
    warn("extrapolation", paste0(
      "After time ", signif(min(direct[leans]), 4L), ", over ", percent(stretch_tuning$leaning[["direct"]]),
      " of those ",
      "alive had almost no chance of being followed, as late entrants do. Their survival then rests on the model."
    ))
  }
}

#' @param means List from `adjusted_means()`, or a difference of two.
#' @param fit A `plaft` fit.
#' @noRd
survival_table <- function(means, fit) {
  design <- fit_design(fit)
  of_beta <- subject_residuals(fit, "influence")
  # Repeats and doubt about rounding add to the variance of beta, and belong to no subject.
  extra <- rowSums((means$slope %*% (fit$vcov - design_variance(design, of_beta))) * means$slope)
  influence <- means$influence + of_beta %*% t(means$slope)
  error <- sqrt(apply(influence, 2L, design_variance, design = design) + pmax(extra, 0))
  data.frame(estimate = means$estimate, std.error = error, df = fit$df)
}

#' A table whose shares of survivors have intervals that are symmetric in log(-log).
#' @param table Data frame of a `plaft_survival`.
#' @noRd
with_share_limits <- function(table) {
  limits <- c("conf.low", "conf.high")
  shares <- table$measure == "survival" & is.na(table$against)
  inside <- which(shares & table$estimate > 0 & table$estimate < 1)
  own <- table[inside, ]
  power <- exp(half_width(own$std.error, own$df, own$conf.level) / (own$estimate * log(own$estimate)))
  table[inside, limits] <- cbind(own$estimate^(1 / power), own$estimate^power)
  table[shares, limits] <- lapply(table[shares, limits], clamp, 0, 1)
  table
}
