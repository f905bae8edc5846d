# A fit knows its data.

rank_in <- function(data) {
  unrelated <- runif(1e5)
  data$secret <- "Ada Lovelace"
  shift <- 2
  moved <- function(x) x + shift
  plaft_rank(Surv(time, status) ~ moved(x), data, weights = 1 + b)
}
saved <- function(fit) unserialize(serialize(fit, NULL))

test_that("changed data are noticed, and data that only look different are not", {
  data <- small_cohort()
  fit <- linear_fit_of(data, weights = 1 + b)
  original <- data
  changes <- list(
    original[160:1, ], transform(original, a = replace(a, 1:2, a[2:1])), transform(original, time = time / 7),
    transform(original, group = factor(group, labels = c("q", "p", "r"))), transform(original, b = replace(b, 9, NA))
  )
  for (data in changes) expect_refusal(augment(fit), "data", "have changed")
  expect_refusal(augment(fit, data.frame(other = 1:160)), "data")
  data <- original[160:1, ]
  expect_message(update(fit), "`time`", class = "plaftdml_message_data")

  path <- withr::local_tempfile()
  write.csv(cbind(original, extra = 1), path, row.names = FALSE)
  expect_identical(augment(fit, read.csv(path))$.resid, unname(residuals(fit)))
  data <- cbind(original, later = 1)
  expect_true("later" %in% names(augment(fit)))
})

test_that("a saved fit holds what its formula reads, and nothing else of the function that made it", {
  fit <- rank_in(small_cohort())
  bytes <- serialize(fit, NULL)
  expect_lt(length(bytes), 40000)
  expect_length(grepRaw("Lovelace", bytes), 0)
  expect_true("secret" %in% names(augment(fit)))
  expect_identical(augment(saved(fit))$x, small_cohort()$x)
  expect_identical(coef(update(saved(fit), . ~ ., data = small_cohort())), coef(fit))

  called <- local({
    unrelated <- runif(1e5)
    do.call(plaft_rank, list(Surv(time, status) ~ x, small_cohort(), weights = ~b))
  })
  expect_lt(length(serialize(called, NULL)), 60000)
})

test_that("a fit stored in format 1 checks its data by their outcome", {
  stored <- readRDS(test_path("stored", "fit-1.rds"))
  expect_identical(augment(stored, survival::lung)$age, survival::lung$age[stored$subjects$rows])
  expect_refusal(augment(stored, survival::lung[228:1, ]), "data", "times and statuses")
})

test_that("other packages get the fit's degrees of freedom", {
  data <- small_cohort()
  plain <- plaft_rank(Surv(time, status) ~ x, data)
  clustered <- update(plain, cluster = rep(1:20, 8))
  expect_equal(c(df.residual(plain), df.residual(clustered)), c(159, clustered$df))
  expect_lt(clustered$df, 19)
  skip_if_not_installed("lmtest")
  for (fit in list(plain, clustered)) {
    expect_equal(lmtest::coeftest(fit)[1, 4], summary(fit)$coefficients[1, 4])
    expect_equal(lmtest::coefci(fit), confint(fit))
  }
})
