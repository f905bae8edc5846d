#' Boosting from a working model, tuned by validation
#'
#' The default learner of the exposure and the outcome. It works in two steps, within each block's training rows.
#'
#' 1. **The working model** is a regression on terms found by stepwise score tests: linear terms, curves, steps and
#'    products. Terms found for the exposure enter the outcome's model untested, and the outcome's are
#'    offered to the exposure's. The outcome's model fits the terms that they share without shrinkage, because two
#'    learners that shrink the same confounder leave a bias that no correction removes. Any other term is shrunk by the
#'    chance that it is noise. Many weak linear effects enter together, under a ridge penalty. The outcome has a
#'    log-logistic likelihood with a fitted scale, which resists heavy tails.
#' 2. **Boosted trees** add what that model misses. A fifth of the rows (about 20,000 at most) is held back, in whole
#'    clusters. Trees are added in stages while they lower the loss on those rows, and often none do. If two stages or
#'    more helped, the next depth is tried. Below 2,000 training rows the trees use only the columns that the working
#'    model selected, and are only tried if its residuals show a pattern in them.
#'
#' Terms are selected on at most 10,000 rows, and then fitted on all of them. Trees grow on at most 150,000.
#'
#' @param depths Vector of whole numbers: the tree depths to try, in order.
#' @param rounds Whole number: the most trees. With 0 the working model stands alone.
#' @param eta Positive number, the learning rate.
#' @param stage Whole number: the trees added between checks of the loss.
#' @return A [plaft_learner()] for the exposure, outcome and Riesz roles.
#' @examples
#' plaft_learners(outcome = plaft_boost(depths = c(2, 4, 6), rounds = 1000))
#' @export
plaft_boost <- function(depths = c(3, 5), rounds = 400, eta = 0.1, stage = 8) {
  check_that(depths, is.numeric(depths) && length(depths) > 0L, "a vector of whole numbers")
  settings <- list(
    depths = vapply(depths, check_count, 1L, name = "depths"), rounds = check_count(rounds, least = 0L),
    eta = check_positive(eta, most = 1), stage = check_count(stage)
  )
  plaft_learner("boosting", c("exposure", "outcome", "riesz"), function(train) fit_boost(train, settings), settings)
}

#' @param train List, a learner's training data.
#' @param settings List of the arguments of `plaft_boost()`.
#' @noRd
fit_boost <- function(train, settings) {
  family <- working_family(train$y, train$weights, train$status, isTRUE(train$binary))
  working <- if (!is.null(train$working)) train$working()
  start <- working$predict %||% function(x) rep(family$centre, nrow(x))
  margin <- start(train$x)
  # On few rows, trees that roam over columns with no sign of an effect find only noise.
  few <- nrow(train$x) < 2000L && length(working$columns) > 0L
  columns <- if (few) working$columns else seq_len(ncol(train$x))
  narrowed <- replace(train, "x", list(take_columns(train$x, columns)))
  scale <- family$rescale(margin)
  worthwhile <- settings$rounds > 0L && (!few || has_pattern(narrowed$x, family$derivatives(margin, scale)))
  stages <- if (worthwhile) boost_stages(narrowed, family, margin, scale, settings)
  predict <- function(x, margin = start(x)) {
    if (length(stages) == 0L) {
      return(margin)
    }
    trees <- in_chunks(x, columns, size = 50000L, function(x) {
      data <- xgboost_matrix(x, train)
      xgboost::setinfo(data, "base_margin", numeric(nrow(x)))
      cbind(Reduce(`+`, lapply(stages, predict_margin, data = data)))
    })
    margin + scale * drop(trees)
  }
  # The likelihood finds the centre of the errors' law, and ell is its mean.
  lift <- 0
  if (train$role == "outcome") lift <- censored_mean(train$y - predict(train$x, margin), train$status, train$weights)
  function(new) if (isTRUE(train$binary)) stats::plogis(predict(new$x)) else predict(new$x) + lift
}

#' Whether the scores differ between the quarters of some column, or the cells of some pair of columns, by more
#' than one time in five by chance. A small validation set would often take noise for such a pattern.
#' @param x Numeric matrix.
#' @param fit List with each row's `score` and `curvature`.
#' @noRd
has_pattern <- function(x, fit) {
  column <- rep(seq_len(ncol(x)), each = 4L)
  quarter <- apply(
    x, 2L, function(values) findInterval(values, sort.int(values)[ceiling(1:3 / 4 * nrow(x))], left.open = TRUE)
  )
  inside <- (quarter[, column, drop = FALSE] == rep(rep(0:3, ncol(x)), each = nrow(x))) + 0
  information <- crossprod(inside * fit$curvature, inside)
  by_pair <- function(cells) rowsum(t(rowsum(cells, column)), column)
  statistic <- by_pair(crossprod(inside * fit$score, inside)^2 / pmax(information, 1e-12))
  chance <- stats::pchisq(statistic, pmax(by_pair((information > 0) + 0) - 1, 1), lower.tail = FALSE)
  min(chance) < 0.2 / choose(ncol(x) + 1, 2)
}

#' The boosters that lowered the loss on held-back rows. Their margins add up.
#' @param train List, a learner's training data.
#' @param family List from `working_family()`.
#' @param margin Numeric vector, the working model's predictions.
#' @param scale Number, the scale of its errors.
#' @param settings List of the arguments of `plaft_boost()`.
#' @noRd
boost_stages <- function(train, family, margin, scale, settings) {
  binary <- isTRUE(train$binary)
  groups <- max(5L, length(margin) %/% (2L * tuning_rows))
  group <- deal(groups, train$cluster, train$status %||% (binary * train$y))
  held <- which(group == group[1L])
  grown <- which(group != group[1L])
  # xgboost cannot be interrupted while it bins its rows, which takes about two seconds for this many.
  grown <- grown[subsample(length(grown), 150000L)]
  if (length(grown) < 20L) {
    return(list())
  }
  # The trees fit the standardised residual, so that single precision and clipped gradients do no harm.
  data <- xgboost_data(train, grown, if (binary) train$y else (train$y - margin) / scale)
  check <- xgboost_matrix(train$x[held, , drop = FALSE], train)
  xgboost::setinfo(check, "base_margin", numeric(length(held)))
  reached <- if (binary) margin[grown] else numeric(length(grown))
  params <- c(
    list(eta = settings$eta, tree_method = "hist", max_bin = if (length(grown) < 5000L) 32L else 128L),
    list(min_child_weight = 10 * family$information, lambda = 10 * family$information),
    if (train$role == "outcome") list(aft_loss_distribution = "logistic", aft_loss_distribution_scale = 1)
  )
  loss <- function(predicted) family$loss(predicted, scale, held)
  best <- margin[held]
  stages <- list()
  for (depth in settings$depths) {
    while ((left <- settings$rounds - length(stages) * settings$stage) > 0L) {
      xgboost::setinfo(data, "base_margin", reached)
      booster <- train_booster(data, train, c(params, list(max_depth = depth)), min(settings$stage, left))
      tried <- best + scale * predict_margin(booster, check)
      if (!isTRUE(loss(tried) < loss(best))) break
      best <- tried
      reached <- predict_margin(booster, data)
      stages <- c(stages, list(booster))
    }
    if (length(stages) < 2L) break
  }
  stages
}
