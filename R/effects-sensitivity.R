#' How strong would a hidden confounder have to be?
#'
#' A confounder's strength is two shares, both of what the measured covariates leave unexplained: the share of the
#' exposure's variance that it explains, and the share of the variance of log time. With those as \eqn{R_X^2} and
#' \eqn{R_T^2}, it moves the log time ratio by at most
#' \deqn{\sqrt{R_T^2 R_X^2 / (1 - R_X^2)} \; \sigma_T / \sigma_X,}
#' where the \eqn{\sigma} are the residual standard deviations. The results take the worst case, towards no effect.
#'
#' @section What it assumes:
#' * The confounder adds to log time, and censoring does not depend on it given the exposure and the covariates.
#' * \eqn{\sigma_T} is that of uncensored log times. The Kaplan-Meier curve of the residuals gives their distribution as
#'   far as it reaches, and the best fitting of the Weibull, log-logistic and log-normal distributions completes it.
#'   `print()` says how much was completed. With heavy censoring or a cured share that is most of it, and \eqn{R_T^2} is
#'   then rough. The benchmarks' adjusted estimates hardly depend on it.
#' * The bound is exact if the confounder only shifts the exposure's mean. For a binary exposure it is approximate.
#'
#' It does not apply with delayed entry, where the confounder also selects who is seen.
#'
#' @inheritParams plaft_subgroups
#' @param fit A fit from [plaft_dml()] or [plaft_rank()].
#' @param strength `NULL`, or confounders of your own to try: a numeric vector `c(exposure = , outcome = )` of the two
#'   shares, or a data frame with those columns.
#' @param benchmarks `NULL`, or a character vector of covariates. A confounder as strong as each is tried. By default,
#'   the three that confound most.
#' @param multiples Numeric vector: how many times as strong as each benchmark. A share is capped at 95%, with a
#'   warning.
#' @param term String or whole number: the coefficient. By default, the first.
#' @param level Number, the confidence level.
#' @param data Data frame, the one that was fitted, for the benchmarks. By default it is looked up from the fit's call.
#' @param x The result.
#' @param which String: draw the contours of the `"estimate"`, or of the `"interval"`'s limit nearer to no effect.
#' @param exponentiate Logical: give the estimate and limits as time ratios.
#' @param digits Whole number of significant digits.
#' @param ... Not used.
#' @return A list of class `plaft_sensitivity`.
#' * `robustness`: the share, equal on both sides, that moves the `estimate` to no effect, and that moves the `interval`
#'   to reach it.
#' * `scenarios`: a data frame with a row for no confounder, each `strength` and each benchmark: `confounder`,
#'   `r2.exposure`, `r2.outcome`, and the adjusted `estimate`, `std.error`, `conf.low` and `conf.high`. `tidy()` gives
#'   it.
#' * `sigma`: the two standard deviations. `completed`: the share of the residuals' distribution that was not observed.
#' @references Cinelli and Hazlett, "Making sense of sensitivity: extending omitted variable bias". Chernozhukov,
#'   Cinelli, Newey, Sharma and Syrgkanis, "Long story short: omitted variable bias in causal machine learning".
#' @examples
#' model <- Surv(time, status == 2) ~ albumin | age + bili + edema + protime
#' fit <- plaft_dml(model, survival::pbc, seed = 1)
#' sensitivity <- plaft_sensitivity(fit, strength = c(exposure = 0.05, outcome = 0.1))
#' sensitivity
#' plot(sensitivity)
#' @export
plaft_sensitivity <- function(fit, strength = NULL, benchmarks = NULL, multiples = 1, term = 1L, level = 0.95,
                              data = NULL, ...) {
  check_no_dots(...)
  fit <- read_fit(fit)
  check_supported(fit_outcome(fit), "sensitivity", "The bound")
  check_fraction(level)
  check_that(multiples, is.numeric(multiples) && length(multiples) > 0L && all(multiples > 0), "positive numbers")
  column <- read_term(term, fit)
  spread <- residual_spread(subject_residuals(fit, "log_time")[, 1L], fit$subjects$status, fit$subjects$weights)
  own <- own_variation(fit, column)
  result <- list(
    term = names(fit$coefficients)[column], label = with_cause(fit$contrasts[[column]], cause_name(fit)),
    estimate = fit$coefficients[[column]],
    std.error = standard_errors(fit)[[column]], df = fit$df, level = level,
    sigma = c(exposure = own$sd, outcome = spread$sd), relative_error = sqrt(own$error^2 + spread$error^2),
    completed = spread$completed, law = spread$law
  )
  covariates <- if (is.null(fit$learners)) {
    list()
  } else if (is.null(benchmarks)) {
    covariates_if_found(fit, data, parent.frame())
  } else {
    covariates_again(fit, fitted_data(fit, data, parent.frame()))
  }
  tried <- rbind(
    data.frame(confounder = "None", r2.exposure = 0, r2.outcome = 0), read_strength(strength),
    benchmark_strengths(fit, covariates$columns, own, result$sigma, benchmarks, multiples)
  )
  result$scenarios <- cbind(tried, confounded_table(result, tried$r2.exposure, tried$r2.outcome))
  result$robustness <- c(
    estimate = robustness_value(result, "estimate"), interval = robustness_value(result, "interval")
  )
  structure(c(result, lacks_data = is.null(covariates)), class = "plaft_sensitivity")
}

#' The position of a coefficient that is a time ratio, or a ratio of them.
#' @param term Any object, the argument.
#' @param fit A `plaft` fit.
#' @noRd
read_term <- function(term, fit) {
  names <- names(fit$coefficients)
  if (is.character(term)) term <- match(check_choice(term, names), names)
  check_that(term, is_number(term) && term %in% seq_along(names), paste("among", toString(quoted(names))))
  if (fit$kinds[term] == "basis") {
    abort("not_applicable", backtick(names[term]), " is one column of a curve, and has no time ratio of its own.",
      remedy = "Fit the dose as a line or in categories."
    )
  }
  term
}

#' @param strength Any object, the argument.
#' @noRd
read_strength <- function(strength) {
  if (is.null(strength)) {
    return(NULL)
  }
  shares <- as.list(strength)
  if (is.null(names(shares)) && length(shares) == 2L) names(shares) <- c("exposure", "outcome")
  is_share <- function(values) is.numeric(values) && length(values) > 0L && isTRUE(all(values >= 0 & values < 1))
  usable <- is_share(shares[["exposure"]]) && is_share(shares[["outcome"]]) && is_constant(lengths(shares))
  check_that(strength, usable, "two shares from 0 to below 1, named `exposure` and `outcome`")
  data.frame(confounder = "As given", r2.exposure = shares[["exposure"]], r2.outcome = shares[["outcome"]])
}

#' What is left of one exposure column once the covariates and the other columns are allowed for: the `weights` of the
#' columns that make it, its `sd`, and that one's relative `error`.
#' @param fit A `plaft` fit.
#' @param column Integer.
#' @noRd
own_variation <- function(fit, column) {
  left <- subject_residuals(fit, "exposure")
  share <- fit$subjects$weights / sum(fit$subjects$weights)
  moments <- stats::cov.wt(left, share, method = "ML")
  precision <- chol2inv(chol(moments$cov))
  weights <- precision[, column] / precision[column, column]
  squares <- drop((left - by_column(moments$center, left)) %*% weights)^2
  variance <- sum(share * squares)
  error <- sqrt(drop(design_variance(fit_design(fit), share * (squares - variance)))) / (2 * variance)
  list(weights = weights, sd = sqrt(variance), error = error)
}

# No benchmark is taken to explain more than this share.
strongest_benchmark <- 0.95

#' The strengths of confounders that would add as much as some covariates did.
#' @param fit A `plaft` fit.
#' @param columns Named list of the covariates, or `NULL`.
#' @param own List from `own_variation()`.
#' @param sigma Named numeric vector of the two standard deviations.
#' @param benchmarks Any object, the argument.
#' @param multiples Numeric vector.
#' @noRd
benchmark_strengths <- function(fit, columns, own, sigma, benchmarks, multiples) {
  if (!is.null(benchmarks)) {
    check_that(benchmarks, is.character(benchmarks) && length(benchmarks) * length(columns) > 0L,
      "names of the fit's covariates"
    )
    for (name in benchmarks) check_choice(name, names(columns), "benchmarks")
  }
  if (length(columns) == 0L) {
    return(NULL)
  }
  learned <- learned_functions(fit)
  gains <- covariate_gains(columns, cbind(learned$m %*% own$weights, learned$f), fit$subjects$weights, benchmarks)
  chosen <- benchmarks %||% utils::head(rownames(gains)[order(-gains[, 1L] * gains[, 2L])], 3L)
  cells <- expand.grid(multiple = multiples, name = chosen, stringsAsFactors = FALSE)
  share <- function(k) cells$multiple * unname(gains[cells$name, k]) / sigma[[k]]^2
  names <- paste0(ifelse(cells$multiple == 1, "Like", paste(cells$multiple, "times")), " ", cells$name)
  capped <- cells$multiple > 1 & pmax(share(1L), share(2L)) > strongest_benchmark
  if (any(capped)) {
    warn("benchmark", paste0(
      "No confounder can be as strong as ", enumerate(quoted(names[capped])),
      ", which would explain all that is left. ",
      "Its share is cut to ", percent(strongest_benchmark), ". Use smaller `multiples`."
    ))
  }
  data.frame(
    confounder = paste0(names, ifelse(capped, " (capped)", "")),
    r2.exposure = pmin(share(1L), strongest_benchmark), r2.outcome = pmin(share(2L), strongest_benchmark)
  )
}

#' The estimate and its interval, moved towards no effect by confounders of some strengths.
#' @param result List with the `estimate`, `std.error`, `sigma`, `relative_error`, `df` and `level`.
#' @param exposure,outcome Numeric vectors of shares.
#' @noRd
confounded_table <- function(result, exposure, outcome) {
  bias <- sqrt(outcome * exposure / (1 - exposure)) * result$sigma[["outcome"]] / result$sigma[["exposure"]]
  error <- sqrt(result$std.error^2 + (bias * result$relative_error)^2)
  interval_table(result$estimate - sign(result$estimate) * bias, error, result$df, result$level)
}

#' The moved estimate, or the limit of its interval that is nearer to no effect.
#' @param result List, as for `confounded_table()`.
#' @param which String: "estimate" or "interval".
#' @param exposure,outcome Numeric vectors of shares.
#' @noRd
confounded_value <- function(result, which, exposure, outcome) {
  column <- if (which == "estimate") "estimate" else if (result$estimate > 0) "conf.low" else "conf.high"
  confounded_table(result, exposure, outcome)[[column]]
}

#' The share, the same on both sides, at which `confounded_value()` is zero.
#' @param result List, as for `confounded_table()`.
#' @param which String.
#' @noRd
robustness_value <- function(result, which) {
  left <- function(share) sign(result$estimate) * confounded_value(result, which, share, share)
  if (left(0) <= 0) 0 else stats::uniroot(left, c(0, 1 - 1e-14), tol = 1e-12)$root
}

#' @rdname plaft_sensitivity
#' @method print plaft_sensitivity
#' @export
print.plaft_sensitivity <- function(x, digits = 3, ...) {
  shares <- percent(x$robustness)
  say(
    paste0("Hidden confounding of the time ratio for ", x$label, "."), "",
    paste0(
      "To move the estimate to no effect, an unmeasured confounder would have to explain ", shares[1L], " of the ",
      "remaining variance of both the exposure and log survival time. ",
      if (x$robustness[["interval"]] > 0) {
        paste0("At ", shares[2L], ", the ", percent(x$level), " interval would reach no effect.")
      } else {
        "The interval includes no effect already."
      }
    ), ""
  )
  rows <- x$scenarios
  columns <- list(rows$confounder, percent(rows$r2.exposure), percent(rows$r2.outcome), ratio_text(rows, digits))
  names(columns) <- c("Confounder", "Exposure", "Log time", paste0("Time ratio at worst (", percent(x$level), " CI)"))
  writeLines(c(table_lines(columns), ""))
  say(paste0(
    "This assumes that censoring does not depend on the confounder.",
    if (x$completed >= 0.01) {
      paste0(" Follow-up hides ", percent(x$completed), " of the spread of log time, which a ", x$law, " law fills in.")
    },
    if (x$lacks_data) " The fit's data were not found: pass `data` for benchmarks."
  ))
  invisible(x)
}

#' @rdname plaft_sensitivity
#' @export
tidy.plaft_sensitivity <- function(x, exponentiate = FALSE, conf.int = TRUE, # nolint: object_name_linter.
                                   conf.level = NULL, ...) { # nolint: object_name_linter.
  check_no_inference(...)
  table <- cbind(term = x$term, x$scenarios, conf.level = x$level, df = x$df)
  tidy_result(if (is.null(conf.level)) table else at_level(table, conf.level), exponentiate, conf.int)
}
