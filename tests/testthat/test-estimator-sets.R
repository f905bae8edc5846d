# What a set shares moves the exposure and the outcome, whose time ratio is exp(0.5). Errors are Weibull's, of scale
# 0.7.
set_data <- function(sets, n, seed = 1, binary = TRUE) {
  withr::local_seed(seed)
  site <- factor(paste0("s", rep_len(seq_len(sets), n)))
  shared <- rnorm(sets)[site]
  z <- rnorm(n)
  x <- if (binary) rbinom(n, 1, plogis(1.5 * shared + 0.5 * z)) else shared + 0.5 * z + rnorm(n)
  time <- exp(1 + 0.5 * x + 0.7 * shared + 0.5 * z + 0.7 * log(rexp(n)))
  end <- runif(n, 0, 12)
  data.frame(time = pmin(time, end), status = as.integer(time <= end), x, z, site)
}

by_site <- Surv(time, status) ~ x | z + site
in_strata <- Surv(time, status) ~ x | z + strata(site)

test_that("plaft_rank() within strata is the root of the plain sum over each set's pairs", {
  data <- set_data(30, 200, binary = FALSE)
  gamma <- 0.01
  fit <- plaft_rank(Surv(time, status) ~ x | strata(site), data, control = plaft_control(smoothing = gamma))
  pairs <- subset(expand.grid(i = 1:200, j = 1:200), data$site[i] == data$site[j] & i != j)
  size <- tabulate(data$site)[data$site][pairs$i]
  moment <- function(beta) {
    e <- log(data$time) - beta * data$x
    gap <- data$x[pairs$i] - data$x[pairs$j]
    sum(data$status[pairs$i] * gap * pnorm((e[pairs$j] - e[pairs$i]) / sqrt(gamma * gap^2)) / size)
  }
  expect_near(unname(coef(fit)), uniroot(moment, c(-3, 3), tol = 1e-12)$root, 1e-8)
})

test_that("whatever a set shares has no effect on plaft_rank() within strata", {
  data <- set_data(60, 240)
  model <- Surv(time, status) ~ x | strata(site)
  moved <- transform(data, time = time * exp(as.integer(site) %% 7))
  expect_same_answer(plaft_rank(model, moved), plaft_rank(model, data))
  expect_same_answer(plaft_rank(Surv(time, status) ~ x + strata(site), data), plaft_rank(model, data))
})

test_that("the standard error within pairs and within sites is the spread of the estimates", {
  for (sets in c(8, 150)) {
    runs <- vapply(1:150, function(seed) {
      fit <- plaft_rank(Surv(time, status) ~ x | strata(site), set_data(sets, 300, seed, binary = FALSE))
      c(coef(fit), standard_error(fit))
    }, numeric(2))
    expect_near(sd(runs[1, ]) / sqrt(mean(runs[2, ]^2)), 1, 0.15)
  }
})

test_that("log-rank weights within strata agree with a stratified Cox model, under Weibull errors", {
  data <- set_data(100, 3000)
  fit <- quick_fit(data, in_strata, control = plaft_control(rank_weights = "logrank"))
  strata <- survival::strata
  cox <- survival::coxph(Surv(time, status) ~ x + z + strata(site), data)
  expect_near(unname(coef(fit)), -0.7 * coef(cox)[["x"]], 0.6 * standard_error(fit))
  expect_near(standard_error(fit) / (0.7 * sqrt(vcov(cox)[1, 1])), 1, 0.2)
})

test_that("a factor is adjusted for when it is the cluster, lies within it or crosses it, and in families", {
  data <- set_data(40, 1600)
  data$region <- as.integer(data$site) %% 20
  data$doctor <- (seq_len(1600) - 1) %/% 32
  fits <- list(
    quick_fit(data, by_site, cluster = site), quick_fit(data, by_site, cluster = region),
    quick_fit(data, by_site, cluster = doctor), quick_fit(set_data(600, 1800), by_site)
  )
  for (fit in fits) expect_lt(abs(coef(fit) - 0.5) / standard_error(fit), 2.5)
  expect_output(print(fits[[1]]), "Compared within 40 sets")
  ignored <- quick_fit(data, Surv(time, status) ~ x | z)
  expect_gt((coef(ignored) - 0.5) / standard_error(ignored), 5)

  numbered <- transform(data, site = as.integer(site))
  expect_same_answer(quick_fit(numbered, by_site, cluster = site), fits[[1]])
})

test_that("print() counts the sets that carry information", {
  data <- set_data(200, 400)
  useful <- sum(tapply(data$x, data$site, var) > 0 & tapply(data$status, data$site, sum) > 0)
  fit <- plaft_rank(Surv(time, status) ~ x | strata(site), data)
  said <- paste(capture.output(print(fit)), collapse = " ")
  expect_match(said, paste0("200 sets of.*site.*of which\\s+", useful, "\\s+carry"))
})

test_that("strata() takes several variables, and a row without a set is counted as dropped", {
  data <- transform(set_data(10, 200), sex = rep(0:1, each = 100))
  both <- plaft_rank(Surv(time, status) ~ x | strata(interaction(site, sex)), data)
  expect_same_answer(plaft_rank(Surv(time, status) ~ x | strata(site, sex), data), both)
  expect_same_answer(plaft_rank(Surv(time, status) ~ x | strata(site) + survival::strata(sex), data), both)
  data$site[1:3] <- NA
  expect_identical(nobs(plaft_rank(Surv(time, status) ~ x | strata(site), data)), 197L)
  expect_identical(nobs(plaft_rank(Surv(time, status) ~ x | strata(site, na.group = TRUE), data)), 200L)
})

test_that("an exposure that is constant within the sets is refused, and few informative sets draw a warning", {
  data <- transform(set_data(40, 400), x = as.integer(site) %% 2)
  expect_refusal(quick_fit(data, in_strata), "exposure", "does not vary within the levels of `site`")
  expect_refusal(quick_fit(data, by_site, cluster = site), "exposure", "does not vary within")
  data$x[1:2] <- 1 - data$x[1:2]
  expect_warning(plaft_rank(Surv(time, status) ~ x | strata(site), data), class = "plaftdml_warning_few_events")
})

test_that("derived results keep the sets", {
  data <- transform(set_data(150, 1200), group = rep(c("a", "b"), each = 600))
  fit <- quick_fit(data, by_site)
  subgroups <- plaft_subgroups(fit, ~group)
  expect_lt(max(abs(subgroups$estimate - 0.5) / subgroups$std.error), 3)
  expect_same_answer(update(fit), fit)
  expect_output(print(plaft_diagnose(reopened(fit))))
  expect_s3_class(plaft_sensitivity(fit), "plaft_sensitivity")
})

test_that("ten copies of each row in one cluster keep the standard error", {
  data <- transform(small_cohort(300), id = 1:300)
  once <- quick_fit(data)
  copied <- quick_fit(data[rep(1:300, 10), ], cluster = id)
  expect_near(standard_error(copied) / standard_error(once), 1, 0.25)
})
