# The weights of a stack's learners, from their held-out predictions.
#
# The weights that predict best lean on whichever learner shrinks most, and what two learners both shrink is a bias.
# Their noise only adds a little variance. So noise counts for less here than it does in a prediction's error.

weight_tuning <- list(
  # The share of the learners' noise that is forgiven. Less leaves more bias, and from about 0.7 on, learners are
  # chosen for being noisy.
  forgiven = 0.45,
  # What a further learner must add to twice the log likelihood. One that adds less costs time and no error.
  cost = 4
)

#' A trial: what a stack's learners predict when they are trained without one fold.
#' @param response List with the `y` and `weights` of some rows, and any other columns of an outcome.
#' @param predicted Numeric matrix for those rows, with a column for each learner.
#' @param held_out Logical vector: which of them are in the fold.
#' @noRd
new_trial <- function(response, predicted, held_out) {
  # An outcome's learner need only be right up to a constant.
  if (!is.null(response$status)) predicted <- predicted - by_column(colMeans(predicted), predicted)
  columns <- Filter(Negate(is.null), unclass(response)[c(unlist(outcome_columns), "weights")])
  list(response = lapply(columns, `[`, held_out), predicted = predicted, held_out = held_out)
}

#' Twice the held-out log likelihood of weights w that add up to 1, as 2 w'`score` - w'`information` w.
#' @param trials List of trials on the same rows, one for each fold.
#' @noRd
stack_criterion <- function(trials) {
  response <- do.call(Map, c(c, unname(lapply(trials, `[[`, "response"))))
  predicted <- do.call(rbind, lapply(trials, function(trial) trial$predicted[trial$held_out, , drop = FALSE]))
  # The likelihood is taken to be a parabola about the learners' median, which one wild learner does not move.
  middle <- row_medians(predicted)
  at <- core_likelihood(response, middle, level = !is.null(response$status))
  gaps <- predicted - middle
  if (!is.null(response$status)) gaps <- gaps - by_column(colSums(at$curvature * gaps) / sum(at$curvature), gaps)
  # The jackknife: the squares of the folds' predictions about their mean add up to the noise in one of them.
  mean_predicted <- list_mean(lapply(trials, `[[`, "predicted"))
  noise <- Reduce(`+`, lapply(trials, function(trial) crossprod(trial$predicted - mean_predicted)))
  forgiven <- weight_tuning$forgiven * noise * sum(at$curvature) / nrow(mean_predicted)
  criterion <- list(information = crossprod(gaps, at$curvature * gaps) - forgiven, score = colSums(at$score * gaps))
  lapply(criterion, `*`, effective_size(response$weights) / length(middle))
}

#' @param x Numeric matrix.
#' @noRd
row_medians <- function(x) {
  sorted <- matrix(x[order(row(x), x)], ncol(x))
  colMeans(sorted[c(floor((ncol(x) + 1) / 2), ceiling((ncol(x) + 1) / 2)), , drop = FALSE])
}

#' The weights: all on the best learner, and then on more while each pays. Of two that tie, the first is taken.
#' @param criterion List from `stack_criterion()`.
#' @noRd
best_weights <- function(criterion) {
  worth <- function(weights) {
    sum(weights * (2 * criterion$score - criterion$information %*% weights)) - weight_tuning$cost * sum(weights > 0)
  }
  weights <- numeric(length(criterion$score))
  reached <- -Inf
  repeat {
    tried <- lapply(which(weights == 0), function(k) weights_among(c(which(weights > 0), k), criterion))
    worths <- vapply(tried, worth, 1)
    # Rounding must not decide.
    best <- which(worths > max(worths - 1e-6, reached + 1e-6))[1L]
    if (is.na(best)) {
      return(weights)
    }
    weights <- tried[[best]]
    reached <- worths[best]
  }
}

#' The best weights on some learners alone. Any whose weight would be negative is left out.
#' @param kept Integer vector of learners.
#' @param criterion List from `stack_criterion()`.
#' @noRd
weights_among <- function(kept, criterion) {
  weights <- replace(numeric(length(criterion$score)), kept[1L], 1)
  if (length(kept) == 1L) {
    return(weights)
  }
  # The first weight is 1 less the others.
  free <- rbind(-1, diag(length(kept) - 1L))
  information <- criterion$information[kept, kept]
  curvature <- crossprod(free, information %*% free)
  # Without a clear maximum, the newest adds nothing.
  if (min(eigen(curvature, symmetric = TRUE, only.values = TRUE)$values) <= 1e-9 * (1 + max(abs(curvature)))) {
    return(weights_among(kept[-length(kept)], criterion))
  }
  weights[kept] <- weights[kept] + free %*% solve(curvature, crossprod(free, criterion$score[kept] - information[, 1L]))
  if (all(weights >= 0)) weights else weights_among(setdiff(kept, which.min(weights)), criterion)
}
