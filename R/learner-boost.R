#' Boosted trees, tuned by validation
#'
#' `plaft_boost()` starts from the regression of [plaft_terms()], and boosted trees add what that misses.
#' `plaft_trees()` starts from a constant, so it does not inherit that regression's mistakes. It is in the default
#' [plaft_stack()].
#'
#' Trees use the columns that the regression selected, or for `plaft_trees()` up to 30 along which the response clearly
#' rises or falls. They also use any other along which the residuals differ, and are only tried if the residuals show a
#' pattern in those columns or their pairs. A fifth of the rows (about 20,000 at most) is held back, in whole clusters,
#' and trees grow on at most 150,000 of the rest. They are added in stages while they lower the loss on the rows held
#' back, and often none do. If two stages or more helped, the next depth is tried.
#'
#' @param depths Vector of whole numbers: the tree depths to try, in order.
#' @param rounds Whole number: the most trees. With 0 the start stands alone.
#' @param eta Positive number, the learning rate.
#' @param stage Whole number: the trees added between checks of the loss.
#' @return A [plaft_learner()] for the exposure, outcome and Riesz roles.
#' @examples
#' plaft_learners(outcome = plaft_boost(depths = c(2, 4, 6), rounds = 1000))
#' @export
plaft_boost <- function(depths = c(3, 5), rounds = 400, eta = 0.1, stage = 8) {
  settings <- boost_settings(depths, rounds, eta, stage)
  fit <- function(train) fit_boost(train, settings, if (!is.null(train$working)) train$working())
  plaft_learner("boosting", mean_roles, fit, settings, sparse = TRUE, entry = TRUE)
}

#' @rdname plaft_boost
#' @export
plaft_trees <- function(depths = 4, rounds = 200, eta = 0.25, stage = 12) {
  settings <- boost_settings(depths, rounds, eta, stage)
  fit <- function(train) fit_boost(train, settings, list(columns = sloping_columns(train)))
  plaft_learner("trees", mean_roles, fit, settings, sparse = TRUE, entry = TRUE)
}

#' @param depths,rounds,eta,stage Any objects, the arguments.
#' @noRd
boost_settings <- function(depths, rounds, eta, stage) {
  check_that(depths, is.numeric(depths) && length(depths) > 0L, "a vector of whole numbers")
  list(
    depths = vapply(depths, check_count, 1L, name = "depths"), rounds = check_count(rounds, least = 0L),
    eta = check_positive(eta, most = 1), stage = check_count(stage)
  )
}

boost_tuning <- list(
  # One group in five is held back, or a smaller share where that would be more rows than a loss needs.
  groups = 5L, held_rows = 20000L,
  # xgboost cannot be interrupted while it bins its rows, which takes about two seconds for this many.
  grown_rows = 150000L,
  # A leaf holds the information of this many typical rows, and is shrunk by as much. A tree needs two leaves.
  leaf_rows = 10,
  # Few rows cannot place a cut more finely than the smaller number of bins.
  bins = c(32L, 128L), rows_for_fine_bins = 5000L,
  # One stage that helps may be luck. From this many on, deeper trees are worth their time.
  stages_for_depth = 2L,
  # Trees that start from nothing get at most this many columns for their slopes, each of two standard errors or more.
  sloping = 30L, least_statistic = 4,
  # Rows predicted at a time, so that an interrupt is seen.
  predicted_rows = 50000L
)

#' The columns along which a response clearly rises or falls.
#' @param train List, a learner's training data.
#' @noRd
sloping_columns <- function(train) {
  score <- core_likelihood(train, numeric(length(train$y)), level = TRUE)$score
  statistics <- core_score_statistics(train$x, score, train$threads)
  utils::head(order(-statistics), min(boost_tuning$sloping, sum(statistics > boost_tuning$least_statistic)))
}

#' @param train List, a learner's training data.
#' @param settings List of the arguments of `plaft_boost()`.
#' @param working `NULL`, or a working model to start from. Without its `predict` the start is a constant.
#' @noRd
fit_boost <- function(train, settings, working) {
  centre <- if (is.null(working$predict)) core_likelihood(train, numeric(length(train$y)), level = TRUE)$level
  start <- working$predict %||% function(x) rep(centre, nrow(x))
  eta <- start(train$x)
  fit <- core_likelihood(train, eta)
  columns <- if (settings$rounds == 0L) {
    integer()
  } else if (is.null(working$columns)) {
    seq_len(ncol(train$x))
  } else {
    core_patterned_columns(train, working$columns, fit)
  }
  narrowed <- replace(train, "x", list(as_dense(train$x[, columns, drop = FALSE])))
  stages <- if (length(columns) > 0L) boost_stages(narrowed, fit, eta, settings)
  trees <- function(x) {
    if (length(stages) == 0L) {
      return(0)
    }
    task_loss(train)$sign * fit$scale * drop(in_chunks(x, columns, size = boost_tuning$predicted_rows, function(x) {
      data <- xgboost_matrix(as_dense(x), train)
      xgboost::setinfo(data, "base_margin", numeric(nrow(x)))
      cbind(Reduce(`+`, lapply(stages, predict_link, data = data)))
    }))
  }
  structure(
    mean_predictor(train, function(x) start(x) + trees(x)),
    record = list(terms = working$terms, trees = min(settings$rounds, length(stages) * settings$stage))
  )
}

#' The boosters that lowered the loss on held-back rows. Their linear predictors add up.
#' @param train List, a learner's training data.
#' @param fit List from `core_likelihood()`.
#' @param eta Numeric vector, the linear predictors to start from.
#' @param settings List of the arguments of `plaft_boost()`.
#' @noRd
boost_stages <- function(train, fit, eta, settings) {
  tuning <- boost_tuning
  scale <- fit$scale
  binary <- isTRUE(train$binary)
  groups <- max(tuning$groups, length(eta) %/% tuning$held_rows)
  group <- assign_folds(groups, train$cluster, train$status %||% (binary * train$y))
  held <- which(group == group[1L])
  grown <- which(group != group[1L])
  grown <- grown[subsample(length(grown), tuning$grown_rows)]
  if (length(grown) < 2 * tuning$leaf_rows) {
    return(list())
  }
  # The trees fit the standardised residual, so that single precision and clipped gradients do no harm.
  data <- if (binary) xgboost_data(train, grown) else xgboost_data(train, grown, eta, scale)
  check <- xgboost_matrix(train$x[held, , drop = FALSE], train)
  xgboost::setinfo(check, "base_margin", numeric(length(held)))
  objective <- task_loss(train)
  reached <- objective$start(eta, fit, train$weights)[grown]
  params <- c(
    list(eta = settings$eta, tree_method = "hist"),
    list(max_bin = tuning$bins[1L + (length(grown) >= tuning$rows_for_fine_bins)]),
    list(min_child_weight = tuning$leaf_rows * fit$information, lambda = tuning$leaf_rows * fit$information),
    objective$like_terms
  )
  loss <- function(predicted) core_loss(train, held, predicted, scale)
  best <- eta[held]
  stages <- list()
  for (depth in settings$depths) {
    while ((left <- settings$rounds - length(stages) * settings$stage) > 0L) {
      xgboost::setinfo(data, "base_margin", reached)
      booster <- train_booster(data, train, c(params, list(max_depth = depth)), min(settings$stage, left))
      tried <- best + objective$sign * scale * predict_link(booster, check)
      if (!isTRUE(loss(tried) < loss(best))) break
      best <- tried
      reached <- predict_link(booster, data)
      stages <- c(stages, list(booster))
    }
    if (length(stages) < tuning$stages_for_depth) break
  }
  stages
}
