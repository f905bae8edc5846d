# What `plaft_survival()` is asked: the times, the exposures and the subjects to average over.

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

#' The times that the user asked for, or `NULL`. A median has none, which is `NA`.
#' @param times Any object, the argument.
#' @param asked List with the `measure` and the `start`.
#' @param fit A `plaft` fit.
#' @noRd
read_times <- function(times, asked, fit) {
  if (asked$measure == "median") {
    if (!is.null(times)) inform("unused", "`times` has no effect on a median.")
    return(NA_real_)
  }
  if (!is.null(times)) {
    times <- in_time_unit(times, fit)
    usable <- is.numeric(times) && length(times) > 0L && all(is.finite(times) & times >= asked$start)
    as.vector(check_that(times, usable, paste("finite, and", asked$start, "or more")))
  }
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

#' For each row of some values, a setting: every subject's `exposure` columns there, and whether they are a `member` of
#' the group that has it. `grouped` says whether the exposures that are set come in groups.
#' @param at Named list of columns, with a row for each arm.
#' @param model List from `exposure_model()`.
#' @noRd
exposure_settings <- function(at, model) {
  set <- vapply(model$reads, function(inputs) any(inputs %in% names(at)), NA)
  grouped <- all(vapply(model$columns[set], function(own) is.factor(own) || (!is.matrix(own) && is_binary(own)), NA))
  lapply(seq_len(NROW(at[[1L]])), function(k) {
    values <- recycle_rows(lapply(at, take_rows, rows = k), nrow(model$values))
    columns <- variables_at(model, replace(model$frame, names(at), values))
    differs <- function(given, own) rowSums(abs(as.matrix(unclass(given)) - as.matrix(unclass(own))) > 1e-9) > 0
    member <- !Reduce(`|`, Map(differs, columns[set], model$columns[set]))
    list(exposure = expand_terms(model, columns), member = member, grouped = grouped && any(member))
  })
}

#' The name of the method, which the user may have left open.
#' @param method Any object, the argument.
#' @param settings List from `exposure_settings()`.
#' @param labels Character vector, for each setting.
#' @param fit A `plaft` fit.
#' @noRd
read_method <- function(method, settings, labels, fit) {
  usual <- if (all(vapply(settings, `[[`, NA, "grouped"))) "direct" else "stretch"
  method <- check_choice(method %||% usual, c("direct", "stretch"), "method")
  sizes <- vapply(settings, function(setting) sum(setting$member), 1L)
  if (method == "direct" && usual != "direct" && min(sizes) < least_followed) {
    abort("not_applicable", "A direct curve is that of a group, and only ", counted(min(sizes), "subject"), " had ",
      labels[which.min(sizes)], ".",
      remedy = "Use `method = \"stretch\"`, or cut the exposure into groups in the formula."
    )
  }
  check_supported(fit_outcome(fit), method, "Stretching the times, as for a numeric exposure,")
  method
}

#' The subgroups to average over, as a data frame with each one's variable `by`, its `by.label` and its `level`, and a
#' list of the `subjects` in it for each fit. Without `by` there is one, of everybody.
#' @param by Any object, the argument.
#' @param fits,models,data Lists with an element for each imputation.
#' @param caller Environment.
#' @noRd
read_domains <- function(by, fits, models, data, caller) {
  if (is.null(by)) {
    everybody <- lapply(fits, function(fit) seq_along(fit$subjects$y))
    none <- NA_character_
    return(data.frame(by = none, by.label = none, level = none, subjects = I(list(everybody))))
  }
  data <- Map(fitted_data, fits, data, list(caller))
  groups <- map_imputations(function(fit, data, model) {
    read_subgroups(by, fit, data, model, fit$specification$control$overrule)
  }, fits, data, models)
  do.call(rbind, lapply(names(groups[[1L]]), function(name) {
    level <- unique(unlist(lapply(groups, function(own) levels(own[[name]]))))
    subjects <- lapply(level, function(level) lapply(groups, function(own) which(own[[name]] == level)))
    data.frame(by = name, by.label = labels_for(name, data[[1L]]), level, subjects = I(subjects))
  }))
}

#' Whether each subject's set holds every group and some contrast, so that the groups' curves can be told there.
#' @param fit A `plaft` fit.
#' @param settings List from `exposure_settings()`.
#' @noRd
in_complete_set <- function(fit, settings) {
  if (is.null(fit$sets)) {
    return(rep(TRUE, length(fit$subjects$y)))
  }
  shares <- group_means(do.call(cbind, lapply(settings, `[[`, "member")) + 0, fit$sets$number)
  complete <- rowSums(shares == 0 | shares == 1) == 0
  if (!any(complete)) {
    abort("not_applicable", "No set holds all of the groups, so they have no direct curves in common.",
      remedy = "Name fewer groups in `at`, or use `method = \"stretch\"`."
    )
  }
  if (!all(complete)) {
    inform("sets", "The direct curves are those of the ", counted(sum(complete), "subject"), " whose sets hold every ",
      "group. The other ", sum(!complete), " have nobody to be compared with."
    )
  }
  complete
}
