# What earlier releases stored opens whole. The samples are from tools/samples.R.

data <- stored_cohort()
stored <- readRDS(test_path("stored", "fits-2.rds"))

test_that("fits and results of format 2 print as they did, and draw", {
  expect_identical(unique(vapply(stored$fits, `[[`, 1L, "format_version")), 2L)
  # A small share now keeps a digit.
  stored$printed$sensitivity <- sub("Like b      0%   ", "Like b      0.03%", stored$printed$sensitivity)
  now <- lapply(c(stored$fits, stored$results), printed)
  same <- setdiff(names(now), c("survival", "conditional", "comparison"))
  expect_identical(now[same], stored$printed[same])
  # Curves now name their method, and a comparison gives time ratios.
  for (name in c("survival", "conditional")) {
    expect_identical(tail(now[[name]], 3), tail(stored$printed[[name]], 3))
    expect_match(paste(now[[name]], collapse = " "), "Stretch method")
  }
  expect_match(now$comparison[3], figures(exp(stored$results$comparison$estimate[1]), 3))
  for (figure in c(stored$fits, stored$results[!names(stored$results) %in% c("summary", "nuisance")])) {
    expect_draws(plot(figure))
  }
  for (which in c("floor", "influence", "splits")) expect_draws(plot(stored$results$diagnosis, which))
})

test_that("fits of format 2 give the results that they gave", {
  again <- derived_results(stored$fits, data)
  for (name in c("anova", "nuisance", "sensitivity")) {
    expect_equal(again[[name]], stored$results[[name]], tolerance = 1e-6)
  }
  for (name in c("prediction", "subgroups", "survival", "conditional")) {
    opened <- read_result(stored$results[[name]])
    expect_setequal(names(opened), names(again[[name]]))
    kept <- setdiff(names(opened), c("n.risk", "n.start", group_columns, paste0("all.", group_columns)))
    expect_equal(again[[name]][kept], opened[kept], tolerance = 1e-6)
  }
  for (name in c("diagnosis", "late_diagnosis")) {
    parts <- c("covariates", "balance", "nuisance", "exposure", "pilot", "influential", "curves")
    expect_equal(again[[name]][parts], stored$results[[name]][parts], tolerance = 1e-6)
    expect_equal(again[[name]]$timing$test, stored$results[[name]]$timing$test, tolerance = 1e-6)
  }
  direct <- plaft_survival(stored$fits$design, 6)
  expect_near(direct$estimate, again$survival$estimate, 2 * max(direct$std.error))
  expect_identical(printed(again$summary), stored$printed$summary)
  as_it_was <- plaft_control(rank_weights = "auto", spread = FALSE)
  refitted <- update(stored$fits$default, learners = boosted_learners(), control = as_it_was)
  expect_same_answer(refitted, stored$fits$default)
  expect_equal(again$diagnosis$confounding, refitted$confounding, tolerance = 1e-6)
  expect_equal(model.frame(stored$fits$entry)[[1]], with(data, Surv(entry, time, status)))
  expect_identical(model.frame(stored$fits$grid)[[1]][, "time"], ceiling(data$time))
  expect_identical(glance(stored$fits$design)[c("n.clusters", "folds", "repeats")], tibble::tibble(
    n.clusters = 50L, folds = 2, repeats = 2L
  ))
})

test_that("fits and results of format 3 print as they did, and give the results that they gave", {
  skip_if_not_installed("survey")
  skip_if_not(file.exists(test_path("stored", "fits-3.rds")), "The release tarball leaves these samples out")
  third <- readRDS(test_path("stored", "fits-3.rds"))
  expect_identical(unique(vapply(third$fits, `[[`, 1L, "format_version")), 3L)
  expect_identical(lapply(c(third$fits, third$results), printed), third$printed)
  more <- stored_kinds()$data
  again <- c(derived_results(third$fits, data), kinds_results(third$fits, more))
  for (name in c("prediction", "survival", "conditional", "direct", "incidence", "between_visits", "gaps_subgroups")) {
    opened <- read_result(third$results[[name]])
    expect_equal(again[[name]][names(opened)], opened, tolerance = 1e-5, label = name)
    expect_draws(plot(third$results[[name]]))
  }
  expect_equal(again$gaps_diagnosis$balance, third$results$gaps_diagnosis$balance, tolerance = 1e-6)
  # The paper's learners, which this call holds as they were, still keep every row.
  paper <- update(third$fits$paper)
  expect_null(paper$gaps)
  expect_same_answer(paper, third$fits$paper, 1e-3)
})

test_that("a study and a checkpoint of the third release open, and the checkpoint gives what it has", {
  folder <- withr::local_tempdir()
  file.copy(list.files(test_path("stored", "default-3"), full.names = TRUE), folder)
  run <- function() plaft_study(plaft_design_paper(100), replications = 2, checkpoint = folder)
  expect_message(opened <- run(), class = "plaftdml_message_checkpoint")
  expect_identical(opened$results, readRDS(test_path("stored", "default-3.rds"))$results)
})

test_that("a call that holds the learners of format 2 runs again", {
  expect_same_answer(update(stored$fits$called), stored$fits$called)
})

test_that("a study and a checkpoint of format 2 open, and the checkpoint gives what it has", {
  study <- readRDS(test_path("stored", "default-2.rds"))
  expect_output(print(study), "oracle")
  expect_draws(plot(study))
  folder <- withr::local_tempdir()
  file.copy(list.files(test_path("stored", "default-2"), full.names = TRUE), folder)
  for (learners in list(plaft_learners(), boosted_learners(rank_weights = "auto"))) {
    run <- function() plaft_study(plaft_design_paper(100), replications = 2, checkpoint = folder, learners = learners)
    expect_message(opened <- run(), class = "plaftdml_message_checkpoint")
    expect_identical(opened$results, study$results)
  }
})
