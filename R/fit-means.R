# The first stage of a block: m, the mean exposure, and ell, the mean log time.

# Learners may prepare as many blocks at once as have this many covariate values between them: 160 MB if they copy all.
prepared_values <- 2e7

# With fewer blocks at once, threads would stand idle at the end of each group. Such large blocks keep them busy alone.
least_prepared <- 4L

#' `fit_means()` for each block. Where they run in turn on several threads, learners may prepare some at once.
#' @param blocks List of lists from `split_blocks()`.
#' @param shared List with the `cohort`, `learners` and `control`.
#' @param each Function of some blocks and a function, which maps it over them.
#' @noRd
map_means <- function(blocks, shared, each) {
  learners <- shared$learners
  threads <- shared$control$threads
  x <- shared$cohort$covariates
  roles <- intersect(c("exposure", "outcome", "slope"), names(learners))
  prepares <- lapply(learners[roles], `[[`, "prepare")
  values <- (if (is_sparse(x) && !needs_dense(learners)) length(x@x) else prod(dim(x))) + nrow(x)
  at_once <- prepared_values %/% values
  pays <- threads > 1L && at_once >= least_prepared && ncol(x) > 0L
  if (!pays || any(lengths(prepares) == 0L) || !runs_in_turn()) {
    return(each(blocks, fit_means))
  }
  together <- function(blocks) {
    tasks <- lapply(blocks, function(block) means_task(shared$cohort, training(block), learners, block$label, threads))
    finishes <- list()
    on.exit(for (finish in finishes) finish())
    for (role in roles[!duplicated(prepares)]) finishes <- c(finishes, prepare_learner(learners, role, tasks, x))
    each(Map(function(block, task) c(block, list(task = task)), blocks, tasks), fit_means)
  }
  do.call(c, unname(lapply(split(blocks, (seq_along(blocks) - 1L) %/% at_once), together)))
}

#' `ell` and `m` for every subject, from learners that saw only the block's training rows, and what those `learned`.
#' For similar pairs, also each subject's `stratum`.
#' @param block List from `split_blocks()`, perhaps with its `task`.
#' @param shared List with the `cohort`, `learners` and `control`.
#' @param threads Integer.
#' @noRd
fit_means <- function(block, shared, threads) {
  cohort <- shared$cohort
  task <- block$task %||% means_task(cohort, training(block), shared$learners, block$label, threads)
  # A prepared task outlives its block, and what the learners left in it need not.
  on.exit(rm(list = names(task$joint$memo), envir = task$joint$memo))
  means <- predict_means(cohort, task, shared$learners)
  if (shared$control$pairs == "similar") {
    size <- comparable_size(cohort, means$ell)
    means$stratum <- similar_strata(means$ell, means$base, cohort$factors$base, cohort$weights, size)
  }
  means[names(means) != "base"]
}

#' The training list that the exposure, outcome and slope learners share, with its `subjects` and as yet no `x`. Copies
#' of `x` for many blocks at once would cost R a full garbage collection, a third of a small fit's time.
#' @param cohort List from `build_cohort()`.
#' @param train Integer vector of the subjects to learn from.
#' @param learners A `plaft_learners`.
#' @param label String that names the block in errors.
#' @param threads Integer.
#' @noRd
means_task <- function(cohort, train, learners, label, threads) {
  factors <- cohort$factors
  task <- c(new_task(cohort, train, NULL, label, threads, cohort$large_factors), list(subjects = train))
  bases <- lapply(seq_len(ncol(factors$base)), function(k) exposure_coding(factors$base[train, k]))
  outcome <- list(y = cohort$y[train], status = cohort$status[train])
  outcome$entry <- cohort$entry[train]
  exposure <- centre_modified(cohort$exposure, cohort)[train, , drop = FALSE]
  offset <- learners$offset && ncol(cohort$covariates) > 0L
  task$joint <- c(outcome, list(bases = bases, exposure = exposure, offset = offset, memo = new.env()))
  task
}

#' @param cohort List from `build_cohort()`.
#' @param task List from `means_task()`.
#' @param learners A `plaft_learners`.
#' @noRd
predict_means <- function(cohort, task, learners) {
  task$x <- task$joint$covariates <- cohort$covariates[task$subjects, , drop = FALSE]
  task$subjects <- NULL
  factors <- cohort$factors
  bases <- task$joint$bases
  outcome <- task$joint[intersect(c("y", "status", "entry"), names(task$joint))]
  learn <- function(role, response) {
    if (ncol(task$x) == 0L) {
      return(function(new) rep(stats::weighted.mean(response$y, task$weights), nrow(new$x)))
    }
    train_learner(learners, role, c(task, response))
  }
  everyone <- list(x = cohort$covariates, rows = cohort$rows)

  exposures <- Map(
    function(base, name) learn("exposure", c(base[c("y", "binary")], name = name)), bases, colnames(factors$base)
  )
  base <- mapply(function(predict, base) base$origin + base$unit * predict(everyone), exposures, bases)
  m <- base[, factors$base_of, drop = FALSE] * (factors$multiplier %||% 1)

  # With the offset the learner fits f, and ell = slope * m + f shares the noise of m, which then cancels.
  slope <- numeric(ncol(m))
  if (task$joint$offset) {
    effect <- learn("slope", outcome)(list(x = rbind(0, diag(ncol(m)))))
    slope <- effect[-1L] - effect[1L]
  }
  timed <- names(outcome) != "status"
  outcome[timed] <- lapply(outcome[timed], `-`, drop(task$joint$exposure %*% slope))
  f <- learn("outcome", outcome)
  learned <- lapply(c(exposures, f), attr, "record")
  list(
    ell = drop(centre_modified(m, cohort) %*% slope) + f(everyone), m = unname(m), base = base,
    learned = stats::setNames(learned, c(colnames(factors$base), ""))
  )
}

#' An exposure as learners see it: a `y` of 0 and 1 if it has two values, and otherwise as it is.
#' @param exposure Numeric vector.
#' @noRd
exposure_coding <- function(exposure) {
  binary <- is_binary(exposure)
  origin <- if (binary) min(exposure) else 0
  unit <- if (binary) max(exposure) - origin else 1
  list(y = (exposure - origin) / unit, origin = origin, unit = unit, binary = binary)
}
