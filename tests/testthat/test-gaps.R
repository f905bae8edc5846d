data <- gappy_cohort()
fit <- gap_fit(gappy, data)
lacking <- is.na(data$lab)
said <- function(result) paste(trimws(capture.output(print(result))), collapse = " ")
error_in_se <- function(fit) unname((fit$coefficients - 0.3) / sqrt(diag(fit$vcov)))

test_that("with each kind of outcome and design, the gaps' bias is gone", {
  skip_on_cran()
  for (kind in names(gappy_kinds)) {
    fits <- lapply(1:3, gappy_kinds[[kind]])
    expect_lt(abs(mean(vapply(fits, error_in_se, 1))), 2, label = kind)
    expect_lt(mean(vapply(fits, function(own) error_in_se(own$gaps$everyone), 1)), -2.5, label = kind)
    expect_identical(fits[[1]]$gaps$confounders, "lab", label = kind)
  }
})

test_that("only those whose gaps hide confounding are left out, and the rest are fitted as usual", {
  expect_same_answer(fit, gap_fit(gappy, data[!lacking, ]))
  more <- transform(data, noise = replace(noise, site <= 15, NA))
  expect_identical(gap_fit(gappy, more)$subjects$rows, which(!lacking))
  harmless <- more[!lacking, ]
  expect_silent(whole <- plaft_dml(gappy, harmless, learners = quick_terms, folds = 2, seed = 1))
  expect_same_answer(whole, gap_fit(gappy, harmless, na.action = na.pass))
  expect_identical(nobs(whole), nrow(harmless))
})

test_that("the real gaps of pbc and lung cost no row", {
  expect_identical(nobs(gap_fit(Surv(time, status == 2) ~ albumin | . - id, survival::pbc)), 418L)
  expect_identical(nobs(gap_fit(Surv(time, status == 2) ~ log(bili) | . - id, survival::pbc)), 418L)
  expect_identical(nobs(gap_fit(Surv(time, status) ~ sex | ., survival::lung)), 228L)
})

test_that("values that are missing together count together, and many weak ones add up", {
  withr::local_seed(1)
  panel <- data[!lacking, ]
  copies <- panel$lab + matrix(rnorm(4 * nrow(panel), sd = 0.3), ncol = 4)
  copies[panel$site <= 15, ] <- NA
  together <- gap_fit(Surv(time, status) ~ x | ., data.frame(panel[c("time", "status", "x", "age")], copies))
  expect_identical(together$subjects$rows, which(panel$site > 15))

  source(system.file("studies", "gaps.R", package = "plaftdml"), local = TRUE)
  weak <- many_weak_gaps()
  kept <- gap_fit(Surv(time, status) ~ x | ., weak)$subjects$rows
  expect_lt(mean(rowSums(is.na(weak[kept, ]))), 2)
  expect_gt(length(kept), 5 * sum(complete.cases(weak)))
})

test_that("`na.pass` and the paper's learners keep every row, and so does a known chance of exposure", {
  every <- gap_fit(gappy, data, na.action = na.pass)
  expect_identical(nobs(every), 1500L)
  expect_equal(fit$gaps$everyone[c("coefficients", "vcov")], unclass(every)[c("coefficients", "vcov")])
  paper <- linear_fit_of(data, gappy)
  expect_identical(c(nobs(paper), nobs(update(paper))), c(1500L, 1500L))
  chance <- with(data, ifelse(lacking, 0.5, plogis(1.3 * lab + 0.3 * age)))
  known <- plaft_learners(exposure = plaft_known(chance), outcome = plaft_terms())
  expect_identical(nobs(quick_fit(data, gappy, learners = known)), 1500L)
})

test_that("the output says what was done", {
  count <- sum(lacking)
  expect_message(quick_fit(data, gappy, learners = quick_terms), "vignette", class = "plaftdml_message_gaps")
  expect_match(said(fit), paste0("Left out ", count, " of 1500 subjects .* `lab` .* Multiple imputation"))
  expect_identical(glance(fit)$n.dropped, count)
  diagnosis <- plaft_diagnose(reopened(fit), data = data)
  counts <- data.frame(variable = "lab", missing = count, share = count / 1500, left.out = count)
  expect_equal(diagnosis$gaps[1:4], counts)
  ages <- diagnosis$left_out[diagnosis$left_out$variable == "age", ]
  expect_equal(c(ages$kept, ages$left.out), c(mean(data$age[!lacking]), mean(data$age[lacking])))
  every <- gap_fit(gappy, data, na.action = na.pass)
  expect_equal(diagnosis$every_row$estimate, unname(coef(every)))
  expect_near(diagnosis$gaps$bias, (coef(fit) - coef(every)) / standard_error(every), 2)
  expect_match(said(diagnosis), paste0("Gaps in the covariates.*differ.*Every row.*", figures(exp(coef(every)), 3)))
  expect_identical(plaft_diagnose(every, data = data)$gaps$missing, count)
  expect_match(said(plaft_survival(fit, 2)), paste("describes the", 1500 - count, "subjects of the fit"))
  expect_match(said(gap_fit(gappy, transform(data, lab = replace(lab, site > 25, NA)))), "`lab` means \"none\"")
})

test_that("output for each row lines up with the data", {
  expect_identical(unname(is.na(residuals(fit))), lacking)
  expect_named(fitted(fit), as.character(1:1500))
  expect_identical(is.na(augment(fit, data)$.fitted), lacking)
  expect_identical(is.na(predict(fit)$estimate), lacking)
  expect_named(residuals(gap_fit(gappy, transform(data, x = replace(x, 2, NA)))), as.character(c(1, 3:1500)))
})

test_that("every seed, refit and row of a comparison has the same subjects", {
  some <- suppressMessages(plaft_dml(gappy, data, subset = site > 5, learners = quick_terms, folds = 2, seed = 1))
  again <- suppressMessages(update(some, seed = 2, repeats = 2))
  expect_identical(again$subjects$rows, which(!lacking & data$site > 5))
  comparison <- suppressMessages(plaft_compare(gappy, data,
    learners = quick_terms, folds = 2, seed = 1, estimators = c("unadjusted", "weibull", "leurgans")
  ))
  expect_identical(comparison$n, rep(sum(!lacking), 3))
  expect_equal(comparison$estimate[3], unname(coef(fit)))
  study <- plaft_study(plaft_design("gaps", function() data, 0.3, gappy), "default", 1, learners = quick_terms)
  expect_lt(abs(study$results$estimate - coef(fit)), standard_error(fit))
})

test_that("a survey keeps its design, with those who stay as a domain", {
  skip_if_not_installed("survey")
  design <- survey::svydesign(~site, strata = ~ I(site %% 5), weights = ~w, data = data)
  expect_same_answer(gap_fit(gappy, design = design), gap_fit(gappy, design = design, subset = !lacking))
})

test_that("with `id` a subject goes by their first row, and a later gap takes the last known value", {
  rows <- gappy_histories()
  changing <- Surv(start, time, status) ~ x | lab + age
  later <- rows$start > 0
  unknown <- rows$id %in% rows$id[is.na(rows$lab)]
  clean <- gap_fit(changing, rows[!unknown, ], id = id)
  rows$lab[later & rows$id %% 2 == 0] <- NA
  rows$lab[later & unknown & rows$id %% 9 == 0] <- 0
  gaps <- gap_fit(changing, rows, id = id)
  expect_same_answer(gaps, clean)
  expect_identical(unname(gaps$dropped), sum(unknown))
  expect_identical(gaps$gaps$lost, length(unique(rows$id[unknown])))
  by_age <- function(fit, data) plaft_subgroups(fit, ~ I(age > 0), data)$estimate
  expect_equal(by_age(gaps, rows), by_age(clean, gappy_histories()[!unknown, ]))
})

test_that("when too few would be left, the refusal points to imputation", {
  few <- transform(gappy_cohort(600), x = ifelse(is.na(lab) & site <= 20, "third", c("first", "second")[x + 1]))
  expect_refusal(gap_fit(gappy, few), "missing", "`lab`", "too few", "multiple imputation")
  expect_identical(nobs(gap_fit(gappy, few, na.action = na.pass)), 600L)
})

early_deaths <- function(confounds = 0, frailty = 0) {
  withr::local_seed(1)
  n <- 2000
  data <- data.frame(age = rnorm(n), lab = rnorm(n), noise = rnorm(n))
  frail <- frailty > 0 & runif(n) < 0.3
  data$x <- rbinom(n, 1, plogis(0.5 * data$age + confounds * data$lab - frail))
  life <- with(data, exp(1 + 0.3 * x + 0.3 * age - confounds * lab - frailty * frail) * rexp(n))
  data$time <- pmin(life, runif(n, 1, 8))
  data$status <- data$time == life
  data$lab[if (frailty > 0) frail else data$time < 0.5 & runif(n) < 0.9] <- NA
  data
}

test_that("gaps that follow the outcome are not adjusted for", {
  early <- early_deaths()
  without <- gap_fit(Surv(time, status) ~ x | age + noise, early)
  expect_warning(withheld <- gap_fit(gappy, early), NA)
  expect_same_answer(withheld, without)
  expect_same_answer(gap_fit(gappy, transform(early, lab = cut(lab, 3))), without)
  expect_match(said(withheld), "Not adjusted for `lab`")
  by_age <- function(fit) plaft_subgroups(fit, ~ I(age > 0), early)$estimate
  expect_equal(by_age(withheld), by_age(without))
  expect_warning(gap_fit(gappy, early, na.action = na.pass), class = "plaftdml_warning_missing_early")
})

test_that("where such gaps may confound the user is asked, and each answer works", {
  expect_refusal(gap_fit(gappy, early_deaths(confounds = 0.7)), "missing", "`lab`", "values seem to confound")
  landmark <- transform(subset(early_deaths(confounds = 0.7), time > 0.5), entry = 0.5)
  expect_lt(abs(error_in_se(gap_fit(Surv(entry, time, status) ~ x | lab + age, landmark))), 2.5)
  frail <- early_deaths(frailty = 2)
  expect_refusal(gap_fit(gappy, frail), "missing", "`lab`", "overrule = \"leak\"")
  expect_lt(abs(error_in_se(gap_fit(gappy, frail, control = plaft_control(overrule = "leak")))), 2.5)
  mild <- gap_fit(gappy, early_deaths(frailty = 0.5))
  expect_identical(c(nobs(mild), length(mild$gaps$withheld)), c(2000L, 0L))
})
