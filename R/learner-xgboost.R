#' Boosted trees with fixed settings
#'
#' xgboost as the paper runs it: squared error for an exposure or a pseudo-outcome, and the log-normal accelerated
#' failure time likelihood, with scale 1, for the outcome. A binary exposure takes the logistic loss. The response is
#' centred first, because xgboost starts from a constant that ignores the unit of time.
#'
#' @param rounds Whole number of trees.
#' @param eta,max_depth,min_child_weight,subsample,colsample_bytree Numbers, as in [xgboost::xgb.train()].
#' @param ... Other named xgboost parameters, such as `tree_method` or `aft_loss_distribution`. `tree_method` is
#'   `"exact"` unless you set it. A parameter that the others leave without effect draws a message.
#' @return A [plaft_learner()] for the exposure, outcome and Riesz roles.
#' @examples
#' plaft_xgboost(rounds = 200, tree_method = "hist")
#' @export
plaft_xgboost <- function(rounds = 500, eta = 0.05, max_depth = 3, min_child_weight = 20, subsample = 0.7,
                          colsample_bytree = 1, ...) {
  rounds <- check_count(rounds)
  params <- list(
    eta = check_positive(eta), max_depth = check_count(max_depth),
    min_child_weight = check_that(min_child_weight, is_number(min_child_weight) && min_child_weight >= 0, "0 or more"),
    subsample = check_positive(subsample, most = 1), colsample_bytree = check_positive(colsample_bytree, most = 1)
  )
  params <- c(params, check_xgboost_params(list(...)))
  # A linear predictor is log odds only under a logistic loss.
  logistic <- grepl("logi[st]", params$objective %||% "binary:logistic")
  fit <- function(train) {
    centre <- if (isTRUE(train$binary)) 0 else stats::weighted.mean(train$y, train$weights)
    spread <- if (isTRUE(train$binary) || train$role == "outcome") 1 else stats::sd(train$y)
    data <- xgboost_data(train, seq_along(train$y), centre, spread)
    booster <- train_booster(data, train, params, rounds)
    function(new) {
      eta <- predict_link(booster, xgboost_matrix(new$x, train))
      if (isTRUE(train$binary) && logistic) stats::plogis(eta) else centre + spread * eta
    }
  }
  plaft_learner("xgboost", mean_roles, fit, c(list(rounds = rounds), params))
}

#' xgboost only mentions a parameter that it does not know, so a misspelt one is caught here.
#' @param params List.
#' @noRd
check_xgboost_params <- function(params) {
  known <- c(
    "objective", "base_score", "booster", "tree_method", "max_bin", "grow_policy", "max_leaves", "gamma", "lambda",
    "alpha", "max_delta_step", "colsample_bylevel", "colsample_bynode", "sampling_method", "num_parallel_tree",
    "scale_pos_weight", "monotone_constraints", "interaction_constraints", "aft_loss_distribution",
    "aft_loss_distribution_scale", "huber_slope", "rate_drop", "skip_drop", "one_drop", "sample_type", "normalize_type"
  )
  for (name in setdiff(names(params) %||% character(length(params)), known)) {
    abort("argument", "plaft_xgboost() has no setting ", backtick(name), ".",
      remedy = paste0(suggest(name, c(known, names(formals(plaft_xgboost)))), "See ?plaft_xgboost.")
    )
  }
  check_xgboost_effect(params)
  params
}

#' xgboost says nothing of a parameter that its other settings never read.
#' @param params Named list.
#' @noRd
check_xgboost_effect <- function(params) {
  exact <- identical(params$tree_method %||% "exact", "exact")
  if (exact && !is.null(params$colsample_bynode) && utils::packageVersion("xgboost") >= "2.0") {
    abort("argument", "This xgboost cannot use `colsample_bynode` with exact splits.",
      remedy = "Add `tree_method = \"hist\"`."
    )
  }
  if (identical(params$sampling_method, "gradient_based") && (exact || utils::packageVersion("xgboost") < "3.0")) {
    abort("argument", "`sampling_method = \"gradient_based\"` needs xgboost 3, and cannot be used with exact splits.",
      remedy = "Leave it out, or with xgboost 3 add `tree_method = \"hist\"`."
    )
  }
  needs <- list(
    "tree_method = \"hist\"" = if (exact) c("max_leaves", "grow_policy", "max_bin"),
    "booster = \"dart\"" = if (!identical(params$booster, "dart")) {
      c("rate_drop", "skip_drop", "one_drop", "sample_type", "normalize_type")
    },
    "objective = \"reg:pseudohubererror\"" = if (!identical(params$objective, "reg:pseudohubererror")) "huber_slope"
  )
  for (need in names(needs)) {
    idle <- intersect(names(params), needs[[need]])
    if (length(idle) > 0L) {
      inform("unused", "Setting ", enumerate(backtick(idle)), " has no effect without ", backtick(need), ".")
    }
  }
}

#' Small data gains nothing from threads, and a forked child hangs if its parent has used them.
#' @param train List, a learner's training data.
#' @noRd
xgboost_threads <- function(train) if (nrow(train$x) < 5000L || parallelly::isForkedChild()) 1L else train$threads

#' @param x Numeric matrix or `dgCMatrix`. Its names are dropped, as xgboost refuses some characters in them.
#' @param train List, a learner's training data.
#' @noRd
xgboost_matrix <- function(x, train) {
  dimnames(x) <- list(NULL, NULL)
  xgboost::xgb.DMatrix(x, nthread = xgboost_threads(train))
}

#' The loss that suits a learner's response, from `new_loss()`.
#' @param train List, a learner's training data.
#' @noRd
task_loss <- function(train) {
  if (train$role == "outcome") {
    boosting_loss(as_outcome(train))
  } else if (isTRUE(train$binary)) {
    share <- clamp(stats::weighted.mean(train$y, train$weights), 0.001, 0.999)
    new_loss("binary:logistic", share, start = function(predicted, likelihood, weights) predicted)
  } else {
    new_loss("reg:squarederror", 0)
  }
}

#' @param train List, a learner's training data.
#' @param rows Integer vector of the rows to use.
#' @param centre,scale Numeric vectors or numbers, which bring the response near zero.
#' @noRd
xgboost_data <- function(train, rows, centre = 0, scale = 1) {
  data <- xgboost_matrix(train$x[rows, , drop = FALSE], train)
  labels <- task_loss(train)$labels(train$y, function(values) (values - centre) / scale)
  for (name in names(labels)) xgboost::setinfo(data, name, labels[[name]][rows])
  if (!is_constant(train$weights)) xgboost::setinfo(data, "weight", train$weights[rows])
  data
}

#' Uses only what versions 1.7 and 3 share. The defaults that differ between them are set here.
#' @param data An `xgb.DMatrix`.
#' @param train List, a learner's training data.
#' @param params Named list of xgboost's parameters.
#' @param rounds Integer.
#' @noRd
train_booster <- function(data, train, params, rounds) {
  defaults <- c(task_loss(train)$params, list(tree_method = "exact", nthread = xgboost_threads(train)))
  params <- utils::modifyList(defaults, params)
  # Version 1.7 turns its parameters into text.
  old <- options(OutDec = ".", scipen = 100)
  on.exit(options(old))
  xgboost::xgb.train(params = params, data = data, nrounds = rounds, verbose = 0)
}

#' @param booster An `xgb.Booster`.
#' @param data An `xgb.DMatrix`.
#' @noRd
predict_link <- function(booster, data) as.double(stats::predict(booster, data, outputmargin = TRUE))
