# The calls into the Rust crate that selects terms.

#' @param x Numeric matrix or `dgCMatrix`.
#' @noRd
core_matrix <- function(x) {
  if (is_sparse(x)) {
    return(list(size = dim(x), values = x@x, starts = x@p, indices = x@i))
  }
  x <- as.matrix(x)
  if (!is.double(x)) storage.mode(x) <- "double"
  list(size = dim(x), values = x, starts = NULL, indices = NULL)
}

#' @param response List with `y`, and where it has them an outcome's other columns, `binary`, `own_weights` and a
#'   matrix of `forced` columns.
#' @noRd
core_response <- function(response) {
  list(
    y = as.double(response$y), status = if (!is.null(response$status)) as.double(response$status),
    binary = isTRUE(response$binary), forced = as.double(response$forced), entry = response$entry,
    lower = response$lower, upper = response$upper, own_weights = response$own_weights
  )
}

#' @param train,responses,offset As for `core_learn_terms()`.
#' @noRd
core_task <- function(train, responses, offset) {
  factors <- train$factors %||% rep(NA, ncol(train$x))
  list(
    x = core_matrix(train$x), responses = lapply(responses, core_response), weights = as.double(train$weights),
    offset = offset, cluster = match(train$cluster, train$cluster),
    factors = match(factors, factors[!is.na(factors)], nomatch = 0L)
  )
}

#' A model for each response.
#' @param train List, a learner's training data.
#' @param responses List of lists for `core_response()`, the outcome last.
#' @param offset Logical: whether the forced columns stay in the final models.
#' @noRd
core_learn_terms <- function(train, responses, offset = FALSE) {
  unwrap(rust_learn_terms(core_task(train, responses, offset), plain_engine(train$threads)))$models
}

#' Those models with the patterns of one kind, or as they are if there are none.
#' @param train,responses,offset As for `core_learn_terms()`.
#' @param models List, what that gave.
#' @param patterns String: "smooths" or "rules".
#' @noRd
core_extend_terms <- function(train, responses, offset, models, patterns) {
  task <- core_task(train, responses, offset)
  found <- rust_extend_terms(task, lapply(models, `[[`, "model"), patterns == "rules", plain_engine(train$threads))
  unwrap(found)$models
}

#' @param model List from `core_learn_terms()`.
#' @param x Numeric matrix or `dgCMatrix`.
#' @param threads `NULL` or an integer.
#' @noRd
core_predict_terms <- function(model, x, threads) {
  unwrap(rust_predict_terms(model$model, core_matrix(x), plain_engine(threads)))$predicted
}

#' At some linear predictors: the best `scale`, each row's `score` and `curvature`, and the `information` in a typical
#' row at unit scale.
#' @param train List, a learner's training data.
#' @param eta Numeric vector.
#' @param level Logical: whether first to add the constant that suits them best, which comes back as `level`.
#' @noRd
core_likelihood <- function(train, eta, level = FALSE) {
  unwrap(rust_likelihood(core_response(train), as.double(train$weights), as.double(eta), level, plain_engine()))
}

#' Minus the log likelihood of some rows.
#' @param train List, a learner's training data.
#' @param rows Integer vector.
#' @param eta Numeric vector, for those rows.
#' @param scale Number.
#' @noRd
core_loss <- function(train, rows, eta, scale) {
  columns <- lapply(train[intersect(c("y", "status", "entry", "lower", "upper"), names(train))], `[`, rows)
  response <- core_response(c(columns, list(binary = train$binary)))
  unwrap(rust_loss(response, as.double(train$weights[rows]), eta, scale, plain_engine()))$loss
}

#' The columns on which trees are worth trying, if any.
#' @param train List, a learner's training data.
#' @param known Integer vector of the columns that the fit reads.
#' @param fit List from `core_likelihood()`.
#' @noRd
core_patterned_columns <- function(train, known, fit) {
  open <- setdiff(seq_len(ncol(train$x)), known)
  x <- core_matrix(train$x)
  unwrap(rust_patterned_columns(x, as.integer(known), open, fit, plain_engine(train$threads)))$columns
}

#' Each column's squared score over its robust variance.
#' @param x Numeric matrix or `dgCMatrix`.
#' @param score Numeric vector.
#' @param threads `NULL` or an integer.
#' @noRd
core_score_statistics <- function(x, score, threads) {
  unwrap(rust_score_statistics(core_matrix(x), score, plain_engine(threads)))$statistics
}

#' Which of so many rows a search sees.
#' @param count Whole number.
#' @noRd
core_search_rows <- function(count) unwrap(rust_search_rows(as.integer(count), plain_engine()))$rows
