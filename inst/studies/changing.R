# The designs whose exposures change. Each subject is followed from one change to the next. Their hazard is Weibull's
# on their own clock, and a relapse raises it. The covariates confound through a curve and a product.

#' Rows with a `start`, a `stop` and an `event`, and the true `terms` as an attribute.
#' @param n,beta Numbers.
#' @param rate Function of the exposure, the sickness and the relapse, which gives the rate at which the exposure
#'   changes.
#' @param change Function of those, which gives the new exposure.
#' @param first Function of the sickness, which gives the first exposure.
changing_cohort <- function(n, beta, rate, change, first = function(sick) 0 * sick) {
  z <- data.frame(z1 = rnorm(n), z2 = rnorm(n), z3 = rnorm(n), z4 = runif(n), sex = rbinom(n, 1, 0.5))
  terms <- with(z, cbind(z1, z2, z2^2 - 1, z1 * z3, sex - 0.5))
  sick <- drop(terms %*% c(0.6, 0, 0.4, 0.4, 0.3))
  risk <- drop(terms %*% c(0.4, 0.3, 0.3, 0.3, 0.4)) - 2.6
  shape <- 1.4
  end <- runif(n, 3, 9)
  now <- data.frame(id = seq_len(n), start = 0, x = first(sick), relapse = 0, clock = 0, left = rexp(n))
  rows <- NULL
  while (nrow(now) > 0L) {
    id <- now$id
    hazard <- exp(risk[id] + 0.8 * now$relapse)
    speed <- exp(-beta * now$x)
    waits <- cbind(
      event = ((now$clock^shape + now$left / hazard)^(1 / shape) - now$clock) / speed, end = end[id] - now$start,
      relapse = rexp(length(id)) / (0.12 * exp(0.3 * z$z1[id]) * (1 - now$relapse)),
      change = rexp(length(id)) / rate(now$x, sick[id], now$relapse)
    )
    cause <- colnames(waits)[max.col(-waits, "first")]
    wait <- do.call(pmin, as.data.frame(waits))
    ends <- data.frame(stop = now$start + wait, event = cause == "event")
    rows <- rbind(rows, cbind(now[c("id", "start", "x", "relapse")], ends))
    clock <- now$clock + speed * wait
    now$left <- now$left - hazard * (clock^shape - now$clock^shape)
    now[c("start", "clock")] <- list(ends$stop, clock)
    now$x <- ifelse(cause == "change", change(now$x, sick[id], now$relapse), now$x)
    now$relapse[cause == "relapse"] <- 1
    now <- now[cause %in% c("change", "relapse"), ]
  }
  rows <- rows[order(rows$id, rows$start), ]
  structure(cbind(rows, z[rows$id, ]), terms = cbind(terms[rows$id, ], rows$relapse))
}

changing_designs <- function(n = 1500) {
  design <- function(name, beta, ...) {
    generate <- function() changing_cohort(n, beta, ...)
    plaft_design(name, generate, beta, Surv(start, stop, event) ~ x | ., list(id = quote(id)))
  }
  starts <- function(x, sick, relapse) (1 - x) * 0.2 * exp(0.8 * pmin(sick, 3) + relapse)
  switches <- function(x, sick, relapse) starts(x, sick, relapse) + x * 0.3 * exp(-0.4 * sick)
  other <- function(x, sick, relapse) 1 - x
  dose <- function(x, sick, relapse) 0.4 * x + 0.3 * (sick + relapse) + 0.5 * rnorm(length(x))
  list(
    design("started in the sick", 0.4, starts, other),
    design("starts and stops", 0.4, switches, other, function(sick) rbinom(length(sick), 1, plogis(sick - 1))),
    design("a changing dose", -0.3, function(...) 0.5, dose, function(sick) dose(0 * sick, 1.5 * sick, 0)),
    design("no effect", 0, starts, other)
  )
}

changing_methods <- list(
  default = "default",
  # The right law, and the right terms with unknown coefficients.
  parametric = function(formula, data) {
    known <- data.frame(data[c("id", "start", "stop", "event", "x")], term = unname(attr(data, "terms")))
    row <- plaft_compare(formula, known, id = "id", estimators = "weibull")
    structure(list(coefficients = row$estimate, vcov = row$std.error^2, df = Inf), class = "plaft_linear")
  }
)
