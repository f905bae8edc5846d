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
#' @param fit A fit from [plaft_dml()] or [plaft_rank()].
#' @param times Numeric vector of times, in the data's unit. By default, round times that follow-up supports.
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
  fit <- read_fit(fit)
  measure <- check_choice(measure, c("survival", "rmst"))
  check_fraction(level)
  start <- read_start(from, fit)
  if (!is.null(times)) {
    usable <- is.numeric(times) && length(times) > 0L && all(is.finite(times) & times >= start)
    check_that(times, usable, paste("finite, and", start, "or more"))
  }
  model <- exposure_model(fit, data, parent.frame())
  at <- read_exposure_values(at %||% usual_exposures(model), model, "at")
  count <- NROW(at[[1L]])
  check_that(at, count > check_flag(difference), "two exposures or more, for a difference")
  arms <- lapply(seq_len(count), function(k) {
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
  labels <- if (length(at) == 1L && !is.matrix(at[[1L]])) at[[1L]] else value_labels(at)
  warn_unsupported(times, limits, value_labels(at), start)
  warn_leaning(times, direct, limits)
  if (difference) {
    means <- lapply(means[-1L], function(own) Map(`-`, own, means[[1L]]))
    labels <- labels[-1L]
  }
  table <- do.call(
    rbind, lapply(means, survival_table, fit = fit, level = level, share = measure == "survival" && !difference)
  )
  table <- data.frame(exposure = rep(labels, each = length(times)), time = times, table, row.names = NULL)
  new_result(table, "plaft_survival",
    measure = measure, name = if (length(at) == 1L) names(at) else "Exposure", level = level, from = start,
    against = if (difference) value_labels(at)[1L]
  )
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

#' The usual values of the first exposure, with any others at their reference.
#' @param model List from `exposure_model()`.
#' @noRd
usual_exposures <- function(model) {
  first <- names(which(model$is_exposure))[1L]
  stats::setNames(list(usual_values(model, first)), first)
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
#' @param level Number.
#' @param share Logical: whether the estimates are shares.
#' @noRd
survival_table <- function(means, fit, level, share) {
  design <- fit_design(fit)
  of_beta <- subject_residuals(fit, "influence")
  # Repeats and doubt about rounding add to the variance of beta, and belong to no subject.
  extra <- rowSums((means$slope %*% (fit$vcov - design_variance(design, of_beta))) * means$slope)
  influence <- means$influence + of_beta %*% t(means$slope)
  error <- sqrt(apply(influence, 2L, design_variance, design = design) + pmax(extra, 0))
  table <- interval_table(means$estimate, error, fit$df, level)
  if (share) {
    inside <- which(table$estimate > 0 & table$estimate < 1)
    estimate <- table$estimate[inside]
    power <- exp(half_width(error[inside], fit$df, level) / (estimate * log(estimate)))
    table[inside, c("conf.low", "conf.high")] <- cbind(estimate^(1 / power), estimate^power)
    table[c("conf.low", "conf.high")] <- lapply(table[c("conf.low", "conf.high")], clamp, 0, 1)
  }
  table[c("estimate", "conf.low", "conf.high", "std.error")]
}

#' What a result shows, in a few words and in a sentence.
#' @param known List from `about()`.
#' @noRd
survival_words <- function(known) {
  what <- c(survival = "survival", rmst = "restricted mean survival time")[[known$measure]]
  list(
    title = if (is.null(known$against)) paste("Adjusted", what) else paste("Difference in adjusted", what),
    detail = paste0(
      "Had everyone had each exposure", if (!is.null(known$against)) paste(" instead of", known$against),
      if (known$from > 0) paste(", and been alive at time", known$from), ", with ", percent(known$level), " intervals"
    )
  )
}

#' @rdname plaft_survival
#' @method print plaft_survival
#' @export
print.plaft_survival <- function(x, digits = 3, ...) {
  if (!is_intact(x)) {
    return(print(plain_table(x), digits = digits, ...))
  }
  known <- about(x)
  shown <- function(values) {
    percents <- paste0(formatC(100 * values, max(digits - 2L, 0L), format = "f"), "%")
    if (known$measure == "rmst") figures(values, digits) else percents
  }
  text <- paste0(shown(x$estimate), " (", shown(x$conf.low), " to ", shown(x$conf.high), ")")
  columns <- list(x$exposure, format(x$time), ifelse(is.na(x$estimate), "past what follow-up supports", text))
  say(paste0(paste(survival_words(known), collapse = ". "), "."))
  writeLines(table_lines(stats::setNames(columns, c(known$name, "Time", "Estimate"))))
  invisible(x)
}

#' @rdname plaft_survival
#' @export
tidy.plaft_survival <- function(x, ...) tidy_result(x)
