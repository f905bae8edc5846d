cohorts <- list(
  rotterdam = list(
    Surv(dtime, death) ~ hormon | age + meno + size + grade + nodes + pgr + er + chemo + year, survival::rotterdam
  ),
  pbc = list(Surv(time, status == 2) ~ albumin | age + sex + bili + protime + edema + stage + copper, survival::pbc),
  gbsg = list(Surv(rfstime, status) ~ hormon | age + meno + size + grade + nodes + pgr + er, survival::gbsg)
)

# Log-normal models with terms chosen from knowledge of each disease.
expert <- lapply(list(
  rotterdam = Surv(dtime, death) ~ hormon + splines::ns(age, 3) + meno + size + grade + splines::ns(
    log1p(nodes), knots = 1:2
  ) +
    log1p(pgr) + log1p(er) + chemo + year,
  pbc = Surv(time, status == 2) ~ albumin + age + log(bili) + log(protime) + edema + stage,
  gbsg = Surv(rfstime, status) ~ hormon + splines::ns(age, 3) + size + grade + log(nodes) + log1p(pgr)
), function(formula) function(data) coef(survival::survreg(formula, data, dist = "lognormal"))[[2]])

expect_like_expert <- function(learners, ...) {
  for (name in names(cohorts)) {
    fit <- plaft_dml(cohorts[[name]][[1]], cohorts[[name]][[2]], learners = learners, seed = 1, ...)
    expect_identical(nobs(fit), nrow(cohorts[[name]][[2]]))
    expect_lt(abs(coef(fit) - expert[[name]](cohorts[[name]][[2]])), 2 * standard_error(fit))
    expect_lt(standard_error(fit), 0.25)
  }
}

test_that("the default learners fit real cohorts, without a warning", {
  skip_on_cran()
  expect_warning(expect_like_expert(plaft_learners()), NA)
})

test_that("the covariates' units do not decide between terms that tie", {
  skip_on_cran()
  data <- survival::rotterdam
  converted <- transform(data, age = age * 365.25 + 1, year = year * 12, pgr = pgr / 1000, nodes = nodes + 1)
  # xgboost rounds covariates to single precision, so trees may differ.
  learners <- quick_terms
  for (seed in 1:2) {
    estimate <- function(data) coef(plaft_dml(cohorts$rotterdam[[1]], data, learners = learners, seed = seed))
    expect_near(estimate(converted), estimate(data), 1e-8)
  }
})

test_that("the paper's learners fit real cohorts", {
  skip_on_cran()
  skip_if_not_installed("randomForestSRC")
  expect_like_expert(plaft_learners_paper(), folds = 2)
})
