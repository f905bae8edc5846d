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
  fit <- function(train) function(new) rep(plaft_test_level * train$threads, nrow(new$x)) # nolint: object_usage_linter.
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
    numbers(quick_fit(large, learners = learners, control = plaft_control(threads = threads)))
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
    expect_refusal(in_block_three(function() tools::pskill(Sys.getpid(), tools::SIGKILL)), "worker", "block 3")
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
