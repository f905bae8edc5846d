test_that("generated cohorts and calls fit as their clean twins do, or are refused for their input", {
  skip_on_cran()
  verdicts <- vapply(c(1:15, 308, 491, 545, 554), judge_case, "")
  expect_identical(grep("^FAULT", verdicts, value = TRUE), character())
  expect_gt(mean(verdicts == "fit"), 0.6)
})
