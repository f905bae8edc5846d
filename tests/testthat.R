library(testthat)
library(plaftdml)

results <- as.data.frame(test_check("plaftdml"))
cat(
  sprintf(
    "testthat: %d passed, %d failed, %d skipped\n", sum(results$passed), sum(results$failed), sum(results$skipped)
  )
)
# CI fails if a test is skipped on both of its stacks.
writeLines(paste("skipped:", results$test[results$skipped], recycle0 = TRUE))
