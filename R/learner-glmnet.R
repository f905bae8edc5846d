#' Penalised linear regression
#'
#' glmnet with standardised columns and an intercept. A binary exposure takes the logistic model.
#'
#' @param alpha Number from 0 (ridge) to 1 (lasso).
#' @param penalty `"smallest"` for the far end of glmnet's default path, which comes closest to the paper's standard
#'   errors; `"cv"` for five-fold cross-validation that keeps clusters whole; or a positive number, glmnet's `lambda`
#'   for a response of unit variance.
#' @return A [plaft_learner()] for the exposure and Riesz roles.
#' @examples
#' plaft_learners(exposure = plaft_glmnet(alpha = 1, penalty = "cv"))
#' @export
plaft_glmnet <- function(alpha = 0, penalty = "smallest") {
  settings <- list(
    alpha = check_that(alpha, is_number(alpha) && alpha >= 0 && alpha <= 1, "a number from 0 to 1"),
    penalty = if (is.character(penalty)) check_choice(penalty, c("smallest", "cv")) else check_positive(penalty)
  )
  learner <- plaft_learner("glmnet", c("exposure", "riesz"), function(train) fit_glmnet(train, settings), settings)
  if (alpha == 0 && is.numeric(penalty)) learner$together <- function(train, new) ridge_together(train, new, penalty)
  learner
}

#' The regression of `fit_glmnet()` under a fixed ridge penalty, for many responses with one decomposition.
#' @param train List, a learner's training data, whose `y` is a matrix.
#' @param new List with the `x` to predict for.
#' @param penalty Number.
#' @noRd
ridge_together <- function(train, new, penalty) {
  share <- proportions(train$weights)
  centred <- function(values, like) values - by_column(colSums(share * like), values)
  varying <- varying_columns(as_dense(train$x))
  x <- lapply(list(train$x, new$x), function(x) as_dense(x[, varying, drop = FALSE]))
  spread <- sqrt(colSums(share * centred(x[[1L]], x[[1L]])^2))
  x <- lapply(x, function(own) centred(own, x[[1L]]) / by_column(spread, own))
  level <- matrix(colSums(share * train$y), nrow(new$x), ncol(train$y), byrow = TRUE)
  if (length(varying) == 0L) {
    return(level)
  }
  # glmnet divides a ridge penalty by the weighted spread of the standardised response.
  spreads <- sqrt(colSums(share * centred(train$y, train$y)^2)) / apply(train$y, 2L, stats::sd)
  penalties <- ifelse(is.finite(spreads) & spreads > 0, penalty / spreads, penalty)
  axes <- eigen(crossprod(sqrt(share) * x[[1L]]), symmetric = TRUE)
  along <- crossprod(axes$vectors, crossprod(share * x[[1L]], train$y))
  level + x[[2L]] %*% (axes$vectors %*% (along / outer(axes$values, penalties, `+`)))
}

#' @param train List, a learner's training data.
#' @param settings List with `alpha` and `penalty`.
#' @noRd
fit_glmnet <- function(train, settings) {
  # These are state of the process, which a worker would not share.
  own <- glmnet::glmnet.control()
  on.exit(do.call(glmnet::glmnet.control, own))
  glmnet::glmnet.control(factory = TRUE)
  binary <- isTRUE(train$binary)
  centre <- stats::weighted.mean(train$y, train$weights)
  varying <- varying_columns(train$x)
  if (!glmnet_can_fit(train$y, binary, varying)) {
    return(function(new) rep(centre, nrow(new$x)))
  }
  spread <- stats::sd(train$y)
  y <- if (binary) train$y else (train$y - centre) / spread
  # glmnet refuses a single column, and ignores a constant one.
  features <- function(x) cbind(if (length(varying) < ncol(x)) x[, varying, drop = FALSE] else x, 0)
  x <- features(train$x)
  path <- function(rows, lambda) {
    fit <- function() {
      glmnet::glmnet(x[rows, , drop = FALSE], y[rows],
        family = if (binary) "binomial" else "gaussian", weights = train$weights[rows], alpha = settings$alpha,
        lambda = lambda
      )
    }
    # glmnet would warn of a small class in every inner fold. The fit has its own warning of a small group.
    withCallingHandlers(fit(), warning = function(warning) {
      if (grepl("fewer than 8", conditionMessage(warning), fixed = TRUE)) invokeRestart("muffleWarning")
    })
  }
  model <- path(seq_along(y), if (is.numeric(settings$penalty)) settings$penalty)
  best <- length(model$lambda)
  if (identical(settings$penalty, "cv")) {
    # The default ridge path can end before the best penalty.
    model <- path(seq_along(y), exp(seq(log(model$lambda[1L]), log(model$lambda[best] / 100), length.out = 100L)))
    best <- cross_validate_path(path, model$lambda, x, y, train)
  }
  stored <- stored_column(model$beta, best)
  coefficients <- replace(numeric(ncol(x)), stored$rows, stored$values)
  function(new) {
    score <- model$a0[[best]] + drop(features(new$x) %*% coefficients)
    if (binary) stats::plogis(score) else centre + spread * score
  }
}

#' The position of the penalty with the least squared error. Folds that glmnet cannot fit have no say.
#' @param path Function of rows and penalties that fits glmnet.
#' @param lambda Numeric vector of penalties.
#' @param x Numeric matrix.
#' @param y Numeric vector.
#' @param train List, a learner's training data.
#' @noRd
cross_validate_path <- function(path, lambda, x, y, train) {
  fold <- assign_folds(5L, train$cluster, if (isTRUE(train$binary)) y else 0 * y)
  loss <- numeric(length(lambda))
  for (held in split(seq_along(y), fold)) {
    if (!glmnet_can_fit(y[-held], isTRUE(train$binary), varying_columns(x[-held, , drop = FALSE]))) next
    predicted <- stats::predict(path(-held, lambda), x[held, , drop = FALSE], s = lambda, type = "response")
    loss <- loss + colSums(train$weights[held] * (y[held] - predicted)^2)
  }
  which.min(loss)
}

#' glmnet stops unless some column and the response vary, and each class of a binary one has two rows.
#' @param y Numeric vector.
#' @param binary Logical.
#' @param varying Integer vector from `varying_columns()`.
#' @noRd
glmnet_can_fit <- function(y, binary, varying) {
  length(y) > 1L && !is_constant(y) && (!binary || min(sum(y), sum(1 - y)) > 1) && length(varying) > 0L
}

#' @param x Numeric matrix.
#' @noRd
varying_columns <- function(x) which(is.finite(column_spread(x, colMeans(x))))
