# Cohorts with a time ratio of exp(0.3), which `lab` confounds strongly. It is missing at random for a third.

gappy_cohort <- function(n = 1500, seed = 1, latent = function(lab) lab) {
  withr::local_seed(seed)
  data <- data.frame(lab = rnorm(n), age = rnorm(n), noise = rnorm(n), site = sample.int(50, n, TRUE))
  data$w <- runif(n, 1, 3)
  risk <- latent(data$lab)
  data$x <- rbinom(n, 1, plogis(1.3 * risk + 0.3 * data$age))
  data$life <- exp(1 + 0.3 * data$x - 0.8 * risk - 0.3 * data$age + 0.6 * log(rexp(n)))
  data$time <- pmin(data$life, runif(n, 1, 10))
  data$status <- as.numeric(data$time == data$life)
  data$lab[runif(n) < 1 / 3] <- NA
  data
}

gappy <- Surv(time, status) ~ x | lab + age + noise

# A drug is started at some time, sooner with a high `lab`. Each subject has a row before and perhaps one after.
gappy_histories <- function(n = 1500, seed = 1) {
  withr::local_seed(seed)
  people <- data.frame(id = seq_len(n), lab = rnorm(n), age = rnorm(n), noise = rnorm(n))
  life <- with(people, exp(1 - 0.8 * lab - 0.3 * age + 0.6 * log(rexp(n))))
  begin <- rexp(n, exp(1.5 * people$lab - 0.5))
  life <- ifelse(life <= begin, life, begin + exp(0.3) * (life - begin))
  time <- pmin(life, runif(n, 1, 10))
  people$lab[runif(n) < 1 / 3] <- NA
  rbind(
    cbind(people, start = 0, time = pmin(time, begin), status = life <= pmin(time, begin), x = 0),
    cbind(people, start = begin, time, status = life == time, x = 1)[begin < time, ]
  )
}

gap_fit <- function(...) suppressMessages(plaft_dml(..., learners = quick_terms, folds = 2, seed = 1))

# For each kind of outcome and design, a function of a seed that fits it.
gappy_kinds <- list(
  plain = function(seed) gap_fit(gappy, gappy_cohort(seed = seed)),
  weights = function(seed) gap_fit(gappy, gappy_cohort(seed = seed), weights = w),
  clusters = function(seed) gap_fit(gappy, gappy_cohort(seed = seed), cluster = site),
  sets = function(seed) gap_fit(Surv(time, status) ~ x | lab + age + strata(site), gappy_cohort(seed = seed)),
  grid = function(seed) gap_fit(gappy, transform(gappy_cohort(seed = seed), time = ceiling(8 * time))),
  threshold = function(seed) gap_fit(gappy, gappy_cohort(seed = seed, latent = function(lab) 2 * (lab > 0.4) - 1)),
  factor = function(seed) {
    data <- gappy_cohort(seed = seed, latent = function(lab) 1.2 * (findInterval(lab, c(-0.5, 0.5)) - 1))
    gap_fit(gappy, transform(data, lab = cut(lab, c(-Inf, -0.5, 0.5, Inf))))
  },
  visits = function(seed) {
    data <- transform(gappy_cohort(seed = seed), lower = floor(2 * time) / 2)
    data$upper <- ifelse(data$life <= data$lower + 0.5 & data$status == 1, data$lower + 0.5, NA)
    data$lower[data$status == 0] <- data$time[data$status == 0]
    gap_fit(Surv(lower, upper, type = "interval2") ~ x | lab + age, data)
  },
  entry = function(seed) {
    data <- transform(gappy_cohort(2000, seed), entry = pnorm(noise))
    gap_fit(Surv(entry, time, status) ~ x | lab + age, data[data$time > data$entry, ])
  },
  competing = function(seed) {
    data <- transform(gappy_cohort(seed = seed), status = ifelse(status == 0 & noise > 0, 2, status))
    gap_fit(Surv(time, status) ~ x | lab + age, data, cause = 1)
  },
  changing = function(seed) gap_fit(Surv(start, time, status) ~ x | lab + age, gappy_histories(3000, seed), id = id)
)
