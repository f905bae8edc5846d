# The designs whose events are found at visits. The covariates confound through a curve and a product, and the exposed
# miss more visits, as do those with a high z3.

#' A cohort with its true `time`, and the true `terms` as an attribute.
#' @param n Whole number.
#' @param law String, a name of a parametric law of time.
#' @param binary Logical: whether the exposure is.
visit_cohort <- function(n, law, binary = TRUE) {
  z <- data.frame(z1 = rnorm(n), z2 = rnorm(n), z3 = rnorm(n), z4 = runif(n), sex = rbinom(n, 1, 0.5))
  terms <- with(z, cbind(z1, z2, z2^2 - 1, z1 * z3, sex - 0.5))
  m <- drop(terms %*% c(0.6, 0, -0.4, 0.4, 0.3))
  x <- if (binary) rbinom(n, 1, plogis(m)) else (m + rnorm(n)) / 2
  error <- switch(law, weibull = 0.7 * log(rexp(n)), loglogistic = 0.45 * rlogis(n), lognormal = 0.8 * rnorm(n))
  time <- exp(1.2 + 0.4 * x + drop(terms %*% c(0.3, 0.2, -0.2, 0.2, 0.3)) + error)
  structure(data.frame(time, x, z), terms = terms, law = law)
}

#' A cohort with the `lower` and `upper` bounds that some visits give its times.
#' @param cohort Data frame from `visit_cohort()`.
#' @param planned Numeric vector of the visits' times.
#' @param dated Number: the share of events that are deaths, whose times are known.
seen_at <- function(cohort, planned, dated = 0) {
  n <- nrow(cohort)
  visits <- outer(rep(1, n), planned) + min(diff(c(0, planned))) * runif(n * length(planned), -0.1, 0.1)
  missed <- runif(length(visits)) < plogis(-2.2 + 1.2 * cohort$x + 0.5 * cohort$z3)
  visits[missed & (col(visits) < length(planned) | rowSums(!matrix(missed, n)) > 0)] <- NA
  cohort$lower <- apply(ifelse(visits < cohort$time, visits, 0), 1L, max, na.rm = TRUE)
  cohort$upper <- apply(cbind(Inf, ifelse(visits >= cohort$time, visits, Inf)), 1L, min, na.rm = TRUE)
  died <- runif(n) < dated & is.finite(cohort$upper)
  cohort$lower[died] <- cohort$upper[died] <- cohort$time[died]
  cohort$time <- NULL
  cohort
}

visit_designs <- function() {
  between <- function(name, law, planned, dated = 0, binary = TRUE) {
    generate <- function() seen_at(visit_cohort(1000, law, binary), planned, dated)
    plaft_design(name, generate, 0.4, Surv(lower, upper, type = "interval2") ~ x | .)
  }
  list(
    between("two visits", "weibull", c(3, 6)), between("three visits", "lognormal", c(2, 4, 8)),
    between("ten visits", "loglogistic", 1:10, binary = FALSE),
    between("scans with dated deaths", "weibull", 1:6 * 1.5, dated = 0.35),
    plaft_design("a coarse grid", beta = 0.4, generate = function() {
      cohort <- visit_cohort(1000, "lognormal")
      cohort$status <- as.integer(cohort$time <= 20)
      cohort$time <- pmin(ceiling(cohort$time / 5), 4)
      cohort
    })
  )
}

visit_methods <- list(
  default = "default",
  # The right law, and the right terms with unknown coefficients.
  parametric = function(formula, data) {
    lower <- if (is.null(data$lower)) data$time - data$status else data$lower
    upper <- if (is.null(data$upper)) ifelse(data$status == 1, data$time, Inf) else data$upper
    bounds <- Surv(replace(lower, lower == 0, NA), replace(upper, upper == Inf, NA), type = "interval2")
    model <- survival::survreg(bounds ~ data$x + attr(data, "terms"), dist = attr(data, "law"))
    structure(list(coefficients = coef(model)[2L], vcov = vcov(model)[2L, 2L], df = Inf), class = "plaft_linear")
  }
)
