# A fit keeps the names and settings of its learners, and not their code. A refit gets them back from here.

#' The learner set of a fit. A user's own learner that cannot be found gives way to the default, with a message.
#' @param fit A `plaft` fit.
#' @param caller Environment.
#' @noRd
restore_learners <- function(fit, caller) {
  stored <- fit$specification$learners
  roles <- intersect(all_roles, names(stored))
  is_stored <- function(learner, role) {
    inherits(learner, "plaft_learner") && isTRUE(all.equal(describe_learner(learner), stored[[role]]))
  }
  look <- function(scope) catching(suppressMessages(eval(fit$call$learners, scope)), function(error) NULL)
  called <- Filter(function(set) inherits(set, "plaft_learners"), lapply(list(formula_scope(fit), caller), look))
  found <- lapply(stats::setNames(nm = roles), function(role) {
    candidates <- c(lapply(called, `[[`, role), list(rebuild_learner(stored[[role]])))
    Find(function(learner) is_stored(learner, role), candidates)
  })
  lost <- vapply(found, is.null, NA)
  if (any(lost)) {
    inform("learner", "The fit's own learner of ", enumerate(backtick(roles[lost])), " cannot be found, so the ",
      "default stands in. Pass `learners` to use it."
    )
  }
  set <- do.call(plaft_learners, c(found[!lost], stored[setdiff(names(stored), roles)]))
  set$keeps_rows <- fit$asked$set$keeps_rows
  set
}
