data <- small_cohort(400)
codes <- withr::with_seed(1, Matrix::rsparsematrix(400, 40, 0.05, rand.x = NULL))
cohort_of <- function(formula, ...) build_cohort(formula, data, ...)

test_that("a sparse matrix is the covariates that it holds, by name or as a column, and stays sparse", {
  plain <- Matrix::as.matrix(codes) + 0
  fit <- quick_fit(data, Surv(time, status) ~ x | a + b + plain, subset = b < 0.9)
  expect_same_answer(quick_fit(data, Surv(time, status) ~ x | a + b + codes, subset = b < 0.9), fit)
  held <- data[c("time", "status", "x", "a", "b")]
  held$codes <- codes
  swept <- quick_fit(held, Surv(time, status) ~ x | ., subset = b < 0.9)
  expect_same_answer(swept, fit)
  expect_identical(augment(swept)$a, data$a[data$b < 0.9])
  expect_true(is_sparse(cohort_of(Surv(time, status) ~ x | a + codes + a:codes)$covariates))
  expect_same_answer(
    linear_fit_of(data, Surv(time, status) ~ x | a + codes), linear_fit_of(data, Surv(time, status) ~ x | a + plain)
  )
})

test_that("a sparse matrix is checked like any other covariate", {
  faulty <- as_sparse(codes)
  faulty[3, 2] <- NA
  expect_identical(cohort_of(Surv(time, status) ~ x | faulty)$notes$imputed, c(faulty = 1L))
  expect_length(cohort_of(Surv(time, status) ~ x | faulty, na_action = na.omit)$rows, 399)
  faulty[5, 2] <- Inf
  expect_refusal(cohort_of(Surv(time, status) ~ x | faulty), "infinite", "row 5")
  leaking <- cbind(as_sparse(codes), data$status)
  expect_refusal(cohort_of(Surv(time, status) ~ x | leaking), "leak", "`leaking41`")
  expect_refusal(cohort_of(Surv(time, status) ~ x | codes[1:9, ]), "column", "400 values")
})

test_that("a large factor's indicators stay sparse, and one that determines the exposure is refused", {
  site <- factor(rep(1:40, 10))
  all_pairs <- list(pairs = "all")
  cohort <- cohort_of(Surv(time, status) ~ x | a + site, recording = all_pairs)
  expect_identical(unname(as_dense(cohort$covariates)), unname(cbind(data$a, model.matrix(~ site - 1))))
  expect_identical(cohort$large_factors, c(NA, rep("site", 40)))
  treated <- as.integer(site) %% 2
  for (recording in list(list(), all_pairs)) {
    expect_refusal(cohort_of(Surv(time, status) ~ treated | a + site, recording = recording), "exposure", "`site`")
  }
})
