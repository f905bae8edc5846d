design <- plaft_design_paper(n = 100)

test_that("the summary is what one computes by hand, and counts failures", {
  flaky <- function(formula, data) if (data$x[1] > 0.5) stop("unlucky") else lm(log(time) ~ 0 + x, data)
  study <- plaft_study(design, list("oracle", flaky = flaky), replications = 30)
  results <- split(study$results, study$results$method)
  table <- summary(study, level = 0.9)
  error <- results$oracle$estimate - 0.5
  expect_equal(
    unlist(table[1, c("bias", "bias_mcse", "sd", "mean_se", "rmse", "coverage", "rmse_ratio")], use.names = FALSE),
    c(
      mean(error), sd(error) / sqrt(30), sd(error), mean(results$oracle$std.error), sqrt(mean(error^2)),
      mean(abs(error) < qnorm(0.95) * results$oracle$std.error), 1
    )
  )
  failed <- !is.na(results$flaky$error)
  expect_identical(table$failures, c(0L, sum(failed)))
  expect_true(any(failed))
  expect_equal(table$rmse_ratio[2], sqrt(mean((results$flaky$estimate - 0.5)[!failed]^2) / mean(error[!failed]^2)))
  expect_output(print(study), "unlucky")
  withr::local_pdf(NULL)
  expect_silent(ggplot2::ggplotGrob(plot(study)))
})

test_that("a replication's data depends on its seed alone, and the methods are the package's own", {
  learners <- least_squares_learners()
  narrow <- plaft_design("narrow", function() plaft_simulate(200), 0.5, Surv(time, status) ~ x | z1 + z2)
  study <- plaft_study(list(design, narrow), c("oracle", "aft_lognormal"), replications = 2)$results
  alone <- plaft_study(
    narrow, c("oracle", "default", paper_methods), 1, learners = learners, paper_learners = learners, folds = 2
  )$results
  first <- study[study$design == "narrow" & study$replication == 1, ]
  expect_identical(alone$estimate[1], first$estimate[1])
  drawn <- with_seed(first$seed[1], list(seed = draw_seeds(1), data = narrow$generate()))
  truth <- attr(drawn$data, "truth")
  expect_equal(first$estimate[1], coef(plaft_rank(Surv(time, status) ~ x, drawn$data, truth$ell, truth$m))[[1]])
  expect_equal(
    first$estimate[2], coef(survival::survreg(Surv(time, status) ~ x + z1 + z2, drawn$data, dist = "lognormal"))[[2]]
  )
  direct <- suppressWarnings(plaft_dml(narrow$formula, drawn$data, learners = learners, folds = 2, seed = drawn$seed))
  expect_equal(alone$estimate[alone$method %in% c("default", "leurgans")], rep(coef(direct)[[1]], 2))
  table <- plaft_nuisance(direct)
  table$phi <- log(truth$time[table$row]) - table$ell
  true_y <- plain_solve(table, log(drawn$data$time), drawn$data$status, drawn$data$x, direct$smoothing)
  expect_near(alone$estimate[alone$method == "true_y"], true_y$estimate, 1e-8)
})

test_that("a checkpoint resumes, extends, and refuses other settings", {
  folder <- withr::local_tempfile()
  counter <- new.env()
  counter$draws <- 0
  rate <- 0.4
  counting <- plaft_design("counting", beta = 0.5, generate = function() {
    counter$draws <- counter$draws + 1
    plaft_simulate(100, rate = rate)
  })
  run <- function(replications, ...) plaft_study(counting, "oracle", replications, checkpoint = folder, ...)
  run(3)
  counter$draws <- 0
  extended <- run(5)
  # One draw checks the design, and two are new.
  expect_identical(counter$draws, 3)
  expect_identical(extended$results, plaft_study(counting, "oracle", 5)$results)

  files <- tools::md5sum(list.files(folder, full.names = TRUE))
  expect_refusal(run(5, seed = 2), "checkpoint", "`seed`")
  expect_refusal(run(5, control = plaft_control(smoothing = 1)), "checkpoint", "`control`")
  expect_refusal(plaft_study(counting, "aft_lognormal", 5, checkpoint = folder), "checkpoint", "`methods`")
  rate <- 0.5
  expect_refusal(run(5), "checkpoint", "`designs`")
  expect_identical(tools::md5sum(list.files(folder, full.names = TRUE)), files)
  expect_refusal(plaft_study(design, "oracle", 1, checkpoint = test_path()), "checkpoint", "not a checkpoint")
})

test_that("a checkpoint notices a change in a learner or in what a method reads", {
  folder <- withr::local_tempfile()
  cut <- 1
  mine <- function(formula, data) lm(pmin(time, cut) ~ 0 + x, data)
  environment(mine) <- list2env(list(cut = cut), parent = globalenv())
  run <- function(...) {
    plaft_study(
      design, list(mine = mine, "plug_in"), 1, checkpoint = folder, paper_learners = least_squares_learners(...)
    )
  }
  run()
  expect_s3_class(run(), "plaft_study")
  expect_refusal(run(event = plaft_km(points = 50)), "checkpoint", "`paper_learners`")
  environment(mine)$cut <- 2
  expect_refusal(run(), "checkpoint", "`methods`")
})

test_that("a killed run loses no finished replication", {
  skip_unless_installed()
  folder <- withr::local_tempfile()
  run <- function(folder) {
    plaftdml::plaft_study(plaftdml::plaft_design_paper(n = 100), "oracle", 400, checkpoint = folder)
  }
  process <- callr::r_bg(run, list(folder))
  while (process$is_alive() && length(list.files(folder)) < 4) Sys.sleep(0.01)
  process$kill()
  files <- file.info(list.files(folder, full.names = TRUE))["mtime"]
  expect_true(nrow(files) %in% 4:400)
  resumed <- plaft_study(design, "oracle", nrow(files) + 3, checkpoint = folder)
  expect_identical(resumed$results, plaft_study(design, "oracle", nrow(files) + 3)$results)
  expect_identical(file.info(rownames(files))["mtime"], files)
})

test_that("a checkpoint stored in format 1 resumes", {
  folder <- withr::local_tempdir()
  file.copy(list.files(test_path("stored", "study-1"), full.names = TRUE), folder)
  resumed <- plaft_study(design, "oracle", 3, checkpoint = folder)
  expect_length(list.files(folder), 4)
  expect_equal(resumed$results, plaft_study(design, "oracle", 3)$results)
})

test_that("a checkpoint of an earlier default opens, and takes no replications of today's", {
  folder <- withr::local_tempdir()
  file.copy(list.files(test_path("stored", "default-1"), full.names = TRUE), folder)
  files <- tools::md5sum(list.files(folder, full.names = TRUE))
  run <- function(replications, ...) plaft_study(design, replications = replications, checkpoint = folder, ...)
  expect_message(whole <- run(2), class = "plaftdml_message_checkpoint")
  expect_near(whole$results$estimate, c(0.4130028455, 0.3851836522, 0.7156866295, 0.4576815156), 1e-9)
  expect_warning(more <- run(3), "not to mix", class = "plaftdml_warning_checkpoint")
  expect_identical(more$results, whole$results)
  expect_refusal(run(2, control = plaft_control(pairs = "all")), "checkpoint", "`equation`")
  expect_identical(tools::md5sum(list.files(folder, full.names = TRUE)), files)
})

test_that("a checkpoint takes further designs, but not another equation", {
  folder <- withr::local_tempfile()
  run <- function(designs, ...) plaft_study(designs, "oracle", 2, checkpoint = folder, ...)
  run(design)
  both <- list(design, plaft_design_paper(120))
  expect_identical(run(both)$results, plaft_study(both, "oracle", 2)$results)
  expect_refusal(run(list(design, plaft_design_paper(140))), "checkpoint", "`designs`")
  expect_refusal(run(both, control = plaft_control(resolution = 0.1)), "checkpoint", "`equation`")
})

test_that("a checkpoint notices a change in a formula, list or helper that a method reads", {
  outside <- new.env(parent = globalenv())
  local(envir = outside, {
    cutoff <- 0
    model <- Surv(time, status) ~ I(x > cutoff)
    settings <- list(weights = "gehan")
    helper <- function(data) plaft_rank(model, data, control = plaft_control(rank_weights = settings$weights))
    own <- function(formula, data) {
      fit <- helper(data)
      fit
    }
  })
  folder <- withr::local_tempdir()
  run <- function() plaft_study(plaft_design_paper(100), list(own = outside$own), 1, checkpoint = folder)
  first <- run()
  changes <- list(model = Surv(time, status) ~ x, cutoff = 1, settings = list(weights = "logrank"))
  for (name in names(changes)) {
    was <- outside[[name]]
    outside[[name]] <- changes[[name]]
    expect_refusal(run(), "checkpoint", "`methods`")
    outside[[name]] <- was
  }
  outside$fit <- list("a variable that is named like one of the method's own")
  expect_identical(run()$results, first$results)
})
