test_that("a seed fixes the designs, whatever their number, and leaves the generator alone", {
  withr::local_seed(1)
  before <- .Random.seed
  few <- plaft_designs_random(3, n = 200)
  expect_identical(.Random.seed, before)
  drawn <- function(designs) lapply(designs[1:3], function(design) withr::with_seed(2, design$generate()))
  expect_identical(drawn(plaft_designs_random(5, n = 200)), drawn(few))
  expect_false(identical(unname(drawn(plaft_designs_random(3, 2, n = 200))), unname(drawn(few))))
  expect_identical(plaft_study(few, "oracle", 1)$results$design, c("rules 1-1", "bumps 1-2", "waves 1-3"))
  expect_identical(names(plaft_designs_random(2, kinds = "waves")), c("waves 1-1", "waves 1-2"))
  expect_refusal(plaft_designs_random(kinds = "wave"), "argument", "Did you mean `waves`?")
  expect_refusal(plaft_designs_random(n = c(10, 100)), "argument", "`n`")
})

test_that("each design's truth is its own, its traits describe it, and lines cannot follow its surface", {
  designs <- plaft_designs_random(18, n = c(4000, 8000))
  withr::local_seed(1)
  for (design in designs) {
    data <- design$generate()
    truth <- attr(data, "truth")
    traits <- design$traits
    expect_equal(dim(data), c(traits$n, traits$covariates + 3))
    expect_identical(all(data$x %in% 0:1), traits$binary)
    expect_near(1 - mean(data$status), traits$censored, 0.001)
    # Least squares of the uncensored log time finds 1 for ell, and beta for the residual exposure.
    table <- coef(summary(lm(log(truth$time) ~ truth$ell + I(data$x - truth$m))))
    expect_lt(max(abs(table[, 1] - c(0, 1, design$beta)) / table[, 2]), 4)
    expect_lt(abs(cor(data$x - truth$m, truth$m)), 4 / sqrt(traits$n))
    expect_lt(summary(lm(truth$m ~ ., data[-(1:3)]))$r.squared, 0.95)
  }
})
