learner_roles <- c("exposure", "outcome", "event", "censoring", "riesz")

# The slope is no nuisance of the equation. It only sets the offset.
all_roles <- c(learner_roles, "slope")

#' Write a learner of your own
#'
#' A learner is a function that takes training data and returns a function that predicts. It is called once
#' for each block, on the block's training rows alone, under a seed of the block's own.
#'
#' @section What `fit` receives:
#' A list with:
#' * `role`: a string, one of those below.
#' * `x`: a numeric matrix with named columns and no missing values. Only a learner that declares `sparse = TRUE` may
#'   get a `dgCMatrix` instead.
#' * `factors`: where `x` holds the covariates, for each column the name of the factor with over 20 levels that it is a
#'   level of, or `NA`.
#' * `y`: a numeric vector, and `status`, a 0/1 vector where the role has one.
#' * `entry` (outcome, slope and event, with delayed entry only): the value of `y` from which each row was at risk, or
#'   `-Inf`. Rows were seen only because they outlived it.
#' * `weights`: sampling weights, all 1 if the user gave none.
#' * `cluster`: integers. Keep each cluster together when you tune.
#' * `threads`: how many you may use.
#' * `binary` and `name` (exposure): whether `y` is 0/1, and the name of its column.
#' * `working` (exposure and outcome): a function of no arguments that gives the regression of [plaft_terms()], as a
#'   list with `predict`, a function of a matrix like `x` (log odds for a binary exposure), and the `columns` selected.
#'   It costs nothing unless you call it.
#' * `joint` (exposure, outcome and slope): all that the block's means are about, for a learner that fits them together.
#'   It has `bases`, a list with the `y` and `binary` of each exposure; the matrix `exposure`; the log time `y`, its
#'   `status` and any `entry`; whether there is an `offset`; and `memo`, an environment that lasts as long as the block.
#' * `location` (event and censoring): each row's predicted log time given its exposure and covariates.
#'
#' | Role | `x` | `y`, `status` | Predict |
#' | --- | --- | --- | --- |
#' | `"exposure"` | covariates | the exposure | its mean |
#' | `"outcome"` | covariates | log time less any offset, 1 for an event | the mean of uncensored `y` |
#' | `"event"` | exposures, covariates | log time, 1 for an event | [plaft_curves()] |
#' | `"censoring"` | exposures, covariates | log time, 1 for a censoring | [plaft_curves()] |
#' | `"riesz"` | see `riesz_on` in [plaft_learners()] | a pseudo-outcome | its mean |
#' | `"slope"` | covariates | log time, 1 for an event | given exposures as `x`, their linear effect on log time |
#'
#' The predicting function receives a list with `x`; for the two curves, `location`; and for the exposure and the
#' outcome, `rows`, the positions in the data. It may be called more than
#' once. A learner is not called if `y` is constant, or for a curve with no events. The predicting function of an
#' exposure or the outcome may carry an attribute `"record"`, a list with `terms` (strings) and `trees` (a count), which
#' the fit keeps in `learned`.
#'
#' @param name String, shown by `print()` and in errors.
#' @param roles Character vector, the roles that it can fill.
#' @param fit Function of the training list, which returns the predicting function.
#' @param settings Named list of its settings, recorded in fits and study checkpoints.
#' @param weighted Logical: whether it honours `weights` in full. If not, a fit with unequal weights warns.
#' @param sparse Logical: whether `x` may be a sparse matrix. If not, a sparse one is expanded for it.
#' @param entry Logical: whether it allows for delayed entry. If not, such a fit refuses it in the outcome, slope, event
#'   and censoring roles. The outcome's learner then need only be right up to a constant, an event curve up to a factor,
#'   and the censoring learner is not called.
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
plaft_learner <- function(name, roles, fit, settings = list(), weighted = TRUE, sparse = FALSE, entry = FALSE) {
  check_that(roles, is.character(roles) && length(roles) > 0L, "a character vector")
  structure(
    list(
      name = check_string(name),
      roles = vapply(roles, check_choice, "", choices = all_roles, name = "roles", USE.NAMES = FALSE),
      fit = check_that(fit, is.function(fit), "a function"),
      settings = check_that(settings, is.list(settings), "a list"),
      weighted = check_flag(weighted), sparse = check_flag(sparse), entry = check_flag(entry)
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
  for (name in names(x$settings)) {
    value <- x$settings[[name]]
    cat("  ", name, " = ", if (length(value) > few_categories) describe(value) else deparse1(value), "\n", sep = "")
  }
  invisible(x)
}

#' The part of a learner's training list that does not depend on the role.
#' @param cohort List from `build_cohort()`.
#' @param train Integer vector of subjects.
#' @param x Numeric matrix or `dgCMatrix` of their features.
#' @param label String that names the block in errors.
#' @param threads Integer.
#' @param factors `NULL`, or a character vector with the large factor of each column.
#' @noRd
new_task <- function(cohort, train, x, label, threads, factors = NULL) {
  list(
    x = x, weights = cohort$weights[train], cluster = cohort$cluster[train], threads = threads, label = label,
    factors = factors
  )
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
  task$role <- role
  if (role %in% c("exposure", "outcome")) task$working <- function() working_model(task)
  served <- function(data) if (isTRUE(learner$sparse)) data else replace(data, "x", list(as_dense(data$x)))
  predict <- guarded(learner$fit(served(task)))
  if (!is.function(predict)) blame("returned ", describe(predict), " and not a function")
  check <- if (curves) check_predicted_curves else check_predicted_means
  structure(function(new) check(guarded(predict(served(new))), nrow(new$x), blame), record = attr(predict, "record"))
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
