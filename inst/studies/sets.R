# The designs with sites, matched sets and surveys. In each, what a set shares moves the exposure, the outcome and two
# of the covariates, and the covariates confound through a curve and a product.

#' @param set Integer vector of each subject's set.
#' @param shared Numeric vector, what each set shares.
#' @param binary Logical: whether the exposure is.
set_cohort <- function(set, shared = rnorm(max(set)), binary = TRUE) {
  n <- length(set)
  own <- shared[set]
  z <- data.frame(
    z1 = 0.5 * own + rnorm(n), z2 = 0.5 * rnorm(max(set))[set] + rnorm(n), z3 = rnorm(n), z4 = runif(n),
    sex = rbinom(n, 1, plogis(0.5 * own))
  )
  terms <- with(z, cbind(z1, z2, z2^2 - 1, z1 * z3, sex - 0.5))
  m <- own + drop(terms %*% c(0.5, 0, -0.4, 0.4, 0.3))
  x <- if (binary) rbinom(n, 1, plogis(m)) else m + rnorm(n)
  time <- exp(1 + 0.4 * x + 0.6 * own + drop(terms %*% c(0.3, 0.2, -0.2, 0.2, 0.3)) + 0.7 * log(rexp(n)))
  end <- runif(n, 0, 14) * exp(0.3 * rnorm(max(set)))[set]
  data.frame(time = pmin(time, end), status = as.integer(time <= end), x, z, set = factor(set))
}

#' A sample of two stages: 3 of the 12 units in each of 15 strata, and then subjects by their outcome and exposure.
two_stage_sample <- function() {
  unit <- rep(1:45, each = 70)
  stratum <- (unit - 1) %/% 3 + 1
  cohort <- set_cohort(seq_along(unit), numeric(length(unit)))
  cohort$time <- cohort$time * exp(0.3 * rnorm(45)[unit] + (stratum - 8) / 20)
  chance <- ifelse(cohort$status == 1 & cohort$x == 1 & cohort$time < 3, 0.9, ifelse(stratum > 10, 0.5, 0.25))
  cbind(cohort[names(cohort) != "set"], unit, stratum, weight = 4 / chance)[runif(length(unit)) < chance, ]
}

set_designs <- function() {
  adjusted <- Surv(time, status) ~ x | z1 + z2 + z3 + z4 + sex + set
  in_regions <- function() {
    region <- rep(1:25, each = 3)
    set <- rep(seq_along(region), sample(8:32, length(region), TRUE))
    cbind(set_cohort(set, 0.7 * (rnorm(25)[region] + rnorm(75)), binary = FALSE), region = region[set])
  }
  list(
    plaft_design("sites as clusters", function() set_cohort(rep(1:40, sample(15:60, 40, TRUE))), 0.4, adjusted,
      list(cluster = quote(set))
    ),
    plaft_design("sites within regions", in_regions, 0.4, adjusted, list(cluster = quote(region))),
    plaft_design("pairs", function() set_cohort(rep(1:750, each = 2)), 0.4,
      Surv(time, status) ~ x | z1 + z2 + z3 + z4 + sex + strata(set)
    ),
    plaft_design("families", function() set_cohort(rep(1:430, sample(2:5, 430, TRUE))), 0.4, adjusted)
  )
}

survey_design <- function() plaft_design("two-stage sample", two_stage_sample, 0.4)

#' The default under the survey's design.
#' @param formula,data A formula, and a data frame from `two_stage_sample()`.
survey_method <- function(formula, data) {
  design <- survey::svydesign(~unit, strata = ~stratum, weights = ~weight, data = data)
  plaft_dml(formula, design = design, control = plaft_control(threads = 1))
}
