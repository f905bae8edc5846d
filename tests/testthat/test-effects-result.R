# A result is a plain table, whose rows hold their own labels.

data <- transform(small_cohort(300), old = a > 0)
fit <- linear_fit_of(data)
printed <- function(x) paste(capture.output(print(x)), collapse = " ")

test_that("sorted and filtered predictions keep their exposures", {
  doses <- predict(fit, data.frame(x = c(-1, 0, 1)), reference = 0)
  expect_equal(tidy(doses[3:1, ])$estimate, unname(coef(fit)) * tidy(doses[3:1, ])$x)
  skip_if_not_installed("dplyr")
  for (table in list(dplyr::arrange(doses, -estimate), dplyr::filter(doses, estimate > 0))) {
    expect_identical(tidy(table)$x[1], 1)
    expect_equal(table$estimate, unname(coef(fit)) * table$x)
  }
})

test_that("bound rows of different kinds print apart, and one figure refuses them", {
  alive <- plaft_survival(fit, 20, at = 0)
  lived <- plaft_survival(fit, 20, at = 0, measure = "rmst", level = 0.9)
  expect_identical(printed(rbind(alive, lived)), paste(printed(alive), printed(lived)))
  expect_refusal(plot(rbind(alive, lived)), "argument", "`measure`")
  expect_match(printed(alive[c("time", "estimate")]), "time +estimate")

  other <- linear_fit_of(data, Surv(time, status) ~ b | a + group)
  both <- rbind(plaft_subgroups(fit, ~old), plaft_subgroups(other, ~old))
  expect_identical(tidy(both[4:1, ])$term, c("b", "b", "x", "x"))
  expect_equal(both$all.estimate, unname(rep(c(coef(fit), coef(other)), each = 2)))
  expect_draws(plot(both[c(4, 1), ]))
})

test_that("tidy() gives the level that is asked for", {
  makers <- list(
    function(...) plaft_subgroups(fit, ~old, ...), function(...) plaft_survival(fit, 20, ...),
    function(...) predict(fit, data.frame(x = 1), ...)
  )
  for (make in makers) {
    expect_equal(tidy(make(), conf.level = 0.8), tidy(make(level = 0.8)))
    expect_refusal(tidy(make(), vcov = diag(1)), "argument", "`vcov`")
  }
})

test_that("a small risk prints with the digits that tell its limits apart", {
  share <- list(measure = "survival", contrast = NA)
  expect_identical(survival_text(c(0.99962, 0.99941, 0.99976), share, 3), "99.962% (99.941% to 99.976%)")
  expect_identical(survival_text(c(0.538, 0.474, 0.597), share, 3), "53.8% (47.4% to 59.7%)")
})

test_that("a number that the formula cuts is compared by its groups", {
  cut <- plaft_survival(linear_fit_of(data, Surv(time, status) ~ I(x > 0.8) | a), 20, difference = TRUE)
  made <- linear_fit_of(transform(data, high = x > 0.8), Surv(time, status) ~ high | a)
  expect_equal(cut$estimate, plaft_survival(made, 20, difference = TRUE)$estimate)
})

test_that("a theme's palette recolours a figure, where ggplot2 has such palettes", {
  figure <- plot(plaft_survival(plaft_rank(Surv(time, status) ~ x, small_cohort(binary = TRUE)), c(10, 20)))
  colours <- function(figure) unique(ggplot2::layer_data(figure)$colour)
  expect_identical(colours(figure + ggplot2::theme_bw()), plot_colours[1:2])
  if ("fallback.palette" %in% names(formals(ggplot2::discrete_scale))) {
    themed <- figure + ggplot2::theme(palette.colour.discrete = c("#FF0000", "#0000FF"))
    expect_identical(colours(themed), c("#FF0000", "#0000FF"))
  }
})
