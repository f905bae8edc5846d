# `save FILE` stores a fit and its tables. `open FILE`, on the other stack, checks that it still gives them.
library(plaftdml)
arguments <- commandArgs(trailingOnly = TRUE)

#' @param fit A `plaft` fit.
tables <- function(fit) list(summary(fit)$coefficients, plaft_nuisance(fit), plaft_diagnose(fit)$nuisance)

if (arguments[1L] == "save") {
  fit <- plaft_dml(Surv(time, status) ~ sex | age + ph.ecog + wt.loss, survival::lung, seed = 1)
  saveRDS(list(fit = fit, tables = tables(fit)), arguments[2L])
} else {
  stored <- readRDS(arguments[2L])
  stopifnot(all.equal(tables(stored$fit), stored$tables))
  print(stored$fit)
  grDevices::pdf(NULL)
  print(plot(stored$fit))
  print(plot(stored$fit, "residuals"))
}
