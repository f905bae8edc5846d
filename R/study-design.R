#' Designs for a Monte Carlo study
#'
#' `plaft_design()` describes data like yours. `plaft_design_paper()` is the paper's design, from [plaft_simulate()].
#' `plaft_designs()` gives designs that differ from it in kind.
#'
#' | Name | n, covariates | Exposure | \eqn{\beta} | Censored | What is hard |
#' | --- | --- | --- | --- | --- | --- |
#' | `interactions` | 800, 10 | binary | 0.4 | 35% | confounding through products |
#' | `dependent` | 800, 10 | continuous | -0.3 | 50% | censoring depends on the exposure and covariates |
#' | `administrative` | 1,500, 10 | binary | 0.3 | 80% | follow-up ends on a date; times in months |
#' | `skewed` | 600, 10 | skewed | 0 | 30% | exponential errors |
#' | `heavy_tails` | 600, 10 | continuous | 0.5 | 30% | t errors with 3 degrees of freedom |
#' | `weak` | 300, 40 | continuous | 0.3 | 30% | every covariate confounds a little |
#' | `wide` | 300, 400 | continuous | 0.5 | 30% | more covariates than rows |
#' | `rotterdam` | 1,000, 9 | binary | 0.3 | 55% | real covariates: skewed counts and a factor |
#' | `flchain` | 1,000, 7 | continuous | 0 | 70% | real covariates: outliers and missing values |
#' | `spread` | 2,000, 6 | binary | 0.5 | 45% | the error's spread grows with a confounder |
#' | `shape` | 3,000, 6 | binary | 0 | 75% | Gompertz mortality; shorter follow-up for the exposed |
#' | `cured` | 1,500, 6 | binary | 0.3 | 55% | a share that depends on a confounder is cured |
#' | `weeks` | 3,000, 4 | binary | -0.08 | 10% | whole weeks, rounded up, for half a year |
#' | `months` | 2,000, 5 | binary | 0.3 | 35% | completed months, with zeros; follow-up differs by exposure |
#' | `score` | 1,000, 15 | binary | 0.2 | 30% | a curved score of all the covariates confounds |
#' | `codes` | 2,000, 151 | binary | 0.3 | 50% | sparse diagnosis codes, whose count confounds |
#' | `sites` | 2,000, 5 | binary | 0.3 | 40% | a factor of 80 sites confounds |
#' | `rare` | 8,000, 8 | binary | 0.3 | 97% | few events, with Weibull errors |
#' | `small` | 150, 6 | binary | 0.4 | 60% | 60 events |
#'
#' @param name String.
#' @param generate Function of no arguments that draws one data frame with R's generator. For the `"oracle"` method it
#'   needs an attribute `"truth"`, a data frame with the true `ell` and `m` of each row, and for `"true_y"` also their
#'   uncensored `time`.
#' @param beta Numeric vector, the true value of each coefficient.
#' @param formula Formula to fit.
#' @param arguments Named list of quoted expressions for `weights`, `cluster` and `id`, such as
#'   `list(cluster = quote(site))`.
#' @param n,censoring,rate As in [plaft_simulate()]: a whole number, a string and a number.
#' @param names Character vector: which of the designs in the table. By default, all.
#' @return A list of class `plaft_design`, or for `plaft_designs()` a named list of them.
#' @examples
#' draw <- function() {
#'   age <- rnorm(300)
#'   x <- rbinom(300, 1, plogis(age))
#'   time <- exp(0.3 * x - age^2 / 2 + rnorm(300))
#'   data.frame(time = pmin(time, 3), status = time <= 3, x, age)
#' }
#' mine <- plaft_design("mine", draw, beta = 0.3, formula = Surv(time, status) ~ x | age)
#' plaft_study(mine, methods = "aft_lognormal", replications = 20)
#' @export
plaft_design <- function(name, generate, beta, formula = Surv(time, status) ~ x | ., arguments = list()) {
  named <- is.list(arguments) && sum(names(arguments) %in% c("weights", "cluster", "id")) == length(arguments)
  structure(
    list(
      name = check_string(name),
      generate = check_that(generate, is.function(generate), "a function"),
      beta = check_that(beta, is.numeric(beta) && length(beta) > 0L && all(is.finite(beta)), "a numeric vector"),
      formula = check_that(formula, inherits(formula, "formula"), "a formula"),
      arguments = check_that(arguments, named, "a list with the names `weights`, `cluster` or `id`")
    ),
    class = "plaft_design"
  )
}

#' @rdname plaft_design
#' @export
plaft_design_paper <- function(n = 1000, censoring = c("gumbel", "exponential", "uniform"), rate = 0.4) {
  n <- check_count(n, least = 10L)
  censoring <- check_choice(censoring, censoring_laws)
  # The name decides the seeds, so it must not follow options(OutDec).
  name <- paste0(censoring, " ", chartr(",", ".", percent(check_rate(rate))), ", n = ", n)
  plaft_design(name, function() plaft_simulate(n, censoring, rate), beta = 0.5)
}

#' @rdname plaft_design
#' @export
plaft_designs <- function(names = NULL) {
  catalogue <- design_catalogue()
  names <- vapply(names %||% base::names(catalogue), check_choice, "", choices = base::names(catalogue), name = "names")
  lapply(stats::setNames(nm = unname(names)), function(name) {
    entry <- catalogue[[name]]
    plaft_design(name, function() entry$draw(entry$n, entry$beta), entry$beta)
  })
}

#' @param x A `plaft_design`.
#' @param ... Not used.
#' @noRd
#' @method print plaft_design
#' @export
print.plaft_design <- function(x, ...) {
  cat("Design ", quoted(x$name), ": ", deparse1(x$formula), ", with beta = ", toString(x$beta), "\n", sep = "")
  invisible(x)
}
