# How far the block's models are from a signal that they share, on new rows, and what the exposure's chose.
learned_errors <- function(z, signal, ...) {
  train <- seq_len(nrow(z) / 2)
  x <- signal[train] + rnorm(length(train))
  y <- 0.5 * x + signal[train] + rnorm(length(train), sd = 0.5)
  end <- quantile(y, 0.5) + rexp(length(train), 0.5)
  outcome <- list(y = pmin(y, end), status = as.double(y <= end), forced = x)
  models <- core_learn_terms(terms_task(z[train, ], x, ...), list(list(y = x), outcome), TRUE)
  left <- function(model) var(core_predict_terms(model, z[-train, ], 1L) - signal[-train])
  structure(
    c(exposure = left(models[[1]]), outcome = left(models[[2]]), slope = abs(models[[2]]$slopes - 0.5)),
    terms = term_labels(models[[1]], terms_task(z, x, ...))
  )
}

test_that("with strong linear effects it is the fit of lm, glm and survreg, weights included", {
  withr::local_seed(1)
  z <- cbind(a = rbinom(3000, 1, 0.5), b = rbinom(3000, 1, 0.4))
  signal <- drop(z %*% c(1, -1))
  weights <- runif(3000, 1, 2)
  predicted <- function(y, ...) {
    task <- replace(terms_task(z, y, ...), "weights", list(weights))
    working_model(task)$predict(z)
  }
  y <- signal + rlogis(3000, scale = 0.5)
  expect_near(predicted(y), fitted(lm(y ~ z, weights = weights)), 0.002)
  x <- rbinom(3000, 1, plogis(signal))
  expect_near(predicted(x, binary = TRUE), predict(glm(x ~ z, quasibinomial, weights = weights)), 0.005)
  model <- survival::survreg(Surv(pmin(y, 0.5), y < 0.5) ~ z, weights = weights, dist = "logistic")
  expect_near(predicted(pmin(y, 0.5), "outcome", status = y < 0.5), predict(model), 0.005)
})

test_that("it finds curves, steps, products, many weak effects and a curve in their sum", {
  withr::local_seed(1)
  z <- matrix(rnorm(2000 * 8), 2000)
  signals <- list(sin(2.5 * z[, 1]), 2 * (z[, 2] > 0.4), z[, 3] * z[, 4], 1.5 * z[, 1] * (z[, 2] > 0), 0 * z[, 1])
  for (signal in signals) expect_lt(max(learned_errors(z, signal)), 0.1)
  z <- matrix(rnorm(2000 * 50), 2000)
  expect_lt(max(learned_errors(z, rowSums(z) / 12)), 0.1)
  score <- rowSums(z[, 1:15]) / sqrt(15)
  curved <- learned_errors(z[, 1:15], score + 0.4 * score^2)
  expect_lt(max(curved), 0.12)
  expect_true("curve in a score of many covariates" %in% attr(curved, "terms"))
})

test_that("among more columns than rows, a dense part is seldom imagined, and is found where it exists", {
  withr::local_seed(1)
  dense <- function(shared) {
    common <- rnorm(300)
    z <- matrix(rnorm(300 * 200), 300) + shared * common
    "every other covariate, linearly" %in% attr(learned_errors(z, z[, 1] + 2 * shared * common), "terms")
  }
  expect_lte(sum(replicate(20, dense(0))), 3)
  expect_true(all(replicate(3, dense(0.3))))
})

test_that("a large factor's effects are those of a random intercept", {
  withr::local_seed(1)
  site <- factor(rep(1:200, 10))
  y <- rnorm(200, sd = 0.5)[site] + rnorm(2000)
  x <- sparse_columns(site, "site")
  predicted <- working_model(terms_task(x, y, factors = rep("site", 200)))$predict(x)
  squares <- anova(lm(y ~ site))[["Mean Sq"]]
  shrunk <- lm(predicted ~ I(ave(y, site) - mean(y)))
  expect_lt(sd(residuals(shrunk)), 1e-3)
  expect_near(unname(coef(shrunk)), c(mean(y), 1 - squares[2] / squares[1]), 0.05)
})

test_that("it finds what codes have in common, and a strong code, however they are stored", {
  withr::local_seed(1)
  codes <- matrix(rbinom(3000 * 120, 1, 0.04), 3000)
  signal <- 0.25 * rowSums(codes) + 1.5 * codes[, 7]
  errors <- lapply(list(codes + 0, as_sparse(codes)), function(z) withr::with_seed(2, learned_errors(z, signal)))
  expect_lt(max(errors[[1]]), 0.04)
  expect_true(all(c("the count of codes", "column 7") %in% attr(errors[[1]], "terms")))
  expect_identical(errors[[2]], errors[[1]])
})

test_that("threads do not change a bit, also where the search sees only some of the rows", {
  data <- small_cohort(25000)
  x <- cbind(data$a, data$b, rare = seq_len(25000) %% 500 == 0)
  task <- terms_task(x, log(data$time), "outcome", status = data$status)
  predicted <- lapply(1:2, function(threads) plaft_terms()$fit(replace(task, "threads", threads))(task))
  expect_identical(predicted[[1]], predicted[[2]])
  expect_lt(sd(predicted[[1]] - (0.9 * data$a - data$b^2)), 0.06)
})

test_that("it stands alone as a learner, and boosting without trees is the same", {
  data <- small_cohort(300)
  with_means <- function(learner) quick_fit(data, learners = plaft_learners(exposure = learner, outcome = learner))
  alone <- with_means(plaft_terms())
  expect_identical(coef(alone), coef(with_means(plaft_boost(rounds = 0))))
  expect_identical(nrow(alone$learned), 12L)
  expect_output(print(summary(alone)), "x: a")
})

test_that("a user's learner gets a plain matrix and the working model, whatever the storage", {
  data <- small_cohort(900)
  data$site <- factor(rep(1:30, 30))
  seen <- NULL
  mine <- plaft_learner("mine", c("exposure", "outcome"), function(train) {
    seen <<- train
    working <- train$working()
    function(new) working$predict(new$x)
  })
  formula <- Surv(time, status) ~ x | a + site
  fit <- quick_fit(data, formula, learners = plaft_learners(exposure = mine))
  expect_true(is.matrix(seen$x))
  expect_identical(colnames(seen$x), c("a", paste0("site", 1:30)))
  expect_true(1L %in% seen$working()$columns)
  expect_identical(coef(fit), coef(quick_fit(data, formula, learners = plaft_learners(exposure = plaft_terms()))))
})

test_that("boosting adds what its start misses, and only that, and the fit says which", {
  withr::local_seed(1)
  z <- matrix(rnorm(9000), 3000)
  signal <- 2 * (z[, 1] > 0) * (z[, 2] > 0)
  for (role in c("exposure", "outcome")) {
    task <- terms_task(z, signal + rnorm(3000), role, status = if (role == "outcome") rep(1, 3000))
    error <- function(start, ...) {
      mean((plaft_boost(...)$fit(c(task, working = function() list(predict = start)))(task) - signal)^2)
    }
    flat <- function(x) rep(0.5, nrow(x))
    expect_gt(error(flat, rounds = 0), 0.7)
    expect_lt(error(flat), 0.1)
    expect_lt(error(function(x) 2 * (x[, 1] > 0) * (x[, 2] > 0)), 0.01)
  }
  data <- data.frame(z, x = 3 * (z[, 1] + z[, 2] > 1.5) + rnorm(3000, sd = 0.5), time = rexp(3000), status = 1)
  fit <- quick_fit(data, Surv(time, status) ~ x | ., learners = boosted_learners())
  trees <- split(fit$learned$trees, fit$learned$role)
  expect_gt(max(trees$exposure), 0)
  printed <- paste(trimws(capture.output(fit)), collapse = " ")
  expect_match(printed, paste("up to", max(trees$exposure), "trees in", sum(trees$exposure > 0), "of 6"))
})

test_that("covariates of a few dozen clusters do not fit the clusters' own noise, and real effects are still found", {
  withr::local_seed(1)
  errors <- replicate(12, {
    site <- rep(1:60, each = 40)
    z <- cbind(matrix(rnorm(60 * 12), 60)[site, ], rnorm(2400))
    signal <- z[, 1] + 0.4 * z[, 13]^2
    y <- signal + 0.6 * rnorm(60)[site] + rnorm(2400, sd = 0.8)
    seen <- site <= 24
    error <- function(cluster) {
      task <- replace(terms_task(z[seen, ], y[seen]), "cluster", list(cluster))
      mean((plaft_terms()$fit(task)(list(x = z[!seen, ])) - signal[!seen])^2)
    }
    c(clustered = error(site[seen]), ignored = error(seq_len(sum(seen))))
  })
  # Least squares on the true terms would err by 0.03, and leaving out either of them by 0.3 or more.
  expect_lt(mean(errors["clustered", ]), 0.2)
  expect_gt(median(errors["ignored", ]), 0.4)
})

test_that("a jump between two close values at the end of a column's range is not carried on beyond it", {
  withr::local_seed(1)
  z <- cbind(rep(c(seq(-2, 1.5, length.out = 18), 2, 2.001), each = 30))
  y <- z[, 1] + 2 * (z[, 1] > 2) + rnorm(600, sd = 0.5)
  predicted <- plaft_terms()$fit(terms_task(z, y))(list(x = cbind(c(2.001, 2.3))))
  expect_near(predicted, c(4, 4.3), 1)
})

test_that("on many more rows than the search sees, lines and other terms are fitted on all of them", {
  withr::local_seed(1)
  z <- cbind(matrix(rnorm(1e5), 25000), matrix(rbinom(5e4, 1, 0.5), 25000))
  y <- z[, 1] + 0.01 * z[, 2] + z[, 5] + z[, 6] + 2 * z[, 5] * z[, 6] + rnorm(25000)
  model <- core_learn_terms(replace(terms_task(z, y), "threads", 2L), list(list(y = y)))[[1]]
  expect_near(core_predict_terms(model, z, 2L), unname(fitted(lm(y ~ z + z[, 5]:z[, 6]))), 0.002)
})

test_that("a block searches once for all its roles, and not at all unless a learner asks", {
  searches <- 0
  count <- function() searches <<- searches + 1
  suppressMessages(trace("core_learn_terms", as.call(list(count)), print = FALSE, where = asNamespace("plaftdml")))
  withr::defer(suppressMessages(untrace("core_learn_terms", where = asNamespace("plaftdml"))))
  linear_fit_of(small_cohort())
  expect_identical(searches, 0)
  # There are six blocks, and the two triangles are first tried for the stacks' weights.
  quick_fit(small_cohort(), control = plaft_control(spread = FALSE))
  expect_identical(searches, 8)
})

test_that("the working model is for the response and the covariates that a learner is given", {
  data <- small_cohort(600)
  no_slope <- plaft_learner("no slope", "slope", function(train) function(new) numeric(nrow(new$x)))
  # With no slope the outcome's learner fits ell itself, which holds the exposure's effect too.
  uncensored <- transform(data, time = time * exp(2 * x), status = 1)
  expect_lt(abs(cor(residuals(quick_fit(uncensored, learners = plaft_learners(slope = no_slope))), data$a)), 0.15)
  reversed <- plaft_learner("reversed", c("exposure", "slope"), function(train) {
    if (train$role == "slope") {
      return(plaft_terms()$fit(replace(train, "x", list(train$x[, 5:1]))))
    }
    predict <- plaft_terms()$fit(replace(train, "x", list(train$x[, 5:1])))
    function(new) predict(list(x = new$x[, 5:1]))
  })
  fit <- quick_fit(data, learners = plaft_learners(exposure = reversed, slope = reversed))
  expect_gt(cor(data$x - residuals(fit, "exposure"), data$a), 0.95)
  expect_same_answer(fit, quick_fit(data), within = 0.3)
})

test_that("threads do not change a bit of a fit, with dense or sparse covariates", {
  dense <- plaft_simulate(400, seed = 1)[1:12]
  for (data in list(dense, transform(dense, site = factor(paste("site", seq_len(400) %% 30))))) {
    fits <- lapply(1:2, function(threads) {
      plaft_dml(Surv(time, status) ~ x | ., data, seed = 1, control = plaft_control(threads = threads))
    })
    expect_identical(fits[[1]][c("splits", "learned")], fits[[2]][c("splits", "learned")])
  }
})
