# The designs with delayed entry. Each draws a population, and sees only those who outlive their entry.

#' @param name String.
#' @param n,beta Numbers: the subjects seen, and the truth.
#' @param law String, a name of a parametric law of time.
#' @param scale Number, that of the errors. The covariates' effects are in proportion to it.
#' @param times Function of the population's exposure and covariates, which gives its `entry` and the `end` of
#'   follow-up.
#' @param level Number, the intercept.
#' @param binary Logical: whether the exposure is.
entry_design <- function(name, n, beta, law, scale, level, times, binary = TRUE) {
  generate <- function() {
    size <- 5 * n
    z <- data.frame(z1 = rnorm(size), z2 = rnorm(size), z3 = rnorm(size), z4 = runif(size), sex = rbinom(size, 1, 0.5))
    terms <- with(z, cbind(z1, z2, z2^2, z1 * z3, sex))
    m <- drop(terms %*% c(0.6, 0, -0.4, 0.4, 0.3))
    x <- if (binary) rbinom(size, 1, plogis(m)) else m + rnorm(size)
    error <- switch(law, weibull = log(rexp(size)), loglogistic = rlogis(size), lognormal = rnorm(size))
    location <- level + scale * drop(terms %*% c(0.5, 0.3, -0.3, 0.3, 0.4))
    death <- exp(location + beta * x + scale * error)
    window <- times(x, z)
    seen <- which(death > window$entry)[seq_len(n)]
    cohort <- data.frame(
      entry = window$entry, time = pmin(death, window$end), status = as.integer(death <= window$end), x, z
    )
    structure(cohort[seen, ], terms = terms[seen, ], location = location[seen], law = law, unseen = 1 - n / seen[n])
  }
  plaft_design(name, generate, beta, Surv(entry, time, status) ~ x | .)
}

entry_designs <- function() {
  window <- function(entry, span) list(entry = entry, end = entry + span)
  list(
    entry_design("age as the scale", 3000, -0.04, "weibull", 0.12, log(85), function(x, z) {
      window(runif(nrow(z), 45, 72) + 3 * tanh(z$z1), runif(nrow(z), 8, 14))
    }),
    entry_design("prevalent cohort", 1000, 0.3, "lognormal", 0.7, log(4), binary = FALSE, function(x, z) {
      window(runif(nrow(z), 0, 8), runif(nrow(z), 3, 10))
    }),
    entry_design("entry by exposure", 1500, 0, "weibull", 0.6, log(8), function(x, z) {
      window(rgamma(nrow(z), 2, 2) * exp(1.1 * x + 0.3 * z$z3), runif(nrow(z), 2, 8))
    })
  )
}

entry_methods <- list(
  default = "default",
  # The right law, and the right terms with unknown coefficients.
  parametric = function(formula, data) {
    known <- data.frame(data[c("entry", "time", "status", "x")], term = unname(attr(data, "terms")))
    row <- plaft_compare(formula, known, estimators = attr(data, "law"))
    structure(list(coefficients = row$estimate, vcov = row$std.error^2, df = Inf), class = "plaft_linear")
  }
)

#' Survival from 65 in the first design, and the test of early and late events. The truths are from 120,000 subjects.
survival_from_design <- function() {
  generate <- entry_designs()[[1L]]$generate
  location <- asNamespace("plaftdml")$with_seed(1L, replicate(40L, attr(generate(), "location")))
  alive <- function(age, x) mean(exp(exp((log(65) - location + 0.04 * x) / 0.12) * (1 - (age / 65)^(1 / 0.12))))
  lived <- function(x) integrate(Vectorize(alive), 65, 78, x = x)$value
  truth <- c(
    "survival, unexposed, early" = log(-log(alive(72, 0))), "survival, unexposed, late" = log(-log(alive(78, 0))),
    "difference in survival" = alive(78, 1) - alive(78, 0), "restricted mean" = lived(0),
    "test of early and late events" = 0
  )
  asking_design("delayed entry", generate, truth, function(data) {
    fit <- one_thread_fit(data, Surv(entry, time, status) ~ x | .)
    figures_of(
      double_log(plaft_survival(fit, c(72, 78), 0, from = 65, method = "stretch")),
      plaft_survival(fit, 78, 0:1, difference = TRUE, from = 65, method = "stretch"),
      plaft_survival(fit, 78, 0, "rmst", from = 65, method = "stretch"), timing_p(fit)
    )
  })
}
