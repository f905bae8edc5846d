# Rebuilds the checkpoints of studies from their stored results, so that studies/run.R extends them on a new machine.
#
#   Rscript studies/restore.R NAME...
#
# Only for results that today's estimator would give again. A checkpoint that exists is left as it is.
source("studies/cache.R")

for (name in commandArgs(trailingOnly = TRUE)) {
  study <- readRDS(file.path("inst", "studies", paste0(name, ".rds")))
  if (dir.exists(checkpoint_of(name))) next
  store <- asNamespace("plaftdml")$open_checkpoint(checkpoint_of(name), study$settings)
  replications <- split(study$results, study$results[c("design", "replication")], drop = TRUE)
  # A study lists the versions that it used, but not which replication had which. Recycling keeps the list whole.
  versions <- rep_len(study$versions, length(replications))
  for (k in seq_along(replications)) {
    results <- replications[[k]]
    design <- match(results$design[1L], names(study$settings$designs))
    task <- list(design = design, replication = results$replication[1L])
    store$write(task, list(format_version = study$format_version, results = results, versions = versions[[k]]))
  }
}
