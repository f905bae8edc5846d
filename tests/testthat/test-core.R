value_of <- function(rows, beta, gamma) rust_value(list(rows), as.matrix(gamma), beta, engine(settled(gamma)))

test_that("pseudo-outcomes agree with the plain ones, with ties, binary exposures and weights", {
  for (binary in c(FALSE, TRUE)) {
    for (ties in c(FALSE, TRUE)) {
      data <- small_cohort(binary = binary, ties = ties)
      rows <- rows_of(data, 0.3 * data$a, 0.2 * data$a, weights = 1 + seq_len(160) %% 3)
      plain <- plain_pseudo_outcomes(
        rows$outcome_residual, rows$exposure_residual, data$status, 0.4, 0.01, rows$weights
      )
      pseudo <- core_pseudo_outcomes(rows, 0.4, settled(0.01))
      expect_near(pseudo$ell, plain$ell, 1e-10)
      expect_near(pseudo$m, plain$m, 1e-10)
    }
  }
})

test_that("the Jacobian and both W are the derivatives of the moment, for one exposure and for two", {
  data <- small_cohort(90)
  for (d in 1:2) {
    x <- cbind(data$x, data$b)[, seq_len(d), drop = FALSE]
    gamma <- matrix(c(0.01, 0.004, 0.004, 0.05), 2)[seq_len(d), seq_len(d)]
    beta <- c(0.4, -0.7)[seq_len(d)]
    h <- sin(seq_len(90))
    moment <- function(ell = 0, m = 0, shift = 0) value_of(rows_of(data, ell, m, x = x), beta + shift, gamma)$moment
    slope <- function(f) (f(1e-6) - f(-1e-6)) / 2e-6
    rows <- rows_of(data, 0, 0, x = x)
    pseudo <- core_pseudo_outcomes(rows, beta, settled(gamma))
    plain <- plain_pseudo_outcomes(rows$outcome_residual, x, data$status, beta, gamma)
    expect_near(unlist(pseudo), unlist(plain), 1e-10)
    expect_near(colMeans(pseudo$ell * h), slope(function(t) moment(ell = t * h)), 1e-7)
    for (l in seq_len(d)) {
      unit <- diag(d)[l, ]
      expect_near(value_of(rows, beta, gamma)$jacobian[, l], slope(function(t) moment(shift = t * unit)), 1e-7)
      expect_near(colMeans(pseudo$m * h)[seq(l, d^2, by = d)], slope(function(t) moment(m = t * h %o% unit)), 1e-7)
    }
  }
})

test_that("the augmented moment is Neyman orthogonal and the plain one is not", {
  # One three-valued covariate, so that the group means of the pseudo-outcomes are the representers.
  withr::local_seed(3)
  n <- 6000
  z <- sample(-1:1, n, replace = TRUE)
  x <- z + rnorm(n)
  log_time <- x + z + rnorm(n) * (0.8 + 0.4 * z)
  log_censoring <- rnorm(n, 0, 1)
  data <- data.frame(time = exp(pmin(log_time, log_censoring)), status = log_time <= log_censoring, x)
  control <- settled(1 / n, censoring_floor = 0.01)
  alpha <- lapply(core_pseudo_outcomes(rows_of(data, 2 * z, cbind(z)), 1, control), function(t) ave(drop(t), z))
  grid <- seq(-9, 9, by = 0.1)
  event <- plaft_curves(grid, pnorm(-outer(-x - z, grid, "+") / (0.8 + 0.4 * z)))
  censoring <- plaft_curves(grid, pnorm(grid, 0, 1, lower.tail = FALSE))
  moments <- function(ell, m) {
    rows <- rows_of(data, ell, cbind(m))
    phi <- core_phi(
      list(y = log(data$time), status = rows$status, ell = ell), event, censoring, "leurgans", control
    )$phi
    augmented <- c(rows, list(adjustment = cbind(alpha$ell * phi + alpha$m * (x - m))))
    c(plain = value_of(rows, 1, 1 / n)$moment, augmented = value_of(augmented, 1, 1 / n)$moment)
  }
  step <- 1e-4 * (z == 1)
  in_ell <- moments(2 * z + step, z) - moments(2 * z - step, z)
  in_m <- moments(2 * z, z + step) - moments(2 * z, z - step)
  for (slope in list(in_ell, in_m)) {
    expect_gt(abs(slope[["plain"]]) / 2e-4, 0.002)
    expect_lt(abs(slope[["augmented"]] / slope[["plain"]]), 1e-3)
  }
})

test_that("phi matches the example worked by hand", {
  event <- plaft_curves(c(1, 2.5, 3.25, 4, 5), c(0.9, 0.8, 0.5, 0.2, 0))
  subjects <- list(y = c(2, 2, 3.5, 4.5), status = c(1, 0, 0, 1), ell = rep(3, 4))
  control <- settled(1, censoring_floor = 0.01, tau = exp(5))
  phi <- function(correction) core_phi(subjects, event, plaft_curves(2:3, c(0.75, 0.5)), correction, control)$phi
  expect_near(phi("leurgans"), c(-1, 0.8055556, 1.8856481, 2.0856481), 1e-7)
  expect_near(phi("ipcw"), c(-1, -0.8055556, -1.8856481, 3.9143519), 1e-7)
  expect_near(phi("ksvr"), c(-1, -6.8055556, -7.8856481, 9.9143519), 1e-7)
})

test_that("phi agrees with the plain one for every form of curve, floor and tau", {
  withr::local_seed(2)
  n <- 30
  grid <- seq(-1, 3, by = 0.25)
  subjects <- list(y = sample(seq(-1.5, 3.5, by = 0.25), n, TRUE), status = rbinom(n, 1, 0.5) + 0, ell = rnorm(n))
  falling <- function() t(replicate(n, cumprod(runif(length(grid), 0.6, 1))))
  forms <- list(
    plaft_curves(grid, falling()), plaft_curves(grid, falling()[1, ], shift = sample(-2:2, n, TRUE) / 4),
    plaft_curves(grid, falling()[1, ], power = rexp(n))
  )
  own <- function(curves, i) {
    pick <- function(values) values[min(i, length(values))]
    stepfun(curves$time + pick(curves$shift), c(1, curves$survival[min(i, nrow(curves$survival)), ]^pick(curves$power)))
  }
  cases <- expand.grid(
    form = 1:3, tau = c(Inf, 1.6), correction = c("leurgans", "ipcw", "ksvr"), stringsAsFactors = FALSE
  )
  for (case in split(cases, seq_len(nrow(cases)))) {
    event <- forms[[case$form]]
    censoring <- forms[[case$form %% 3 + 1]]
    plain <- vapply(seq_len(n), function(i) {
      plain_phi(
        subjects$y[i], subjects$status[i], subjects$ell[i], own(event, i), own(censoring, i), case$correction, 0.1,
        case$tau
      )
    }, 1)
    control <- settled(1, censoring_floor = 0.1, tau = exp(case$tau))
    expect_near(core_phi(subjects, event, censoring, case$correction, control)$phi, plain, 1e-10)
  }
})

test_that("the weight of an event and the martingale integral add up to one", {
  withr::local_seed(4)
  subjects <- list(y = sample(1:12, 200, TRUE) + 0, status = rbinom(200, 1, 0.5) + 0, ell = numeric(200))
  censoring <- plaft_curves(1:10, cumprod(runif(10, 0.4, 1)))
  control <- settled(1, censoring_floor = 0.05)
  ipcw <- function(ell) {
    core_phi(replace(subjects, "ell", list(rep(ell, 200))), plaft_curves(12, 0), censoring, "ipcw", control)
  }
  # As printed, IPCW falls with ell by the event's weight less the integral of dM / G.
  weight <- subjects$status / ipcw(0)$uncensored
  integral <- weight - (ipcw(0)$phi - ipcw(1)$phi)
  expect_near(weight + integral, rep(1, 200), 1e-12)
  expect_identical(min(ipcw(0)$uncensored), 0.05)
})

test_that("bad input to the core is a classed error and not a crash", {
  rows <- rows_of(small_cohort())
  control <- settled(0.01)
  expect_refusal(core_root(list(replace(rows, "weights", list(1))), control), "internal", "differ in shape")
  expect_refusal(core_root(list(replace(rows, "status", "100%s")), control), "internal", "expected doubles")
  expect_refusal(core_solve(list(rows), control, NULL, 3L), "internal", "counted from zero")
  expect_refusal(core_root(list(c(rows, list(adjustment = matrix(50, 160)))), control), "no_root", "no root")
})

test_that("a fit leaves no thread behind", {
  skip_if_not(dir.exists("/proc/self/task"), "Threads are counted in /proc")
  skip_unless_installed()
  counts <- callr::r(function() {
    library(plaftdml)
    data <- plaft_simulate(3000, seed = 1)
    threads_after <- function(threads) {
      plaft_rank(Surv(time, status) ~ x, data, control = plaft_control(threads = threads))
      # The system may list a thread for a moment after it has been joined.
      Sys.sleep(0.05)
      length(list.files("/proc/self/task"))
    }
    c(threads_after(1), threads_after(2))
  })
  expect_identical(counts[2], counts[1])
})
