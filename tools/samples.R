# Stores what a user of the installed plaftdml might have saved, in tests/testthat/stored. Run it with the last release
# installed, before a format changes. test-stored.R then checks that every later release opens the samples.
#
#   Rscript tools/samples.R
library(plaftdml)
source("tests/testthat/helper-data.R")
source("tests/testthat/helper-stored.R")

data <- stored_cohort()
fits <- list(
  default = plaft_dml(Surv(time, status) ~ x | a + b, data, folds = 2, seed = 1),
  design = plaft_dml(Surv(time, status) ~ x | a + b, data, folds = 2, seed = 1, weights = w, cluster = id, repeats = 2),
  entry = plaft_dml(Surv(entry, time, status) ~ x | a + b, data, folds = 2, seed = 1),
  grid = plaft_rank(Surv(ceiling(time), status) ~ x, data),
  dose = plaft_dml(Surv(time, status) ~ splines::ns(b, 2) | x + a, data, folds = 2, seed = 1),
  # This call holds the learners themselves, and so the release's own code.
  called = do.call(plaft_dml, list(
    Surv(time, status) ~ x | a + b, quote(data), folds = 2, seed = 1, learners = plaft_learners(),
    control = plaft_control(pairs = "all", rank_weights = "logrank")
  ))
)
more <- stored_kinds()$data
rows <- stored_kinds()$rows
paper <- plaft_learners_paper(
  exposure = plaft_glmnet(), outcome = plaft_terms(), event = plaft_km(), riesz = plaft_glmnet(penalty = 0.1)
)
fits <- c(fits, list(
  gaps = plaft_dml(Surv(time, status) ~ x | lab + b, more, folds = 2, seed = 1),
  paper = do.call(plaft_dml, list(
    Surv(time, status) ~ x | lab + b, quote(more), learners = paper, folds = 2, seed = 1
  )),
  competing = plaft_dml(Surv(time, event) ~ x | a + b, more, cause = "relapse", folds = 2, seed = 1),
  visits = plaft_rank(Surv(lower, upper, type = "interval2") ~ x, more),
  sets = plaft_rank(Surv(time, status) ~ x | strata(id), more),
  changing = plaft_dml(Surv(start, time, status) ~ x | lab, rows, id = person, folds = 2, seed = 1),
  survey = plaft_rank(Surv(time, status) ~ x, design = survey::svydesign(~id, weights = ~w, data = more))
))
results <- c(derived_results(fits, data), kinds_results(fits, more))
format <- fits$default$format_version
saveRDS(
  list(fits = fits, results = results, printed = lapply(c(fits, results), printed)),
  paste0("tests/testthat/stored/fits-", format, ".rds"), compress = "xz"
)

folder <- paste0("tests/testthat/stored/default-", format)
study <- plaft_study(plaft_design_paper(100), replications = 2, checkpoint = folder)
saveRDS(study, paste0(folder, ".rds"))
