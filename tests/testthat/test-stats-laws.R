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

test_that("the skewed law's likelihood is the log-logistic's at rho = 1, and a plain search's at 3", {
  withr::local_seed(1)
  error <- 5 + 0.01 * rexp(300)
  end <- 5 + 0.03 * runif(300)
  residual <- pmin(error, end)
  status <- as.double(error < end)
  weights <- runif(300, 1, 3)
  logistic <- fit_law(error_laws$loglogistic, residual, status, weights)
  expect_near(skewed_loglik(residual, status, weights, 1, logistic), logistic$loglik, 1e-5)
  loss <- function(p) {
    scale <- 0.01 * exp(p[2])
    odds <- exp((residual - 5 - 0.01 * p[1]) / scale)
    -sum(weights * log((odds / (scale * (1 + 3 * odds)))^status * (1 + 3 * odds)^(-1 / 3)))
  }
  plain <- -optim(c(0, 0), loss, control = list(reltol = 1e-14))$value * sum(weights) / sum(weights^2)
  expect_near(skewed_loglik(residual, status, weights, 3, logistic), plain, 1e-5)
})
