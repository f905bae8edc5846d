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
  for (name in c("weights", "spread")) {
    values <- unname(lapply(records, `[[`, name))
    if (any(lengths(values) > 0L)) table[[name]] <- values
  }
  `rownames<-`(table[kept, ], NULL)
}

#' The learners' names. Boosting is named for what it did, and a stack for the learners that carried its weight.
#' @param fit A `plaft` fit.
#' @noRd
learner_descriptions <- function(fit) {
  names <- learner_names(fit$learners)
  for (role in intersect(names(names), fit$learned$role)) {
    own <- fit$learned[fit$learned$role == role, ]
    if (names[[role]] == "boosting" && !anyNA(own$trees)) {
      names[[role]] <- paste0("selected terms", if (any(own$trees > 0L)) paste(", and", tree_counts(own$trees)))
    } else if (length(weights <- mean_weights(own)) > 0L) {
      names[[role]] <- paste(names(weights)[weights > 0], collapse = " + ")
    }
  }
  names
}

#' @param trees Integer vector, the trees in each fit.
#' @noRd
tree_counts <- function(trees) {
  paste("up to", counted(max(trees), "tree"), "in", sum(trees > 0L), "of", length(trees), "fits")
}

#' A stack's mean weights, the greatest first. `NULL` if the learner is no stack.
#' @param learned Data frame: some rows of one role from `learned_table()`.
#' @noRd
mean_weights <- function(learned) {
  weights <- do.call(rbind, as.list(learned[["weights"]]))
  if (!is.null(weights)) sort(colMeans(weights), decreasing = TRUE)
}

#' What `print()` says if the error's spread was found to vary.
#' @param fit A `plaft` fit.
#' @noRd
spread_line <- function(fit) {
  varies <- lengths(fit$learned[["spread"]][fit$learned$role == "outcome"]) > 0L
  if (any(varies)) {
    paste(
      "The covariates move the error's spread in", sum(varies), "of", length(varies),
      "fits, where residuals are compared on its scale"
    )
  }
}

#' For each response, the weights of its stack and the terms that most blocks chose.
#' @param fit A `plaft` fit.
#' @noRd
learned_lines <- function(fit) {
  if (is.null(fit$learned)) {
    return(NULL)
  }
  key <- paste(fit$learned$role, fit$learned$response)
  responses <- split(fit$learned, factor(key, unique(key)))
  section <- function(heading, lines) {
    if (length(lines) > 0L) c("", heading, strwrap(lines, getOption("width"), indent = 2L, exdent = 4L))
  }
  weights_line <- function(own) {
    weights <- mean_weights(own)
    if (length(weights) > 0L) {
      paste0(own$response[1L], ": ", paste(names(weights), percent(round(weights, 2L)), collapse = "; "))
    }
  }
  terms_line <- function(own) paste0(own$response[1L], ": ", usual_terms(own$terms))
  spread <- fit$learned[["spread"]][fit$learned$role == "outcome"]
  spread <- if (any(lengths(spread) > 0L)) paste("the error's spread:", usual_terms(spread))
  c(
    section("Weights in the stack", unlist(lapply(responses, weights_line))),
    section("Terms chosen in most blocks", c(vapply(responses, terms_line, ""), spread))
  )
}

#' @param chosen List of character vectors, the terms of each block.
#' @noRd
usual_terms <- function(chosen) {
  terms <- unlist(chosen)
  counts <- table(factor(terms, unique(terms)))
  usual <- names(counts)[order(-counts)][sort(counts, decreasing = TRUE) > length(chosen) / 2]
  if (length(usual) > 0L) enumerate(usual, 12L, "; ") else "none"
}
