# The studies behind the manual's figures. Each entry is a function that gives the arguments of plaft_study(), and
# <name>.rds beside this file holds its results. In a checkout, `Rscript studies/run.R <name>` makes them.
# The defaults were tuned on other seeds than these.

#' @param n Numeric vector of sample sizes.
#' @param censoring Character vector of laws.
#' @param rate Numeric vector.
paper_cells <- function(n, censoring, rate) {
  cells <- expand.grid(n = n, rate = rate, censoring = censoring, stringsAsFactors = FALSE)
  Map(plaft_design_paper, cells$n, cells$censoring, cells$rate)
}

all_cells <- function() paper_cells(c(500, 1000), c("gumbel", "exponential", "uniform"), c(0.2, 0.4, 0.6))

#' The paper's learners with a smaller forest on a coarser grid.
#' @param trees Whole number.
#' @param ... Further settings of both boosters.
lighter_learners <- function(trees, ...) {
  plaft_learners_paper(
    exposure = plaft_xgboost(colsample_bytree = 0.4, ...), outcome = plaft_xgboost(colsample_bytree = 0.3, ...),
    event = plaft_forest(trees = trees, ntime = 50)
  )
}

#' A cohort with five covariates, and what the designs of `feature_designs()` share.
#' @param n Whole number.
feature_cohort <- function(n) {
  z <- data.frame(z1 = rnorm(n), z2 = rnorm(n), z3 = rnorm(n), z4 = runif(n), sex = rbinom(n, 1, 0.5))
  list(z = z, m = 0.6 * z$z1 + 0.5 * sin(1.5 * z$z2), f = 0.6 * z$z1 - 0.3 * z$z2^2 + 0.4 * z$z2 + 0.3 * z$sex)
}

#' @param log_time Numeric vector.
#' @param ... The other columns.
#' @param end Number, the mean log censoring time.
censored <- function(log_time, ..., end = 0.8) {
  log_censoring <- rnorm(length(log_time), end, 1.2)
  data.frame(time = exp(pmin(log_time, log_censoring)), status = as.integer(log_time <= log_censoring), ...)
}

# One design for each addition to the paper's estimator.
feature_designs <- function() {
  list(
    plaft_design("three-level factor", beta = c(0.3, -0.2), generate = function() {
      base <- feature_cohort(600)
      x <- cut(base$m + rlogis(600), c(-Inf, -0.7, 0.7, Inf), c("low", "middle", "high"))
      censored(c(0, 0.3, -0.2)[x] + base$f + rnorm(600, sd = 0.7), x, base$z)
    }),
    plaft_design("effect modification", beta = c(0.4, -0.3), Surv(time, status) ~ x + x:sex | ., generate = function() {
      base <- feature_cohort(600)
      x <- base$m + rnorm(600)
      censored((0.4 - 0.3 * base$z$sex) * x + base$f + rnorm(600, sd = 0.7), x, base$z)
    }),
    plaft_design("75 clusters of 8", beta = 0.4, arguments = list(cluster = quote(site)), generate = function() {
      base <- feature_cohort(600)
      site <- rep(1:75, each = 8)
      x <- base$m + 0.7 * rnorm(75)[site] + 0.7 * rnorm(600)
      censored(0.4 * x + base$f + 0.5 * rnorm(75)[site] + rnorm(600, sd = 0.5), x, site, base$z)
    }),
    plaft_design("case-cohort", beta = 0.4, arguments = list(weights = quote(w)), generate = function() {
      base <- feature_cohort(2000)
      x <- base$m + rnorm(2000)
      cohort <- censored(0.4 * x + base$f + rnorm(2000, sd = 0.7), x, base$z, end = -2)
      cohort$w <- ifelse(cohort$status == 1, 1, 4)
      cohort[runif(2000) < 1 / cohort$w, ]
    })
  )
}

table_methods <- c("plug_in", "true_y", "leurgans", "ipcw", "ksvr")

studies <- list(
  `default-paper` = function() {
    cells <- c(paper_cells(1000, c("gumbel", "exponential"), 0.4), paper_cells(1000, "uniform", 0.6))
    list(designs = cells, methods = c("default", "oracle"), replications = 200)
  },
  `default-others` = function() list(designs = plaft_designs(), methods = c("default", "oracle"), replications = 200),
  `paper-others` = function() {
    list(designs = plaft_designs(), methods = "leurgans", paper_learners = lighter_learners(50), replications = 200)
  },
  features = function() list(designs = feature_designs(), methods = "default", replications = 100),
  `tables-benchmarks` = function() {
    list(designs = all_cells(), methods = c("oracle", "aft_lognormal"), replications = 200)
  },
  `tables-default` = function() list(designs = all_cells(), methods = "default", replications = 200),
  `tables-lighter` = function() {
    learners <- lighter_learners(100, tree_method = "hist", max_bin = 64)
    list(designs = all_cells(), methods = table_methods, paper_learners = learners, replications = 200)
  },
  `tables-published` = function() {
    list(designs = all_cells(), methods = c("oracle", "aft_lognormal", table_methods), replications = 500)
  }
)
