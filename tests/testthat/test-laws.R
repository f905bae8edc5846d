test_that("a Weibull model reaches its maximum where heavy censoring makes survreg() overshoot", {
  withr::local_seed(1)
  for (run in 1:10) {
    error <- 0.8 * log(rexp(4000))
    end <- -3.5 + log(rexp(4000)) + rnorm(4000, 0, 1.5)
    data <- data.frame(time = exp(pmin(error, end)), status = as.double(error < end), x = sin(1:4000))
    best <- function(x) {
      loss <- function(p) {
        z <- (log(data$time) - p[1] - p[3] * x) / exp(p[2])
        -sum(data$status * (z - p[2]) - exp(z))
      }
      optim(c(0, 0, 0), loss, control = list(reltol = 1e-14, maxit = 5000))
    }
    found <- fit_law(error_laws$weibull, log(data$time), data$status, rep(1, 4000))
    plain <- best(0)
    expect_near(c(found$location, log(found$scale), found$loglik), c(plain$par[1:2], -plain$value), 1e-4)
    compared <- plaft_compare(Surv(time, status) ~ x, data, estimators = "weibull")
    expect_near(compared$estimate, best(data$x)$par[3], 1e-4)
  }
})
