#' @rdname plaft-methods
#' @method print plaft
#' @export
print.plaft <- function(x, digits = 3, ...) {
  mention_ignored(...)
  check_that(list(...)$reference, !"reference" %in% ...names(), "given to predict() or plot()", "reference")
  cat(ratio_lines(summary(x), digits), "", fit_lines(read_fit(x), digits), sep = "\n")
  invisible(x)
}

#' @param x A `summary.plaft`.
#' @param digits Whole number of significant digits.
#' @param ... Not used.
#' @noRd
#' @method print summary.plaft
#' @export
print.summary.plaft <- function(x, digits = 3, ...) {
  x$fit <- read_fit(x$fit)
  cat(
    "Call:", deparse(x$fit$call, nlines = 8L), "", ratio_lines(x, digits), "", "On the scale of log time:", sep = "\n"
  )
  stats::printCoefmat(x$coefficients, digits = digits, signif.stars = FALSE)
  if (!is.null(x$fit$pilot)) {
    pilot <- toString(figures(uncorrected_estimate(x$fit), digits))
    say(paste("Pilot, the estimate before the correction for the learners' errors:", pilot))
  }
  cat("", fit_lines(x$fit, digits), correction_lines(x$fit), learned_lines(x$fit), sep = "\n")
  invisible(x)
}

#' @param summary A `summary.plaft`.
#' @param digits Whole number.
#' @noRd
ratio_lines <- function(summary, digits) {
  fit <- summary$fit
  table <- contrast_table(fit, diag(length(fit$coefficients)), summary$level)
  text <- paste0(
    ratio_text(table, digits, paste(percent(summary$level), "CI ")), ", ", p_text(summary$coefficients[, 4L])
  )
  section <- function(kind, title) {
    own <- fit$kinds == kind
    if (any(own)) c(title, paste0("  ", format(fit$contrasts[own]), "  ", text[own]))
  }
  c(
    section("ratio", if (is.null(fit$causes)) "Time ratio (above 1, survival is longer)" else
        paste0("Cause-specific time ratio for ", cause_name(fit), " (above 1, it comes later)")
    ),
    section("ratio of ratios", "Interaction: ratio of time ratios (at 1, the effect is the same)"),
    if (length(fit$doses) > 0L) dose_lines(fit, summary$level, digits),
    if (summary$wald[["df"]] > 1) paste("  Joint Wald test of no effect:", test_text(summary$wald, digits))
  )
}

#' @param fit A `plaft` fit.
#' @param digits Whole number.
#' @noRd
fit_lines <- function(fit, digits) {
  status <- fit$subjects$status
  first <- !duplicated(subject_ids(fit_outcome(fit)))
  censored <- 1 - sum(status + competing_events(fit_outcome(fit))) / sum(first)
  lines <- c(
    toString(c(
      paste0("n = ", sum(first), ", events = ", sum(status), " (", percent(censored), " censored)"),
      outcome_words(fit_outcome(fit))$counts, design_words(fit_design(fit)),
      if (fit$weighted) paste0("weighted (effective sample size ", effective_text(fit$subjects$weights[first]), ")")
    )),
    rows_line(fit), outcome_words(recorded_outcome(fit))$events, cause_lines(fit),
    if (any(fit$is_modifier)) {
      paste0(
        "Exposure: ", toString(names(which(!fit$is_modifier))), ". Its effect is modified by ",
        toString(names(which(fit$is_modifier))), ", adjusted for as a covariate."
      )
    },
    paste("Dropped:", if (length(fit$dropped) > 0L) describe_dropped(fit$dropped) else "no rows"), gaps_lines(fit$gaps),
    if (length(fit$imputed) > 0L) {
      paste(
        paste0(
          "Missing covariates kept (median and indicator", if (length(fit$gaps$unflagged) > 0L) " if needed",
          ", or a level of their own):"
        ),
        enumerate(paste0(names(fit$imputed), " (", fit$imputed, ")"), 8L)
      )
    },
    if (length(fit$left_out) > 0L) paste("Left out as constant, repeated or empty:", enumerate(fit$left_out, 8L)),
    if (!is.null(fit$grid)) grid_line(fit$grid),
    intervals_line(fit),
    method_lines(fit), sets_line(fit),
    if (length(fit$splits) > 1L) {
      ranges <- apply(
        across_splits(fit$splits, "estimate"), 2L, function(x) paste(figures(exp(range(x)), digits), collapse = " to ")
      )
      paste0("Median of ", length(fit$splits), " splits, whose time ratios run from ", paste(ranges, collapse = "; "))
    },
    timing_line(fit, digits),
    if (length(fit$doubts) > 0L) paste("In doubt:", fit$doubts)
  )
  c(strwrap(lines, width = getOption("width"), exdent = 2L), person_time_lines(fit))
}

# A smaller correction of the standard error does not show in the interval's digits.
notable_widening <- 0.05

#' @param fit A `plaft` fit.
#' @noRd
method_lines <- function(fit) {
  weights <- paste(unique(rank_weight_names[rank_weights_of(fit)]), collapse = " or ")
  pairs <- if (fit$control$pairs == "similar") "similar subjects" else "all pairs of subjects"
  if (!is.null(fit$sets)) pairs <- paste(pairs, "in the same set")
  compared <- paste0("Compares ", pairs, ", with ", weights, " weights")
  if (is.null(fit$learners)) {
    unadjusted <- has_constant_predictions(fit)
    plain <- if (is.null(fit$sets)) "Unadjusted" else "Adjusted for the sets alone"
    return(c(if (unadjusted) plain else "Adjusted by given predictions, whose error is ignored", compared))
  }
  if (fit$covariates == 0L) {
    none <- if (is.null(fit$sets)) "No covariates" else "No covariates but the sets"
    return(paste0(none, ": this is the smoothed ", weights, " estimate"))
  }
  learners <- learner_descriptions(fit)[c("exposure", "outcome")]
  widened <- unlist(lapply(fit$splits, function(split) if (split$corrected) diag(split$noise)))
  c(
    paste0(
      "Adjusted for ", counted(fit$covariates, "covariate column"), ", learned in ", fit$folds, " folds with seed ",
      fit$seed, if (fit$correction != "leurgans") paste0(", with correction ", quoted(fit$correction))
    ),
    paste("Learners:", paste0(learners, " (", names(learners), ")", collapse = "; ")),
    compared, spread_line(fit),
    if (any(widened >= notable_widening)) {
      paste("Standard errors widened by", percent(mean(widened)), "for noise in the exposure's learner")
    }
  )
}

#' @param fit A `plaft` fit.
#' @noRd
cause_lines <- function(fit) {
  if (!is.null(fit$causes)) {
    counts <- paste(fit$causes$counts, "of", cause_labels(names(fit$causes$counts), fit))
    own <- names(fit$causes$counts) %in% fit$causes$of
    c(
      paste0(
        "Events: ", toString(counts[own]), ". Competing events: ", if (all(own)) "none" else toString(counts[!own]),
        if (!is.null(fit$causes$censoring)) paste(". Taken for censoring:", quoted(fit$causes$censoring))
      ),
      paste0(
        "The ratio stretches the time to ", cause_name(fit), " among those still free of every cause. It is no ratio ",
        "of risks, which plaft_survival() gives"
      )
    )
  }
}

#' @param fit A `plaft` fit.
#' @noRd
sets_line <- function(fit) {
  if (!is.null(fit$sets)) {
    informative <- informative_sets(fit$sets$number, fit$subjects$exposure, fit$subjects$status)
    paste0(
      "Compared within ", counted(length(informative), "set"), " of ", paste(fit$sets$by, collapse = " by "),
      ", of which ", format(sum(informative), big.mark = ",", decimal.mark = "."),
      " carry information (an event, and exposures that differ)"
    )
  }
}

#' What `summary()` says of the term that cancels the learners' errors.
#' @param fit A `plaft` fit.
#' @noRd
correction_lines <- function(fit) {
  if (is.null(fit$learners) || fit$covariates == 0L || fit$correction == "none") {
    return(NULL)
  }
  learners <- learner_descriptions(fit)
  meanings <- c(leurgans = "Leurgans, which is right if either curve below is", ipcw = "IPCW", ksvr = "KSvR")
  words <- outcome_words(fit_outcome(fit))
  own_phi <- words$phi
  lines <- words$correction %||% c(
    paste("Residuals corrected for censoring by:", own_phi %||% meanings[[fit$correction]]),
    paste0(
      "Event curve: ", learners[["event"]],
      if (learners[["event"]] == "residual law") " (the residuals' own survival curve, shifted to each subject)"
    ),
    if (is.null(own_phi)) {
      paste0(
        "Censoring curve G, the chance of being uncensored: ", learners[["censoring"]], ". It is raised to a floor of ",
        fit$control$censoring_floor, " for ", percent(floored_share(fit)), " of subjects"
      )
    },
    paste("Riesz regressions, of how far the learners' errors would move the equation:", learners[["riesz"]])
  )
  c("", "The correction", strwrap(lines, getOption("width"), indent = 2L, exdent = 4L))
}

#' @param grid List from `find_grid()`.
#' @noRd
grid_line <- function(grid) {
  likely <- c(up = "up", nearest = "to the nearest", down = "down")[grid$chances >= rounding_tuning$plausible]
  paste0(
    "Times lie on a grid of width ", signif(grid$width, 3L), if (grid$detected) " (detected)", ", rounded ",
    paste(likely, collapse = " or "),
    if (isTRUE(grid$coarse)) ", whose cells are taken as intervals" else ", and are spread over its cells",
    if (isTRUE(grid$waves)) ". The censored were alive at their times",
    if (grid$doubt > 0) ". The interval allows for either; `rounding` in plaft_control() can say which"
  )
}

# From this share on, `print()` says that the estimate rests on the law of the errors.
notable_hidden <- 0.25

#' What `print()` says of events that are only known to lie between bounds.
#' @param fit A `plaft` fit.
#' @noRd
intervals_line <- function(fit) {
  if (!is.null(time_bounds(fit_outcome(fit)))) {
    hidden <- min(split_mean(fit, function(split) split$hidden), 1)
    paste0(
      "The intervals hide ", percent(round(hidden, 2L)), " of the variance of the events' residuals",
      if (isTRUE(hidden >= notable_hidden)) ", so the estimate rests partly on a fitted distribution of the errors"
    )
  }
}

#' What `print()` says if early and late events clearly give different time ratios.
#' @param fit A `plaft` fit.
#' @param digits Whole number.
#' @noRd
timing_line <- function(fit, digits) {
  if (!isTRUE(fit$timing$test[["p.value"]] < timing_tuning$clear)) {
    return(NULL)
  }
  shown <- fit$kinds != "basis"
  ratios <- lapply(fit$timing$estimates[shown, c("early", "late")], function(values) figures(exp(values), digits))
  terms <- if (length(shown) > 1L) paste(" for", fit$contrasts[shown]) else ""
  both <- paste0(ratios$early, " from early events and ", ratios$late, " from late ones", terms, collapse = "; ")
  paste0(
    "Early and late events disagree (", p_text(fit$timing$test[["p.value"]]), "), so the estimate is an average",
    if (any(shown)) paste(". The time ratio is about", both)
  )
}
