# Refuses a job that will not fit, before any of it starts.

#' A function that stops if the fit needs too much memory. It takes the numbers of rows and covariate columns, and the
#' columns that these come to when the sparse ones stay sparse.
#' @param control A `plaft_control`.
#' @param folds Number of folds, or a vector of half-fold labels.
#' @param repeats Number of splits.
#' @param dense Logical: whether the covariates will be expanded to a plain matrix.
#' @noRd
memory_guard <- function(control, folds, repeats, dense) {
  limit <- check_class(control, "plaft_control", "plaft_control")$memory %||% available_memory()
  halves <- if (length(folds) == 1L) 2 * check_count(folds, least = 2L) else length(unique(folds))
  function(n, p, stored = p) {
    # At its peak a block holds about six copies of the covariates, in each process on this machine. Every
    # block keeps its predictions for all rows, and a dozen numbers for each row that it scores.
    processes <- if (inherits(future::plan("next"), c("multisession", "multicore"))) future::nbrOfWorkers() else 1
    kept <- repeats * (3 * choose(halves, 2) + 12 * (halves - 1))
    needed <- 8 * n * (6 * (if (dense) p else stored) * processes + kept) / 1e9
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

#' Gigabytes free on Linux, within the limits of a container or a scheduler's job. Infinite elsewhere.
#' @param root String, the folder that holds `proc` and `sys`.
#' @noRd
available_memory <- function(root = "") {
  read <- function(...) {
    path <- file.path(root, ...)
    if (file.access(path, 4L) == 0L) readLines(path, warn = FALSE) else character()
  }
  number <- function(lines, pattern) as.numeric(gsub("[^0-9]", "", grep(pattern, lines, value = TRUE)))
  # A limit on any group above this process binds it too. Cached files are not counted, as they give way.
  left_in <- function(mount, controller, limit, used) {
    own <- sub(controller, "", grep(controller, read("proc/self/cgroup"), value = TRUE))
    steps <- Filter(nzchar, unlist(strsplit(own, "/", fixed = TRUE)))
    unlist(lapply(Reduce(file.path, steps, mount, accumulate = TRUE), function(group) {
      number(read(group, limit), "^[0-9]+$") - sum(number(read(group, "memory.stat"), used))
    }))
  }
  min(
    Inf, 1024 * number(read("proc/meminfo"), "^MemAvailable"),
    left_in("sys/fs/cgroup", "^0::", "memory.max", "^anon "),
    left_in("sys/fs/cgroup/memory", "^[0-9]+:([^:]*,)?memory(,[^:]*)?:", "memory.limit_in_bytes", "^total_rss ")
  ) / 1e9
}
