#' Can this fit be trusted?
#'
#' Checks a fit from the out-of-fold predictions that it holds. Nothing is refitted. With `repeats`, the nuisance
#' scores are those of the first split.
#'
#' @section What to look for:
#' * **Nuisances.** `skill` is the share of a constant prediction's loss that the learner removes on held-out rows.
#'   Near 0 there was little to learn, which is usual for censoring and the Riesz regressions. Well below 0 the learner
#'   adds noise. The loss is squared error, except for the outcome (the Gehan loss) and the curves (the Brier score at
#'   the median observed time).
#' * **Exposure variation.** The estimate rests on the share `left` after adjustment. For a binary exposure, `extreme`
#'   is the share of subjects whose predicted chance of exposure is under 2.5% or over 97.5%.
#' * **The floor.** Where G is at its floor, the Leurgans correction leans on the event curve. That is expected when
#'   follow-up ends.
#' * **The pilot** should lie within about a standard error of the estimate.
#' * **Influence** is the change in the estimate, in standard errors, that is owed to one subject.
#' * **Residual curves.** If the exposure only stretches time, the Kaplan-Meier curves of the residuals are the same in
#'   every exposure group. Curves that cross or fan out say that one time ratio does not describe the effect.
#'
#' @param fit A fit from [plaft_dml()].
#' @param top Whole number of influential subjects to list.
#' @return A list of class `plaft_diagnosis` with the data frames `nuisance`, `exposure`, `pilot`, `influential` and
#'   `curves`, the number `floored`, and the fit's `doubts`. It has `print()` and [plot()][plot.plaft] methods.
#' @examples
#' fit <- plaft_dml(Surv(time, status) ~ sex | age + ph.ecog, survival::lung, folds = 2, seed = 1)
#' diagnosis <- plaft_diagnose(fit)
#' diagnosis
#' plot(diagnosis)
#' @export
plaft_diagnose <- function(fit, top = 5) {
  fit <- read_fit(fit)
  check_that(fit, !is.null(fit$learners), "made by plaft_dml()")
  terms <- names(fit$coefficients)
  influence <- scaled_influence(fit)
  largest <- utils::head(order(-apply(abs(influence), 1L, max)), check_count(top))
  term <- max.col(abs(influence[largest, , drop = FALSE]), "first")
  subjects <- fit$subjects
  structure(
    list(
      nuisance = nuisance_skill(fit),
      exposure = data.frame(
        term = terms, left = 1 - exposure_explained(fit), extreme = extreme_share(fit), row.names = NULL
      ),
      floored = floored_share(fit), floor = fit$control$censoring_floor,
      pilot = data.frame(
        term = terms, pilot = fit$pilot, estimate = fit$coefficients,
        shift = (fit$coefficients - fit$pilot) / standard_errors(fit), row.names = NULL
      ),
      influential = data.frame(
        row = subjects$rows[largest], time = recorded_times(fit)[largest], status = subjects$status[largest],
        term = terms[term],
        exposure = subjects$exposure[cbind(largest, term)], influence = influence[cbind(largest, term)]
      ),
      curves = residual_curves(fit), doubts = fit$doubts, fit = fit
    ),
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

#' The subjects' exposure groups: the values of a few-valued exposure, or else thirds of the first column.
#' @param fit A `plaft` fit.
#' @noRd
diagnostic_groups <- function(fit) {
  exposure <- fit$subjects$exposure
  names <- colnames(exposure)
  if (length(names) > 1L && all(exposure %in% 0:1) && max(rowSums(exposure)) == 1) {
    level <- as.integer(exposure %*% seq_along(names))
    return(droplevels(factor(level, 0:length(names), c("reference", names))))
  }
  x <- exposure[, 1L]
  if (length(unique(x)) <= 4L) {
    return(factor(x, labels = paste(names[1L], "=", format(sort(unique(x))))))
  }
  cuts <- unique(stats::quantile(x, 1:2 / 3, names = FALSE))
  cuts <- if (any(cuts < max(x))) cuts[cuts < max(x)] else max(x[x < max(x)])
  shown <- signif(cuts, 3L)
  labels <- c(
    paste("up to", shown[1L]), if (length(cuts) == 2L) paste(shown, collapse = " to "),
    paste("over", shown[length(cuts)])
  )
  droplevels(cut(x, c(-Inf, cuts, Inf), paste(names[1L], labels)))
}

#' The Kaplan-Meier curve of the residuals in each exposure group, thinned for drawing.
#' @param fit A `plaft` fit.
#' @noRd
residual_curves <- function(fit) {
  subjects <- data.frame(
    residual = subject_residuals(fit, "log_time")[, 1L], fit$subjects[c("status", "weights")],
    group = diagnostic_groups(fit)
  )
  curves <- lapply(split(subjects, subjects$group), function(own) {
    curve <- survival::survfit(Surv(residual, status) ~ 1, own, weights = own$weights, robust = FALSE)
    shown <- unique(round(seq(1, length(curve$time), length.out = 300L)))
    data.frame(
      group = own$group[1L], residual = c(min(subjects$residual), curve$time[shown]),
      survival = c(1, curve$surv[shown]),
      lower = c(1, curve$lower[shown]), upper = c(1, curve$upper[shown])
    )
  })
  do.call(rbind, c(unname(curves), make.row.names = FALSE))
}

#' @param x A `plaft_diagnosis`.
#' @param digits Whole number of significant digits.
#' @param ... Not used.
#' @noRd
#' @method print plaft_diagnosis
#' @export
print.plaft_diagnosis <- function(x, digits = 2, ...) {
  section <- function(title, table) {
    cat(title, "\n", sep = "")
    print(table, digits = digits, row.names = FALSE)
    cat("\n")
  }
  nuisance <- x$nuisance
  nuisance$skill <- round(nuisance$skill, 3L)
  section("Prediction out of fold (skill: 0 is a constant's, 1 is perfect)", nuisance)
  exposure <- data.frame(term = x$exposure$term, "variance left" = percent(x$exposure$left), check.names = FALSE)
  extreme <- x$exposure$extreme
  if (!all(is.na(extreme))) {
    exposure[["chance under 2.5% or over 97.5%"]] <- ifelse(is.na(extreme), "", percent(extreme))
  }
  section("Exposure after adjustment", exposure)
  if (!is.na(x$floored)) {
    cat("G is at its floor of ", x$floor, " for ", percent(x$floored), " of subjects\n\n", sep = "")
  }
  section("Pilot and final estimate (shift in standard errors)", x$pilot)
  section("Most influential subjects (influence in standard errors)", x$influential)
  reached <- function(curve, level) curve$residual[which(curve$survival <= level)[1L]]
  quartiles <- t(vapply(split(x$curves, x$curves$group), function(curve) {
    vapply(c("10%" = 0.9, "25%" = 0.75, "50%" = 0.5, "75%" = 0.25), reached, 1, curve = curve)
  }, numeric(4L)))
  section(
    "Residual quantiles by exposure group (alike if the model fits)",
    data.frame(group = rownames(quartiles), round(quartiles, 2L), check.names = FALSE)
  )
  cat(
    if (length(x$doubts) > 0L) strwrap(paste("In doubt:", x$doubts), exdent = 2L) else "The fit raised no warning.",
    sep = "\n"
  )
  invisible(x)
}
