# Refuses a job that will not fit, before any of it starts.

# A block makes a regression for each pair of exposure columns, and a pair of subjects costs as many products.
most_exposures <- 200L

#' A function that stops if the fit needs too much memory. It takes the numbers of rows, exposure columns and covariate
#' columns, and the columns that the last come to when the sparse ones stay sparse.
#' @param control A `plaft_control`.
#' @param folds Number of folds, a vector of half-fold labels, or `NULL` if nothing is cross-fitted.
#' @param repeats Number of splits.
#' @param dense Logical: whether the covariates will be expanded to a plain matrix.
#' @noRd
memory_guard <- function(control, folds, repeats, dense) {
  limit <- check_class(control, "plaft_control", "plaft_control")$memory %||% available_memory()
  halves <- if (length(folds) == 1L) 2 * check_count(folds, least = 2L) else max(length(unique(folds)), 2)
  function(n, exposures, p = 0L, stored = p) {
    if (exposures > most_exposures) {
      abort("memory", "The exposures make ", counted(exposures, "column"), ", and a fit takes at most ",
        most_exposures, ".",
        remedy = "Merge levels, or move the factor right of the bar if its effects are only to be adjusted for."
      )
    }
    # At its peak a block holds about six copies of the covariates, in each process on this machine. Every
    # block keeps its predictions for all rows, and a dozen numbers for each row that it scores. With several exposures
    # it keeps more, most of them for the representer of m, and works on a few copies of that.
    processes <- if (inherits(future::plan("next"), c("multisession", "multicore"))) future::nbrOfWorkers() else 1
    kept <- repeats * ((2 + exposures) * choose(halves, 2) + (7 + 3 * exposures + 2 * exposures^2) * (halves - 1))
    needed <- 8 * n * (((if (dense) p else stored) + exposures^2 - 1) * 6 * processes + kept) / 1e9
    if (needed > limit) {
      abort("memory", "This fit needs about ", signif(needed, 2), " GB for ", counted(n, "row"), ", ",
        counted(exposures, "exposure column"), ", ", counted(p, "covariate column"), " and ",
        counted(repeats * choose(halves, 2), "block"), ", and ", signif(limit, 2), " GB of memory is available.",
        remedy = "Use fewer columns, folds, repeats or workers, or set `memory` in plaft_control() if there is more."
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
