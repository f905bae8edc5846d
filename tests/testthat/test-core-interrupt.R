# A shell starts background jobs with SIGINT ignored, and a recent R leaves it so.
skip_unless_interruptible <- function() {
  skip_unless_installed()
  skip_on_os("windows")
  heard <- callr::r(function() {
    tryCatch(interrupt = function(condition) TRUE, {
      tools::pskill(Sys.getpid(), tools::SIGINT)
      Sys.sleep(1)
      FALSE
    })
  })
  skip_if_not(heard, "R was started with interrupts ignored")
}

test_that("an interrupt stops the pair sums and leaves R usable", {
  skip_unless_interruptible()
  for (threads in 1:2) {
    flag <- withr::local_tempfile()
    process <- callr::r_bg(args = list(flag, threads), function(flag, threads) {
      library(plaftdml)
      data <- data.frame(time = rexp(4e5), status = 1, x = rnorm(4e5))
      # With this much smoothing every pair is in the band, which would take hours.
      control <- plaft_control(smoothing = 10, threads = threads)
      trace("rust_solve", function() file.create(flag), print = FALSE, where = asNamespace("plaftdml"))
      stopped <- tryCatch(
        plaft_rank(Surv(time, status) ~ x, data, control = control), interrupt = function(condition) "stopped"
      )
      list(stopped, nobs(plaft_rank(Surv(time, status) ~ x, data[1:100, ])))
    })
    withr::defer(process$kill())
    while (process$is_alive() && !file.exists(flag)) Sys.sleep(0.05)
    Sys.sleep(0.5)
    process$interrupt()
    # Polling, because parallel's forks take over the signal on which wait() relies.
    for (poll in 1:1200) if (process$is_alive()) Sys.sleep(0.1)
    expect_identical(process$get_result(), list("stopped", 100L))
  }
})

test_that("an interrupt at an early allocation of the first call leaves the core usable", {
  skip_unless_interruptible()
  rows <- rows_of(data.frame(time = exp(0:2), status = 1, x = c(1, 0, 2)))
  arguments <- list(blocks = list(rows), gamma = matrix(1), engine = list(threads = 1, simd = TRUE))
  moments <- callr::r(args = arguments, function(blocks, gamma, engine) {
    core <- loadNamespace("plaftdml")
    attempt <- function(allocation) {
      # R acts on a waiting interrupt when it collects garbage, which this sets for the given allocation.
      interrupted_engine <- function() {
        suspendInterrupts({
          tools::pskill(Sys.getpid(), tools::SIGINT)
          gctorture2(1e9, allocation)
          engine
        })
      }
      tryCatch(core$unwrap(core$rust_value(blocks, gamma, 0, interrupted_engine())), interrupt = identity)
      gctorture2(0)
      core$rust_value(blocks, gamma, 0, engine)$moment
    }
    # In a fork, each attempt is a first call.
    lapply(1:20, function(allocation) {
      job <- parallel::mcparallel(attempt(allocation))
      on.exit(tools::pskill(job$pid, tools::SIGKILL))
      parallel::mccollect(job, wait = FALSE, timeout = 60)[[1]]
    })
  })
  expect_identical(moments, rep(list(rust_value(list(rows), matrix(1), 0, arguments$engine)$moment), 20))
})

test_that("a time limit is R's own error, wherever it falls", {
  skip_unless_installed()
  messages <- callr::r(function() {
    library(plaftdml)
    limited <- function(code) {
      setTimeLimit(elapsed = 3, transient = TRUE)
      on.exit(setTimeLimit())
      tryCatch(code, error = conditionMessage)
    }
    data <- data.frame(time = rexp(1e5), status = 1, x = rnorm(1e5), z = rnorm(1e5))
    endless <- function(...) repeat sum(1:10)
    learners <- plaft_learners(exposure = plaft_learner("endless", "exposure", endless))
    c(
      limited(plaft_rank(Surv(time, status) ~ x, data, control = plaft_control(smoothing = 10))),
      limited(plaft_dml(Surv(time, status) ~ x | z, data[1:200, ], learners = learners)),
      limited(plaft_study(plaft_design_paper(100), list(endless = endless), 1))
    )
  })
  expect_identical(messages, rep(gettext("reached elapsed time limit", domain = "R"), 3))
})
