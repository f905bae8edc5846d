# Times on a grid.

exact <- withr::with_seed(1, {
  x <- rbinom(6000, 1, 0.4)
  death <- 8 * exp(-0.08 * x) * rexp(6000)
  end <- pmin(24, rexp(6000, 0.02 * (1 + x)))
  data.frame(time = pmin(death, end), status = death <= end, x, z = rnorm(6000))
})
on_grid <- function(recorded, ...) {
  plaft_rank(Surv(time, status) ~ x, replace(exact, "time", list(recorded)), control = plaft_control(...))
}
reference <- on_grid(exact$time)

test_that("times rounded up, down or to the nearest give the exact times' answer, and ties alone do not", {
  for (rounding in list(ceiling, floor, round)) {
    fit <- on_grid(rounding(exact$time))
    expect_same_answer(fit, reference, within = 0.25)
    expect_output(print(fit), "grid of width 1 (detected)", fixed = TRUE)
  }
  expect_warning(tied <- on_grid(ceiling(exact$time), resolution = 0), class = "plaftdml_warning_ties")
  expect_gt(abs(coef(tied) - coef(reference)) / standard_error(reference), 0.5)
  expect_refusal(on_grid(floor(exact$time), resolution = 0), "time", "zero", "`resolution`")
})

test_that("the grid is found in any unit, and the first cells tell how times were rounded", {
  months <- ceiling(exact$time)
  expect_same_answer(on_grid(months / 12), on_grid(months))
  expect_near(on_grid(round(30.4375 * months))$grid$width, 30.44, 0.05)
  expect_near(on_grid(round(months / 12, 2))$grid$width, 1 / 12, 0.001)
  expect_gt(on_grid(months)$grid$chances[["up"]], 0.95)
  expect_gt(on_grid(months - 1)$grid$chances[["down"]], 0.8)
  expect_lt(on_grid(round(exact$time))$grid$chances[["up"]], 0.01)
  expect_identical(on_grid(months, resolution = 1, rounding = "down")$grid$reach, 1)
})

test_that("spread times stay in their cells, and those censored when follow-up ends outlast the events", {
  fit <- on_grid(ceiling(exact$time), rounding = "up")
  expect_identical(ceiling(exp(fit$subjects$y) - 1e-9), ceiling(exact$time))
  expect_equal(unique(exp(fit$subjects$y)[exact$time == 24]), 24)
  expect_identical(fit$subjects$recorded, ceiling(exact$time))
})

test_that("it is not random, and does not depend on the order of the rows or the exposure's coding", {
  data <- transform(exact, time = ceiling(time))
  withr::local_seed(1)
  before <- .Random.seed
  fit <- plaft_rank(Surv(time, status) ~ x, data)
  expect_identical(.Random.seed, before)
  expect_same_answer(plaft_rank(Surv(time, status) ~ x, data[6000:1, ]), fit)
  expect_near(coef(plaft_rank(Surv(time, status) ~ I(1 - x), data)), -coef(fit), 1e-8)
})

test_that("times in days are taken as exact, as are any under the paper's learners", {
  expect_null(plaft_rank(Surv(time, status) ~ trt, survival::veteran)$grid)
  expect_null(plaft_rank(Surv(dtime, death) ~ hormon, survival::rotterdam)$grid)
  data <- transform(exact[1:400, ], time = round(1.5 * time))
  expect_refusal(linear_fit_of(data, Surv(time, status) ~ x | z), "time", "zero")
  fit <- quick_fit(data, Surv(time, status) ~ x | z)
  expect_gt(abs(fit$splits[[1]]$rounding), 0)
  expect_plain(fit, data)
})

test_that("a first cell that holds most events is an interval, and so is a whole year of entry", {
  cells <- withr::with_seed(2, transform(exact, life = exp(1 + 0.5 * x + 0.8 * rnorm(6000))))
  cells <- transform(cells, time = pmin(ceiling(life / 5), 5), status = life <= 25)
  fit <- plaft_rank(Surv(time, status) ~ x, cells, control = plaft_control(rounding = "up"))
  bounds <- plaft_rank(Surv(time - status, ifelse(status, time, NA), type = "interval2") ~ x, cells)
  expect_same_answer(fit, bounds, 0.02)
  expect_near(coef(fit), 0.5, 2 * standard_error(fit))
  expect_same_answer(plaft_rank(Surv(time, status) ~ x, cells), fit, 0.2)
  expect_output(print(fit), "taken as\\s+intervals")
  expect_identical(attr(model.frame(fit)[[1]], "type"), "right")
  expect_near(plaft_survival(fit, 2, at = 1)$estimate, mean(cells$life[cells$x == 1] > 10), 1e-9)

  years <- withr::with_seed(3, transform(cells, entry = sample(0:4, 6000, TRUE)))
  years <- transform(years, exit = ceiling(pmin(life, entry + 6)), status = life <= entry + 6)
  years <- subset(years, life > entry)
  late <- plaft_rank(Surv(entry, exit, status) ~ x, years, control = plaft_control(rounding = "up"))
  expect_true(late$grid$coarse)
  alive <- plaft_survival(late, 3, at = 0, from = 1, method = "stretch")
  expect_near(alive$estimate, plnorm(3, 1, 0.8, FALSE) / plnorm(1, 1, 0.8, FALSE), 2.5 * alive$std.error)
})
