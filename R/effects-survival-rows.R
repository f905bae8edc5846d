# The rows of `plaft_survival()` that one fit gives for one subgroup.

# The influences on a curve are held for so many subjects and times at once, which is 160 MB for each arm.
influence_cells <- 2e7

#' One fit's `estimate`, `std.error`, `df` and numbers at risk, for each `arm` and `time`. A ratio comes as its log.
#' @param fit A `plaft` fit.
#' @param settings List from `exposure_settings()`.
#' @param subjects Integer vector of the subjects to average over.
#' @param asked As for `pooled_survival()`.
#' @noRd
survival_rows <- function(fit, settings, subjects, asked) {
  fit <- with_likeliest_rounding(fit)
  outcome <- if (asked$method == "direct") direct_outcome(fit) else fit_outcome(fit)
  arms <- lapply(settings, function(setting) {
    make_arm(outcome, asked$method, fit, setting, subjects, asked$start, asked$measure)
  })
  times <- asked$times %||% usual_times(arms)
  warn_unsupported(arms, times, asked$labels)
  shown <- if (is.na(asked$contrast)) seq_along(arms) else seq_along(arms)[-1L]
  rows_at <- function(chunk) {
    if (asked$measure == "median") {
      means <- lapply(arms, median_means, fit = fit)
      warn_unreached(means, asked$labels)
    } else {
      means <- lapply(arms, cohort_means, times = times[chunk], fit = fit)
    }
    if (identical(asked$contrast, "ratio")) means <- lapply(means, log_means)
    do.call(rbind, lapply(shown, function(arm) {
      own <- if (is.na(asked$contrast)) means[[arm]] else means_difference(means[[arm]], means[[1L]])
      data.frame(arm, place = chunk, estimate = own$estimate, std.error = means_error(own, fit))
    }))
  }
  table <- do.call(rbind, lapply(chunks_of(length(times), max(influence_cells %/% length(fit$subjects$y), 1)), rows_at))
  counts <- lapply(settings[shown], function(setting) {
    counted <- if (setting$grouped || asked$method == "direct") subjects[setting$member[subjects]] else subjects
    numbers_at_risk(take_outcome(recorded_outcome(fit), counted), times, asked$start)
  })
  table <- table[order(table$arm, table$place), ]
  data.frame(table, time = times, df = fit$df, do.call(rbind, counts), row.names = NULL)
}

#' @param means List from `cohort_means()`.
#' @noRd
log_means <- function(means) {
  positive <- replace(means$estimate, which(means$estimate <= 0), NA)
  transformed_means(means, log(positive), 1 / positive)
}

#' @param outcome An outcome.
#' @param times Numeric vector.
#' @param start Number.
#' @noRd
numbers_at_risk <- function(outcome, times, start) {
  entry <- entry_times(outcome)
  data.frame(
    n.risk = weight_at_risk(log_times(times), entry, outcome$y, rep(1, length(entry))),
    n.start = sum(entry <= log(start) & outcome$y > log(start))
  )
}

#' About a hundred round times, as far as every arm's estimate raises no doubt, or failing that as far as any has one.
#' @param arms List of arms.
#' @noRd
usual_times <- function(arms) {
  start <- arms[[1L]]$start
  reach <- function(kind) vapply(arms, `[[`, 1, kind)
  for (limit in c(min(reach("direct"), reach("followed")), max(reach("followed")), max(reach("limit")))) {
    if (limit > start * (1 + 1e-9)) {
      times <- signif(pretty(c(start, limit), 100L), 12L)
      return(times[times > start & times <= limit])
    }
  }
  abort("follow_up", "Follow-up supports no time after ", start, ".",
    remedy = "Choose `from` where many subjects are being followed, and `at` among the usual exposures."
  )
}
