# Rows of one subject, as people write them. A drug that is started on some day doubles the time that is left.

withr::local_seed(1)
n <- 800
life <- 500 * rweibull(n, 1.5)
begin <- ceiling(rexp(n, 1 / 500))
life <- ifelse(life <= begin, life, 2 * life - begin)
people <- data.frame(id = 1:n, age = runif(n, 50, 80), time = ceiling(pmin(life, runif(n, 500, 2000))))
people$status <- life <= people$time
rows <- as.data.frame(survival::tmerge(people[1:2], people, id = id, died = event(time, status), drug = tdc(begin)))
by_row <- function(data, ...) plaft_rank(Surv(tstart, tstop, died) ~ drug, data, id = id, ...)
clean <- by_row(rows)

test_that("a row of no length gives its event to the row before, in any coding and order", {
  last <- which(!duplicated(rows$id, fromLast = TRUE))[1:300]
  closing <- transform(rows[last, ], tstart = tstop, drug = NA)
  closed <- rbind(
    closing, transform(rows, died = replace(died, last, FALSE)), transform(rows[1:9, ], tstop = tstart, died = FALSE)
  )
  expect_same_answer(by_row(closed), clean)
  expect_same_answer(by_row(transform(closed, died = died + 1)), clean)
  expect_output(print(by_row(closed)), "309 rows (no length", fixed = TRUE)
})

test_that("times that were rounded in storage meet, and a real gap does not", {
  single <- function(x) readBin(writeBin(x, raw(), size = 4), "double", length(x), size = 4)
  years <- transform(rows, tstart = tstart / 365.25, tstop = tstop / 365.25)
  expect_same_answer(by_row(transform(years, tstop = single(tstop))), clean, 0.01)
  expect_same_answer(by_row(transform(years, tstart = round(tstart, 3))), by_row(years))
  expect_refusal(by_row(transform(rows, tstart = tstart * 0.9)), "episodes", "overlaps")
})

test_that("a row for each year gives the time ratio, though the hazard falls within the years", {
  skip_on_cran()
  yearly <- function(n = 4000) {
    life <- 3 * rweibull(n, 0.6)
    begin <- rgeom(n, 0.25)
    life <- ifelse(life <= begin, life, 2 * life - begin)
    years <- ceiling(pmin(life, 8))
    id <- rep(1:n, years)
    k <- sequence(years)
    data.frame(id, tstart = k - 1, tstop = k, died = life[id] <= k, drug = +(k > begin[id]))
  }
  fits <- withr::with_seed(1, replicate(10, by_row(yearly()), simplify = FALSE))
  # Even spreading gives 0.57, with a standard error of 0.05.
  expect_near(mean(vapply(fits, coef, 1)), log(2), 0.06)
  expect_near(mean(vapply(fits, standard_error, 1)), 0.066, 0.012)
  expect_output(print(fits[[1]]), "taken as\\s+intervals")
  expect_warning(
    plaft_compare(Surv(tstart, tstop, died) ~ drug, yearly(), id = id, estimators = "weibull"), "coarse grid"
  )
})

test_that("a missing first row is no late entry", {
  blank <- transform(rows, drug = replace(drug, tstart == 0 & id %in% id[drug == 1], NA))
  expect_refusal(by_row(blank), "episodes", "first row", "init")
  expect_refusal(
    by_row(transform(rows, died = replace(died, duplicated(id, fromLast = TRUE), NA))), "episodes", "status"
  )
  expect_same_answer(by_row(transform(blank, drug = replace(drug, is.na(drug), 0))), clean)
  # A subject whose first row is not complete goes whole.
  gaps <- transform(rows, age = replace(age, tstart == 0 & id <= 100, NA))
  adjusted <- function(data, ...) {
    quick_fit(data, Surv(tstart, tstop, died) ~ drug | age, id = id, learners = quick_terms, ...)
  }
  expect_same_answer(adjusted(gaps, na.action = na.omit), adjusted(rows[rows$id > 100, ]))
})

test_that("a covariate that was worked out at the end of its row is refused, and one from its start is not", {
  cohort_with <- function(...) {
    given <- list(id = list(expression = quote(id), scope = globalenv()))
    build_cohort(Surv(tstart, tstop, died) ~ drug | ., transform(rows, ...), given)
  }
  expect_refusal(cohort_with(months = tstop / 30.44), "leak", "`months`", "row ends")
  expect_refusal(cohort_with(days = log(tstop - tstart)), "leak", "`days`")
  expect_refusal(cohort_with(now = age + tstop / 365.25), "leak", "`now`")
  expect_refusal(cohort_with(year = factor(tstop %/% 365)), "leak", "`year`")
  expect_identical(ncol(cohort_with(now = age + tstart / 365.25, year = tstart %/% 365)$covariates), 3L)
})

test_that("those who enter late on a drug are asked about, and new users give the time ratio", {
  withr::local_seed(1)
  n <- 6000
  life <- 80 * rweibull(n, 8)
  begin <- 50 + rexp(n, 1 / 25)
  life <- ifelse(life <= begin, life, begin + 1.5 * (life - begin))
  entry <- runif(n, 55, 75)
  exit <- pmin(life, entry + 12)
  aged <- rbind(
    data.frame(id = 1:n, tstart = entry, tstop = pmin(begin, exit), died = life <= pmin(begin, exit), drug = 0),
    data.frame(id = 1:n, tstart = pmax(entry, begin), tstop = exit, died = life == exit, drug = 1)
  )
  aged <- aged[aged$tstart < aged$tstop, ]
  expect_refusal(by_row(aged), "history", "when it began")
  expect_silent(new <- by_row(aged[(begin > entry)[aged$id], ]))
  expect_near(coef(new), log(1.5), 2.5 * standard_error(new))
  expect_silent(by_row(aged, control = plaft_control(overrule = "history")))
})

test_that("calendar times are refused, and count from an origin once they have one", {
  by_age <- function(outcome, ...) plaft_rank(eval(call("~", substitute(outcome), quote(age))), dated, ...)
  dated <- transform(people, from = 1980 + id / 100, first = as.Date("2010-01-01") + id)
  dated <- transform(dated, to = from + time / 365.25, last = first + time)
  expect_refusal(by_age(Surv(from, to, status)), "origin", "calendar")
  expect_refusal(by_age(Surv(to, status)), "origin")
  expect_refusal(by_age(Surv(as.numeric(first), as.numeric(last), status)), "time", "dates")
  expect_same_answer(by_age(Surv(to - from, status)), by_age(Surv(as.numeric(last - first), status)), 1e-3)
  expect_s3_class(by_age(Surv(to, status), control = plaft_control(overrule = "origin")), "plaft")
})

test_that("an exposure that changes was not randomised", {
  known <- plaft_learners(exposure = plaft_known(0.5))
  expect_refusal(
    quick_fit(rows, Surv(tstart, tstop, died) ~ drug | age, id = id, learners = known), "learner", "changes"
  )
})
