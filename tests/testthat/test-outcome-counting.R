# Exposures and covariates that change.

designs <- new.env()
sys.source(system.file("studies", "changing.R", package = "plaftdml"), designs)
switching <- function(n, seed = 1) withr::with_seed(seed, designs$changing_designs(n)[[2]]$generate())
changing <- Surv(start, stop, event) ~ x | relapse + z1 + z2 + z3 + sex
unadjusted <- Surv(start, stop, event) ~ x
terms_fit <- function(data, formula = changing, ...) {
  eval.parent(substitute(quick_fit(data, formula, id = id, learners = quick_terms, ...)))
}
rows <- switching(2500)
small <- rows[rows$id <= 400, ]
fit <- terms_fit(rows)

# The equation and each subject's part of it, event by event. The rows are on the clock already.
plain_clock <- function(table, left, id, weights = rep(1, nrow(table))) {
  moment <- 0
  parts <- numeric(nrow(table))
  for (i in which(table$status == 1)) {
    at_risk <- which(table$entry < table$y[i] & table$y >= table$y[i] & table$stratum == table$stratum[i])
    share <- proportions(weights[at_risk] * table$hazard_ratio[at_risk])
    gaps <- weights[i] * table$rank_weight[i] * (left - sum(share * left[at_risk]))
    moment <- moment + gaps[i]
    parts[i] <- parts[i] + gaps[i]
    parts[at_risk] <- parts[at_risk] - share * gaps[at_risk]
  }
  list(moment = moment, parts = rowsum(parts, id))
}
on_plain_clock <- function(data, beta) {
  lasted <- (data$stop - data$start * duplicated(data$id)) * exp(-beta * data$x)
  y <- ave(lasted, data$id, FUN = cumsum)
  entry <- ifelse(duplicated(data$id), c(0, y[-length(y)]), data$start * exp(-beta * data$x))
  data.frame(entry, y, status = data$event, stratum = 1, hazard_ratio = 1, rank_weight = 1)
}

test_that("the estimate is the true model's, where no adjustment is far off", {
  truth <- designs$changing_methods$parametric(Surv(start, stop, event) ~ x | ., rows)
  expect_near(coef(fit), truth$coefficients, 1.5 * standard_error(fit))
  expect_near(coef(fit), 0.4, 2.5 * standard_error(fit))
  expect_near(standard_error(fit) / sqrt(truth$vcov), 1.2, 0.2)
  expect_lt(coef(plaft_rank(unadjusted, rows, id = id)), 0)
  expect_length(fit$doubts, 0)
})

test_that("it stays right when either learner knows nothing", {
  blind <- plaft_learner("blind", c("exposure", "outcome"), function(train) {
    function(new) rep(weighted.mean(train$y, train$weights), nrow(new$x))
  }, entry = TRUE)
  for (role in c("exposure", "outcome")) {
    learners <- replace(quick_terms, role, list(blind))
    control <- plaft_control(pairs = "all")
    own <- suppressWarnings(quick_fit(rows, changing, id = id, learners = learners, control = control))
    expect_near(coef(own), coef(fit), 1.5 * standard_error(own))
  }
})

test_that("the unadjusted root and its variance are those of a plain sum over events, with weights and late starts", {
  data <- transform(small, w = 1 + id %% 3, start = ifelse(start == 0 & id %% 2 == 0, pmin(stop / 2, 0.3), start))
  control <- plaft_control(rank_weights = "logrank", overrule = "history")
  own <- plaft_rank(unadjusted, data, id = id, weights = w, control = control)
  at <- function(beta) plain_clock(on_plain_clock(data, beta), data$x, data$id, data$w)
  step <- sqrt(own$smoothing)
  moments <- vapply(coef(own) + c(-step, step), function(beta) at(beta)$moment, 1)
  slope <- diff(moments) / (2 * step)
  expect_lt(abs(mean(moments) / slope), 0.03 * standard_error(own))
  expect_near(sqrt(sum(at(coef(own))$parts^2)) / abs(slope) / standard_error(own), 1, 0.02)
})

test_that("the adjusted equation can be recomputed from plaft_nuisance()", {
  own <- terms_fit(small)
  table <- plaft_nuisance(own)
  plain <- plain_clock(table, small$x[table$row] - table$m, small$id[table$row])
  influence <- rowsum(residuals(own, "influence"), small$id[own$subjects$rows])
  expect_near(abs(cor(plain$parts, influence)), 1, 1e-9)
  expect_lt(abs(plain$moment) / sqrt(sum(plain$parts^2)), 0.25)
  expect_true(all(tapply(table$half, small$id[table$row], function(half) all(half == half[1]))))
})

test_that("no prediction depends on when its row ends", {
  cohort <- build_cohort(changing, small, list(id = list(expression = quote(id), scope = globalenv())))
  pieces <- pieces_cohort(cohort, 0.4)
  held <- which(cohort$outcome$id[pieces$row] <= 100)
  train <- seq_along(pieces$row)[-held]
  learn <- function(pieces) learn_hazards(pieces, train, held, quick_terms, list(threads = 1), "")
  other <- pieces
  other$outcome$y[held] <- other$outcome$y[held] + 1
  other$outcome$status[held] <- 0
  other$covariates[held, "(time)"] <- other$person_time[held] <- 7
  expect_identical(learn(other)$predicted, learn(pieces)$predicted)
})

test_that("Lin and Ying's estimates for the Stanford transplants come out", {
  patients <- subset(survival::jasa, transplant == 0 | !is.na(mscore))
  patients <- transform(patients,
    id = seq_along(age), last = pmax(futime, 0.5), waited = wait.time - 0.5 * (wait.time == futime)
  )
  data <- survival::tmerge(patients[c("id", "age", "mscore", "waited")], patients,
    id = id, death = event(last, fustat), new = tdc(waited)
  )
  data <- transform(data, older = ifelse(new, age + waited / 365.25 - 35, 0), mismatch = ifelse(new, mscore - 0.5, 0))
  own <- plaft_rank(Surv(tstart, tstop, death) ~ new + older + mismatch, data,
    id = id, control = plaft_control(rank_weights = "logrank")
  )
  expect_near((coef(own) - c(1.986, -0.096, -0.930)) / standard_error(own), numeric(3), 0.15)
})

test_that("cutting a row in two changes nothing, and nor does the order of the rows", {
  small$z2[small$id %% 7 == 0] <- NA
  cut <- survival::survSplit(Surv(start, stop, event) ~ ., small, cut = c(0.7, 2, 4.5))
  cut <- cut[withr::with_seed(1, sample(nrow(cut))), ]
  own <- terms_fit(cut)
  expect_identical(unclass(own)[c("coefficients", "vcov")], unclass(terms_fit(small))[c("coefficients", "vcov")])
  expect_output(print(own), paste("400 subjects in", format(nrow(cut), big.mark = ","), "rows, or", nrow(small)))
  expect_identical(augment(own)$.fitted, unname(fitted(own)[as.character(augment(own)$.row)]))
  expect_identical(coef(update(own)), coef(own))
})

test_that("with nothing that changes it is the fit of one row each, and it stays near with an idle change", {
  data <- transform(small_cohort(1200, binary = TRUE), id = 1:1200)
  plain <- quick_fit(data, Surv(time, status) ~ x | a + b + group, learners = quick_terms)
  cut <- survival::survSplit(Surv(time, status) ~ ., data, cut = c(10, 30))
  same <- terms_fit(cut, Surv(tstart, time, status) ~ x | a + b + group)
  expect_identical(coef(same), coef(plain))
  expect_identical(plaft_survival(same, 20)$estimate, plaft_survival(plain, 20)$estimate)
  cut$idle <- withr::with_seed(1, rnorm(nrow(cut)))
  near <- terms_fit(cut, Surv(tstart, time, status) ~ x | a + b + group + idle)
  expect_near(coef(near), coef(plain), 0.7 * standard_error(plain))
  expect_near(standard_error(near) / standard_error(plain), 1, 0.15)
})

test_that("rows that are not one follow-up are refused by subject", {
  second <- which(duplicated(small$id))[1]
  altered <- function(name, row, value) plaft_rank(unadjusted, `[<-`(small, row, name, value), id = id)
  subject <- paste0("1 subject (`id` ", small$id[second], ")")
  expect_refusal(altered("start", second, small$start[second] / 2), "episodes", "overlaps", subject)
  expect_refusal(altered("stop", second - 1, small$start[second] / 2), "episodes", "gap", subject)
  expect_refusal(altered("event", second - 1, TRUE), "episodes", "before the last row", subject)
  expect_refusal(altered("id", 3, NA), "id", "missing")
  expect_refusal(plaft_rank(unadjusted, small, id = id, weights = stop), "episodes", "`weights` changes")
  expect_refusal(plaft_rank(unadjusted, small, id = id, cluster = x), "episodes", "`cluster` changes")
  expect_refusal(plaft_rank(Surv(stop, event) ~ x, small, id = id), "episodes", "overlaps")
  long <- which(small$id == which(tabulate(small$id) == 4)[1])
  expect_identical(unname(altered("x", long[2], NA)$dropped), c(1L, 2L))
  expect_refusal(altered("x", long[1], NA), "episodes", "first row")
})

test_that("without `id`, such rows are refused with its name, even when they do not meet", {
  ages <- transform(rows, from = 50 + id %% 30 + round(6 * start))
  ages <- transform(ages, to = from + 6 * (stop - start))
  expect_refusal(plaft_rank(Surv(from, to, event) ~ x, ages), "episodes", "`id =`")
  apart <- transform(small, from = start + seq_along(id) - match(id, id))[withr::with_seed(1, sample(nrow(small))), ]
  apart$to <- apart$from + apart$stop - apart$start
  expect_refusal(plaft_rank(Surv(from, to, event) ~ x, apart, cluster = id), "episodes", "`id =`")
  families <- transform(late_cohort(600), family = rep(1:200, 3))
  expect_silent(plaft_rank(Surv(entry, time, status) ~ x, families, cluster = family))
})

test_that("print() counts subjects, rows, events and person-time", {
  text <- capture.output(print(fit))
  expect_match(text, paste0("n = 2500, events = ", sum(rows$event)), all = FALSE)
  exposed <- rows[rows$x == 1, ]
  figures <- c(length(unique(exposed$id)), sum(exposed$event), signif(sum(exposed$stop - exposed$start), 5))
  expect_identical(as.numeric(strsplit(gsub(",", "", text[length(text)]), " +")[[1]][4:6]), figures)
  expect_identical(nobs(fit), 2500L)
  expect_identical(fit$df, Inf)
})

test_that("the time-dependent Weibull model maximises its plain likelihood", {
  loss <- function(theta) {
    clock <- on_plain_clock(small, theta[1])
    risk <- exp(theta[3] + theta[4] * small$z1)
    shape <- exp(theta[2])
    rate <- risk * shape * clock$y^(shape - 1) * exp(-theta[1] * small$x)
    -sum(small$event * log(rate) - risk * (clock$y^shape - clock$entry^shape))
  }
  plain <- optim(c(0, 0, -2, 0), loss, method = "BFGS", hessian = TRUE, control = list(reltol = 1e-12))
  table <- plaft_compare(Surv(start, stop, event) ~ x | z1, small, id = id, learners = quick_terms, folds = 2, seed = 1)
  expect_identical(table$method, unname(estimator_labels[c("lognormal", "loglogistic", "weibull", "leurgans")]))
  expect_near(c(table$estimate[3], table$std.error[3]), c(plain$par[1], sqrt(solve(plain$hessian)[1, 1])), 1e-3)
  expect_identical(table$n[1], 400L)
})

test_that("clusters, repeats, causes, subgroups and the diagnosis work", {
  twice <- rbind(transform(small, family = id), transform(small, family = id, id = id + 1000))
  control <- plaft_control(smoothing = 0.02)
  expect_same_answer(
    plaft_rank(unadjusted, twice, id = id, cluster = family, control = control),
    plaft_rank(unadjusted, small, id = id, control = control), 0.01
  )
  last <- !duplicated(small$id, fromLast = TRUE)
  small$exit <- factor(small$event + 2 * (last & !small$event & small$id %% 2 == 0), 0:2, c("none", "death", "other"))
  caused <- terms_fit(small, Surv(start, stop, exit) ~ x | relapse + z1 + z2 + z3 + sex, cause = "death", repeats = 2)
  expect_identical(coef(caused), coef(terms_fit(small, repeats = 2)))
  expect_length(caused$splits, 2)
  idle <- replace(quick_terms, "censoring", list(plaft_km()))
  expect_message(quick_fit(small, changing, id = id, learners = idle), "`censoring`", class = "plaftdml_message_unused")

  groups <- plaft_subgroups(fit, ~sex)
  expect_identical(groups$n, as.vector(table(rows$sex[!duplicated(rows$id)])))
  expect_lt(max(abs(groups$estimate - 0.4) / groups$std.error), 3)
  expect_refusal(plaft_subgroups(fit, ~relapse), "argument", "1 distinct value")
  diagnosis <- plaft_diagnose(fit)
  expect_gt(max(abs(diagnosis$balance$before)), 0.3)
  expect_lt(max(abs(diagnosis$balance$after)), 0.1)
  expect_gt(min(diagnosis$timing$test[["p.value"]], diagnosis$confounding$test[["p.value"]]), 0.001)
  expect_output(print(diagnosis), "no warning")
  for (which in c("residuals", "overlap", "influence", "balance")) expect_draws(plot(diagnosis, which))
})

test_that("whole months of exit are spread, and a copy of the status is refused", {
  months <- transform(rows, start = floor(6 * start), stop = floor(6 * stop) + !duplicated(id, fromLast = TRUE))
  own <- plaft_rank(unadjusted, months, id = id, subset = start < stop)
  expect_equal(own$grid$width, 1)
  expect_near(coef(own), coef(plaft_rank(unadjusted, rows, id = id)), 1.5 * standard_error(own))
  expect_refusal(terms_fit(transform(small, dead = event), Surv(start, stop, event) ~ x | z1 + dead), "leak", "`dead`")
})

test_that("tables count subjects and not their rows", {
  skip_if_not_installed("broom.helpers")
  data <- transform(small, x = factor(x))
  counts <- broom.helpers::model_get_n(terms_fit(data))
  expect_equal(counts$n_obs, as.vector(tapply(data$id, data$x, function(id) length(unique(id)))))
  expect_equal(attr(counts, "N_obs"), 400)
})

test_that("the refusal of visits does not advise intervals, which several rows cannot have", {
  ends <- withr::with_seed(1, sample(c(2, 5, 11), 300, TRUE) + runif(300, -0.1, 0.1))
  data <- data.frame(
    id = rep(1:300, 2), start = rep(0:1, each = 300), stop = c(rep(1, 300), ends), event = rep(0:1, each = 300),
    x = c(numeric(300), 1:300 %% 2)
  )
  expect_refusal(plaft_rank(unadjusted, data, id = id), "visits", "cannot be given when a subject has several rows")
})
