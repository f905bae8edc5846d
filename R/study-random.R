#' Designs drawn at random
#'
#' The designs of [plaft_designs()] are few, so a method can be tuned to them. These are drawn afresh for each seed, and
#' their confounding has shapes that nobody would write into a formula.
#'
#' Each design has 8 to 30 covariates, which are uniform, normal, skewed or binary, and may be correlated. One surface
#' in a few of them moves both the exposure and log time, and each of those also has a linear part of its own.
#'
#' | Kind of surface | What it is like |
#' | --- | --- |
#' | `rules` | A guideline: any of one to three rules holds, each with two or three conditions. |
#' | `bumps` | A map with a few towns. |
#' | `waves` | The seasons: a wave along one covariate, or across two. |
#' | `network` | A small neural network. |
#' | `maximum` | The worst of several measurements. |
#' | `distance` | The distance from an ideal patient. |
#' | `additive` | A sum of curves, one in each of several covariates. |
#' | `ratio` | One measurement over another, beyond a threshold. |
#' | `count` | The square of the number of abnormal measurements. |
#'
#' The exposure is binary or numeric. The errors are normal, logistic, Weibull's or t with 5 degrees of freedom, and in
#' a third of the designs a covariate moves their spread. From 20% to 70% of subjects are censored, and in half of the
#' designs censoring depends on the exposure and a covariate.
#'
#' @param count Whole number of designs. The first ones are the same whatever the count.
#' @param seed Whole number, which fixes the designs. The seed of [plaft_study()] fixes the data drawn from them.
#' @param kinds Character vector of the kinds of surface, which take turns. By default, all.
#' @param n Whole number of rows, or the least and the most. Sizes between them are uniform on the log scale.
#' @return A named list of [plaft_design()]s. Each has an element `traits`, a data frame of one row that says what was
#'   drawn.
#' @examples
#' designs <- plaft_designs_random(3, n = 300)
#' do.call(rbind, lapply(designs, `[[`, "traits"))
#' plaft_study(designs, c("oracle", "aft_lognormal"), replications = 5)
#' @export
plaft_designs_random <- function(count = 100, seed = 1, kinds = NULL, n = c(1000, 4000)) {
  check_that(kinds, is.null(kinds) || length(kinds) > 0L, "one kind or more")
  kinds <- vapply(kinds %||% names(random_surfaces), check_choice, "", names(random_surfaces), "kinds")
  check_that(n, is.numeric(n) && length(n) %in% 1:2, "a number of rows, or the least and the most")
  sizes <- range(vapply(n, check_count, 1L, least = 50L, name = "n"))
  seed <- settle_seed(check_that(seed, !is.null(seed), "a whole number"))
  seeds <- with_seed(seed, draw_seeds(check_count(count)))
  kinds <- rep_len(unname(kinds), count)
  names <- paste0(kinds, " ", seed, "-", seq_len(count))
  Map(function(name, own, kind) with_seed(own, random_design(kind, sizes, name)), names, seeds, kinds)
}

#' One design. Its shape is drawn here, and its rows by its `generate()`.
#' @param kind String, a name in `random_surfaces`.
#' @param sizes Integer vector, the least and the most rows.
#' @param name String.
#' @noRd
random_design <- function(kind, sizes, name) {
  traits <- data.frame(
    kind, n = round(exp(stats::runif(1L, log(sizes[1L]), log(sizes[2L])))), covariates = sample(8:30, 1L),
    correlation = sample(c(0, 0.3, 0.5), 1L), binary = stats::runif(1L) < 0.5, beta = sample(c(-0.3, 0, 0.3, 0.5), 1L),
    errors = sample(names(random_errors), 1L), spread_varies = stats::runif(1L) < 1 / 3,
    censored = stats::runif(1L, 0.2, 0.7), censoring_depends = stats::runif(1L) < 0.5
  )
  p <- traits$covariates
  # A surface reads the quantiles of up to six covariates, and the user sees each in its own law.
  read <- sample.int(p, 6L)
  laws <- sample(4L, p, replace = TRUE)
  laws[read] <- sample(3L, 6L, replace = TRUE)
  surface <- random_surfaces[[kind]]()
  reference <- surface(stats::pnorm(correlated_normals(5000L, p, traits$correlation))[, read])
  lines <- replicate(2L, replace(numeric(p), sample.int(p, 3L), stats::rnorm(3L, sd = 0.25)))
  strength <- c(stats::runif(1L, 0.7, 1.3), sample(c(-1, 1), 1L) * stats::runif(1L, 0.3, 0.6))
  scale <- stats::runif(1L, 0.6, 1)
  moving <- sample.int(p, 2L)

  generate <- function() {
    n <- traits$n
    normals <- correlated_normals(n, p, traits$correlation)
    quantiles <- stats::pnorm(normals)
    z <- vapply(seq_len(p), function(k) {
      switch(laws[k], quantiles[, k], normals[, k], exp(0.7 * normals[, k]), (quantiles[, k] > 0.6) + 0)
    }, numeric(n))
    pattern <- (surface(quantiles[, read]) - mean(reference)) / stats::sd(reference)
    linear <- standard_units(z) %*% lines
    index <- strength[1L] * pattern + linear[, 1L]
    m <- if (traits$binary) stats::plogis(index) else 0.6 * index
    x <- if (traits$binary) stats::rbinom(n, 1L, m) else m + stats::rnorm(n)
    error <- scale * exp(traits$spread_varies * 0.3 * standard_units(rank(z[, moving[1L]]))) *
      random_errors[[traits$errors]](n)
    ends <- log(stats::runif(n, 1, 8)) + traits$censoring_depends * 0.3 * (x + standard_units(rank(z[, moving[2L]])))
    simulated_cohort(z, x, m, strength[2L] * pattern + linear[, 2L], traits$beta, error, ends, traits$censored)
  }
  design <- plaft_design(name, generate, traits$beta)
  design$traits <- traits
  design
}

# Each draws errors with mean 0 and variance 1.
random_errors <- list(
  normal = function(n) stats::rnorm(n),
  logistic = function(n) stats::rlogis(n, scale = sqrt(3) / pi),
  weibull = function(n) extreme_value_errors(n) * sqrt(6) / pi,
  t = function(n) stats::rt(n, 5) * sqrt(3 / 5)
)

# Each draws a surface: a function of a matrix with six columns that are uniform between 0 and 1.
random_surfaces <- list(
  rules = function() {
    rules <- lapply(seq_len(sample.int(3L, 1L)), function(rule) {
      size <- sample(2:3, 1L)
      list(columns = sample.int(6L, size), share = stats::runif(size, 0.4, 0.7), high = stats::runif(size) < 0.5)
    })
    holds <- function(rule, u) colSums(abs(rule$high - t(u[, rule$columns])) > rule$share) == 0
    function(u) Reduce(`|`, lapply(rules, holds, u = u)) + 0
  },
  bumps = function() {
    count <- sample(3:6, 1L)
    centres <- matrix(stats::runif(2L * count, 0.1, 0.9), 2L)
    widths <- stats::runif(count, 0.07, 0.16)
    heights <- sample(c(-1, 1), count, replace = TRUE) * stats::runif(count, 0.5, 1)
    function(u) {
      squares <- outer(centres[1L, ], u[, 1L], `-`)^2 + outer(centres[2L, ], u[, 2L], `-`)^2
      colSums(heights * exp(-squares / (2 * widths^2)))
    }
  },
  waves = function() {
    cycles <- if (stats::runif(1L) < 0.5) c(stats::runif(1L, 2, 6), 0) else stats::runif(2L, 1, 2)
    phase <- stats::runif(1L)
    function(u) cos(2 * pi * (drop(u[, 1:2] %*% cycles) + phase))
  },
  network = function() {
    inputs <- sample(3:6, 1L)
    hidden <- matrix(stats::rnorm((inputs + 1L) * 4L, sd = 2 / sqrt(inputs)), inputs + 1L)
    output <- stats::rnorm(4L)
    function(u) drop(tanh(cbind(1, sqrt(12) * (u[, seq_len(inputs)] - 0.5)) %*% hidden) %*% output)
  },
  maximum = function() {
    count <- sample(3:5, 1L)
    function(u) do.call(pmax, asplit(stats::qnorm(u[, seq_len(count)]), 2L))
  },
  distance = function() {
    ideal <- stats::runif(sample(2:4, 1L), 0.3, 0.7)
    function(u) sqrt(colSums((t(u[, seq_along(ideal)]) - ideal)^2))
  },
  additive = function() {
    curves <- replicate(sample(3:6, 1L), stats::splinefun(0:6 / 6, stats::rnorm(7L), "natural"))
    function(u) Reduce(`+`, lapply(seq_along(curves), function(k) curves[[k]](u[, k])))
  },
  ratio = function() {
    threshold <- stats::runif(1L, 0.7, 1.4)
    function(u) stats::plogis(12 * log((u[, 1L] + 0.2) / (u[, 2L] + 0.2) / threshold))
  },
  count = function() {
    limits <- stats::runif(sample(4:6, 1L), 0.55, 0.8)
    function(u) colSums(t(u[, seq_along(limits)]) > limits)^2
  }
)
