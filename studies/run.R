# Runs a study of inst/studies/studies.R with the installed plaftdml, and stores its results there.
#
#   Rscript studies/run.R NAME [REPLICATIONS] [PLAN]
#
# PLAN is a number of workers on this machine (1 by default), or a future.batchtools template for Slurm.
# Finished replications are kept in the cache, so the same command resumes. Delete them when the estimator changes.
library(plaftdml)
source("inst/studies/studies.R")
source("studies/cache.R")

given <- commandArgs(trailingOnly = TRUE)
if (!given[1L] %in% names(studies)) stop("Name one of ", toString(names(studies)), call. = FALSE)
arguments <- studies[[given[1L]]]()
if (!is.na(given[2L])) arguments$replications <- as.integer(given[2L])

workers <- suppressWarnings(as.integer(given[3L]))
if (isTRUE(workers > 1L)) {
  future::plan(future::multisession, workers = workers)
} else if (!is.na(given[3L]) && is.na(workers)) {
  future::plan(future.batchtools::batchtools_slurm, template = given[3L])
}

settings <- list(seed = 2026, checkpoint = checkpoint_of(given[1L]), control = plaft_control(threads = 1))
study <- do.call(plaft_study, c(arguments, settings))
saveRDS(study, file.path("inst", "studies", paste0(given[1L], ".rds")), compress = "xz")
print(study, digits = 3)
