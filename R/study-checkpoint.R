# A checkpoint is a folder: `settings.rds`, and `<design>-<replication>.rds` for each finished replication.
# A change to what they hold needs a new format version, and a migration where they are read.

study_format_version <- 1L

#' What must be the same for two runs to be one study.
#' @param study List of the arguments of `plaft_study()`.
#' @noRd
study_settings <- function(study) {
  learners <- function(set) {
    if (!is.null(set)) c(describe_learners(set), list(code = lapply(learner_functions(set), fingerprint)))
  }
  list(
    format_version = study_format_version,
    designs = lapply(study$designs, function(design) {
      # A draw shows a change in anything that the design reads, which its code alone would not.
      columns <- with_seed(1L, draw_data(design))
      sums <- vapply(columns, function(column) sum(sin(seq_along(column)) * xtfrm(column), na.rm = TRUE), 1)
      list(
        beta = design$beta, formula = deparse1(design$formula), arguments = design$arguments, rows = nrow(columns),
        draw = sums
      )
    }),
    methods = lapply(study$methods, function(method) if (is.function(method)) fingerprint(method) else method),
    seed = study$seed, folds = study$folds,
    learners = learners(study$learners), paper_learners = learners(study$paper_learners),
    control = unclass(study$control)[c("smoothing", "censoring_floor", "tau", "variance", "riesz_rows")]
  )
}

#' The code of a user's function, and the plain values that it reads. Nothing for a package's own.
#' @param f Function.
#' @noRd
fingerprint <- function(f) {
  if (identical(topenv(environment(f)), topenv())) {
    return(NULL)
  }
  code <- function(f) deparse(f, control = NULL)
  found <- if (!isNamespace(topenv(environment(f)))) {
    future::getGlobalsAndPackages(f, envir = environment(f), maxSize = Inf)$globals
  }
  globals <- list()
  globals[names(found)] <- unclass(found)
  reads <- lapply(globals, function(value) {
    if (inherits(value, "plaft_learners")) {
      return(describe_learners(value))
    }
    if (is.function(value)) code(value) else if (is.atomic(value)) value
  })
  list(code = code(f), reads = reads)
}

#' The functions `read(task)`, which gives `NULL` for an unfinished replication, and `write(task, result)`.
#' @param folder `NULL` or a string.
#' @param settings List from `study_settings()`.
#' @noRd
open_checkpoint <- function(folder, settings) {
  if (is.null(folder)) {
    return(list(read = function(task) NULL, write = function(task, result) NULL))
  }
  header <- file.path(check_string(folder, "checkpoint"), "settings.rds")
  elsewhere <- "Nothing was changed. Name another folder as `checkpoint`"
  if (file.exists(header)) {
    stored <- read_stored(header)
    differs <- Filter(function(name) !isTRUE(all.equal(stored[[name]], settings[[name]])), names(settings)[-1L])
    if (length(differs) > 0L) {
      abort("checkpoint", "The checkpoint ", quoted(folder), " was made with other settings: ",
        enumerate(backtick(differs)), ".",
        remedy = paste0(elsewhere, ", or use the settings that made this one.")
      )
    }
  } else if (utils::file_test("-f", folder) || length(list.files(folder)) > 0L) {
    abort("checkpoint", quoted(folder), " exists and is not a checkpoint.", remedy = paste0(elsewhere, "."))
  } else {
    dir.create(folder, recursive = TRUE, showWarnings = FALSE)
    write_stored(settings, header)
  }
  path <- function(task) file.path(folder, paste0(task$design, "-", task$replication, ".rds"))
  list(
    read = function(task) if (file.exists(path(task))) read_stored(path(task)),
    write = function(task, result) write_stored(result, path(task))
  )
}

#' @param path String.
#' @noRd
read_stored <- function(path) {
  stored <- tryCatch(suppressWarnings(readRDS(path)), error = function(error) NULL)
  if (!is.list(stored)) {
    abort("checkpoint", "The checkpoint's file ", quoted(path), " cannot be read.",
      remedy = "Restore it. If it is one replication, delete it and that replication will run again."
    )
  }
  check_format(stored, study_format_version, "checkpoint")
}

#' Writes under another name and then renames, so that a killed run leaves no half-written file.
#' @param value Any object.
#' @param path String.
#' @noRd
write_stored <- function(value, path) {
  draft <- file.path(dirname(path), paste0(".draft-", Sys.getpid()))
  write <- function() {
    saveRDS(value, draft)
    file.rename(draft, path)
  }
  if (!tryCatch(suppressWarnings(write()), error = function(error) FALSE)) {
    abort(
      "checkpoint", "Could not write ", quoted(path), ".",
      remedy = "Check the folder's permissions and the free space."
    )
  }
}
