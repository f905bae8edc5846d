# Draws the README's figure with the installed plaftdml.
library(plaftdml)
comparison <- plaft_compare(
  Surv(dtime, death) ~ hormon | age + meno + size + grade + nodes + pgr + er + chemo + year, survival::rotterdam,
  estimators = c("lognormal", "loglogistic", "weibull", "leurgans"), seed = 1
)
figure <- plot(comparison) +
  ggplot2::labs(
    title = "Hormone therapy in the Rotterdam cohort", subtitle = "Three linear adjustments, and plaft_dml()"
  )
ggplot2::ggsave("man/figures/rotterdam.png", figure, width = 7, height = 3.2, dpi = 100, bg = "white")
