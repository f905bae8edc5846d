learner_roles <- c("exposure", "outcome", "event", "censoring", "riesz")

#' Write a learner of your own
#'
#' A learner is a function that takes training data and returns a function that predicts. It is called once
#' for each block, on the block's training rows alone, under a seed of the block's own.
#'
#' @section What `fit` receives:
#' A list with:
#' * `role`: a string, one of the five below.
#' * `x`: a numeric matrix with named columns and no missing values.
#' * `y`: a numeric vector, and `status`, a 0/1 vector where the role has one.
#' * `weights`: sampling weights, all 1 if the user gave none.
#' * `cluster`: integers. Keep each cluster together when you tune.
#' * `threads`: how many you may use.
#' * `binary` (exposure): whether `y` is 0/1.
#' * `working` (exposure and outcome): a function of no arguments that gives the working model of [plaft_boost()], as a
#'   list with `predict`, a function of a matrix like `x` (log odds for a binary exposure), and the `columns` selected.
#'   It costs nothing unless you call it.
#' * `location` (event and censoring): each row's predicted log time given its exposure and covariates.
#'
#' | Role | `x` | `y`, `status` | Predict |
#' | --- | --- | --- | --- |
#' | `"exposure"` | covariates | the exposure | its mean |
#' | `"outcome"` | covariates | log time less any offset, 1 for an event | the mean of uncensored `y` |
#' | `"event"` | exposures, covariates | log time, 1 for an event | [plaft_curves()] |
#' | `"censoring"` | exposures, covariates | log time, 1 for a censoring | [plaft_curves()] |
#' | `"riesz"` | see `riesz_on` in [plaft_learners()] | a pseudo-outcome | its mean |
#'
#' The predicting function receives a list with `x` and, for the two curves, `location`. It may be called more than
#' once. A learner is not called if `y` is constant, or for a curve with no events.
#'
#' @param name String, shown by `print()` and in errors.
#' @param roles Character vector, the roles that it can fill.
#' @param fit Function of the training list, which returns the predicting function.
#' @param settings Named list of its settings, recorded in fits and study checkpoints.
#' @param weighted Logical: whether it honours `weights` in full. If not, a fit with unequal weights warns.
#' @return A list of class `plaft_learner`, to pass to [plaft_learners()].
#' @examples
#' lognormal <- plaft_learner("log-normal", "outcome", function(train) {
#'   x <- train$x
#'   y <- Surv(train$y, train$status)
#'   model <- survival::survreg(y ~ x, weights = train$weights, dist = "gaussian")
#'   function(new) drop(cbind(1, new$x) %*% coef(model))
#' })
#' plaft_dml(Surv(time, status == 2) ~ albumin | age + log(bili) + edema, survival::pbc,
#'   learners = plaft_learners(outcome = lognormal), folds = 2, seed = 1
#' )
#' @export
plaft_learner <- function(name, roles, fit, settings = list(), weighted = TRUE) {
  check_that(roles, is.character(roles) && length(roles) > 0L, "a character vector")
  structure(
    list(
      name = check_string(name),
      roles = vapply(roles, check_choice, "", choices = learner_roles, name = "roles", USE.NAMES = FALSE),
      fit = check_that(fit, is.function(fit), "a function"),
      settings = check_that(settings, is.list(settings), "a list"),
      weighted = check_flag(weighted)
    ),
    class = "plaft_learner"
  )
}

#' @param x A `plaft_learner`.
#' @param ... Not used.
#' @noRd
#' @method print plaft_learner
#' @export
print.plaft_learner <- function(x, ...) {
  cat("Learner ", x$name, ", for ", toString(x$roles), "\n", sep = "")
  for (name in names(x$settings)) cat("  ", name, " = ", deparse1(x$settings[[name]]), "\n", sep = "")
  invisible(x)
}

#' The part of a learner's training list that does not depend on the role.
#' @param cohort List from `build_cohort()`.
#' @param train Integer vector of subjects.
#' @param x Numeric matrix of their features.
#' @param label String that names the block in errors.
#' @param threads Integer.
#' @noRd
new_task <- function(cohort, train, x, label, threads) {
  list(x = x, weights = cohort$weights[train], cluster = cohort$cluster[train], threads = threads, label = label)
}

#' Trains the learner of a role. Returns its predicting function, wrapped so that a fault names its source.
#' @param learners A `plaft_learners`.
#' @param role String.
#' @param task List, the training data.
#' @noRd
train_learner <- function(learners, role, task) {
  learner <- learners[[role]]
  curves <- role %in% c("event", "censoring")
  if (curves && !any(task$status == 1)) {
    return(function(new) plaft_curves(max(task$y), 1))
  }
  if (!curves && is_constant(task$y)) {
    return(function(new) rep(task$y[1L], nrow(new$x)))
  }
  blame <- function(...) {
    abort("learner", "The ", role, " learner ", backtick(learner$name), " ", ..., " in ", task$label, ".",
      remedy = paste0("Correct it, or choose another with plaft_learners(", role, " = ). See ?plaft_learner.")
    )
  }
  guarded <- function(code) {
    catching(code, function(error) blame("failed (", trimws(conditionMessage(error)), ")"))
  }
  predict <- guarded(learner$fit(c(task, list(role = role))))
  if (!is.function(predict)) blame("returned ", describe(predict), " and not a function")
  function(new) {
    predicted <- guarded(predict(new))
    (if (curves) check_predicted_curves else check_predicted_means)(predicted, nrow(new$x), blame)
  }
}

#' @param predicted Any object.
#' @param size Number of rows asked for.
#' @param blame Function that raises the error.
#' @noRd
check_predicted_means <- function(predicted, size, blame) {
  if (!(is.numeric(predicted) || is.logical(predicted)) || length(predicted) != size) {
    blame("returned ", describe(predicted), " for ", counted(size, "row"))
  }
  if (!all(is.finite(predicted))) blame("returned NA or Inf for ", counted(sum(!is.finite(predicted)), "row"))
  as.double(predicted)
}

#' @param predicted Any object.
#' @param size Number of rows asked for.
#' @param blame Function that raises the error.
#' @noRd
check_predicted_curves <- function(predicted, size, blame) {
  if (!inherits(predicted, "plaft_curves")) blame("returned ", describe(predicted), " and not plaft_curves()")
  sizes <- c(nrow(predicted$survival), length(predicted$shift), length(predicted$power))
  if (!all(sizes %in% c(1L, size))) {
    blame("returned ", counted(setdiff(sizes, c(1L, size))[1L], "curve"), " for ", counted(size, "row"))
  }
  predicted
}
