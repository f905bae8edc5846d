# Designs whose covariates have gaps. studies.R reads this file.

#' @param values Vector.
#' @param chance Numeric vector, or one number.
blanked <- function(values, chance) replace(values, runif(length(values)) < chance, NA)

#' Of ten covariates, three confound, one predicts only the exposure and one only the outcome.
#' @param name String.
#' @param columns Integer vector of those with gaps.
#' @param chance Function of a column's values, the age and whether the subject died early: the chance of a gap.
#' @param unknown Logical: whether a missing value is also unknown to whoever chose the treatment.
gap_design <- function(name, columns, chance, unknown = FALSE) {
  plaft_design(name, beta = 0.3, generate = function(n = 2000) {
    z <- matrix(rnorm(10 * n), n, dimnames = list(NULL, c("lab1", "lab2", "age", paste0("z", 4:10))))
    lose <- function(early) apply(z[, columns], 2L, function(values) runif(n) < chance(values, z[, 3L], early))
    gaps <- if (unknown) lose(FALSE)
    seen <- z
    seen[, columns][gaps] <- 0
    x <- rbinom(n, 1, plogis(0.8 * seen[, 1L] + 0.7 * seen[, 2L] + 0.3 * z[, 3L] + 0.6 * z[, 4L]))
    f <- -0.5 * z[, 1L] - 0.4 * z[, 2L] - 0.3 * z[, 3L] + 0.4 * z[, 5L]
    life <- exp(1 + 0.3 * x + f + 0.8 * log(rexp(n)))
    time <- pmin(life, runif(n, 1, 8))
    z[, columns][if (unknown) gaps else lose(time == life & time < 1)] <- NA
    data.frame(time, status = time == life, x, z)
  })
}

#' @param n Whole number.
many_weak_gaps <- function(n = 2000) {
  z <- matrix(rnorm(20 * n), n)
  x <- rbinom(n, 1, plogis(0.25 * rowSums(z)))
  life <- exp(1 + 0.3 * x - 0.14 * rowSums(z) + 0.8 * log(rexp(n)))
  time <- pmin(life, runif(n, 1, 8))
  data.frame(time, status = time == life, x, blanked(z, 0.2))
}

#' @param n Whole number.
early_death_gaps <- function(n = 2000) {
  z <- rnorm(n)
  x <- rbinom(n, 1, plogis(0.5 * z))
  life <- exp(1 + 0.4 * x + 0.3 * z) * rexp(n)
  time <- pmin(life, runif(n, 1, 8))
  data.frame(time, status = time == life, x, z, lab = blanked(rnorm(n), 0.9 * (time < 0.5)))
}

#' One of `plaft_designs()`, with a quarter of some covariates missing at random.
#' @param name String.
#' @param columns Integer vector: the places of those covariates.
design_with_gaps <- function(name, columns) {
  design <- plaft_designs(name)[[1L]]
  plaft_design(name, beta = design$beta, generate = function() {
    data <- design$generate()
    covariates <- setdiff(names(data), c("time", "status", "x"))[columns]
    replace(data, covariates, lapply(data[covariates], blanked, 0.25))
  })
}

gap_designs <- function() {
  at_random <- function(value, age, early) 0.3
  where_normal <- function(value, age, early) plogis(-1 - value)
  shipped <- list(
    interactions = 1:2, dependent = 1:2, administrative = 3, heavy_tails = 2:3, rotterdam = c(4, 6), spread = 1,
    score = 1:5, sites = 1
  )
  c(
    list(
      gap_design("two confounders, at random", 1:2, at_random),
      gap_design("more in the young", 1:2, function(value, age, early) plogis(-1 - age)),
      gap_design("more where the value is normal", 1:2, where_normal),
      gap_design("the same, and unknown to the doctor", 1:2, where_normal, unknown = TRUE),
      gap_design("more in those who died early", 1:2, function(value, age, early) 0.22 + 0.2 * early),
      gap_design("three that confound nothing", 4:6, at_random),
      plaft_design("twenty weak confounders", many_weak_gaps, 0.3),
      plaft_design("noise, missing for early deaths", early_death_gaps, 0.4)
    ),
    unname(Map(design_with_gaps, names(shipped), shipped))
  )
}

gap_methods <- list(
  default = "default",
  every_row = function(formula, data) {
    plaft_dml(formula, data, na.action = na.pass, control = plaft_control(threads = 1))
  },
  complete_rows = function(formula, data) {
    plaft_dml(formula, data, na.action = na.omit, control = plaft_control(threads = 1))
  }
)
