# With nobody censored, phi is the log time less ell.
uncensored_job <- function(y) {
  subjects <- list(y = y, status = rep(1, length(y)), ell = rep(0.5, length(y)))
  phi_job(subjects, plaft_curves(9, 0), plaft_curves(9, 1), "leurgans", settled(1))
}

test_that("jobs put aside give their own answers, in any order and more than once", {
  for (threads in 1:2) {
    aside <- core_aside(plain_engine(threads))
    answers <- lapply(1:3, function(k) aside$put(uncensored_job(k + c(0, 1))))
    for (k in c(3, 1, 2, 3)) expect_equal(answers[[k]]()$phi, k + c(-0.5, 0.5))
    unfinished <- aside$put(uncensored_job(1))
    aside$stop()
    expect_equal(answers[[2]]()$phi, c(1.5, 2.5))
    expect_refusal(unfinished(), "internal", "stopped")
  }
})

test_that("an answer does not keep its job in memory", {
  seen <- new.env()
  marked <- function() {
    mark <- new.env()
    reg.finalizer(mark, function(mark) seen$freed <- TRUE)
    c(uncensored_job(1), list(mark = mark))
  }
  aside <- core_aside(plain_engine(2L))
  withr::defer(aside$stop())
  answer <- aside$put(marked())
  gc()
  expect_true(seen$freed)
  expect_equal(answer()$phi, 0.5)
})

test_that("a faulty job is refused, whether it runs at once or aside", {
  ragged <- replace(uncensored_job(c(1, 2)), "ell", 0)
  aside <- core_aside(plain_engine(2L))
  withr::defer(aside$stop())
  expect_refusal(core_run(ragged, plain_engine()), "internal", "differ in length")
  expect_refusal(aside$put(list(kind = "other")), "internal", "unknown job")
  expect_refusal(aside$put(ragged)(), "internal", "differ in length")
})

test_that("pseudo-outcomes that start early are those of the rows that the regressions see", {
  cohort <- build_cohort(Surv(time, status) ~ x | z1 + z2, plaft_simulate(120, seed = 1))
  block <- withr::with_seed(1, split_blocks(cohort, list(count = 6))[[1]])
  block[c("ell", "m", "pilot", "rank_weights")] <- list(numeric(120), matrix(0, 120), 0.5, "logrank")
  block$stratum <- rep(1:2, 60)
  aside <- core_aside(plain_engine(2L))
  withr::defer(aside$stop())
  train <- training(block)
  for (rows in c(length(train), 50)) {
    control <- settled(0.01, riesz_rows = rows)
    early <- block_pseudo_outcomes(block, cohort, control, aside)
    late <- block_pseudo_outcomes(block, cohort, control, NULL)
    expect_identical(early(train[seq_len(rows)], trained = TRUE), late(train[seq_len(rows)], trained = TRUE))
    expect_identical(early(held_out(block)), late(held_out(block)))
  }
})
