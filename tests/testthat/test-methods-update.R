# A refit is the same fit.

data <- small_cohort(240, binary = TRUE)
linear <- least_squares_learners()
shorter <- Surv(time, status) ~ x | a

test_that("a refit after a loop has the rows, constants and settings of its own turn", {
  fits <- list()
  for (turn in 1:2) {
    level <- c("p", "q")[turn]
    limit <- c(0.3, 0.7)[turn]
    fits[[turn]] <- plaft_dml(Surv(time, status) ~ x | a + I(b > limit), data,
      subset = group != level, learners = linear, folds = turn + 1, seed = turn
    )
  }
  expect_identical(coef(update(fits[[1]])), coef(fits[[1]]))
  expect_identical(coef(update(reopened(fits[[1]]))), coef(fits[[1]]))
  expect_identical(nobs(update(fits[[1]], . ~ . | . + b)), sum(data$group != "p"))
})

test_that("a refit keeps a seed that was drawn, unless it is asked for another", {
  withr::local_seed(1)
  fit <- plaft_dml(shorter, data, learners = linear, folds = 2)
  expect_identical(coef(update(fit)), coef(fit))
  expect_false(identical(coef(update(fit, seed = NULL)), coef(fit)))
})

test_that("fits made by lapply(), a pipe or get() can be refitted", {
  longer <- function(own) coef(plaft_dml(Surv(time, status) ~ x | a + b, own, learners = linear, folds = 2, seed = 1))
  parts <- split(data, data$b > 0.5)
  fits <- lapply(parts, function(part) plaft_dml(shorter, part, learners = linear, folds = 2, seed = 1))
  expect_identical(coef(update(fits[[1]], . ~ . | . + b)), longer(parts[[1]]))

  column <- "x"
  looked_up <- plaft_dml(Surv(time, status) ~ get(column) | a, data, learners = linear, folds = 2, seed = 1)
  column <- "b"
  expect_identical(unname(coef(update(looked_up, . ~ . | . + b))), unname(longer(data)))
  expect_equal(plaft_survival(looked_up, 20)$exposure, 0:1)

  skip_if_not_installed("dplyr")
  `%>%` <- dplyr::`%>%`
  piped <- data %>% plaft_dml(shorter, data = ., learners = linear, folds = 2, seed = 1) # nolint.
  expect_identical(coef(update(piped, . ~ . | . + b)), longer(data))
})

test_that("a dot stands for the columns that it stood for", {
  fit <- plaft_dml(Surv(time, status) ~ x | ., data, learners = linear, folds = 2, seed = 1)
  data$later <- seq_len(240) %% 7
  expect_identical(coef(update(fit)), coef(fit))
})

test_that("another collation or encoding gives the same groups", {
  data$care <- ifelse(data$x == 1, "Surgery", "medical")
  fit <- withr::with_collate("C", plaft_rank(Surv(time, status) ~ care, data))
  before <- withr::with_collate("C", plaft_survival(fit, 20))
  data$french <- ifelse(data$x == 1, "op\xe9r\xe9", "t\xe9moin")
  expect_equal(plaft_survival(plaft_rank(Surv(time, status) ~ french, data), 20)$estimate, before$estimate)

  skip_if_not(capabilities("ICU") && l10n_info()[["UTF-8"]])
  withr::local_collate(Sys.getlocale("LC_CTYPE"))
  icuSetCollate(locale = "en_US")
  withr::defer(icuSetCollate(locale = "default"))
  expect_identical(sort(unique(data$care)), c("medical", "Surgery"))
  after <- plaft_survival(fit, 20)
  expect_identical(as.character(after$exposure), before$exposure)
  expect_identical(after$estimate, before$estimate)
  expect_identical(coef(update(fit)), coef(fit))
})
