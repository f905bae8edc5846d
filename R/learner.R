learner_roles <- c("exposure", "outcome", "event", "censoring", "riesz")

# The roles that predict a mean.
mean_roles <- c("exposure", "outcome", "riesz")

# The slope is no nuisance of the equation. It only sets the offset.
all_roles <- c(learner_roles, "slope")

#' Write a learner of your own
#'
#' A learner is a function that takes training data and returns a function that predicts. It is called once
#' for each block, on the block's training rows alone, under a seed of the block's own. In a [plaft_stack()] it is
#' first called once for each fold, and then for each block if it earned any weight.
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
#' * `lower` and `upper` (outcome and slope, with intervals only): the bounds of `y`. A learner that does not read them
#'   may use `y`, which is spread evenly between them. The two curves get times that a fitted distribution has placed.
#' * `weights`: sampling weights, all 1 if the user gave none. If exposures change, the rows are pieces of follow-up on
#'   the subjects' clocks, the last column of `x` is their log time, and an exposure's weights include their lengths.
#' * `cluster`: integers. Keep each cluster together when you tune.
#' * `threads`: how many you may use.
#' * `binary` and `name` (exposure): whether `y` is 0/1, and the name of its column.
#' * `working` (exposure, outcome and slope): a function that gives the regression of [plaft_terms()], as a list with
#'   `predict`, a function of a matrix like `x` (log odds for a binary exposure), and the `columns` selected. With the
#'   argument `"smooths"` or `"rules"` it gives that of [plaft_smooths()] or [plaft_rules()]. It costs nothing unless
#'   you call it.
#' * `joint` (exposure, outcome and slope): all that the block's means are about, for a learner that fits them together.
#'   It has `bases`, a list with the `y` and `binary` of each exposure; the matrices `exposure` and `covariates`; the
#'   log time `y`, its `status` and any `entry`; whether there is an `offset`; and `memo`, an environment for your
#'   own use, which is emptied when the block's means are done.
#' * `location` (event and censoring): each row's predicted log time given its exposure and covariates. If the error's
#'   spread was found to vary, `spread` is each row's, as a multiple of the usual one.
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
#' The predicting function receives a list with `x`; for the two curves, `location` and any `spread`; and for the
#' exposure and the outcome, `rows`, the positions in the data. It may be called more than once. A learner is not called
#' if `y` is constant, or for a curve with no events. The predicting function of an exposure or the outcome may carry an
#' attribute `"record"`, a list with `terms` (strings) and `trees` (a count), which the fit keeps in `learned`.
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
#' @param prepare `NULL` or a function. It is never called, and is accepted for programs that were written for 0.2.0.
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
plaft_learner <- function(name, roles, fit, settings = list(), weighted = TRUE, sparse = FALSE, entry = FALSE,
                          prepare = NULL) {
  check_that(roles, is.character(roles) && length(roles) > 0L, "a character vector")
  check_that(prepare, is.null(prepare) || is.function(prepare), "NULL or a function")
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
