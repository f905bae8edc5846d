# A checkpoint is a folder: `settings.rds`, and `<design>-<replication>.rds` for each finished replication.
# A change to what they hold needs a new format version, and a migration where they are read.

study_format_version <- 2L

# Raised whenever a change to the default learners or equation changes their results. Format 1 is revision 1.
estimator_revision <- 9L

#' What must be the same for two runs to be one study.
#' @param study List of the arguments of `plaft_study()`.
#' @noRd
study_settings <- function(study) {
  learners <- function(set) {
    if (!is.null(set)) c(describe_learners(set), list(code = lapply(role_learners(set), learner_fingerprint)))
  }
  list(
    format_version = study_format_version,
    designs = lapply(study$designs, function(design) {
      # A draw shows a change in anything that the design reads, which its code alone would not.
      columns <- with_seed(1L, draw_data(design))
      list(
        beta = design$beta, formula = deparse1(design$formula), arguments = design$arguments, rows = nrow(columns),
        draw = column_sums(columns)
      )
    }),
    methods = lapply(study$methods, function(method) if (is.function(method)) fingerprint(method) else method),
    seed = study$seed, folds = study$folds,
    learners = learners(study$learners), paper_learners = learners(study$paper_learners),
    control = unclass(study$control)[c("smoothing", "censoring_floor", "tau", "variance", "riesz_rows")],
    equation = list(
      control = c(unclass(study$control)[c(equation_settings, "rounding")], spread = study$control$spread),
      learners = set_settings(study$learners), paper_learners = set_settings(study$paper_learners)
    ),
    revision = estimator_revision
  )
}

#' Whether a study's results depend on the revision of the estimator. The paper's recipe is the same in all.
#' @param settings List from `study_settings()`.
#' @noRd
follows_revision <- function(settings) {
  paper <- settings$paper_learners
  is_papers <- isTRUE(settings$equation$paper_learners$keeps_rows)
  revised <- c("boosting", "selected terms", "Cox", "stack", "smooths", "rules", "trees")
  code <- unlist(lapply(Filter(is.list, settings$methods), function(method) c(method$code, names(method$reads))))
  !is.null(settings$learners) || isTRUE(paper$offset) || isTRUE(settings$equation$control$spread) ||
    any(grepl("plaft_(dml|rank|compare)", code)) ||
    (!is.null(paper) && (any(learner_names(paper) %in% revised) || !is_papers))
}

#' Settings as they were up to revision 8, which did not record all that a user's code `reaches`.
#' @param settings List from `study_settings()`, or a part of it.
#' @noRd
without_reached <- function(settings) {
  if (!is.list(settings)) {
    return(settings)
  }
  settings[] <- lapply(settings, without_reached)
  if ("code" %in% names(settings)) settings[names(settings) != "reaches"] else settings
}

#' The names of the settings in which a study differs from a stored one. Designs may be added at the end, or left off.
#' @param stored,settings Lists from `study_settings()`, of any format and of today's.
#' @noRd
differing_settings <- function(stored, settings) {
  if (stored$format_version == 1L) {
    # Format 1 has no learner of the slope, and no choice of equation.
    for (set in c("learners", "paper_learners")) {
      if (!is.null(settings[[set]])) settings[[set]]$slope <- settings[[set]]$code$slope <- NULL
    }
    stored$equation <- settings$equation
    stored$equation$control[] <- list(NULL)
  }
  # Up to revision 5 the default was "auto", so the call that made such a checkpoint now asks for Gehan's weights.
  was_default <- identical(stored$equation$learners$rank_weights, "auto") && isTRUE(stored$revision <= 5L)
  if (was_default && identical(settings$equation$learners$rank_weights, "gehan")) {
    stored$equation$learners$rank_weights <- "gehan"
  }
  # Likewise, up to revision 6 both means were left to plaft_boost().
  for (role in if ((stored$revision %||% 1L) <= 6L) c("exposure", "outcome")) {
    was_default <- isTRUE(all.equal(stored$learners[[role]], describe_learner(plaft_boost())))
    if (was_default && identical(settings$learners[[role]], describe_learner(plaft_stack()))) {
      stored$learners[[role]] <- settings$learners[[role]]
    }
  }
  # Up to revision 8 every set kept every row.
  for (set in if ((stored$revision %||% 1L) <= 8L) c("learners", "paper_learners")) {
    stored$equation[set] <- list(with_keeps_rows(stored$equation[[set]]))
  }
  if ((stored$revision %||% 1L) <= 8L) settings <- without_reached(settings)
  shared <- seq_len(min(length(stored$designs), length(settings$designs)))
  stored$designs <- stored$designs[shared]
  settings$designs <- settings$designs[shared]
  compared <- setdiff(names(settings), c("format_version", "revision"))
  Filter(function(name) !isTRUE(all.equal(stored[[name]], settings[[name]])), compared)
}

#' The functions `read(task)`, which gives `NULL` for an unfinished replication, and `write(task, result)`; the
#' `revision` of the estimator that made it; and whether it is `closed` to today's.
#' @param folder `NULL` or a string.
#' @param settings List from `study_settings()`.
#' @noRd
open_checkpoint <- function(folder, settings) {
  made <- list(revision = settings$revision %||% 1L, closed = FALSE)
  if (is.null(folder)) {
    return(c(made, read = function(task) NULL, write = function(task, result) NULL))
  }
  header <- file.path(check_string(folder, "checkpoint"), "settings.rds")
  elsewhere <- "Nothing was changed. Name another folder as `checkpoint`"
  if (file.exists(header)) {
    stored <- read_stored(header)
    differs <- differing_settings(stored, settings)
    if (length(differs) > 0L) {
      abort("checkpoint", "The checkpoint ", quoted(folder), " was made with other settings: ",
        enumerate(backtick(differs)), ".",
        remedy = paste0(elsewhere, ", or use the settings that made this one.")
      )
    }
    made$revision <- stored$revision %||% 1L
    # What an earlier revision did not record of a method may have changed.
    reached <- lapply(Filter(is.list, settings$methods), `[[`, "reaches")
    unrecorded <- made$revision <= 8L && any(lengths(reached) > 0L)
    made$closed <- (made$revision != estimator_revision && follows_revision(settings)) || unrecorded
    if (!made$closed && length(settings$designs) > length(stored$designs)) {
      write_stored(replace(stored, "designs", settings["designs"]), header)
    }
  } else if (utils::file_test("-f", folder) || length(list.files(folder)) > 0L) {
    abort("checkpoint", quoted(folder), " exists and is not a checkpoint.", remedy = paste0(elsewhere, "."))
  } else {
    dir.create(folder, recursive = TRUE, showWarnings = FALSE)
    write_stored(settings, header)
  }
  path <- function(task) file.path(folder, paste0(task$design, "-", task$replication, ".rds"))
  c(
    made,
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
