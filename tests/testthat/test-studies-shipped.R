# The first replication of one design in a shipped study, run again and set beside the stored one.
rerun_shipped <- function(name, design) {
  definitions <- new.env()
  sys.source(system.file("studies", "studies.R", package = "plaftdml"), definitions)
  shipped <- readRDS(system.file("studies", paste0(name, ".rds"), package = "plaftdml"))
  arguments <- definitions$studies[[name]]()
  arguments[c("designs", "replications", "seed")] <- list(arguments$designs[design], 1, shipped$settings$seed)
  rerun <- do.call(plaft_study, arguments)

  both <- merge(rerun$results, shipped$results, c("design", "replication", "seed", "method"))
  expect_identical(sort(both$method), sort(arguments$methods))
  both
}

expect_reproduced <- function(both) {
  expect_near(c(both$estimate.x, both$std.error.x), c(both$estimate.y, both$std.error.y), 1e-8)
}

# Those that use xgboost or a forest could change with a new version of it, which is no reason to fail on CRAN.
test_that("a shipped replication of the default comes out again", {
  skip_on_cran()
  # The stack gives the trees no weight in this one, so it is the same with xgboost 1.7 and 3.
  expect_reproduced(rerun_shipped("default-paper", 1))
})

test_that("a shipped replication in which trees carry weight comes out again, with the xgboost that made it", {
  skip_on_cran()
  made_with <- readRDS(system.file("studies", "default-paper.rds", package = "plaftdml"))$versions[[1]][["xgboost"]]
  skip_if(package_version(made_with)$major != packageVersion("xgboost")$major, "This xgboost grows other trees")
  expect_reproduced(rerun_shipped("default-paper", 3))
})

test_that("a shipped replication of the tables' oracle and misspecified rows comes out again", {
  expect_reproduced(rerun_shipped("tables-benchmarks-others", 5))
})

test_that("a shipped replication of the tables' orthogonal rows comes out again", {
  skip_on_cran()
  skip_if_not_installed("randomForestSRC")
  expect_reproduced(rerun_shipped("tables-orthogonal-gumbel", 5))
})
