#' Random forests
#'
#' randomForestSRC with the paper's settings: a survival forest for the two curves, a regression forest for an
#' exposure or a pseudo-outcome, and for the outcome the mean of a survival forest's curve. The package needs R 4.3
#' and is not installed with plaftdml.
#'
#' Sampling weights reach a forest only in part. They set each row's chance of entering a tree, whose rows are then
#' drawn with replacement, but its curves still lean towards the sample. A weighted fit warns of that.
#'
#' Each forest runs on one thread, because the number of threads changes the last bits of a curve. Use
#' [future::plan()] to run blocks side by side.
#'
#' @param trees,nodesize,nodedepth Whole numbers: `ntree`, `nodesize` and `nodedepth` of `randomForestSRC::rfsrc()`.
#' @param ntime Whole number: the most event times at which curves are given.
#' @param ... Other named arguments of `randomForestSRC::rfsrc()`, such as `mtry` or `splitrule`.
#' @return A [plaft_learner()] for any role.
#' @examples
#' if (requireNamespace("randomForestSRC", quietly = TRUE)) {
#'   plaft_learners(censoring = plaft_forest(trees = 100, ntime = 50))
#' }
#' @export
plaft_forest <- function(trees = 500, nodesize = 15, nodedepth = 10, ntime = 150, ...) {
  check_installed("randomForestSRC", "A forest", "It needs R 4.3 or later. plaft_learners() works without it.")
  trees <- check_count(trees)
  arguments <- list(
    nodesize = check_count(nodesize), nodedepth = check_count(nodedepth), ntime = check_count(ntime, 2L), ...
  )
  ours <- c("formula", "data", "ntree", "case.wt", "seed", "perf.type", "forest", "...")
  known <- setdiff(names(formals(randomForestSRC::rfsrc)), ours)
  for (name in setdiff(names(arguments), known)) {
    abort("argument", "plaft_forest() has no setting ", backtick(name), ".",
      remedy = paste0(suggest(name, c("trees", known)), "See ?plaft_forest.")
    )
  }
  fit <- function(train) fit_forest(train, trees, arguments)
  plaft_learner("forest", learner_roles, fit, c(list(trees = trees), arguments), weighted = FALSE)
}

#' @param code Expression that calls randomForestSRC.
#' @noRd
on_one_thread <- function(code) {
  old <- options(rf.cores = 1L, mc.cores = 1L)
  on.exit(options(old))
  code
}

#' A plain data frame with names that a formula can hold.
#' @param x Numeric matrix.
#' @noRd
forest_frame <- function(x) stats::setNames(as.data.frame(unname(x)), paste0("x", seq_len(ncol(x))))

#' @param train List, a learner's training data.
#' @param trees Integer.
#' @param arguments Named list of arguments of `rfsrc()`.
#' @noRd
fit_forest <- function(train, trees, arguments) {
  regression <- is.null(train$status)
  data <- forest_frame(train$x)
  if (regression) {
    data$y <- train$y
  } else {
    # Log-rank splits need only the order of the times, and whole numbers map back to them exactly.
    data$y <- ordered_times(train)
    data$status <- train$status
  }
  arguments$perf.type <- "none"
  if (!is_constant(train$weights)) {
    # Drawn without replacement, most rows enter whatever their weight.
    arguments[c("case.wt", "samptype")] <- list(train$weights, arguments$samptype %||% "swr")
  }
  formula <- if (regression) y ~ . else Surv(y, status) ~ .
  grow <- function(...) randomForestSRC::rfsrc(formula, data, ...)
  # rfsrc() cannot be interrupted, so the forest is grown in groves of about a second each.
  sizes <- lengths(chunks_of(trees, ceiling(1e5 / nrow(data))))
  groves <- lapply(sizes, function(size) on_one_thread(do.call(grow, c(list(ntree = size), arguments)))$forest)
  average <- function(x, part) {
    total <- 0
    for (k in seq_along(groves)) {
      predicted <- on_one_thread(stats::predict(groves[[k]], forest_frame(x), perf.type = "none"))
      total <- total + predicted[[part]] * sizes[k] / trees
    }
    if (regression) {
      return(total)
    }
    list(time = train$y[match(predicted$time.interest, data$y)], survival = matrix(total, nrow(x)))
  }
  function(new) {
    if (regression) {
      return(average(new$x, "predicted"))
    }
    curves <- average(new$x, "survival")
    if (train$role != "outcome") {
      return(plaft_curves(curves$time, curves$survival))
    }
    curves$time[1L] + drop(curves$survival %*% diff(c(curves$time, max(train$y))))
  }
}
