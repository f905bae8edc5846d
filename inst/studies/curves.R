# The designs that check direct curves. In each, a wave, a product and a threshold move both the exposure and the times.

#' Covariates `z`, the `pattern` that confounds, a `prognosis` that does not, and an exposure `x`.
#' @param n Whole number.
curve_subjects <- function(n) {
  z <- data.frame(z1 = rnorm(n), z2 = rnorm(n), z3 = runif(n, -2, 2), z4 = rnorm(n), z5 = rnorm(n))
  z$sex <- rbinom(n, 1, 0.5)
  pattern <- 0.7 * sin(1.5 * z$z1) + 0.5 * z$z2 * z$sex + 0.8 * (z$z3 > 0.5) - 0.3
  list(z = z, pattern = pattern, prognosis = 0.4 * z$z4, x = rbinom(n, 1, plogis(1.2 * pattern)))
}

#' A design whose truths are from half a million subjects under each exposure, without censoring. It asks for each
#' group's risk, on the scale of its intervals, and for contrasts.
#' @param name String.
#' @param exits Function of some subjects and their exposure, which draws the times to the `event` and to any `other`.
#' @param end Function of some subjects, which draws their censoring times.
#' @param times Numeric vector, an early and a late one.
curve_design <- function(name, exits, end, times) {
  truths <- asNamespace("plaftdml")$with_seed(1L, sapply(0:1, function(x) {
    drawn <- exits(curve_subjects(5e5), x)
    event <- ifelse(drawn$event < drawn$other, drawn$event, Inf)
    c(colMeans(outer(event, times, "<=")), mean(pmax(times[2L] - event, 0)))
  }))
  truth <- c(log(-log1p(-truths[2L, ])), truths[, 2L] - truths[, 1L], diff(log(truths[2L, ])))
  names(truth) <- c(
    "late risk, unexposed", "late risk, exposed", "early difference", "late difference", "difference in time lost",
    "late ratio"
  )
  generate <- function() {
    subjects <- curve_subjects(1500)
    drawn <- cbind(end(subjects), do.call(cbind, exits(subjects, subjects$x)))
    data.frame(time = apply(drawn, 1L, min), status = max.col(-drawn, "first") - 1L, x = subjects$x, subjects$z)
  }
  asking_design(name, generate, truth, function(data) curve_answers(one_thread_fit(data, cause = 1), times))
}

#' @param fit A `plaft` fit.
#' @param times Numeric vector, an early and a late one.
curve_answers <- function(fit, times) {
  ratio <- plaft_survival(fit, times[2L], measure = "risk", ratio = TRUE)
  risk <- plaft_survival(fit, times[2L], measure = "risk")
  figures_of(
    double_log(list(estimate = 1 - risk$estimate, std.error = risk$std.error)),
    plaft_survival(fit, times, measure = "risk", difference = TRUE),
    plaft_survival(fit, times[2L], measure = "time_lost", difference = TRUE),
    list(estimate = log(ratio$estimate), std.error = ratio$std.error / ratio$estimate)
  )
}

curve_designs <- function() {
  weibull <- function(location, scale) exp(location) * rexp(length(location))^scale
  usual <- function(subjects) 1 - 0.7 * subjects$pattern + subjects$prognosis
  cure <- function(subjects, x) {
    cured <- runif(length(subjects$x)) < plogis(-1.2 + x - 1.2 * subjects$pattern + subjects$prognosis)
    list(event = ifelse(cured, Inf, weibull(0.3 - 0.3 * subjects$pattern, 0.7)), other = Inf)
  }
  crossing <- function(subjects, x) list(event = weibull(usual(subjects) + 0.3 * x, 0.5 + 0.8 * x), other = Inf)
  competing <- function(subjects, x) {
    other <- 1.8 - 0.6 * x - 0.5 * subjects$pattern + 0.3 * (1 - subjects$z$z5^2)
    list(event = weibull(usual(subjects) + 0.3 * x, 0.8), other = weibull(other, 0.6))
  }
  stretched <- function(subjects, x) {
    list(event = exp(usual(subjects) + 0.4 * x + 0.7 * rnorm(length(subjects$x))), other = Inf)
  }
  evenly <- function(subjects) runif(length(subjects$x), 2, 10)
  selectively <- function(subjects) weibull(2 - 0.6 * subjects$x + 0.5 * subjects$pattern - 0.5 * subjects$z$z4, 0.9)
  list(
    curve_design("a cure", cure, evenly, c(1, 5)), curve_design("crossing curves", crossing, evenly, c(1, 5)),
    curve_design("a competing cause", competing, evenly, c(1, 5)),
    curve_design("selective censoring", stretched, selectively, c(1.5, 4))
  )
}
