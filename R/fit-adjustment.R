# The second stage of a block: phi and the two Riesz representers, which make up the term gamma.

# Curves are predicted for this many subjects at a time, which bounds the subjects-by-times matrix.
curve_chunk_size <- 5000L

#' For the held-out subjects: what `core_phi()` gives when `corrected` in each way, `alpha_ell`, `alpha_m`, and what
#' diagnostics need.
#' @param block List from `add_pilot()`.
#' @param shared List with the `cohort`, `learners`, `corrections` and `control`.
#' @param threads Integer.
#' @noRd
fit_adjustment <- function(block, shared, threads) {
  cohort <- shared$cohort
  control <- shared$control
  control$threads <- threads
  corrections <- setdiff(shared$corrections, "none")
  # With no covariates the representers are constants, and zero by antisymmetry.
  if (length(corrections) == 0L || ncol(cohort$covariates) == 0L) {
    return(list())
  }
  learners <- shared$learners
  adjustment <- if (is.null(cohort$entry)) fit_phi(block, cohort, learners, setdiff(corrections, "true_y"), control)
  regress <- riesz_regression(block, cohort, learners, control)
  adjustment <- c(adjustment, fit_riesz(block, cohort, regress, control))
  if (!is.null(cohort$entry)) {
    event <- curve_learner("event", block, cohort, learners, control)
    adjustment$corrected$leurgans <- entry_phi(block, cohort, event, regress)
  }
  if ("true_y" %in% corrections) adjustment$corrected$true_y <- list(phi = (cohort$true_y - block$ell)[held_out(block)])
  adjustment
}

#' @param block List from `add_pilot()`.
#' @param cohort List from `build_cohort()`.
#' @param learners A `plaft_learners`.
#' @param corrections Character vector.
#' @param control A settled `plaft_control`.
#' @noRd
fit_phi <- function(block, cohort, learners, corrections, control) {
  if (length(corrections) == 0L) {
    return(list())
  }
  event <- curve_learner("event", block, cohort, learners, control)
  censoring <- curve_learner("censoring", block, cohort, learners, control)
  # For diagnostics, and for `plaft_survival()` a score of censoring that the covariates alone make.
  kept <- function(curves, rows) {
    predicted <- `colnames<-`(centre_modified(block$m, cohort), colnames(cohort$exposure))
    usual <- with_seed(1L, censoring(rows, predicted))
    halfway <- stats::median(cohort$y[cohort$status == 0 | all(cohort$status == 1)])
    c(
      lapply(curves, survival_at, time = curve_landmark(cohort), size = length(rows)),
      list(followed = survival_at(usual, halfway, length(rows)))
    )
  }
  subjects <- held_out(block)
  chunks <- lapply(split(subjects, (seq_along(subjects) - 1L) %/% curve_chunk_size), function(rows) {
    curves <- list(event = event(rows), censoring = censoring(rows))
    scored <- list(y = cohort$y[rows], status = cohort$status[rows], ell = block$ell[rows])
    corrected <- function(correction) core_phi(scored, curves$event, curves$censoring, correction, control)
    c(lapply(stats::setNames(nm = corrections), corrected), list(curves = if (block$triangle) kept(curves, rows)))
  })
  joined <- function(name) do.call(Map, c(list(c), unname(lapply(chunks, `[[`, name))))
  list(
    corrected = lapply(stats::setNames(nm = corrections), joined),
    curves = if (block$triangle) do.call(cbind, joined("curves"))
  )
}

#' Trains the learner of a curve. Returns a function of some subjects, and perhaps of other exposures for all, that
#' gives their curves.
#' @param role String: "event" or "censoring".
#' @param block List from `add_pilot()`.
#' @param cohort List from `build_cohort()`.
#' @param learners A `plaft_learners`.
#' @param control A settled `plaft_control`.
#' @noRd
curve_learner <- function(role, block, cohort, learners, control) {
  location <- block$ell + drop((cohort$exposure - block$m) %*% block$pilot)
  observed <- centre_modified(cohort$exposure, cohort)
  features <- function(rows, exposure = observed) {
    x <- bind_columns(list(exposure[rows, , drop = FALSE], cohort$covariates[rows, , drop = FALSE]))
    list(x = x, location = location[rows])
  }
  train <- training(block)
  known <- features(train)
  status <- if (role == "event") cohort$status[train] else 1 - cohort$status[train]
  task <- c(
    new_task(cohort, train, known$x, block$label, control$threads),
    list(y = cohort$y[train], status = status, location = known$location)
  )
  task$entry <- cohort$entry[train]
  predict <- train_learner(learners, role, task)
  function(...) predict(features(...))
}

#' The log time at which diagnostics score the two curves: the median observed time.
#' @param cohort List with `y`.
#' @noRd
curve_landmark <- function(cohort) stats::median(cohort$y)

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

#' @param block List from `add_pilot()`.
#' @param cohort List from `build_cohort()`.
#' @param regress Function from `riesz_regression()`.
#' @param control A settled `plaft_control`.
#' @noRd
fit_riesz <- function(block, cohort, regress, control) {
  weigher <- block_weigher(block, cohort)
  pseudo_outcomes <- function(subjects, trained = FALSE) {
    from <- block$pseudo_from %||% block
    rows <- core_rows(cohort, subjects, from$ell, from$m, block$stratum)
    ranks <- if (!is.null(weigher)) weigher(with_residuals(rows, block$pilot), own = trained * rows$weights)
    core_pseudo_outcomes(c(rows, ranks), block$pilot, control)
  }
  subjects <- held_out(block)
  regress_each <- function(columns) matrix(apply(columns, 2L, regress), length(subjects))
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

#' A basis of the natural cubic splines with four knots. `splines::ns()` would be a twentieth of a small fit's time.
#' @param x Numeric vector.
#' @param knots Numeric vector of length 4, increasing.
#' @noRd
natural_spline <- function(x, knots) {
  bend <- function(k) (pmax.int(x - knots[k], 0)^3 - pmax.int(x - knots[4L], 0)^3) / (knots[4L] - knots[k])
  basis <- cbind(x, bend(1L) - bend(3L), bend(2L) - bend(3L))
  # As they stand the columns are nearly alike, and a ridge penalty would shrink their differences away.
  qr.Q(qr(basis - by_column(colMeans(basis), basis)))
}
