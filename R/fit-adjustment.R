# The second stage of a block: phi and the two Riesz representers, which make up the term gamma.

# Curves are predicted for this many subjects at a time, which bounds the subjects-by-times matrix.
curve_chunk_size <- 5000L

#' For the held-out subjects: what `phi_job()` gives when `corrected` in each way, `alpha_ell`, `alpha_m`, and what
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
  from_curves <- if (is.null(cohort$entry)) setdiff(corrections, "true_y")
  # The pseudo-outcomes are summed while R learns the curves, and phi while it fits the representers.
  aside <- core_aside(engine(control))
  on.exit(aside$stop())
  pseudo <- block_pseudo_outcomes(block, cohort, control, if (length(from_curves) > 0L) aside)
  finish_phi <- start_phi(block, cohort, learners, from_curves, control, aside)
  regress <- riesz_regression(block, cohort, learners, control)
  adjustment <- c(fit_riesz(block, regress, pseudo, control), finish_phi())
  if (!is.null(cohort$entry)) {
    features <- curve_features(block, cohort)
    event <- train_curves("event", features, block, cohort, learners, control)$event
    adjustment$corrected$leurgans <- entry_phi(block, cohort, function(rows) event(features(rows)), regress)
  }
  if ("true_y" %in% corrections) adjustment$corrected$true_y <- list(phi = (cohort$true_y - block$ell)[held_out(block)])
  adjustment
}

#' Learns the two curves. Returns a function that gives phi as `corrected` in each way, and the `curves` to keep.
#' @param block List from `add_pilot()`.
#' @param cohort List from `build_cohort()`.
#' @param learners A `plaft_learners`.
#' @param corrections `NULL`, or a character vector.
#' @param control A settled `plaft_control`.
#' @param aside List from `core_aside()`.
#' @noRd
start_phi <- function(block, cohort, learners, corrections, control, aside) {
  if (length(corrections) == 0L) {
    return(function() list())
  }
  features <- curve_features(block, cohort)
  predictors <- train_curves(c("event", "censoring"), features, block, cohort, learners, control)
  kept <- if (block$triangle) curve_keeper(block, cohort, predictors$censoring)
  subjects <- held_out(block)
  chunks <- lapply(seq.int(1L, length(subjects), by = curve_chunk_size), function(first) {
    rows <- subjects[first:min(first + curve_chunk_size - 1L, length(subjects))]
    new <- features(rows)
    curves <- lapply(predictors, function(predict) predict(new))
    scored <- list(y = cohort$y[rows], status = cohort$status[rows], ell = block$ell[rows])
    start <- function(correction) aside$put(phi_job(scored, curves$event, curves$censoring, correction, control))
    list(answers = lapply(stats::setNames(nm = corrections), start), curves = if (block$triangle) kept(curves, rows))
  })
  joined <- function(part) do.call(Map, c(list(c), lapply(chunks, part)))
  corrected <- function(correction) joined(function(chunk) chunk$answers[[correction]]())
  function() {
    list(
      corrected = lapply(stats::setNames(nm = corrections), corrected),
      curves = if (block$triangle) do.call(cbind, joined(function(chunk) chunk$curves))
    )
  }
}

#' A function of some subjects, which gives the `x` and `location` that the learners of curves see.
#' @param block List from `add_pilot()`.
#' @param cohort List from `build_cohort()`.
#' @param exposure Numeric matrix: the exposures that `x` holds.
#' @noRd
curve_features <- function(block, cohort, exposure = cohort$exposure) {
  location <- block$ell + drop((cohort$exposure - block$m) %*% block$pilot)
  exposure <- `colnames<-`(centre_modified(exposure, cohort), colnames(cohort$exposure))
  function(rows) list(x = bind_rows_of(exposure, cohort$covariates, rows), location = location[rows])
}

#' The predicting function of each role's learner.
#' @param roles Character vector, of "event" and "censoring".
#' @param features Function from `curve_features()`.
#' @param block List from `add_pilot()`.
#' @param cohort List from `build_cohort()`.
#' @param learners A `plaft_learners`.
#' @param control A settled `plaft_control`.
#' @noRd
train_curves <- function(roles, features, block, cohort, learners, control) {
  train <- training(block)
  known <- features(train)
  task <- new_task(cohort, train, known$x, block$label, control$threads)
  task[c("y", "location")] <- list(cohort$y[train], known$location)
  task$entry <- cohort$entry[train]
  status <- list(event = cohort$status[train], censoring = 1 - cohort$status[train])
  Map(function(role, status) train_learner(learners, role, c(task, list(status = status))), roles, status[roles])
}

#' A function of some subjects' curves and rows, which gives what a fit keeps of them: both at the landmark, for
#' diagnostics, and for `plaft_survival()` a score of censoring that the covariates alone make.
#' @param block List from `add_pilot()`.
#' @param cohort List from `build_cohort()`.
#' @param censoring Function, the censoring learner's predictor.
#' @noRd
curve_keeper <- function(block, cohort, censoring) {
  usual <- curve_features(block, cohort, block$m)
  landmark <- curve_landmark(cohort)
  halfway <- stats::median(cohort$y[cohort$status == 0 | all(cohort$status == 1)])
  function(curves, rows) {
    followed <- survival_at(with_seed(1L, censoring(usual(rows))), halfway, length(rows))
    c(lapply(curves, survival_at, time = landmark, size = length(rows)), list(followed = followed))
  }
}

#' The log time at which diagnostics score the two curves: the median observed time.
#' @param cohort List with `y`.
#' @noRd
curve_landmark <- function(cohort) stats::median(cohort$y)
