# The methods of a diagnosis, apart from its figures.

#' @param x A `plaft_diagnosis`.
#' @param digits Whole number of significant digits.
#' @param ... Not used.
#' @noRd
#' @method print plaft_diagnosis
#' @export
print.plaft_diagnosis <- function(x, digits = 2, ...) {
  fit <- read_fit(x$fit)
  labels <- fit$contrasts
  if (!is.null(fit$causes)) say(paste0("These checks are of the time to ", cause_name(fit), "."), "")
  print_adjustment(x)
  print_gaps(x)
  print_confounding(x$confounding)
  extreme <- x$exposure$extreme
  exposure <- list(" " = labels, "Variance left" = percent(x$exposure$left))
  if (!all(is.na(extreme))) {
    exposure[["Chance under 2.5% or over 97.5%"]] <- ifelse(is.na(extreme), "", percent(extreme))
  }
  print_section("Exposure after adjustment", exposure)
  print_timing(x, labels)
  reached <- function(level) {
    vapply(split(x$curves, x$curves$group), function(curve) curve$residual[which(curve$survival <= level)[1L]], 1)
  }
  quantiles <- lapply(c("10%" = 0.9, "25%" = 0.75, "50%" = 0.5, "75%" = 0.25), reached)
  quantiles <- lapply(Filter(function(values) !all(is.na(values)), quantiles), decimals, missing = "not reached")
  if (!is.null(x$causes)) {
    print_section(
      "How follow-up ended. Competing events count as censoring below, so these checks are of the cause's own hazard",
      stats::setNames(as.list(x$causes), c(" ", "Events", "Competing", "Censored"))
    )
  }
  reaching <- if (is.null(x$causes)) "has had the event" else "would have had the event, with no other causes"
  print_section(
    paste("Residual log time by which a share of each group", reaching, "(alike if the model fits)"),
    c(list(" " = levels(x$curves$group)), quantiles)
  )
  print_section("Prediction for held-out subjects (skill: 0 is a constant's, 1 is perfect)", list(
    " " = x$nuisance$label %||% x$nuisance$nuisance, Skill = decimals(x$nuisance$skill, missing = "nothing to predict")
  ))
  say(
    paste0(
      "Correcting for the learners' errors moved the estimate by ", figures(max(abs(x$pilot$shift)), digits),
      " standard errors", if (length(labels) > 1L) " at most", ". Under about 1 is usual.",
      if (isTRUE(x$floored > 0)) {
        paste0(
          " For ", percent(x$floored),
          " of subjects, follow-up had all but ended, and it leans on the model of survival."
        )
      }
    ), ""
  )
  rows <- x$influential
  exits <- exit_kinds(fit)[match(rows$row, fit$subjects$rows)]
  print_section("Most influential subjects (change in the estimate, in standard errors)", c(
    list(Row = rows$row, Time = signif(rows$time, 4L), Event = c("no", "yes", "competing")[exits]),
    list(Influence = decimals(rows$influence)), if (length(labels) > 1L) list(On = labels[rows$term])
  ))
  cat(
    if (length(x$doubts) > 0L) strwrap(paste("In doubt:", x$doubts), exdent = 2L) else "The fit raised no warning.",
    sep = "\n"
  )
  invisible(x)
}

#' @param title String.
#' @param columns Named list of vectors.
#' @noRd
print_section <- function(title, columns) {
  say(title)
  writeLines(c(table_lines(columns), ""))
}

#' Numbers to two decimals, with room for a sign.
#' @param values Numeric vector.
#' @param missing String that stands for `NA`.
#' @noRd
decimals <- function(values, missing = "undefined") {
  ifelse(is.na(values), missing, formatC(round(values, 2L) + 0, 2L, format = "f", flag = " "))
}

#' @param x A `plaft_diagnosis`.
#' @noRd
print_adjustment <- function(x) {
  if (is.null(x$covariates)) {
    if (x$fit$covariates > 0L) say("The fit's data were not found. Pass `data` to see what was adjusted for.", "")
    return(invisible())
  }
  rows <- utils::head(x$covariates, x$top)
  print_section(
    "Covariates that mattered most (share of the variance that each alone explains)",
    list(" " = rows$variable, Exposure = percent(rows$exposure), "Predicted log time" = percent(rows$outcome))
  )
  rows <- x$balance[sort(unique(c(seq_len(min(x$top, nrow(x$balance))), which.max(abs(x$balance$after))))), ]
  print_section(paste0("Least balanced covariates (", toString(unique(rows$measure)), "; under 0.1 is good)"), c(
    list(" " = rows$covariate, Before = decimals(rows$before), After = decimals(rows$after)),
    if (length(unique(x$balance$exposure)) > 1L) list(For = rows$exposure)
  ))
}

#' @param confounding List from `confounding_test()`, or `NULL`.
#' @noRd
print_confounding <- function(confounding) {
  if (!is.null(confounding)) {
    suspects <- confounding$covariates
    verdict <- if (length(suspects) > 0L) paste("It seems so, in", enumerate(suspects, 6L)) else "No clear sign"
    say(paste0("Did the learners miss some confounding? ", verdict, ": ", test_text(confounding$test), "."), "")
  }
}

#' @param x A `plaft_diagnosis`.
#' @param labels Character vector, for each coefficient.
#' @noRd
print_timing <- function(x, labels) {
  if (is.null(x$timing)) {
    return(say("There are too few early events to test whether one time ratio fits early and late ones.", ""))
  }
  verdict <- if (isTRUE(x$timing$test[["p.value"]] < 0.05)) "It seems not" else "No clear evidence against it"
  say(paste0("Does one time ratio fit early and late events? ", verdict, ": ", test_text(x$timing$test), "."))
  shown <- read_fit(x$fit)$kinds != "basis"
  headings <- c(early = "Early events", late = "Late events", all = "All")
  estimates <- x$timing$estimates[shown, intersect(names(headings), names(x$timing$estimates))]
  ratios <- stats::setNames(lapply(estimates, function(values) figures(exp(values), 3L)), headings[names(estimates)])
  if (any(shown)) writeLines(table_lines(c(list(" " = labels[shown]), ratios)))
  writeLines("")
}

#' @param x A `plaft_diagnosis`.
#' @param which String, one of its data frames.
#' @param ... Not used.
#' @noRd
#' @export
tidy.plaft_diagnosis <- function(x, which = NULL, ...) {
  tables <- names(Filter(is.data.frame, x))
  as_tidy(x[[check_choice(which %||% intersect(c("balance", "nuisance"), tables)[1L], tables, "which")]])
}
