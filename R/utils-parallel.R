# Runs tasks under the user's future::plan().

#' Calls `run(task, shared, threads)` for each task, under the task's own seed.
#' @param tasks List of lists, each with a `label` and a `seed`.
#' @param run Function of this package.
#' @param shared Any object that all the tasks need.
#' @param threads Integer, for when tasks run in turn. A parallel worker gets one.
#' @param done Function of a task and its result, called here as each finishes.
#' @param code List of the user's functions and formulas within `shared`, whose globals a worker needs too.
#' @noRd
map_tasks <- function(tasks, run, shared, threads, done, code = list()) {
  if (inherits(future::plan("next"), "sequential")) {
    return(lapply(tasks, function(task) {
      result <- run_task(task, run, shared, threads)
      done(task, result)
      result
    }))
  }
  restore_limit <- lift_size_limit()
  running <- list()
  on.exit({
    restore_limit()
    cancel_futures(running)
  })
  needs <- worker_needs(code)
  workers <- future::nbrOfWorkers()
  results <- vector("list", length(tasks))
  waiting <- seq_along(tasks)
  while (length(waiting) + length(running) > 0L) {
    while (length(waiting) > 0L && length(running) < workers) {
      task <- tasks[[waiting[1L]]]
      running[[as.character(waiting[1L])]] <- on_worker(task, launch_task(task, run, shared, needs))
      waiting <- waiting[-1L]
    }
    ready <- Filter(function(key) on_worker(tasks[[as.integer(key)]], future::resolved(running[[key]])), names(running))
    for (key in ready) {
      index <- as.integer(key)
      results[index] <- list(on_worker(tasks[[index]], future::value(running[[key]])))
      running[[key]] <- NULL
      done(tasks[[index]], results[[index]])
    }
    if (length(ready) == 0L) Sys.sleep(getOption("future.wait.interval", 0.01))
  }
  results
}

#' @param task List with a `seed`.
#' @param run Function.
#' @param shared Any object.
#' @param threads Integer.
#' @param options Named list of the user's options.
#' @noRd
run_task <- function(task, run, shared, threads, options = list()) {
  old <- base::options(options)
  on.exit(base::options(old))
  with_seed(task$seed, run(task, shared, threads))
}

#' The cohort is as large as it is, and the memory check has already allowed for its copies. Returns a function that
#' puts future's limit back. Older versions read it from an option, and newer ones fix it in the plan's backend.
#' @noRd
lift_size_limit <- function() {
  old <- options(future.globals.maxSize = Inf)
  backend <- if ("FutureBackend" %in% getNamespaceExports("future")) future::plan("backend")
  limit <- backend[["maxSizeOfObjects"]]
  if (!is.null(limit)) backend[["maxSizeOfObjects"]] <- Inf
  function() {
    options(old)
    if (!is.null(limit)) backend[["maxSizeOfObjects"]] <- limit
  }
}

#' @param task List with a `label`.
#' @param run Function.
#' @param shared Any object.
#' @param needs List from `worker_needs()`.
#' @noRd
launch_task <- function(task, run, shared, needs) {
  job <- list(.plaft_call = run_task, .plaft_arguments = list(task, run, shared, 1L, needs$options))
  future::future(quote(do.call(.plaft_call, .plaft_arguments)),
    substitute = FALSE, envir = globalenv(), globals = c(job, needs$globals), packages = needs$packages, seed = NULL
  )
}

#' Turns the loss of a worker into an error that names its task.
#' @param task List with a `label`.
#' @param code Expression that talks to the worker.
#' @noRd
on_worker <- function(task, code) {
  tryCatch(code, FutureError = function(error) {
    abort("worker", "The worker for ", task$label, " died or could not be reached: ", conditionMessage(error),
      remedy = "It may have run out of memory. Call future::plan() again, with fewer workers or larger ones."
    )
  })
}

#' Frees the workers after an error or an interrupt, where this version of future can.
#' @param futures List of futures.
#' @noRd
cancel_futures <- function(futures) {
  if ("cancel" %in% getNamespaceExports("future")) {
    quietly <- function(code) try(suppressWarnings(code), silent = TRUE)
    for (future in futures) quietly(getExportedValue("future", "cancel")(future))
    # A cancelled future that is not collected warns when the next one wants its worker.
    for (future in futures) quietly(future::result(future))
  }
}
