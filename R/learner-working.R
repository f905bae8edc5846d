# Working models: the regressions on selected terms, with or without patterns, from which several learners start.

#' The working model that a learner was given. If there is none, or a user's learner has changed the data before passing
#' them on, the response is searched alone.
#' @param train List, a learner's training data.
#' @param patterns `NULL`, or a string: "smooths" or "rules".
#' @noRd
working_model <- function(train, patterns = NULL) {
  given <- identical(attr(train$working, "fitted_to"), train[c("x", "y", "weights")])
  (if (given) train$working else working_alone(train))(patterns)
}

#' A learner's `working`, from a search of its own response alone.
#' @param train List, a learner's training data.
#' @noRd
working_alone <- function(train) {
  forced <- if (train$role == "slope") train$joint$exposure
  searched <- searcher(train, list(c(train, list(forced = forced))), offset = !is.null(forced))
  function(patterns = NULL) searched(patterns)[[1L]]
}

#' A function of a kind of patterns, or `NULL` for none, that gives a working model of each response. Each search is
#' made once, when it is first needed.
#' @param train,responses,offset As for `core_learn_terms()`.
#' @noRd
searcher <- function(train, responses, offset = FALSE) {
  delayedAssign("plain", core_learn_terms(train, responses, offset))
  made <- list()
  function(patterns = NULL) {
    kind <- if (is.null(patterns)) "none" else check_choice(patterns, c("smooths", "rules"))
    if (is.null(made[[kind]])) {
      models <- if (kind == "none") plain else core_extend_terms(train, responses, offset, plain, kind)
      made[[kind]] <<- as_working(models, train)
    }
    made[[kind]]
  }
}

#' For each model: `predict`, a function of a matrix that gives linear predictors; the `columns` that any response's
#' terms read; its own `terms`, in words; and the `slopes` of the forced columns that stayed.
#' @param models List from `core_learn_terms()`.
#' @param train List, a learner's training data.
#' @noRd
as_working <- function(models, train) {
  columns <- unlist(lapply(models, `[[`, "column"))
  lapply(models, function(model) {
    list(
      predict = function(x) core_predict_terms(model, x, train$threads), columns = unique(columns[columns > 0L]),
      terms = term_labels(model, train), slopes = model$slopes
    )
  })
}

#' @param model List from `core_learn_terms()`.
#' @param train List, a learner's training data.
#' @noRd
term_labels <- function(model, train) {
  names <- colnames(train$x) %||% paste("column", seq_len(ncol(train$x)))
  sums <- c(count = "the count of codes", direction = "a pattern of codes", score = "a score of many covariates")
  what <- replace(sums[model$origin], model$column > 0L, names[model$column])
  terms <- unname(split(seq_along(what), model$term))
  is_pattern <- function(own) model$shape[own[1L]] %in% c("surface", "rule")
  label <- function(own) {
    shapes <- model$shape[own]
    if (!is_pattern(own)) {
      return(paste0(c(line = "", step = "step in ", curve = "curve in ")[shapes], what[own], collapse = " * "))
    }
    # The parts of a rule come with it, and are not worth naming.
    holds_it <- function(other) {
      model$shape[other[1L]] == shapes[1L] && all(what[own] %in% what[other]) && !all(what[other] %in% what[own])
    }
    inputs <- unique(what[own][order(model$column[own])])
    if (!any(vapply(terms, holds_it, NA))) paste(shapes[1L], "in", enumerate(inputs, length(inputs)))
  }
  groups <- train$factors[model$shrunken] %||% rep(NA, length(model$shrunken))
  unique(c(
    as.character(unlist(lapply(terms[order(!vapply(terms, is_pattern, NA))], label))),
    if (model$dense) "every other covariate, linearly",
    paste("every level of", unique(groups[!is.na(groups)]), recycle0 = TRUE), if (anyNA(groups)) "every code"
  ))
}
