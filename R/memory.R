# Refuses a job that will not fit, before any of it starts.

#' A function of the numbers of rows and covariate columns that stops if the fit needs too much memory.
#' @param control A `plaft_control`.
#' @param folds Number of folds, or a vector of half-fold labels.
#' @param repeats Number of splits.
#' @noRd
memory_guard <- function(control, folds, repeats) {
  limit <- check_class(control, "plaft_control", "plaft_control")$memory %||% available_memory()
  halves <- if (length(folds) == 1L) 2 * check_count(folds, least = 2L) else length(unique(folds))
  function(n, p) {
    # At its peak a block holds about ten copies of the covariates, in each process on this machine. Every
    # block keeps its predictions for all rows, and a dozen numbers for each row that it scores.
    processes <- if (inherits(future::plan("next"), c("multisession", "multicore"))) future::nbrOfWorkers() else 1
    kept <- repeats * (3 * choose(halves, 2) + 12 * (halves - 1))
    needed <- 8 * n * (10 * p * processes + kept) / 1e9
    if (needed > limit) {
      abort("memory", "This fit needs about ", signif(needed, 2), " GB for ", counted(n, "row"), ", ",
        counted(p, "covariate column"), " and ", counted(repeats * choose(halves, 2), "block"), ", and ",
        signif(limit, 2),
        " GB of memory is available.",
        remedy = "Use fewer covariates, folds, repeats or workers, or set `memory` in plaft_control() if there is more."
      )
    }
  }
}

#' Gigabytes free on Linux, within any container's limit. Infinite elsewhere.
#' @noRd
available_memory <- function() {
  read <- function(path, pattern) {
    lines <- if (file.access(path, 4L) == 0L) grep(pattern, readLines(path, warn = FALSE), value = TRUE)
    as.numeric(gsub("[^0-9]", "", lines))
  }
  min(Inf, 1024 * read("/proc/meminfo", "^MemAvailable"), read("/sys/fs/cgroup/memory.max", "^[0-9]+$")) / 1e9
}
