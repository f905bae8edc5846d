# A fit keeps the names and settings of its learners, and not their code. A refit gets them back from here.

#' The learner set of a fit. A user's own learner that cannot be found gives way to the default, with a message.
#' @param fit A `plaft` fit.
#' @param caller Environment.
#' @noRd
restore_learners <- function(fit, caller) {
  stored <- fit$learners
  roles <- intersect(all_roles, names(stored))
  is_stored <- function(learner, role) {
    inherits(learner, "plaft_learner") && isTRUE(all.equal(unclass(learner)[c("name", "settings")], stored[[role]]))
  }
  attempt <- function(code) catching(suppressMessages(code), function(error) NULL)
  called <- lapply(list(formula_scope(fit), caller), function(scope) attempt(eval(fit$call$learners, scope)))
  called <- Filter(function(set) inherits(set, "plaft_learners"), called)
  makers <- list(
    boosting = plaft_boost, "selected terms" = plaft_terms, xgboost = plaft_xgboost, glmnet = plaft_glmnet,
    forest = plaft_forest, "Kaplan-Meier" = plaft_km, Cox = plaft_cox, "residual law" = plaft_residual_law,
    known = plaft_known
  )
  found <- lapply(stats::setNames(nm = roles), function(role) {
    rebuilt <- attempt(do.call(makers[[stored[[role]]$name]], stored[[role]]$settings))
    Find(function(learner) is_stored(learner, role), c(lapply(called, `[[`, role), list(rebuilt)))
  })
  lost <- vapply(found, is.null, NA)
  if (any(lost)) {
    inform("learner", "The fit's own learner of ", enumerate(backtick(roles[lost])), " cannot be found, so the ",
      "default stands in. Pass `learners` to use it."
    )
  }
  do.call(plaft_learners, c(found[!lost], stored[setdiff(names(stored), roles)]))
}
