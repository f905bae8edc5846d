template:
  bootstrap: 5

reference:
- title: Estimate a time ratio
  contents: [plaft_dml, plaft_rank, plaft_known, plaft_control]
- title: Read and report a fit
  contents: [plaft-methods, tidy.plaft, anova.plaft, plot.plaft, plaft-extractors]
- title: Answer a reviewer
  desc: Subgroups, dose-response, absolute survival and hidden confounding.
  contents: [plaft_subgroups, predict.plaft, plaft_survival, plaft_sensitivity]
- title: Check a fit
  contents: [plaft_diagnose, plaft_compare, plaft_nuisance]
- title: Choose or write learners
  contents:
  - plaft_learners
  - plaft_stack
  - plaft_terms
  - plaft_smooths
  - plaft_boost
  - plaft_xgboost
  - plaft_glmnet
  - plaft_forest
  - plaft_km
  - plaft_learner
  - plaft_curves
- title: Simulate
  contents: [plaft_study, summary.plaft_study, plaft_design, plaft_designs_random, plaft_simulate]

articles:
- title: Using it
  navbar: ~
  contents: [plaftdml, designs, application, missing, visits, entry, changing, learners, troubleshooting]
- title: Trusting it
  navbar: Trusting it
  contents: [coverage, method, tables]
