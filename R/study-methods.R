# The estimators that a study can compare.

orthogonal_methods <- c("true_y", "leurgans", "ipcw", "ksvr")
paper_methods <- c("plug_in", orthogonal_methods)

#' A named list of built-in methods' names and the user's functions.
#' @param methods Any object.
#' @noRd
read_methods <- function(methods) {
  check_that(
    methods, (is.character(methods) || is.list(methods)) && length(methods) > 0L, "a character vector or a list"
  )
  methods <- as.list(methods)
  labels <- names(methods) %||% character(length(methods))
  for (k in which(!vapply(methods, is.function, NA))) {
    check_choice(methods[[k]], c("default", "oracle", "aft_lognormal", paper_methods), "methods")
    if (!nzchar(labels[k])) labels[k] <- methods[[k]]
  }
  check_that(methods, all(nzchar(labels)) && !anyDuplicated(labels), "distinct, with a name for each function")
  stats::setNames(methods, labels)
}

#' A data frame with a row for each method and coefficient. A failure is a row too.
#' @param study List of the arguments of `plaft_study()`.
#' @param design A `plaft_design`.
#' @param data Data frame.
#' @param seed Integer, the same for every method.
#' @noRd
apply_methods <- function(study, design, data, seed) {
  truth <- attr(data, "truth")
  # Warnings, messages and the progress of single fits are noise here: the study measures what they warn of.
  attempt <- function(code) {
    quiet <- function(condition) tryInvokeRestart("muffleProgression")
    quietly <- function() suppressMessages(suppressWarnings(with_seed(seed, code)))
    catching(withCallingHandlers(quietly(), progression = quiet), identity)
  }
  known <- function(name, cohort, columns = 1L) {
    given_predictions(truth[[name]], paste0("attr(data, \"truth\")$", name), columns, cohort)
  }
  given <- lapply(design$arguments, function(argument) list(expression = argument, scope = environment(design$formula)))
  cohorts <- list()
  cohort_for <- function(learners = NULL) {
    recording <- recording_of(study$control, learners)
    build <- function() {
      assemble <- cohort_builder(design$formula, data, given, recording)
      (if (is.null(learners)) assemble() else settle_gaps(assemble, learners, study$control))$cohort
    }
    key <- deparse1(list(recording, learners$keeps_rows))
    cohorts[[key]] <<- cohorts[[key]] %||% attempt(build())
    raise(cohorts[[key]])
  }
  orthogonal <- function(learners, corrections) {
    cohort <- cohort_for(learners)
    if ("true_y" %in% corrections) cohort$true_y <- log(known("time", cohort)[, 1L])
    fit_orthogonal(cohort, new_specification(study$control, learners, corrections, study$folds, seed = seed))
  }
  oracle <- function(cohort) {
    control <- replace(study$control, c("pairs", "rank_weights"), list("all", "gehan"))
    fit_rank(cohort, known("ell", cohort)[, 1L], known("m", cohort, ncol(cohort$exposure)), control)
  }
  corrections <- intersect(orthogonal_methods, unlist(Filter(is.character, study$methods)))
  shared <- if (length(corrections) > 0L) attempt(orthogonal(study$paper_learners, corrections))

  fit <- function(method) {
    if (is.function(method)) {
      return(method(design$formula, data))
    }
    switch(method,
      default = raise(orthogonal(study$learners, "leurgans")[[1L]]),
      oracle = oracle(cohort_for()),
      aft_lognormal = fit_parametric(cohort_for(), "lognormal"),
      plug_in = fit_plug_in(cohort_for(study$paper_learners), study$paper_learners, seed, study$control),
      raise(raise(shared)[[method]])
    )
  }
  terms <- seq_along(design$beta)
  do.call(rbind, Map(function(method, label) {
    result <- attempt(estimates_of(fit(method), length(terms)))
    failed <- inherits(result, "error")
    data.frame(
      method = label, term = terms, truth = unname(design$beta),
      if (failed) list(estimate = NA_real_, std.error = NA_real_, df = NA_real_) else result,
      error = if (failed) conditionMessage(result) else NA_character_
    )
  }, study$methods, names(study$methods), USE.NAMES = FALSE))
}
