# Guesses about the data are right about ordinary cohorts, and can be overruled.

overruling <- function(guess) plaft_control(threads = 1, overrule = guess)

test_that("only a guess can be overruled", {
  expect_refusal(overruling("memory"), "argument", "overrule", "spelling")
})

test_that("labels that differ in case are refused as text, and are the user's own in a factor", {
  data <- transform(small_cohort(), gene = factor(group, labels = c("AA", "Aa", "aa")))
  plain <- plaft_rank(Surv(time, status) ~ group, data)
  expect_message(fit <- plaft_rank(Surv(time, status) ~ gene, data), class = "plaftdml_message_spelling")
  expect_same_answer(fit, plain)
  data$gene <- as.character(data$gene)
  expect_refusal(plaft_rank(Surv(time, status) ~ gene, data), "spelling", "overrule = \"spelling\"")
  expect_silent(fit <- plaft_rank(Surv(time, status) ~ gene, data, control = overruling("spelling")))
  expect_setequal(plaft_survival(fit, 10)$exposure, c("AA", "Aa", "aa"))
})

test_that("a large factor that gives the outcome away is found, and one that does not is left alone", {
  data <- small_cohort(400)
  data$code <- replace(ifelse(data$status == 1, paste0("C", rep_len(1:40, 400)), "none"), 1:4, "none")
  data$ward <- paste0("W", withr::with_seed(1, sample(80, 400, TRUE)))
  fit_of <- function(formula, ...) suppressWarnings(linear_fit_of(data, formula, ...))
  expect_refusal(fit_of(Surv(time, status) ~ x | a + code), "leak", "`code` all but gives")
  expect_s3_class(fit_of(Surv(time, status) ~ x | a + ward), "plaft")
  expect_s3_class(fit_of(Surv(time, status) ~ x | a + code, control = overruling("leak")), "plaft")
})

test_that("a copy of the outcome is refused unless the user knows better, in subgroups too", {
  data <- transform(small_cohort(300), copy = status)
  expect_refusal(linear_fit_of(data, Surv(time, status) ~ x | a + copy), "leak", "overrule = \"leak\"")
  fit <- linear_fit_of(data, Surv(time, status) ~ x | a + copy, control = overruling("leak"))
  expect_identical(plaft_subgroups(fit, ~group)$level, levels(data$group))
})

test_that("subjects of like age side by side are not taken for one, and real episodes can be let through", {
  withr::local_seed(1)
  data <- data.frame(entry = round(48 + 8 * rep(0:5, each = 500) + rnorm(3000, 0, 4)), x = rbinom(3000, 1, 0.5))
  life <- 85 * exp(-0.05 * data$x + 0.12 * log(rexp(3000)))
  end <- data$entry + sample(6, 3000, TRUE)
  data <- subset(transform(data, time = pmin(ceiling(life), end), status = life <= end), time > entry)
  expect_identical(nobs(suppressMessages(plaft_rank(Surv(entry, time, status) ~ x, data))), nrow(data))

  cut_up <- survival::survSplit(Surv(time, status) ~ x, small_cohort(), cut = c(10, 30))
  expect_refusal(plaft_rank(Surv(tstart, time, status) ~ x, cut_up), "episodes", "overrule = \"episodes\"")
  fit <- plaft_rank(Surv(tstart, time, status) ~ x, cut_up, control = overruling("episodes"))
  expect_identical(nobs(fit), nrow(cut_up))
})

test_that("stacked imputations are recognised by their column or by their outcomes", {
  data <- small_cohort()
  stacked <- data[rep(1:160, 3), ]
  rank_of <- function(data, ...) plaft_rank(Surv(time, status) ~ x, data, ...)
  expect_refusal(rank_of(stacked), "imputations", "multiple of 3")
  expect_refusal(rank_of(cbind(stacked, .imp = rep(1:3, each = 160))[-1, ]), "imputations", "`.imp`")
  expect_no_warning(rank_of(stacked, control = overruling("imputations")))
  expect_no_warning(rank_of(stacked, cluster = rep(1:160, 3)))
  expect_no_warning(rank_of(cbind(data, .imp = 2)))
})
