data <- small_cohort()
numbers <- function(fit) fit[c("coefficients", "vcov", "splits")]

test_that("workers give the same bits, for blocks, repeats and replications", {
  skip_unless_installed()
  run <- function() {
    list(numbers(quick_fit(data, repeats = 2)), plaft_study(plaft_design_paper(100), "oracle", 4)$results)
  }
  sequential <- run()
  local_plan(future::multisession, workers = 2)
  expect_identical(run(), sequential)
})

test_that("a cluster's workers get one thread each, and the globals of a user's learner", {
  skip_unless_installed()
  cluster <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(cluster))
  local_plan(future::cluster, workers = cluster)
  assign("plaft_test_level", 0.25, globalenv())
  withr::defer(rm("plaft_test_level", envir = globalenv()))
  fit <- function(train) function(new) rep(plaft_test_level * train$threads, nrow(new$x))
  environment(fit) <- globalenv()
  learners <- least_squares_learners(exposure = plaft_learner("global", "exposure", fit))
  expect_identical(
    unique(plaft_nuisance(quick_fit(data, learners = learners, control = plaft_control(threads = 2)))$m), 0.25
  )
})

test_that("future.batchtools gives the same bits", {
  skip_unless_installed()
  skip_if_not_installed("future.batchtools")
  withr::local_dir(withr::local_tempdir())
  run <- function() plaft_study(plaft_design_paper(100), "oracle", 2)$results
  sequential <- run()
  local_plan(future.batchtools::batchtools_local)
  expect_identical(run(), sequential)
})

test_that("a fork works after the parent has used threads, and gives the same bits", {
  skip_on_cran()
  skip_on_os("windows")
  large <- small_cohort(11000)
  learners <- least_squares_learners(exposure = plaft_xgboost(rounds = 5, tree_method = "hist"))
  run <- function(threads = 2) {
    numbers(suppressWarnings(quick_fit(large, learners = learners, control = plaft_control(threads = threads))))
  }
  parent <- run()
  expect_identical(run(1), parent)
  child <- parallel::mcparallel(run())
  withr::defer(tools::pskill(child$pid, tools::SIGKILL))
  expect_identical(parallel::mccollect(child, wait = FALSE, timeout = 300)[[1]], parent)
  withr::local_options(parallelly.fork.enable = TRUE)
  local_plan(future::multicore, workers = 2)
  expect_identical(run(), parent)
})

test_that("a worker that dies, or whose learner fails, names its block", {
  skip_unless_installed()
  local_plan(future::multisession, workers = 2)
  in_block_three <- function(act) {
    learner <- plaft_learner("doomed", "outcome", function(train) {
      if (train$label == "block 3") act()
      function(new) new$x[, 1]
    })
    quick_fit(data, learners = least_squares_learners(outcome = learner))
  }
  expect_refusal(in_block_three(function() stop("bad luck")), "learner", "block 3", "bad luck")
  suppressWarnings(
    expect_refusal(in_block_three(function() tools::pskill(Sys.getpid(), tools::SIGTERM)), "worker", "block 3")
  )
})

test_that("progress is reported for each block and stage", {
  withr::local_options(progressr.enable = TRUE)
  messages <- character()
  note <- function(condition) if (condition$type == "update") messages <<- c(messages, conditionMessage(condition))
  progressr::with_progress(
    withCallingHandlers(linear_fit_of(data), progression = note), handlers = progressr::handler_void()
  )
  expect_identical(messages, paste0(rep(c("exposure and outcome", "corrections"), each = 6), ", block ", 1:6))
})

test_that("workers see the closures, globals, methods and packages that the user's own R sees", {
  skip_unless_installed()
  results <- callr::r(function() {
    library(plaftdml)
    library(splines)
    workspace <- quote({
      draw <- function(b) data.frame(x = rnorm(200), z = rnorm(200), status = 1) |> transform(time = exp(b * x + z / 2))
      b <- 0.5
      later <- 2
      square <- function(z) z^2
      make <- function(name, b) plaft_design(name, function() noisy(draw(b)), beta = 0)
      noisy <- function(data) transform(data, time = time * exp(rnorm(200, sd = 0.5)))
      coef.mine <- function(object, ...) b # nolint: object_name_linter.
      vcov.mine <- function(object, ...) matrix(later) # nolint: object_name_linter.
      designs <- list(
        plaft_design("global", function() noisy(draw(b)), 0.5), make("closure", 0), make("promise", later),
        plaft_design("formula", function() noisy(draw(1)), 1, Surv(time, status) ~ x | ns(z, 2) + square(z),
          arguments = list(weights = quote(later + square(z)))
        )
      )
      methods <- list("aft_lognormal", mine = function(formula, data) structure(list(), class = "mine"))
      future::plan(future::multisession, workers = 2)
      parallel <- plaft_study(designs, methods, 1)$results
      future::plan(future::sequential)
      list(parallel, plaft_study(designs, methods, 1)$results)
    })
    eval(workspace, globalenv())
  })
  expect_identical(results[[1]], results[[2]])
  expect_near(results[[1]]$estimate, c(0.5, 0.5, 0, 0.5, 2, 0.5, 1, 0.5), 0.2)
})

test_that("future's limit on size does not stop a fit, and a failed fit leaves the plan quiet", {
  skip_unless_installed()
  withr::local_options(future.globals.maxSize = 1e4)
  local_plan(future::multisession, workers = 2)
  failing <- plaft_learner("failing", "outcome", function(train) if (train$label == "block 1") stop() else Sys.sleep(2))
  expect_refusal(quick_fit(data, learners = least_squares_learners(outcome = failing)), "learner")
  expect_silent(linear_fit_of(data))
  expect_identical(getOption("future.globals.maxSize"), 1e4)
})
