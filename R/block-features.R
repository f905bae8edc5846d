# What the learners of a block's second stage see, and the fitting of curves and regressions on it.

#' Exposure columns, or their predictions, with each base centred before its modifier multiplies it.
#'
#' The difference is a function of the covariates, so the model is the same. Without it the origin of a modified
#' exposure would matter, and a far one would make its columns nearly copies of the modifiers.
#' @param values Numeric matrix with a row for each subject.
#' @param cohort A cohort.
#' @noRd
centre_modified <- function(values, cohort) {
  parts <- cohort$exposure_parts
  if (is.null(parts$multiplier)) {
    return(values)
  }
  values - parts$multiplier * by_column(users_base(t(colMeans(parts$base)), parts)[parts$base_of], values)
}

#' The bases of the exposure columns, from those that are learned.
#' @param base Numeric matrix.
#' @param parts List, a cohort's `exposure_parts`.
#' @noRd
users_base <- function(base, parts) if (is.null(parts$recode)) base else cbind(1, base) %*% parts$recode

#' Exposure columns, or their predictions, as the learners see them.
#' @param values Numeric matrix.
#' @param cohort A cohort.
#' @noRd
learners_columns <- function(values, cohort) {
  values <- `colnames<-`(centre_modified(values, cohort), colnames(cohort$exposure))
  if (is.null(cohort$exposure_parts$learned)) values else cbind(1, values) %*% cohort$exposure_parts$learned
}

#' What each subject's residual exposure adds to log time, at the pilot.
#' @param context A block's context.
#' @noRd
exposure_effect <- function(context) drop((context$cohort$exposure - context$means$m) %*% context$pilot$estimate)

#' A function of some subjects, which gives the `x`, `location` and any `spread` that the learners of curves see.
#' @param context A block's context.
#' @param exposure Numeric matrix: the exposures that `x` holds.
#' @noRd
curve_features <- function(context, exposure = context$cohort$exposure) {
  cohort <- context$cohort
  location <- context$means$ell + exposure_effect(context)
  exposure <- learners_columns(exposure, cohort)
  function(rows) {
    x <- bind_rows_of(exposure, cohort$covariates, rows)
    list(x = x, location = location[rows], spread = context$means$spread[rows])
  }
}

#' The predicting function of each role's learner.
#' @param outcomes List of outcomes, named by role: "event" or "censoring".
#' @param context A block's context.
#' @noRd
learn_curves <- function(outcomes, context) {
  train <- training(context$block)
  known <- curve_features(context)(train)
  task <- new_task(context$cohort, train, known$x, context$block$label, context$control$threads)
  Map(function(outcome, role) {
    train_learner(context$learners, role, c(task, known[c("location", "spread")], lapply(outcome, `[`, train)))
  }, outcomes, names(outcomes))
}

# Up to this many regressions, which is three exposure columns' worth, take too little time to be solved together.
few_regressions <- 9L

#' The training `subjects` of the Riesz learner, and `predict`, which regresses each column of their values and predicts
#' the held-out subjects'. Draws from the generator.
#' @param context A block's context.
#' @param cell `NULL`, or an integer vector of each subject's cell. The regressors are then differences from a subject's
#'   partners there, so that what a cell shares cancels from the correction, as it does from the pairs.
#' @noRd
riesz_regression <- function(context, cell = NULL) {
  train <- training(context$block)
  most <- context$control$riesz_rows
  train <- train[if (is.null(cell)) subsample(length(train), most) else subsample_cells(cell[train], most)]
  x <- riesz_features(context, train)
  if (!is.null(cell)) {
    subjects <- c(train, context$block$held_out)
    side <- if (!context$block$triangle) seq_along(context$block$held_out) > context$block$first_side
    differences <- function(rows, side) {
      at <- subjects[rows]
      against_partners(as_dense(take_rows(x, rows)), cell[at], context$cohort$design$weights[at], side)
    }
    x <- rbind(differences(seq_along(train), NULL), differences(-seq_along(train), side))
  }
  task <- new_task(context$cohort, train, take_rows(x, seq_along(train)), context$block$label, context$control$threads)
  new <- list(x = take_rows(x, -seq_along(train)))
  one <- function(y) train_learner(context$learners, "riesz", c(task, list(y = y)))(new)
  together <- context$learners$riesz$together
  predict <- function(columns) {
    if (!is.null(together) && ncol(columns) > few_regressions) {
      return(together(c(task, list(y = columns)), new))
    }
    do.call(cbind, lapply(seq_len(ncol(columns)), function(k) one(columns[, k])))
  }
  list(subjects = train, predict = predict)
}

#' The regressors of the Riesz regressions: a row for each of `train`, and then for each held-out subject.
#' @param context A block's context.
#' @param train Integer vector of subjects, who place the knots.
#' @noRd
riesz_features <- function(context, train) {
  cohort <- context$cohort
  rows <- c(train, context$block$held_out)
  if (context$learners$riesz_on == "covariates") {
    return(cohort$covariates[rows, , drop = FALSE])
  }
  ell <- context$means$ell
  knots <- stats::quantile(ell[train], c(0.05, 0.35, 0.65, 0.95), names = FALSE)
  distinct <- min(diff(knots)) > 1e-3 * (knots[4L] - knots[1L])
  x <- cbind(
    if (distinct) orthonormal_spline(ell[rows], knots) else ell[rows],
    take_rows(learners_columns(context$means$m, cohort), rows), take_rows(cohort$exposure_parts$multiplier, rows),
    context$means$spread[rows]
  )
  colnames(x) <- paste0("feature", seq_len(ncol(x)))
  x
}

#' An orthonormal basis of the natural cubic splines with four knots: the line, one bend and then another, each
#' positive at the top. The usual columns are much alike, and a ridge penalty would shrink their differences away.
#' @param x Numeric vector.
#' @param knots Numeric vector of length 4, increasing.
#' @noRd
orthonormal_spline <- function(x, knots) {
  spline <- function(inner) splines::ns(x, knots = knots[inner], Boundary.knots = knots[c(1L, 4L)])
  decomposition <- qr(cbind(1, x - mean(x), spline(3L), spline(2:3)))
  basis <- qr.Q(decomposition)[, seq_len(decomposition$rank)[-1L], drop = FALSE]
  basis * by_column(ifelse(basis[which.max(x), ] < 0, -1, 1), basis)
}
