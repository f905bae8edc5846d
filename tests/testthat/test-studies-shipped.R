# The first replication of one design in a shipped study, run again and set beside the stored one.
rerun_shipped <- function(name, design) {
  definitions <- new.env()
  sys.source(system.file("studies", "studies.R", package = "plaftdml"), definitions)
  shipped <- readRDS(system.file("studies", paste0(name, ".rds"), package = "plaftdml"))
  arguments <- definitions$studies[[name]]()
  arguments[c("designs", "replications", "seed")] <- list(arguments$designs[design], 1, shipped$settings$seed)
  rerun <- do.call(plaft_study, arguments)

  learners <- intersect(c("xgboost", "glmnet", "randomForestSRC"), names(shipped$versions[[1]]))
  both <- merge(rerun$results, shipped$results, c("design", "replication", "seed", "method"))
  expect_identical(sort(both$method), sort(arguments$methods))
  list(both = both, same_learners = identical(rerun$versions[[1]][learners], shipped$versions[[1]][learners]))
}

expect_reproduced <- function(both) {
  expect_near(c(both$estimate.x, both$std.error.x), c(both$estimate.y, both$std.error.y), 1e-6)
}

test_that("a shipped replication of the default comes out again, where the learners' versions match", {
  skip_on_cran()
  for (rerun in list(rerun_shipped("default-paper", 3), rerun_shipped("default-rare", 2))) {
    expect_reproduced(rerun$both[rerun$same_learners | rerun$both$method == "oracle", ])
  }
})

test_that("a shipped replication of the tables' oracle and misspecified rows comes out again", {
  expect_reproduced(rerun_shipped("tables-benchmarks-others", 5)$both)
})

test_that("a shipped replication of the tables' orthogonal rows comes out again, where the learners' versions match", {
  skip_on_cran()
  skip_if_not_installed("randomForestSRC")
  rerun <- rerun_shipped("tables-orthogonal-gumbel", 5)
  expect_identical(is.na(rerun$both$estimate.x), is.na(rerun$both$estimate.y))
  if (rerun$same_learners) expect_reproduced(rerun$both)
})
