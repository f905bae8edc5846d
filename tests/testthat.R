library(testthat)
library(plaftdml)

results <- as.data.frame(test_check("plaftdml"))
cat(
  sprintf(
    "testthat: %d passed, %d failed, %d skipped\n", sum(results$passed), sum(results$failed), sum(results$skipped)
  )
)
if (nzchar(Sys.getenv("PLAFTDML_NO_SKIPS")) && any(results$skipped)) {
  stop("Tests were skipped: ", toString(results$test[results$skipped]))
}
