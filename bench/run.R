# The speed targets, each a ratio taken within one run, with the installed plaftdml on an otherwise idle machine.
#
#   Rscript bench/run.R [NAME ...]
#
# With no names it runs them all. `aftgee` and `paper` need aftgee and randomForestSRC, and `cohort` needs Linux.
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
apart <- function(run, ...) {
  callr::r(args = list(run, list(...)), function(run, arguments) {
    library(plaftdml)
    result <- do.call(run, arguments)
    peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
    c(result, peak_gb = as.numeric(gsub("[^0-9]", "", peak)) * 1024 / 1e9)
  })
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

#' A default fit on the paper's design, and the time spent within its learners.
#' @param n Whole number.
timed_fit <- function(n) {
  data <- plaft_simulate(n, seed = 1)
  inside <- 0
  clocked <- function(f) {
    force(f)
    function(argument) {
      start <- proc.time()[["elapsed"]]
      on.exit(inside <<- inside + proc.time()[["elapsed"]] - start)
      result <- f(argument)
      if (is.function(result)) clocked(result) else result
    }
  }
  roles <- plaft_learners()[c("exposure", "outcome", "event", "censoring", "riesz")]
  learners <- do.call(
    plaft_learners, lapply(roles, function(role) plaft_learner(role$name, role$roles, clocked(role$fit)))
  )
  for (package in c("xgboost", "glmnet")) loadNamespace(package)
  total <- system.time(fit <- plaft_dml(Surv(time, status) ~ x | ., data, learners = learners, seed = 1))[["elapsed"]]
  c(
    seconds = total, share_outside_learners = 1 - inside / total, estimate = coef(fit)[[1L]],
    se = sqrt(vcov(fit)[[1L]])
  )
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
    # The fit resumes after each interrupt, so one run samples the cohort's set-up and every step of some blocks.
    log <- tempfile()
    process <- callr::r_bg(args = list(log), function(log) {
      data <- plaftdml::plaft_simulate(5e5, seed = 1)
      note <- function(condition) {
        cat("\n", file = log, append = TRUE)
        tryInvokeRestart("resume")
      }
      withCallingHandlers(interrupt = note, {
        file.create(log)
        plaftdml::plaft_dml(survival::Surv(time, status) ~ x | ., data, seed = 1)
      })
    })
    on.exit(process$kill())
    while (process$is_alive() && !file.exists(log)) Sys.sleep(0.1)
    delays <- numeric()
    start <- Sys.time()
    while (process$is_alive() && difftime(Sys.time(), start, units = "secs") < 50) {
      delays <- c(delays, system.time(gcFirst = FALSE, {
        process$interrupt()
        while (process$is_alive() && length(readLines(log)) == length(delays)) Sys.sleep(0.02)
      })[["elapsed"]])
      Sys.sleep(0.2)
    }
    report("interrupts, n = 500,000", count = length(delays), median = median(delays), longest = max(delays))
  },
  share = function() report("default fit, n = 100,000", apart(timed_fit, 1e5)),
  cohort = function() {
    small <- apart(timed_fit, 5e4)
    large <- apart(timed_fit, 5e5)
    report("default fit, 50,000 to 500,000", small = small, large = large, ratio = large[[1L]] / small[[1L]])
  }
)

wanted <- commandArgs(trailingOnly = TRUE)
stopifnot(wanted %in% names(benchmarks))
for (name in if (length(wanted) > 0L) wanted else names(benchmarks)) benchmarks[[name]]()
