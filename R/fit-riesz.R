# The two Riesz representers of a block: regressions of its pseudo-outcomes.

#' A function that regresses values for some training rows, on which it is `trained`, and predicts the held-out ones.
#' @param block List from `add_pilot()`.
#' @param cohort List from `build_cohort()`.
#' @param learners A `plaft_learners`.
#' @param control A settled `plaft_control`.
#' @noRd
riesz_regression <- function(block, cohort, learners, control) {
  train <- training(block)
  train <- train[subsample(length(train), control$riesz_rows)]
  features <- riesz_features(block, cohort, train, held_out(block), learners$riesz_on)
  task <- new_task(cohort, train, features[seq_along(train), , drop = FALSE], block$label, control$threads)
  new <- list(x = features[-seq_along(train), , drop = FALSE])
  structure(function(y) train_learner(learners, "riesz", c(task, list(y = y)))(new), trained = train)
}

#' A function that gives the pseudo-outcomes of some subjects, who are `trained` on or held out.
#' @param block List from `add_pilot()`.
#' @param cohort List from `build_cohort()`.
#' @param control A settled `plaft_control`.
#' @param aside `NULL`, or a list from `core_aside()`, where those of the training rows may start now.
#' @noRd
block_pseudo_outcomes <- function(block, cohort, control, aside) {
  weigher <- block_weigher(block, cohort)
  job <- function(subjects, trained) {
    from <- block$pseudo_from %||% block
    rows <- core_rows(cohort, subjects, from$ell, from$m, block$stratum)
    ranks <- if (!is.null(weigher)) weigher(with_residuals(rows, block$pilot), own = trained * rows$weights)
    pseudo_job(c(rows, ranks), block$pilot, control)
  }
  # Sums over all pairs need every thread, and a larger block has yet to draw its rows.
  train <- training(block)
  early <- !is.null(aside) && !is.null(block$stratum) && length(train) <= control$riesz_rows
  started <- if (early) aside$put(job(train, trained = TRUE))
  function(subjects, trained = FALSE) {
    if (early && trained) started() else core_run(job(subjects, trained), engine(control))
  }
}

#' @param block List from `add_pilot()`.
#' @param regress Function from `riesz_regression()`.
#' @param pseudo_outcomes Function from `block_pseudo_outcomes()`.
#' @param control A settled `plaft_control`.
#' @noRd
fit_riesz <- function(block, regress, pseudo_outcomes, control) {
  subjects <- held_out(block)
  regress_each <- function(columns) do.call(cbind, lapply(seq_len(ncol(columns)), function(k) regress(columns[, k])))
  alpha <- lapply(pseudo_outcomes(attr(regress, "trained"), trained = TRUE), regress_each)

  # Held-out pseudo-outcomes do not enter the estimate. They show how well the regressions predict.
  checked <- if (block$triangle) subsample(length(subjects), control$riesz_rows)
  pseudo <- if (block$triangle) c(list(positions = checked), pseudo_outcomes(subjects[checked]))
  list(alpha_ell = alpha$ell, alpha_m = alpha$m, pseudo = pseudo)
}

#' The regressors of the Riesz regressions: a row for each of `train`, and then for each of `others`.
#' @param block List with the predictions `ell` and `m`.
#' @param cohort List from `build_cohort()`.
#' @param train,others Integer vectors of subjects. The first place the knots.
#' @param riesz_on String: "covariates" or "predictions".
#' @noRd
riesz_features <- function(block, cohort, train, others, riesz_on) {
  rows <- c(train, others)
  if (riesz_on == "covariates") {
    return(cohort$covariates[rows, , drop = FALSE])
  }
  knots <- stats::quantile(block$ell[train], c(0.05, 0.35, 0.65, 0.95), names = FALSE)
  distinct <- min(diff(knots)) > 1e-3 * (knots[4L] - knots[1L])
  curve <- if (distinct) natural_spline(block$ell[rows], knots) else block$ell[rows]
  m <- centre_modified(block$m, cohort)
  x <- cbind(curve, m[rows, , drop = FALSE], cohort$factors$multiplier[rows, , drop = FALSE])
  colnames(x) <- paste0("feature", seq_len(ncol(x)))
  x
}

#' An orthonormal basis of the natural cubic splines with four knots, with zeros for what too few distinct values cannot
#' span. `splines::ns()` would be a twentieth of a small fit's time.
#' @param x Numeric vector.
#' @param knots Numeric vector of length 4, increasing.
#' @noRd
natural_spline <- function(x, knots) {
  cube <- function(knot) {
    beyond <- pmax.int(x - knot, 0)
    beyond * beyond * beyond
  }
  last <- cube(knots[4L])
  bend <- function(k) (cube(knots[k]) - last) / (knots[4L] - knots[k])
  third <- bend(3L)
  # As they stand the columns are nearly alike, and a ridge penalty would shrink their differences away.
  basis <- list()
  for (column in list(x, bend(1L) - third, bend(2L) - third)) {
    column <- column - sum(column) / length(column)
    whole <- drop(crossprod(column))
    for (earlier in basis) column <- column - drop(crossprod(earlier, column)) * earlier
    left <- drop(crossprod(column))
    basis <- c(basis, list(column * if (left > .Machine$double.eps * whole) 1 / sqrt(left) else 0))
  }
  do.call(cbind, basis)
}
