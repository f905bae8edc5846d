# What tools/samples.R stores and test-stored.R opens.

stored_cohort <- function() transform(late_cohort(200), w = 1 + b, id = rep(1:50, 4), old = a > 0)

# The same subjects with gaps, a competing cause, visits and sets, and with their follow-up in rows.
stored_kinds <- function() {
  data <- stored_cohort()
  data$lab <- replace(data$a, seq(2, 200, 3), NA)
  data$event <- factor(data$status * (1 + (data$id > 35)), 0:2, c("censored", "relapse", "death"))
  data$lower <- ifelse(data$status == 1, 2 * floor(data$time / 2), data$time)
  data$upper <- ifelse(data$status == 1, data$lower + 2, NA)
  data[c("person", "start")] <- list(1:200, 0)
  treated <- data[data$x == 1, ]
  change <- treated$time * treated$b
  rows <- rbind(
    data[data$x == 0, ], transform(treated, time = change, status = 0, x = 0), transform(treated, start = change)
  )
  list(data = data, rows = rows)
}

kinds_results <- function(fits, data) {
  list(
    direct = plaft_survival(fits$gaps, 6), incidence = plaft_survival(fits$competing, 6),
    between_visits = plaft_survival(fits$visits, 6), gaps_diagnosis = plaft_diagnose(fits$gaps, data = data),
    gaps_subgroups = plaft_subgroups(fits$paper, ~old, data)
  )
}

derived_results <- function(fits, data) {
  list(
    summary = summary(fits$design), anova = anova(fits$dose), nuisance = plaft_nuisance(fits$entry)[1:20, ],
    prediction = predict(fits$dose, data.frame(b = c(0.2, 0.8))), subgroups = plaft_subgroups(fits$called, ~old, data),
    survival = plaft_survival(fits$design, 6, method = "stretch"),
    conditional = plaft_survival(fits$entry, 8, from = 4, method = "stretch"),
    sensitivity = plaft_sensitivity(fits$design, data = data), diagnosis = plaft_diagnose(fits$default, data = data),
    late_diagnosis = plaft_diagnose(fits$entry, data = data),
    comparison = plaft_compare(Surv(time, status) ~ x | a + b, data, estimators = c("weibull", "leurgans"), seed = 1)
  )
}

printed <- function(result) withr::with_options(list(width = 100), utils::capture.output(print(result)))
