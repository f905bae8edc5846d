test_that("every pair is in exactly one block", {
  cohort <- build_cohort(usual, small_cohort(67))
  for (folds in 2:5) {
    blocks <- draw_splits(cohort, new_specification(plaft_control(), folds = folds, seed = folds))[[1]]
    count <- matrix(0, 67, 67)
    for (block in blocks) {
      rows <- scored_rows(block, new_means(numeric(67), matrix(0, 67)), cohort)
      side <- seq_along(rows$subjects) <= rows$split
      paired <- if (is.null(rows$split)) 1 - diag(length(rows$subjects)) else outer(side, side, "!=")
      count[rows$subjects, rows$subjects] <- count[rows$subjects, rows$subjects] + paired
      expect_setequal(training(block), setdiff(1:67, rows$subjects))
    }
    expect_length(blocks, folds * (2 * folds - 1))
    expect_identical(count, 1 - diag(67))
  }
})

test_that("half-folds share out the rows and the events", {
  data <- small_cohort(203, binary = TRUE)
  table <- unique(
    plaft_nuisance(plaft_dml(usual, data, learners = least_squares_learners(), seed = 2))[c("row", "half")]
  )
  counts <- table(table$half, data$status[table$row])
  expect_lte(max(apply(cbind(counts, rowSums(counts)), 2, function(count) diff(range(count)))), 1)
})

test_that("labels give the half-folds, through subset and missing rows", {
  data <- small_cohort()
  data$x[4] <- NA
  labels <- rep_len(c("d", "c", "b", "a"), 160)
  table <- plaft_nuisance(plaft_dml(usual, data, subset = b < 0.9, learners = least_squares_learners(), folds = labels))
  expect_identical(letters[table$half], labels[table$row])
  expect_setequal(table$row, setdiff(which(data$b < 0.9), 4))
})

test_that("unusable folds are refused", {
  data <- small_cohort()
  expect_refusal(plaft_dml(usual, data, folds = 1), "argument", "`folds`", "at least 2")
  expect_refusal(plaft_dml(usual, data, folds = 1:4), "argument", "160 rows")
  expect_refusal(plaft_dml(usual, data, folds = rep_len(1:5, 160)), "folds", "5 distinct labels")
  expect_refusal(plaft_dml(usual, data, folds = rep_len(1:4, 160), repeats = 2), "argument", "`repeats`")
  expect_refusal(plaft_dml(usual, data, folds = rep_len(1:4, 160), cluster = rep(1:80, 2) %/% 2), "folds", "cluster")
  expect_refusal(plaft_dml(usual, data, folds = ifelse(data$status == 1, 1:2, 3:4)), "too_few", "block 1", "events")
})
