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
  plaft_learner("selected terms", c("exposure", "outcome", "riesz", "slope"), fit_terms,
    sparse = TRUE, entry = TRUE, prepare = prepare_terms
  )
}

#' @param train List, a learner's training data.
#' @noRd
fit_terms <- function(train) {
  if (train$role == "slope") {
    slopes <- joint_terms(train)$slopes
    return(function(new) drop(new$x %*% slopes))
  }
  model <- working_model(train)
  structure(mean_predictor(train, model$predict), record = list(terms = model$terms))
}

#' The predicting function of a mean, from one of margins.
#' @param train List, a learner's training data.
#' @param margin Function of a matrix.
#' @param fitted Numeric vector, its values on the training rows.
#' @noRd
mean_predictor <- function(train, margin, fitted = margin(train$x)) {
  # The likelihood finds the centre of the errors' law, and ell is its mean. Delayed entry hides that mean.
  lifted <- train$role == "outcome" && is.null(train$entry)
  lift <- if (lifted) censored_mean(train$y - fitted, train$status, train$weights) else 0
  function(new) if (isTRUE(train$binary)) stats::plogis(margin(new$x)) else margin(new$x) + lift
}

#' The model of a learner's response: `predict`, a function of a matrix that gives margins; the `columns` that any
#' response's terms read; and its own `terms`, in words.
#' @param train List, a learner's training data.
#' @noRd
working_model <- function(train) {
  found <- if (!is.null(train$joint)) joint_terms(train)
  at <- Position(function(y) identical(y, train$y), found$responses)
  if (is.na(at)) {
    found <- list(models = core_learn_terms(core_search(train, list(train)), train$threads))
    at <- 1L
  }
  model <- found$models[[at]]
  columns <- unlist(lapply(found$models, `[[`, "column"))
  list(
    predict = function(x) core_predict_terms(model, x, free_threads(train)),
    columns = unique(columns[columns > 0L]), terms = term_labels(model, train)
  )
}

#' The `models` of a block's exposures and outcome, the `responses` that they are for, and the outcome's `slopes`. They
#' are found once, for all the roles.
#' @param train List, a learner's training data, with `joint`.
#' @noRd
joint_terms <- function(train) {
  joint <- train$joint
  seen <- train[c("x", "weights")]
  if (!identical(joint$memo$terms$seen, seen)) {
    started <- joint$memo$search
    joint$memo$search <- NULL
    found <- if (identical(list(x = joint$covariates, weights = started$weights), seen)) started$finish()
    joint$memo$busy <- found$busy
    models <- found$answer$models %||% core_learn_terms(joint_search(train), train$threads)
    slopes <- models[[length(models)]]$slopes
    left <- if (joint$offset) joint$y - drop(joint$exposure %*% slopes) else joint$y
    responses <- c(lapply(joint$bases, `[[`, "y"), list(left))
    joint$memo$terms <- list(seen = seen, models = models, responses = responses, slopes = slopes)
  }
  joint$memo$terms
}

#' @param train List, a learner's training data, with `joint`.
#' @noRd
joint_search <- function(train) {
  joint <- train$joint
  outcome <- list(y = joint$y, status = joint$status, entry = joint$entry, forced = joint$exposure)
  core_search(train, c(joint$bases, list(outcome)), joint$offset)
}

#' Starts the searches of some blocks, for `joint_terms()` to finish. Returns a function that stops them.
#' @param trains List of training lists, with `joint`.
#' @noRd
prepare_terms <- function(trains) {
  running <- core_start(lapply(trains, joint_search), plain_engine(trains[[1L]]$threads))
  note <- function(train, position) {
    train$joint$memo$search <- list(weights = train$weights, finish = function() running$finish(position))
  }
  Map(note, trains, seq_along(trains))
  running$stop
}

#' The threads that the searches of later blocks leave.
#' @param train List, a learner's training data.
#' @noRd
free_threads <- function(train) (train$threads %||% 1L) - (train$joint$memo$busy %||% 0L)

#' @param model List from `core_learn_terms()`.
#' @param train List, a learner's training data.
#' @noRd
term_labels <- function(model, train) {
  names <- colnames(train$x) %||% paste("column", seq_len(ncol(train$x)))
  sums <- c(count = "the count of codes", direction = "a pattern of codes", score = "a score of many covariates")
  what <- replace(sums[model$origin], model$column > 0L, names[model$column])
  factors <- paste0(c(line = "", step = "step in ", curve = "curve in ")[model$shape], what)
  for (k in which(diff(model$term) == 0L)) factors[k + 1L] <- paste(factors[k], "*", factors[k + 1L])
  blocks <- train$factors[model$shrunken] %||% rep(NA, length(model$shrunken))
  unique(c(
    factors[!duplicated(model$term, fromLast = TRUE)],
    if (model$dense) "every other covariate, linearly",
    paste("every level of", unique(blocks[!is.na(blocks)]), recycle0 = TRUE), if (anyNA(blocks)) "every code"
  ))
}
