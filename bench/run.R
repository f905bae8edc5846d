# The timings of docs/benchmarks.md, with the installed plaftdml on an otherwise idle machine.
#
#   Rscript bench/run.R [NAME ...]
#
# With no names it runs them all. `aftgee`, `paper` and `grf` need aftgee, randomForestSRC and grf, and peak memory
# needs Linux. `release` needs the library of release fd6b47f, named in PLAFTDML_BASELINE.
library(plaftdml)

#' Elapsed seconds: the median of some runs.
#' @param run Function of no arguments.
#' @param times Whole number.
seconds <- function(run, times = 1L) median(replicate(times, system.time(run())[["elapsed"]]))

#' @param what String.
#' @param ... Named numbers.
report <- function(what, ...) {
  figures <- c(...)
  cat(what, ": ", paste(names(figures), signif(figures, 3L), sep = " ", collapse = ", "), "\n", sep = "")
}

#' The result of a function, run in a new R process, with that process's peak memory in GB.
#' @param run Function that returns a named numeric vector.
#' @param ... Its arguments.
#' @param library `NULL`, or a string: a library to look in first.
apart <- function(run, ..., library = NULL) {
  callr::r(args = list(run, list(...)), libpath = c(library, .libPaths()), function(run, arguments) {
    library(plaftdml)
    result <- do.call(run, arguments)
    peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
    c(result, peak_gb = as.numeric(gsub("[^0-9]", "", peak)) * 1024 / 1e9)
  })
}

#' The definitions in a file of the shipped studies.
#' @param name String.
study_part <- function(name) {
  definitions <- new.env(parent = globalenv())
  sys.source(system.file("studies", name, package = "plaftdml"), definitions)
  definitions
}

#' One exposure, normal errors, and about 40% censoring.
#' @param n Whole number.
#' @param kind String: "continuous", "tied" (a binary exposure, times in months) or "outliers" (1% of x times 100).
rank_data <- function(n, kind = "continuous") {
  set.seed(1)
  x <- if (kind == "tied") rbinom(n, 1, 0.4) else rnorm(n)
  time <- 40 * exp(0.5 * x + rnorm(n))
  end <- 40 * exp(rnorm(n, 0.4))
  observed <- if (kind == "tied") ceiling(pmin(time, end)) else pmin(time, end)
  if (kind == "outliers") x[seq(1, n, by = 100)] <- 100 * x[seq(1, n, by = 100)]
  data.frame(time = observed, status = as.integer(time <= end), x)
}

#' @param data Data frame from `rank_data()`.
#' @param ... Settings for `plaft_control()`.
rank_fit <- function(data, ...) plaft_rank(Surv(time, status) ~ x, data, control = plaft_control(...))

#' A binary exposure and ten covariates, five of which confound it through a guideline of two rules.
#' @param n Whole number.
rule_data <- function(n) {
  set.seed(1)
  z <- matrix(runif(n * 10), n)
  guideline <- c(scale((z[, 1] > 0.4 & z[, 2] < 0.6 & z[, 3] > 0.3) | (z[, 4] > 0.7 & z[, 5] > 0.5)))
  x <- rbinom(n, 1, plogis(1.2 * guideline))
  time <- exp(1 + 0.3 * x - 0.45 * guideline + 0.7 * log(rexp(n)))
  end <- runif(n, 1, 8)
  data.frame(time = pmin(time, end), status = as.integer(time <= end), x, z)
}

#' The median time of some default fits, after one that loads the learners.
#' @param kind String: "paper" for `plaft_simulate()`, "sites" for five covariates and a factor of 500 levels, or
#'   "codes" for five covariates and 2,000 sparse codes, of which a row has 20.
#' @param n,threads,times Whole numbers.
timed_fit <- function(kind, n, threads = 2L, times = 1L) {
  data <- plaft_simulate(n, seed = 1)
  set.seed(1)
  if (kind == "sites") {
    data <- cbind(data[1:8], site = factor(sample.int(500L, n, TRUE)))
    habit <- rnorm(500L, sd = 0.3)[data$site]
    data <- transform(data, x = x + habit, time = time * exp(habit))
  } else if (kind == "codes") {
    codes <- Matrix::rsparsematrix(n, 2000L, 0.01, rand.x = NULL)
    burden <- 0.05 * Matrix::rowSums(codes) + as.vector(codes %*% rnorm(2000L, sd = 0.05))
    data <- transform(data[1:8], x = x + burden, time = time * exp(burden))
    data$codes <- codes
  }
  control <- plaft_control(threads = threads)
  fit <- function(data, seed) plaft_dml(Surv(time, status) ~ x | ., data, seed = seed, control = control)
  for (package in c("xgboost", "glmnet")) loadNamespace(package)
  fit(plaft_simulate(200, seed = 1), 1L)
  c(seconds = median(vapply(seq_len(times), function(seed) system.time(fit(data, seed))[["elapsed"]], 1)))
}

benchmarks <- list(
  aftgee = function() {
    data <- rank_data(20000)
    ours <- function() rank_fit(data, smoothing = 1 / 20000, threads = 1)
    theirs <- system.time(
      fit <- aftgee::aftsrr(Surv(time, status) ~ x, data, rankWeights = "gehan", eqType = "is", se = "NULL")
    )[["elapsed"]]
    own <- seconds(ours, 9L)
    report(
      "aftsrr, n = 20,000", theirs = theirs, ours = own, ratio = theirs / own,
      root_gap = abs(fit$beta[[1L]] - coef(ours())[[1L]])
    )
  },
  threads = function() {
    data <- rank_data(20000)
    time <- function(...) seconds(function() rank_fit(data, smoothing = 1 / 20000, ...))
    times <- apply(replicate(15L, c(time(threads = 1), time(threads = 2), time(threads = 1, simd = FALSE))), 1L, median)
    report("threads, n = 20,000", one = times[1L], two = times[2L], ratio = times[1L] / times[2L], portable = times[3L])
  },
  growth = function() {
    run <- function(n, kind, draw, fit) {
      data <- draw(n, kind)
      c(seconds = median(replicate(if (n < 1e6) 3L else 1L, system.time(suppressWarnings(fit(data)))[["elapsed"]])))
    }
    for (kind in c("continuous", "tied", "outliers")) {
      small <- apart(run, 1e5, kind, rank_data, rank_fit)
      large <- apart(run, 1e6, kind, rank_data, rank_fit)
      report(paste("100,000 to 1,000,000,", kind), small = small, large = large, ratio = large[[1L]] / small[[1L]])
    }
  },
  paper = function() {
    data <- plaft_simulate(1000, seed = 1)
    time <- function(learners, times) {
      seconds(function() plaft_dml(Surv(time, status) ~ x | ., data, learners = learners, seed = 1), times)
    }
    default <- time(plaft_learners(), 3L)
    paper <- time(plaft_learners_paper(), 1L)
    report("learners, n = 1,000", paper = paper, default = default, ratio = paper / default)
  },
  interrupt = function() {
    # Each fit runs longer before it is stopped, which samples the cohort's set-up and the first learners.
    log <- tempfile()
    process <- callr::r_bg(args = list(log), function(log) {
      data <- plaftdml::plaft_simulate(5e5, seed = 1)
      file.create(log)
      repeat {
        tryCatch(plaftdml::plaft_dml(survival::Surv(time, status) ~ x | ., data, seed = 1),
          interrupt = function(condition) cat("\n", file = log, append = TRUE)
        )
      }
    })
    on.exit(process$kill())
    while (process$is_alive() && !file.exists(log)) Sys.sleep(0.1)
    delays <- numeric()
    for (pause in seq(0.5, 10, by = 0.5)) {
      Sys.sleep(pause)
      stopifnot(process$is_alive())
      delays <- c(delays, system.time(gcFirst = FALSE, {
        process$interrupt()
        while (process$is_alive() && length(readLines(log)) == length(delays)) Sys.sleep(0.02)
      })[["elapsed"]])
    }
    report("interrupts, n = 500,000", count = length(delays), median = median(delays), longest = max(delays))
  },
  release = function() {
    baseline <- Sys.getenv("PLAFTDML_BASELINE")
    stopifnot(dir.exists(file.path(baseline, "plaftdml")))
    compare <- function(kind, n, times, turns) {
      time <- function(library) apart(timed_fit, kind, n, 1L, times, library = library)
      # A shared machine's speed drifts, so short runs take turns.
      figures <- apply(replicate(turns, c(release = time(baseline), now = time(NULL))), 1L, median)
      report(paste0(kind, ", n = ", n), figures, ratio = figures[["now.seconds"]] / figures[["release.seconds"]])
    }
    compare("paper", 1000, 5L, 3L)
    compare("sites", 10000, 1L, 1L)
    compare("paper", 1e5, 1L, 1L)
  },
  grf = function() {
    for (n in c(2000, 10000)) {
      data <- rule_data(n)
      ours <- function() plaft_dml(Surv(time, status) ~ x | ., data, seed = 1, control = plaft_control(threads = 1))
      theirs <- function() {
        grf::causal_survival_forest(as.matrix(data[-(1:3)]), data$time, data$x, data$status,
          horizon = 4, failure.times = seq(0, 4, length.out = 100), fast.logrank = TRUE, num.threads = 1, seed = 1
        )
      }
      times <- apply(replicate(3L, c(seconds(theirs), seconds(ours))), 1L, median)
      report(paste("a rule, n =", n), grf = times[1L], ours = times[2L], ratio = times[1L] / times[2L])
    }
  },
  fit_threads = function() {
    time <- function(threads) timed_fit("paper", 5000, threads)[[1L]]
    times <- apply(replicate(5L, c(time(1L), time(2L))), 1L, median)
    report("default fit, n = 5,000", one = times[1L], two = times[2L], ratio = times[1L] / times[2L])
  },
  cohort = function() {
    small <- apart(timed_fit, "paper", 1e5)
    large <- apart(timed_fit, "paper", 1e6)
    report("default fit, 100,000 to 1,000,000", small = small, large = large, ratio = large[[1L]] / small[[1L]])
  },
  visits = function() {
    designs <- study_part("visits.R")
    for (n in c(1000, 10000, 100000)) {
      set.seed(1)
      exact <- designs$visit_cohort(n, "weibull")
      seen <- designs$seen_at(exact, c(2, 4, 8))
      exact <- transform(exact, time = pmin(time, 8), status = time <= 8)
      time <- function(formula, data) seconds(function() plaft_dml(formula, data, seed = 1), if (n > 1000) 1L else 5L)
      times <- c(time(Surv(lower, upper, type = "interval2") ~ x | ., seen), time(Surv(time, status) ~ x | ., exact))
      report(paste("n =", n), visits = times[1L], exact = times[2L], ratio = times[1L] / times[2L])
    }
  },
  changing = function() {
    run <- function(n, plain, designs) {
      set.seed(1)
      redrawn <- function(x, sick, relapse) rbinom(length(x), 1, plogis(sick))
      data <- designs$changing_cohort(n, 0.4, function(...) 1, redrawn)
      data$z4 <- runif(nrow(data))
      took <- system.time(if (plain) {
        plaft_dml(Surv(stop - start, event) ~ x | . - id, data, seed = 1)
      } else {
        plaft_dml(Surv(start, stop, event) ~ x | ., data, id = "id", seed = 1)
      })
      c(rows = nrow(data), seconds = took[["elapsed"]])
    }
    designs <- study_part("changing.R")
    times <- lapply(c(changing = FALSE, plain = TRUE), function(plain) apart(run, 1e5, plain, designs))
    report("100,000 subjects", unlist(times), ratio = times$changing[["seconds"]] / times$plain[["seconds"]])
  },
  entry = function() {
    for (design in study_part("entry.R")$entry_designs()) {
      set.seed(1)
      data <- design$generate()
      time <- function(formula, data) seconds(function() plaft_dml(formula, data, seed = 1))
      times <- replicate(3L, c(time(design$formula, data), time(Surv(time, status) ~ x | ., data[-1L])))
      times <- apply(times, 1L, median)
      report(design$name, entry = times[1L], without = times[2L], ratio = times[1L] / times[2L])
    }
  },
  codes = function() report("100,000 rows and 2,000 codes", apart(timed_fit, "codes", 1e5))
)

wanted <- commandArgs(trailingOnly = TRUE)
stopifnot(wanted %in% names(benchmarks))
for (name in if (length(wanted) > 0L) wanted else names(benchmarks)) benchmarks[[name]]()
