#' Regression on selected terms
#'
#' A regression on terms found by stepwise score tests, within each block's training rows. [plaft_boost()] starts from
#' it, and it gives the slope of the default set's offset.
#'
#' * **Terms** are lines, curves, steps and products of the covariates. A column with a long tail is also tried on a
#'   logarithmic scale. Where many covariates add up to a score, curves in that score are tried too.
#' * **The exposures and the outcome are searched together.** Terms found for an exposure enter the outcome's model
#'   untested and unshrunk, because two learners that shrink the same confounder leave a bias that no correction
#'   removes. The outcome's terms are offered to the exposures. Any other term is shrunk by the chance that it is noise.
#' * **Many small effects** enter together, shrunk by as much as their spread suggests: the linear terms of all the
#'   columns, the levels of a factor with more than 20, and codes. Codes are columns that are zero in three rows of
#'   four, when there are 30 or more. Their count and their leading principal directions are offered as covariates too.
#' * **With clusters**, a term must stand out from the variation between them, so a covariate of a few dozen clusters
#'   needs a strong effect.
#' * **The likelihood** is normal, or logistic for a binary exposure. The outcome is log-logistic with a fitted scale,
#'   which resists heavy tails. With delayed entry it is Weibull, whose truncated likelihood has one maximum.
#'
#' Terms are selected on at most 10,000 rows, and then fitted on all of them. Nothing in it is random.
#'
#' @return A [plaft_learner()] for the exposure, outcome, Riesz and slope roles.
#' @examples
#' terms <- plaft_learners(exposure = plaft_terms(), outcome = plaft_terms())
#' model <- Surv(time, status == 2) ~ albumin | age + bili + edema
#' summary(plaft_dml(model, survival::pbc, learners = terms, seed = 1))
#' @export
plaft_terms <- function() {
  plaft_learner("selected terms", c("exposure", "outcome", "riesz", "slope"), fit_terms, sparse = TRUE, entry = TRUE)
}

#' @param train List, a learner's training data.
#' @noRd
fit_terms <- function(train) {
  model <- working_model(train)
  if (train$role == "slope") {
    return(function(new) drop(new$x %*% model$slopes))
  }
  structure(mean_predictor(train, model$predict), record = list(terms = model$terms))
}

#' The predicting function of a mean, from one of linear predictors.
#' @param train List, a learner's training data.
#' @param eta Function of a matrix.
#' @param fitted Numeric vector, its values on the training rows.
#' @noRd
mean_predictor <- function(train, eta, fitted = eta(train$x)) {
  # The likelihood finds the centre of the errors' law, and ell is its mean.
  lift <- if (train$role == "outcome") error_mean(subtract_from(as_outcome(train), fitted), train$weights) else 0
  function(new) if (isTRUE(train$binary)) stats::plogis(eta(new$x)) else eta(new$x) + lift
}

#' The working model that a learner was given. If there is none, or a user's learner has changed the data before passing
#' them on, the response is searched alone.
#' @param train List, a learner's training data.
#' @noRd
working_model <- function(train) {
  if (identical(attr(train$working, "fitted_to"), train[c("x", "y", "weights")])) {
    return(train$working())
  }
  forced <- if (train$role == "slope") train$joint$exposure
  search_terms(train, list(c(train, list(forced = forced))), offset = !is.null(forced))[[1L]]
}

#' The working models of a block's `exposures` and its `outcome`, from one search of them all.
#' @param train List, a learner's training data, with `joint`.
#' @noRd
search_jointly <- function(train) {
  joint <- train$joint
  outcome <- c(as_outcome(joint), list(forced = joint$exposure))
  models <- search_terms(train, c(joint$bases, list(outcome)), joint$offset)
  list(exposures = models[seq_along(joint$bases)], outcome = models[[length(models)]])
}

#' A working model for each response: `predict`, a function of a matrix that gives linear predictors; the `columns` that
#' any response's terms read; its own `terms`, in words; and the `slopes` of the forced columns that stayed.
#' @param train,responses,offset As for `core_learn_terms()`.
#' @noRd
search_terms <- function(train, responses, offset = FALSE) {
  models <- core_learn_terms(train, responses, offset)
  columns <- unlist(lapply(models, `[[`, "column"))
  lapply(models, function(model) {
    list(
      predict = function(x) core_predict_terms(model, x, train$threads), columns = unique(columns[columns > 0L]),
      terms = term_labels(model, train), slopes = model$slopes
    )
  })
}

#' @param model List from `core_learn_terms()`.
#' @param train List, a learner's training data.
#' @noRd
term_labels <- function(model, train) {
  names <- colnames(train$x) %||% paste("column", seq_len(ncol(train$x)))
  sums <- c(count = "the count of codes", direction = "a pattern of codes", score = "a score of many covariates")
  what <- replace(sums[model$origin], model$column > 0L, names[model$column])
  components <- paste0(c(line = "", step = "step in ", curve = "curve in ")[model$shape], what)
  for (k in which(diff(model$term) == 0L)) components[k + 1L] <- paste(components[k], "*", components[k + 1L])
  groups <- train$factors[model$shrunken] %||% rep(NA, length(model$shrunken))
  unique(c(
    components[!duplicated(model$term, fromLast = TRUE)],
    if (model$dense) "every other covariate, linearly",
    paste("every level of", unique(groups[!is.na(groups)]), recycle0 = TRUE), if (anyNA(groups)) "every code"
  ))
}
