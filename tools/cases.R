# Runs generated cohorts and calls through the installed plaftdml, and lists the seeds of those that give no fit.
#
#   Rscript tools/cases.R [FIRST LAST]
library(plaftdml)
for (helper in c("plain", "cases")) source(paste0("tests/testthat/helper-", helper, ".R"))

ends <- as.integer(commandArgs(trailingOnly = TRUE))
seeds <- if (length(ends) == 2L) seq(ends[1L], ends[2L]) else 1:3000
verdicts <- vapply(seeds, function(seed) {
  verdict <- judge_case(seed)
  if (verdict != "fit") cat("Seed ", seed, ": ", verdict, "\n", sep = "")
  verdict
}, "")
print(table(sub(":.*", "", verdicts)))
quit(status = as.integer(any(startsWith(verdicts, "FAULT"))))
