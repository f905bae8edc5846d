# What tools/samples.R stores and test-stored.R opens.

stored_cohort <- function() transform(late_cohort(200), w = 1 + b, id = rep(1:50, 4), old = a > 0)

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
