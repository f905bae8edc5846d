# What the learners of the exposures and the outcome say that they chose, block by block.

#' A data frame with a row for each split, block and response whose learner keeps a record. `NULL` if none does.
#' @param splits List of the splits' results, each with what its blocks `learned`: a record or `NULL` for each
#'   base of the exposures, by name, and then for the outcome.
#' @noRd
learned_table <- function(splits) {
  blocks <- lapply(splits, `[[`, "learned")
  records <- unlist(unlist(blocks, recursive = FALSE), recursive = FALSE)
  kept <- lengths(records) > 0L
  if (!any(kept)) {
    return(NULL)
  }
  responses <- names(blocks[[1L]][[1L]])
  table <- expand.grid(response = seq_along(responses), block = seq_along(blocks[[1L]]), split = seq_along(blocks))
  is_outcome <- table$response == length(responses)
  table <- data.frame(
    table[c("split", "block")], role = ifelse(is_outcome, "outcome", "exposure"),
    response = ifelse(is_outcome, "log time", responses[table$response]),
    trees = vapply(records, function(record) as.integer(record$trees %||% NA), 1L, USE.NAMES = FALSE)
  )
  table$terms <- unname(lapply(records, function(record) as.character(record$terms)))
  `rownames<-`(table[kept, ], NULL)
}

#' The learners' names. Boosting is named for what it did.
#' @param fit A `plaft` fit.
#' @noRd
learner_descriptions <- function(fit) {
  names <- learner_names(fit$learners)
  for (role in intersect(names(which(names == "boosting")), fit$learned$role)) {
    trees <- fit$learned$trees[fit$learned$role == role]
    names[[role]] <- if (anyNA(trees)) {
      names[[role]]
    } else if (all(trees == 0L)) {
      "selected terms"
    } else {
      most <- counted(max(trees), "tree")
      paste("selected terms, and up to", most, "in", sum(trees > 0L), "of", length(trees), "fits")
    }
  }
  names
}

#' For each response, the terms that most blocks chose.
#' @param fit A `plaft` fit.
#' @noRd
learned_lines <- function(fit) {
  if (is.null(fit$learned)) {
    return(NULL)
  }
  key <- paste(fit$learned$role, fit$learned$response)
  lines <- vapply(split(fit$learned, factor(key, unique(key))), function(own) {
    terms <- unlist(own$terms)
    counts <- table(factor(terms, unique(terms)))
    usual <- names(counts)[order(-counts)][sort(counts, decreasing = TRUE) > nrow(own) / 2]
    paste0(own$response[1L], ": ", if (length(usual) > 0L) enumerate(usual, 12L, "; ") else "none")
  }, "")
  c("", "Terms chosen in most blocks", strwrap(lines, getOption("width"), indent = 2L, exdent = 4L))
}
