data <- small_cohort(300, binary = TRUE)
warnings_of <- function(right, from = data, ...) {
  given <- lapply(list(...), function(value) list(expression = value, scope = baseenv()))
  build_cohort(eval(bquote(Surv(time, status) ~ .(substitute(right)))), from, given)$warnings
}
first_events <- function(count) seq_len(300) <= which(data$status == 1)[count]

test_that("events are counted in every group, the reference included", {
  expect_null(warnings_of(group + x | a))
  data$grade <- factor(ifelse(first_events(6), 1, 2 + data$x))
  expect_match(warnings_of(grade | a, data)[["few_events"]], "6 events where `grade` is 1", fixed = TRUE)
  expect_match(warnings_of(I(grade == 2) + I(grade == 3) | a, data)[["few_events"]], "6 events where none of")
  data$dose <- first_events(7) * (1 + data$b)
  expect_match(warnings_of(dose | a, data)[["few_events"]], "7 events where `dose` is not 0", fixed = TRUE)
  data$old <- data$x == 1 | first_events(8)
  data$old[data$x == 1][1:60] <- FALSE
  expect_match(warnings_of(x + x:old | a + old, data)[["few_events"]], "`x` is 0 and `old` is TRUE", fixed = TRUE)
  data$status[data$grade == 1] <- 0
  expect_refusal(warnings_of(grade | a, data), "no_root", "The level \"1\" of `grade`")
})

test_that("weights are judged by the effective sample size, overall and in each group", {
  expect_null(warnings_of(x | a, weights = 1 + 3 * data$b))
  for (status in 0:1) {
    weights <- replace(rep(1, 300), match(status, data$status), 1000)
    expect_match(warnings_of(x | a, weights = weights)[["weights"]], "effective sample size is 1.7")
  }
  fit <- suppressWarnings(plaft_rank(Surv(time, status) ~ x, data, weights = weights))
  expect_output(print(fit), "effective sample size 1.7")
  weights <- replace(ifelse(data$x == 1, 0.001, 1), which(data$x == 1)[1:3], 1)
  expect_match(warnings_of(x | a, weights = weights)[["weights"]], "where `x` is 1", fixed = TRUE)
})

test_that("clusters are counted on each side of the comparison, and by their sizes", {
  site <- rep(1:50, 6)
  expect_null(warnings_of(x | a, cluster = site))
  treated <- transform(data, x = site <= 5)
  expect_match(warnings_of(x | a, treated, cluster = site)[["few_clusters"]], "5 clusters where `x` is TRUE")
  expect_match(warnings_of(x | a, cluster = pmin(1:300, 100))[["few_clusters"]], "count for 2.2")
})
