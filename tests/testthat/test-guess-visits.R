# One column of times that holds visits.

lives <- withr::with_seed(1, data.frame(x = rep(0:1, 400), life = 130 * exp(0.5 * rep(0:1, 400)) * rweibull(800, 1.4)))
warnings_of <- function(time, status, ...) {
  data <- data.frame(time, status, x = seq_along(time) %% 2)[time > 0, ]
  names(build_cohort(Surv(time, status) ~ x, data, recording = list(...), adjust = FALSE)$warnings)
}

test_that("events that clump around visits are refused, or draw a warning if exact times were asked for", {
  withr::local_seed(2)
  scan <- pmin(56 * ceiling(lives$life / 56), 560)
  found <- lives$life <= 560
  planned <- c(30, 90, 180, 360, 720)
  uneven <- planned[pmin(findInterval(lives$life, planned) + 1, 5)]
  seen <- list(
    scan + sample(-1:1, 800, TRUE), scan + rnorm(800, sd = 7), uneven, uneven * exp(rnorm(800, sd = 0.08)),
    ifelse(runif(800) < 0.3 & found, lives$life, scan + sample(-3:3, 800, TRUE))
  )
  for (time in seen) expect_refusal(warnings_of(time, found), "visits")
  expect_refusal(warnings_of(rnorm(800, 150, 5), lives$life < 150), "visits")
  expect_identical(warnings_of(scan, found, resolution = 0), "ties")
  expect_null(warnings_of(seen[[1]], found, overrule = "visits"))
  expect_null(warnings_of(seen[[1]], found, resolution = 56))
  expect_null(warnings_of(scan, found))
  late <- data.frame(entry = runif(800, 2000, 9000), x = lives$x, found)
  expect_refusal(build_cohort(Surv(entry, entry + seen[[2]], found) ~ x, late), "visits")
})

test_that("dated deaths draw none", {
  cohorts <- list(
    survival::lung[c("time", "status")], survival::veteran[c("time", "status")],
    with(survival::pbc, list(time, status == 2)), subset(survival::colon, etype == 2, c(time, status)),
    survival::rotterdam[c("dtime", "death")], survival::flchain[c("futime", "death")],
    survival::mgus[c("futime", "death")], survival::mgus2[c("futime", "death")],
    survival::myeloid[c("futime", "death")], survival::nafld1[c("futime", "status")],
    survival::jasa[c("futime", "fustat")], survival::stanford2[c("time", "status")],
    survival::myeloma[c("futime", "death")]
  )
  for (cohort in cohorts) expect_null(warnings_of(cohort[[1]], cohort[[2]]))
  withr::local_seed(1)
  for (draw in 1:40) expect_null(warnings_of(exp(3 * rnorm(1000)), TRUE))
})
