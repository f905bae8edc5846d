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

#' @param laws Character vector.
all_cells <- function(laws = c("gumbel", "exponential", "uniform")) paper_cells(c(500, 1000), laws, c(0.2, 0.4, 0.6))

default_cells <- function() c(paper_cells(1000, c("gumbel", "exponential"), 0.4), paper_cells(1000, "uniform", 0.6))

#' The paper's learners with histogram boosting and a smaller forest.
#' @param bins Whole number.
#' @param forest A learner of the event curve.
lighter_learners <- function(bins = 32, forest = plaft_forest(trees = 100, ntime = 50)) {
  booster <- function(share) plaft_xgboost(colsample_bytree = share, tree_method = "hist", max_bin = bins)
  plaft_learners_paper(exposure = booster(0.4), outcome = booster(0.3), event = forest)
}

#' A forest that sees the event times in equal groups, each at its median. `ntime` would only thin the curves, while
#' this also shortens the search for splits. The last event keeps its time, so the curves end where they would have.
#' @param trees,groups Whole numbers.
grouped_forest <- function(trees, groups) {
  forest <- plaft_forest(trees = trees)
  fit <- function(train) {
    moved <- train$status == 1 & train$y < max(train$y[train$status == 1])
    group <- ceiling(groups * rank(train$y[moved]) / sum(moved))
    train$y[moved] <- ave(train$y[moved], group, FUN = median)
    forest$fit(train)
  }
  settings <- c(forest$settings[c("trees", "nodesize", "nodedepth")], groups = groups)
  plaft_learner("grouped forest", "event", fit, settings)
}

table_learners <- function() lighter_learners(16, grouped_forest(100, 30))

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
  by_site <- list(cluster = quote(site))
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
    plaft_design("75 clusters of 8", beta = 0.4, arguments = by_site, generate = function() {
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
    }),
    plaft_design("30 clusters with covariates", beta = 0.4, arguments = by_site, generate = function() {
      base <- feature_cohort(600)
      site <- rep(1:30, each = 20)
      traits <- matrix(rnorm(300), 30)[site, ]
      x <- base$m + 0.5 * traits[, 1L] + 0.6 * rnorm(30)[site] + 0.8 * rnorm(600)
      shared <- 0.4 * traits[, 1L] + 0.3 * traits[, 2L] + 0.4 * rnorm(30)[site]
      censored(0.4 * x + base$f + shared + rnorm(600, sd = 0.6), x, site, base$z, traits)
    })
  )
}

corrections <- c("true_y", "leurgans", "ipcw", "ksvr")
table_methods <- c("plug_in", corrections)

#' The two studies, `tables-<rows>-gumbel` and `tables-<rows>-others`, that give some rows of the paper's tables.
#' @param rows String.
#' @param methods Character vector.
#' @param others Whole number of replications under the laws other than Gumbel's.
table_studies <- function(rows, methods, others = 100) {
  part <- function(laws, replications) {
    function() {
      # The plug-in keeps the published learners: they are quick without cross-fitting, and its bias depends on them.
      learners <- if (any(methods %in% corrections)) list(paper_learners = table_learners())
      c(list(designs = all_cells(laws), methods = methods, replications = replications), learners)
    }
  }
  parts <- list(part("gumbel", 200), part(c("exponential", "uniform"), others))
  setNames(parts, paste0("tables-", rows, c("-gumbel", "-others")))
}

# The cell on which the tables' learners are compared with the published ones.
check_cell <- function() list(designs = paper_cells(500, "gumbel", 0.4), methods = table_methods, replications = 100)

# The plug-in whose boosters learn from another sample of the same size. The data are those of the tables' own plug-in.
check_outside <- function() {
  designs <- lapply(c(0.2, 0.4, 0.6), function(rate) {
    cell <- plaft_design_paper(1000, "gumbel", rate)
    plaft_design(cell$name, function() structure(cell$generate(), training = cell$generate), cell$beta)
  })
  outside <- function(formula, data) {
    training <- attr(data, "training")()
    covariates <- function(cohort) as.matrix(cohort[-(1:3)])
    predicted <- function(role, ...) {
      task <- list(role = role, x = covariates(training), weights = rep(1, nrow(training)), threads = 1L, ...)
      boosters[[role]]$fit(task)(list(x = covariates(data)))
    }
    boosters <- plaft_learners_paper(event = plaft_km())
    plaft_rank(Surv(time, status) ~ x, data,
      ell = predicted("outcome", y = log(training$time), status = training$status),
      m = predicted("exposure", y = training$x), control = plaft_control(threads = 1)
    )
  }
  list(designs = designs, methods = list(plug_in_outside = outside), replications = 100)
}

#' The paper's learners on some of `plaft_designs()`.
#' @param names Character vector.
paper_study <- function(names) {
  list(designs = plaft_designs()[names], methods = "leurgans", paper_learners = lighter_learners(), replications = 200)
}

# Designs that take many runs to tell the paper's learners from the default, so they are a study of their own.
close_designs <- c("administrative", "flchain")

# The designs on which the paper's learners were run.
first_designs <- function() names(plaft_designs())[1:9]

# Designs whose error's law varies with the covariates, at a size where a small bias shows.
large_designs <- function() {
  lapply(c("spread", "shape", "cured"), function(name) {
    entry <- asNamespace("plaftdml")$design_catalogue()[[name]]
    plaft_design(paste0(name, ", n = 50000"), function() entry$draw(50000, entry$beta), entry$beta)
  })
}

#' Real outcomes with a made-up exposure. It depends on the covariates alone, so it has no effect.
#' @param name String.
#' @param cohort Data frame with `time`, `status` and the covariates.
#' @param log_odds Quoted expression in those columns.
placebo_design <- function(name, cohort, log_odds) {
  plaft_design(name, beta = 0, generate = function() {
    cbind(cohort, x = rbinom(nrow(cohort), 1, plogis(eval(log_odds, cohort))))
  })
}

placebo_designs <- function() {
  outcome <- function(data, time, status, covariates) data.frame(time, status, data[covariates])
  rotterdam <- with(survival::rotterdam, outcome(
    survival::rotterdam, dtime, death, c("year", "age", "meno", "size", "grade", "nodes", "pgr", "er", "chemo")
  ))
  flchain <- with(survival::flchain, outcome(
    survival::flchain, pmax(futime, 0.5), death, c("age", "sex", "sample.yr", "kappa", "lambda", "creatinine", "mgus")
  ))
  colon <- survival::colon[survival::colon$etype == 2, setdiff(names(survival::colon), c("id", "study", "etype"))]
  list(
    placebo_design(
      "rotterdam", rotterdam, quote(-1.5 + 0.7 * log1p(nodes) + 0.4 * as.integer(size) - 0.15 * log1p(pgr))
    ),
    placebo_design("flchain", flchain, quote(-1.3 + (age - 64) / 12 + 0.8 * log(kappa + lambda) + 0.3 * (sex == "M"))),
    placebo_design("colon", colon, quote(-2 + 1.1 * node4 + 0.5 * extent + 0.6 * obstruct + ((age - 60) / 25)^2))
  )
}

#' @param designs List of designs.
#' @param replications Whole number.
with_oracle <- function(designs, replications = 100) {
  list(designs = designs, methods = c("default", "oracle"), replications = replications)
}

for (part in c("changing.R", "effects.R", "curves.R", "entry.R", "gaps.R", "sets.R", "visits.R")) {
  source(system.file("studies", part, package = "plaftdml"), local = TRUE)
}

studies <- list(
  changing = function() list(designs = changing_designs(), methods = changing_methods, replications = 200),
  curves = function() list(designs = curve_designs(), methods = list(default = answers), replications = 200),
  effects = function() list(designs = effect_designs(), methods = list(default = answers), replications = 100),
  entry = function() list(designs = entry_designs(), methods = entry_methods, replications = 100),
  gaps = function() list(designs = gap_designs(), methods = gap_methods, replications = 50),
  sets = function() list(designs = set_designs(), methods = "default", replications = 200),
  visits = function() list(designs = visit_designs(), methods = visit_methods, replications = 100),
  survey = function() list(designs = survey_design(), methods = list(default = survey_method), replications = 200),
  `default-paper` = function() with_oracle(default_cells()),
  `default-designs` = function() with_oracle(plaft_designs()),
  `default-random` = function() with_oracle(plaft_designs_random(360, seed = 2026), 1),
  `default-large` = function() with_oracle(large_designs(), 10),
  `default-placebo` = function() list(designs = placebo_designs(), methods = "default", replications = 100),
  `paper-close` = function() paper_study(close_designs),
  `paper-others` = function() paper_study(setdiff(first_designs(), close_designs)),
  features = function() list(designs = feature_designs(), methods = "default", replications = 100),
  `check-lighter` = function() c(check_cell(), list(paper_learners = table_learners())),
  `check-published` = check_cell,
  `check-outside` = check_outside,
  `tables-published` = function() {
    list(designs = all_cells(), methods = c("oracle", "aft_lognormal", table_methods), replications = 500)
  }
)
studies <- c(
  studies, table_studies("plugin", "plug_in"), table_studies("orthogonal", corrections),
  table_studies("benchmarks", c("oracle", "aft_lognormal"), others = 200)
)
