#' Run a Monte Carlo study
#'
#' Draws data from each design many times, applies each method to the same data, and reports how the estimates and
#' intervals behave. Use it to check the method on data like yours.
#'
#' Replications run under the current [future::plan()]. Each has its own seed, which depends only on `seed`, the
#' design's name and the replication's number. So results do not depend on the plan, and two studies with the same seed
#' see the same data.
#'
#' @section Methods:
#' * `"default"`: [plaft_dml()] with `learners`.
#' * `"oracle"`: [plaft_rank()] with the true \eqn{\ell} and m, all pairs and Gehan's weights.
#' * `"aft_lognormal"`: [survival::survreg()] with linear terms.
#' * `"plug_in"`: `paper_learners`, without cross-fitting or correction.
#' * `"leurgans"`, `"ipcw"`, `"ksvr"`: [plaft_dml()] with `paper_learners` and that correction.
#' * `"true_y"`: likewise, with the uncensored residual for \eqn{\phi}. These four share their nuisance fits.
#' * A named function of `(formula, data)` that returns anything with `coef()` and `vcov()` methods, whose first
#'   coefficients are the exposure's.
#'
#' @section Checkpoints:
#' A checkpoint is a folder with the study's settings and a file for each finished replication. Run the same call again
#' to resume, or with more `replications` or further designs to extend it. A folder made with other designs, methods,
#' learners or seed is refused and left as it is. One made by a release with another default gives the replications that
#' it has, and takes no more.
#'
#' @param designs A [plaft_design()], or a list of them.
#' @param methods Character vector of built-in methods, or a list of such names and named functions.
#' @param replications Whole number, for each design.
#' @param seed Whole number.
#' @param checkpoint `NULL`, or a string: the folder in which to keep finished replications.
#' @param learners,paper_learners Learner sets. The second is only built if a method needs it.
#' @param folds Whole number, as in [plaft_dml()].
#' @param control Settings from [plaft_control()].
#' @param ... Not used. A misspelt name is an error.
#' @return A list of class `plaft_study`: see [summary.plaft_study()]. Its element `results` has a row for each design,
#'   replication, method and coefficient, with the `seed`, `estimate`, `std.error`, `df`, `truth` and, if the method
#'   failed, the text of its `error`.
#' @examples
#' design <- plaft_design_paper(n = 300)
#' plaft_study(design, methods = c("oracle", "aft_lognormal"), replications = 10)
#' @export
plaft_study <- function(designs, methods = c("default", "oracle"), replications = 200, seed = 1, checkpoint = NULL,
                        learners = plaft_learners(), paper_learners = plaft_learners_paper(), folds = 3,
                        control = plaft_control(), ...) {
  check_no_dots(...)
  methods <- read_methods(methods)
  study <- list(
    designs = read_designs(designs), methods = methods,
    seed = settle_seed(check_that(seed, !is.null(seed), "a whole number")),
    learners = if ("default" %in% methods) check_class(learners, "plaft_learners", "plaft_learners"),
    paper_learners = if (any(paper_methods %in% methods)) {
      check_class(paper_learners, "plaft_learners", "plaft_learners_paper")
    },
    folds = check_count(folds, least = 2L), control = check_class(control, "plaft_control", "plaft_control")
  )
  unused <- c(learners = !missing(learners), paper_learners = !missing(paper_learners))
  for (name in names(which(unused & vapply(study[names(unused)], is.null, NA)))) {
    inform("unused", backtick(name), " has no effect, as none of these `methods` uses it.")
  }
  tasks <- study_tasks(names(study$designs), check_count(replications), study$seed)
  settings <- study_settings(study)
  store <- open_checkpoint(checkpoint, settings)
  finished <- lapply(tasks, store$read)
  pending <- vapply(finished, is.null, NA)
  if (store$closed) {
    report_closed(checkpoint, pending)
    pending[] <- FALSE
  }
  # Revision 1 took every time as exact, and an oracle that goes on from it must too.
  if (store$revision == 1L) study$control$resolution <- 0
  settings$revision <- store$revision

  progress <- progressr::progressor(steps = sum(pending))
  keep <- function(task, result) {
    store$write(task, result)
    progress(task$label)
  }
  finished[pending] <- map_tasks(tasks[pending], run_replication, study, control$threads, keep, study_code(study))
  results <- do.call(rbind, lapply(finished, `[[`, "results"))
  results <- results[order(match(results$design, names(study$designs))), ]
  rownames(results) <- NULL
  structure(
    list(
      format_version = study_format_version, results = results, settings = settings,
      versions = unique(lapply(Filter(Negate(is.null), finished), `[[`, "versions"))
    ),
    class = "plaft_study"
  )
}

#' Says that a checkpoint holds an earlier estimator's replications, to which none will be added.
#' @param checkpoint String.
#' @param pending Logical vector: which replications it lacks.
#' @noRd
report_closed <- function(checkpoint, pending) {
  cause <- paste0(
    "The checkpoint ", quoted(checkpoint), " was made by an earlier release, whose estimator differs from today's."
  )
  remedy <- "To study today's, name another folder as `checkpoint`."
  if (all(pending)) abort("checkpoint", cause, " It has none of these replications.", remedy = remedy)
  shown <- paste0(cause, " These are its ", counted(sum(!pending), "replication"))
  if (any(pending)) {
    warn("checkpoint", paste0(shown, ". The other ", sum(pending), " were not run, so as not to mix the two. ", remedy))
  } else {
    inform("checkpoint", shown, ". ", remedy)
  }
}

#' @param designs Any object.
#' @noRd
read_designs <- function(designs) {
  if (inherits(designs, "plaft_design")) designs <- list(designs)
  check_that(designs, is.list(designs) && length(designs) > 0L, "a design or a list of designs")
  names(designs) <- vapply(
    designs, function(design) check_class(design, "plaft_design", "plaft_design", "designs")$name, ""
  )
  check_that(designs, !anyDuplicated(names(designs)), "designs with different names")
}

#' A task for each replication. The designs take turns, so that an unfinished study has some of each.
#' @param names Character vector of the designs' names.
#' @param replications,seed Integers.
#' @noRd
study_tasks <- function(names, replications, seed) {
  seeds <- lapply(names, function(name) {
    mixed <- Reduce(
      function(hash, code) (31 * hash + code) %% 2147483647, utf8ToInt(enc2utf8(name)), with_seed(seed, draw_seeds(1L))
    )
    with_seed(mixed, draw_seeds(replications))
  })
  grid <- expand.grid(design = seq_along(names), replication = seq_len(replications))
  Map(function(design, replication) {
    label <- paste0("replication ", replication, " of ", quoted(names[design]))
    list(design = design, replication = replication, seed = seeds[[design]][replication], label = label)
  }, grid$design, grid$replication)
}

#' Every function and formula in a study that the user may have written.
#' @param study List of the arguments of `plaft_study()`.
#' @noRd
study_code <- function(study) {
  sets <- Filter(Negate(is.null), study[c("learners", "paper_learners")])
  designs <- lapply(study$designs, function(design) {
    arguments <- lapply(design$arguments, rlang::new_formula, lhs = NULL, env = environment(design$formula))
    list(design$generate, design$formula, arguments)
  })
  list(designs, Filter(is.function, study$methods), lapply(sets, learner_functions))
}

#' @param design A `plaft_design`.
#' @noRd
draw_data <- function(design) {
  refuse <- function(cause) {
    abort(
      "design", "The design ", quoted(design$name), " ", cause, ".",
      remedy = "Its `generate()` must return a data frame."
    )
  }
  data <- catching(design$generate(), function(error) refuse(paste0("failed (", conditionMessage(error), ")")))
  if (!is.data.frame(data)) refuse(paste("gave", describe(data)))
  data
}

#' One replication: its `results`, and the `versions` that made them.
#' @param task List from `study_tasks()`.
#' @param study List of the arguments of `plaft_study()`.
#' @param threads `NULL` or an integer.
#' @noRd
run_replication <- function(task, study, threads) {
  design <- study$designs[[task$design]]
  study$control["threads"] <- list(threads)
  seed <- draw_seeds(1L)
  data <- draw_data(design)
  estimates <- apply_methods(study, design, data, seed)
  packages <- intersect(c("plaftdml", "xgboost", "glmnet", "randomForestSRC", "survival"), loadedNamespaces())
  list(
    format_version = study_format_version,
    results = data.frame(design = design$name, replication = task$replication, seed = task$seed, estimates),
    versions = c(
      R = as.character(getRversion()), vapply(packages, function(name) unname(getNamespaceVersion(name)), "")
    )
  )
}
