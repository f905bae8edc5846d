# Jobs: calls into Rust that can run at once, or on other threads while R works. A job is a list with its `kind`, and
# perhaps a function that is `then` applied to its answer.

#' A job's answer, on all the threads of an engine.
#' @param job List from `core_search()`, `pseudo_job()` or `phi_job()`.
#' @param engine List from `engine()` or `plain_engine()`.
#' @noRd
core_run <- function(job, engine) (job$then %||% identity)(unwrap(rust_run_job(job, engine)))

#' Starts some jobs, each on one thread. `finish()` takes a job's position, and gives its `answer` and the number of
#' threads still `busy`. `stop()` ends them all, and must be called.
#' @param jobs List of jobs.
#' @param engine List from `engine()` or `plain_engine()`. Its threads include the caller's own.
#' @noRd
core_start <- function(jobs, engine) {
  started <- unwrap(rust_start_jobs(jobs, engine))$started
  afterwards <- lapply(jobs, function(job) job$then %||% identity)
  rm(jobs)
  list(
    finish = function(position) {
      done <- unwrap(rust_finish_job(started, position, engine))
      replace(done, "answer", list(afterwards[[position]](done$answer)))
    },
    stop = function() unwrap(rust_stop_jobs(started, engine))
  )
}

#' A place beside R's own thread for one job at a time. `put()` finishes the last job, starts another, and returns a
#' function that gives its answer. `stop()` must be called.
#' @param engine List from `engine()`.
#' @noRd
core_aside <- function(engine) {
  state <- list2env(list(answers = list(), running = NULL))
  end <- function() if (!is.null(state$running)) state$running$stop()
  collect <- function() {
    state$answers <- c(state$answers, list(state$running$finish(1L)$answer))
    end()
    state$running <- NULL
  }
  # Made out here, so that it does not hold on to the job, whose curves may be large.
  answer_at <- function(position) {
    force(position)
    function() {
      if (position > length(state$answers)) collect()
      state$answers[[position]]
    }
  }
  put <- function(job) {
    if (!is.null(state$running)) collect()
    state$running <- core_start(list(job), engine)
    answer_at(length(state$answers) + 1L)
  }
  list(put = put, stop = end)
}

#' Its answer has the matrices `ell` and `m` of pseudo-outcomes, in the order in which the subjects were given. A row's
#' partners are the other rows of its stratum.
#' @param rows List from `core_rows()`.
#' @param beta Numeric vector.
#' @param control A settled `plaft_control`.
#' @noRd
pseudo_job <- function(rows, beta, control) {
  in_order <- if (!is.null(rows$stratum)) function(pseudo) lapply(pseudo, take_rows, rows = order(rows$order))
  list(kind = "pseudo", rows = rows, smoothing = control$smoothing, beta = beta, then = in_order)
}

#' Its answer has `phi`, and `uncensored`, the floored G just before each subject's time.
#' @param subjects List of the numeric vectors `y`, `status` and `ell`.
#' @param event,censoring `plaft_curves` for those subjects.
#' @param correction String.
#' @param control A settled `plaft_control`.
#' @noRd
phi_job <- function(subjects, event, censoring, correction, control) {
  c(subjects[c("y", "status", "ell")], list(
    kind = "phi", event = unclass(event), censoring = unclass(censoring), correction = correction,
    floor = floor_for(control, correction), tau = log(control$tau %||% Inf)
  ))
}
