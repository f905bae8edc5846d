library(testthat)
library(plaftdml)

# CRAN allows ten minutes for a whole check, so only these quick files run unless NOT_CRAN is set, as in tools/test.sh.
quick <- c(
  "block", "cohort-(awkward|information|labels|meaning|refused|sparse|values)", "core", "design",
  "effects-(predict|result|sensitivity|stretch)", "estimator", "fit-(data|memory|rank)", "guess-.*", "learner",
  "methods", "stats-.*", "stored", "study-simulate"
)
filter <- if (Sys.getenv("NOT_CRAN") != "true") paste0("^(", paste(quick, collapse = "|"), ")$")
results <- as.data.frame(test_check("plaftdml", filter = filter))
cat(
  sprintf(
    "testthat: %d passed, %d failed, %d skipped\n", sum(results$passed), sum(results$failed), sum(results$skipped)
  )
)
# CI fails if a test is skipped on both of its stacks.
writeLines(paste("skipped:", results$test[results$skipped], recycle0 = TRUE))
