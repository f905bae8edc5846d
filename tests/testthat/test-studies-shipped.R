test_that("a shipped replication comes out again, where the learners' versions match", {
  skip_on_cran()
  definitions <- new.env()
  sys.source(system.file("studies", "studies.R", package = "plaftdml"), definitions)
  shipped <- readRDS(system.file("studies", "default-paper.rds", package = "plaftdml"))
  arguments <- definitions$studies[["default-paper"]]()
  rerun <- plaft_study(arguments$designs[[3]], arguments$methods, replications = 1, seed = shipped$settings$seed)

  learners <- c("xgboost", "glmnet")
  same <- identical(rerun$versions[[1]][learners], shipped$versions[[1]][learners])
  both <- merge(rerun$results, shipped$results, c("design", "replication", "seed", "method"))
  both <- both[same | both$method == "oracle", ]
  expect_identical(nrow(both), if (same) 2L else 1L)
  expect_near(c(both$estimate.x, both$std.error.x), c(both$estimate.y, both$std.error.y), 1e-6)
})
