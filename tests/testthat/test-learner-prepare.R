fit_with <- function(learner, threads, data = small_cohort(200), ...) {
  learners <- plaft_learners(exposure = learner, outcome = learner, offset = FALSE)
  plaft_dml(Surv(time, status) ~ x | a + b, data,
    learners = learners, folds = 2, seed = 1, control = plaft_control(threads = threads), ...
  )
}

# A linear learner that writes down when it is called.
logging_learner <- function(log, fails = FALSE) {
  note <- function(what) log$calls <- c(log$calls, what)
  fit <- function(train) {
    note(if (identical(train$joint$memo$x, train$x)) "prepared" else "fresh")
    if (fails) stop("out of luck")
    model <- lm.fit(cbind(1, train$x), train$y)
    function(new) drop(cbind(1, new$x) %*% model$coefficients)
  }
  prepare <- function(trains) {
    note(paste("prepare", length(trains)))
    for (train in trains) train$joint$memo$x <- train$x[train$subjects, ]
    function() note("finish")
  }
  plaft_learner("logging", c("exposure", "outcome"), fit, prepare = prepare)
}

calls_of <- function(threads, ...) {
  log <- new.env()
  fit_with(logging_learner(log), threads, ...)
  rle(log$calls)
}

test_that("a learner prepares its blocks once, and only where there are threads to spare", {
  expect_identical(calls_of(2), rle(c("prepare 6", rep("prepared", 12), "finish")))
  expect_identical(calls_of(1), rle(rep("fresh", 12)))
})

test_that("blocks are prepared in groups that fit in memory, or not at all", {
  limit <- prepared_values
  withr::defer(utils::assignInNamespace("prepared_values", limit, "plaftdml"))
  utils::assignInNamespace("prepared_values", 5 * 200 * 3, "plaftdml")
  expect_identical(grep("prepare ", calls_of(2, repeats = 2)$values, value = TRUE), paste("prepare", c(5, 5, 2)))
  expect_identical(coef(fit_with(plaft_terms(), 2, repeats = 2)), coef(fit_with(plaft_terms(), 1, repeats = 2)))
  utils::assignInNamespace("prepared_values", 3 * 200 * 3, "plaftdml")
  expect_identical(calls_of(2)$values, "fresh")
})

test_that("prepared work is ended when a fit fails, and a failed preparation names its learner", {
  log <- new.env()
  expect_refusal(fit_with(logging_learner(log, fails = TRUE), 2), "learner", "out of luck")
  expect_identical(log$calls, c("prepare 6", "prepared", "finish"))
  broken <- replace(logging_learner(log), "prepare", list(function(trains) stop("not ready")))
  expect_refusal(fit_with(broken, 2), "learner", "`logging`", "not ready")
  expect_refusal(plaft_learner("odd", "exposure", identity, prepare = TRUE), "argument", "`prepare`")
})

test_that("searches in the background give the bits of searches in turn, for dense and sparse covariates", {
  dense <- plaft_simulate(400, seed = 1)[1:12]
  for (data in list(dense, transform(dense, site = factor(paste("site", seq_len(400) %% 30))))) {
    fits <- lapply(1:2, function(threads) {
      plaft_dml(Surv(time, status) ~ x | ., data, seed = 1, control = plaft_control(threads = threads))
    })
    expect_identical(fits[[1]][c("splits", "learned")], fits[[2]][c("splits", "learned")])
  }
})

test_that("a search outlives R's own copy of its data, and is refused once it is taken or stopped", {
  search <- function() {
    withr::local_seed(1)
    x <- matrix(rnorm(2e4), 2000)
    core_search(list(x = x, weights = rep(1, 2000), cluster = 1:2000), list(list(y = x[, 1]^2 + rnorm(2000))))
  }
  running <- core_start(replicate(4, search(), simplify = FALSE), plain_engine(2L))
  gc()
  new <- matrix(sin(1:50), 5)
  expect_identical(
    core_predict_terms(running$finish(3L)$answer$models[[1]], new, 1L),
    core_predict_terms(core_learn_terms(search(), 1L)[[1]], new, 1L)
  )
  expect_refusal(running$finish(3L), "internal", "no such job")
  running$stop()
  expect_refusal(running$finish(4L), "internal", "stopped")
})

test_that("a prepared search is of its own subjects, and serves only the covariates that the block gave", {
  withr::local_seed(1)
  x <- cbind(a = rnorm(600), b = rnorm(600))
  subjects <- seq(1L, 600L, by = 2L)
  exposure <- rnorm(300)
  slope_found <- function(covariates) {
    joint <- list(bases = list(), exposure = cbind(exposure), offset = TRUE, status = rep(1, 300), memo = new.env())
    joint$y <- 2 * exposure + 3 * x[subjects, "a"] + rnorm(300, sd = 0.01)
    train <- list(x = x, weights = rep(1, 300), cluster = 1:300, threads = 2L, joint = joint)
    withr::defer(finish())
    finish <- prepare_terms(list(c(train, list(subjects = subjects))))
    # A search that starts after this finds another slope.
    train$joint$y <- joint$y + exposure
    train$joint$covariates <- x[subjects, ]
    joint_terms(replace(train, "x", list(covariates)))$slopes
  }
  expect_near(slope_found(x[subjects, ]), 2, 0.005)
  expect_near(slope_found(x[subjects, 2:1]), 3, 0.005)
})
