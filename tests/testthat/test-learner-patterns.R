shapes <- list(
  rule = function(z) (z[, 1] > 0.4 & z[, 2] < 0.6 & z[, 3] > 0.3) | (z[, 4] > 0.7 & z[, 5] > 0.5),
  map = function(z) sin(9 * z[, 1]) * cos(8 * z[, 2] + 3 * z[, 1]),
  winters = function(z) cos(12 * pi * z[, 1])
)

# A binary exposure with a time ratio of exp(0.3), confounded through one of those shapes.
shaped_cohort <- function(shape, n = 2500) {
  withr::local_seed(1)
  z <- matrix(runif(n * 8), n, dimnames = list(NULL, paste0("z", 1:8)))
  pattern <- drop(scale(shapes[[shape]](z)))
  x <- rbinom(n, 1, plogis(1.2 * pattern))
  death <- exp(1 + 0.3 * x - 0.45 * pattern + 0.7 * log(rexp(n)))
  end <- runif(n, 1, 8)
  data.frame(time = pmin(death, end), status = death <= end, x, z)
}

everything <- Surv(time, status) ~ x | .

# The share of a shape's variance that a learner misses on new rows.
missed <- function(learner, shape, n = 2000, noise = 1, ...) {
  withr::local_seed(1)
  z <- matrix(runif(2 * n * 8), 2 * n)
  signal <- drop(scale(shapes[[shape]](z)))
  task <- terms_task(z[1:n, ], signal[1:n] + noise * rnorm(n))
  var(learner$fit(replace(task, names(list(...)), list(...)))(list(x = z[-(1:n), ])) - signal[-(1:n)])
}

test_that("smooths follow a map and the seasons, and rules and trees follow a guideline", {
  expect_lt(missed(plaft_smooths(), "map"), 0.1)
  expect_lt(missed(plaft_smooths(), "winters"), 0.05)
  expect_lt(missed(plaft_rules(), "rule"), 0.05)
  expect_lt(missed(plaft_trees(), "rule"), 0.25)
  expect_gt(missed(plaft_terms(), "map"), 0.4)
})

test_that("they keep learning beyond 10,000 rows", {
  skip_on_cran()
  errors <- vapply(c(1e4, 1.6e5), function(n) missed(plaft_smooths(), "map", n, noise = 3, threads = 2L), 1)
  expect_lt(errors[2], 0.7 * errors[1])
})

test_that("in noise they seldom find anything, and are then the selected terms", {
  withr::local_seed(1)
  for (learner in list(plaft_smooths(), plaft_rules())) {
    gaps <- replicate(10, {
      z <- matrix(runif(5000), 500)
      task <- terms_task(z, 2 * z[, 1] + rnorm(500))
      sd(learner$fit(task)(task) - plaft_terms()$fit(task)(task))
    })
    expect_gte(sum(gaps == 0), 5)
    expect_lt(max(gaps), 0.3)
  }
})

test_that("rows of no weight to speak of do not count", {
  withr::local_seed(1)
  z <- matrix(runif(12000), 3000)
  counts <- seq_len(3000) <= 2000
  task <- terms_task(z, ifelse(counts, 1, -3) * shapes$winters(z) + rnorm(3000))
  task$weights <- ifelse(counts, 1, 1e-4)
  expect_lt(sd(plaft_smooths()$fit(task)(task) - shapes$winters(z)), 0.25)
})

test_that("the default adjusts for each shape, and names it, where selected terms are far off", {
  skip_on_cran()
  named <- c(rule = "rule in z1, z2, z3", map = "surface in z1, z2", winters = "curve in z1")
  errors <- function(fit) abs(coef(fit)[[1]] - 0.3) / standard_error(fit)
  for (shape in names(shapes)) {
    data <- shaped_cohort(shape)
    fit <- expect_no_warning(plaft_dml(everything, data, seed = 1))
    expect_lt(errors(fit), 2.5)
    expect_match(paste(learned_lines(fit), collapse = " "), named[[shape]], fixed = TRUE)
  }
  on_terms <- plaft_learners(plaft_terms(), plaft_terms())
  expect_gt(errors(suppressWarnings(quick_fit(shaped_cohort("map"), everything, learners = on_terms))), 4)
})

test_that("patterns are found with entry, clusters, weights, a large factor and codes, on any number of threads", {
  skip_on_cran()
  data <- transform(shaped_cohort("map"), entry = 0.1 * z8, w = 1 + z7, family = rep(1:1250, 2))
  data$site <- factor(paste0("s", rep(1:50, each = 50)))
  data$codes <- withr::with_seed(1, Matrix::rsparsematrix(2500, 40, 0.05, rand.x = NULL))
  data <- data[data$time > data$entry, ]
  fits <- lapply(1:2, function(threads) {
    control <- plaft_control(threads = threads)
    quick_fit(data, Surv(entry, time, status) ~ x | ., weights = w, cluster = family, control = control)
  })
  expect_identical(fits[[1]][c("splits", "learned")], fits[[2]][c("splits", "learned")])
  expect_gt(fits[[1]]$learned$weights[[1]][["smooths"]], 0.5)
  expect_lt(abs(coef(fits[[1]]) - 0.3), 2.5 * standard_error(fits[[1]]))
})
