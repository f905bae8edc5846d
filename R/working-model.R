# The working model of a block: regressions of the exposures and of log time on selected terms. It gives the
# slope of the offset, and the start from which boosting sets out. See ?plaft_boost.

# Selection and tuning see at most this many rows.
tuning_rows <- 10000L

#' The `exposures`, a model for each base; `outcome(given_exposure)`, the model of f or of ell; and the `slope`.
#' A model has a function `predict(x)`, and the `columns` that any selected term reads.
#' @param task List from `new_task()`.
#' @param base,exposure Numeric matrices: the exposures' bases and their columns, for the training rows.
#' @param y,status Numeric vectors.
#' @noRd
fit_working_model <- function(task, base, exposure, y, status) {
  # Each response is fitted in standard units, so that no result depends on the user's.
  exposure <- standard_columns(exposure)
  intercept <- matrix(1, length(y))
  responses <- lapply(seq_len(ncol(base)), function(k) {
    coding <- exposure_coding(base[, k])
    new_response(coding$values, intercept, binary = coding$binary)
  })
  responses <- c(responses, list(new_response(y, cbind(1, exposure$values), status)))
  search <- search_terms(responses, task)
  models <- Map(finish_model, responses, search$selections, MoreArgs = list(search = search, task = task))

  last <- length(models)
  slope <- unname(models[[last]]$forced[-1L] / exposure$spread)
  outcome <- function(given_exposure) {
    if (given_exposure) {
      origin <- sum(slope * exposure$centre)
      return(list(predict = function(x) models[[last]]$predict(x) - origin, columns = search$columns))
    }
    response <- new_response(y, intercept, status)
    selection <- refit(new_selection(response, task, search), search$chosen)
    selection$cost <- search$selections[[last]]$cost
    finish_model(response, weigh_dense_part(selection, search$rotation), search, task)
  }
  list(exposures = models[-last], outcome = outcome, slope = slope)
}

#' A response in standard units, with its `family(weights, rows)`.
#' @param y Numeric vector.
#' @param forced Numeric matrix of the columns that are always in its model, the intercept first.
#' @param status Numeric vector or `NULL`.
#' @param binary Logical.
#' @noRd
new_response <- function(y, forced, status = NULL, binary = FALSE) {
  origin <- if (binary) 0 else mean(y)
  unit <- if (binary || is_constant(y)) 1 else stats::sd(y)
  family <- function(weights, rows = TRUE) {
    working_family((y[rows] - origin) / unit, weights[rows], status[rows], binary)
  }
  # Bias is the product of the two models' errors, so one nearly unshrunk model is enough. It is the outcome's,
  # because the variance formula counts that model's noise in full and misses the exposure's.
  list(family = family, forced = forced, origin = origin, unit = unit, lightening = if (is.null(status)) 1 else 6)
}

#' @param response List from `new_response()`.
#' @param task List from `new_task()`.
#' @param search List with the `rows` to search on and the `pool`.
#' @noRd
new_selection <- function(response, task, search) {
  rows <- search$rows
  list(
    pool = search$pool, forced = response$forced[rows, , drop = FALSE], family = response$family(task$weights, rows),
    cluster = if (anyDuplicated(task$cluster[rows])) task$cluster[rows]
  )
}

#' Selects terms for each response in turn, and then offers each the terms that the later ones found.
#' @param responses List of `new_response()`s, the outcome last.
#' @param task List from `new_task()`.
#' @noRd
search_terms <- function(responses, task) {
  search <- list(rows = subsample(nrow(task$x), tuning_rows), chosen = integer())
  x <- task$x[search$rows, , drop = FALSE]
  search$scales <- lapply(seq_len(ncol(x)), function(k) column_scale(x[, k]))
  search$pool <- new_pool(rescale_columns(x, search$scales), search$scales)
  for (response in responses) {
    selection <- select_terms(new_selection(response, task, search), search$chosen)
    search$pool <- selection$pool
    search$chosen <- union(search$chosen, selection$chosen)
    search$selections <- c(search$selections, list(selection))
  }
  last <- length(responses)
  for (k in seq_len(last - 1L)) {
    search$selections[[k]]$pool <- search$pool
    search$selections[[k]] <- accept_offers(search$selections[[k]], search$chosen)
    # A term that both models shrank would leave a bias.
    search$selections[[last]]$cost[search$selections[[k]]$chosen] <- -Inf
  }
  search$columns <- term_columns(search$pool$terms[search$chosen])
  search$rotation <- dense_rotation(search$pool$columns$linear)
  # With hundreds of events for each column, the noise of fitting them all is too small to weigh.
  search$plenty <- responses[[last]]$family(task$weights)$size >= 200 * ncol(x)
  if (!search$plenty) search$selections <- lapply(search$selections, weigh_dense_part, rotation = search$rotation)
  search$dense <- sum(pmax(0, unlist(lapply(search$selections, `[[`, "evidence")))) > 4
  search
}

#' Fits a response's terms, and any dense part, on all the rows. Returns the model, whose `predict` leaves out the
#' forced columns other than the intercept, with the coefficients of the `forced` columns.
#' @param response List from `new_response()`.
#' @param selection List from `select_terms()`.
#' @param search List from `search_terms()`.
#' @param task List from `new_task()`.
#' @noRd
finish_model <- function(response, selection, search, task) {
  pool <- search$pool
  chosen <- selection$chosen
  ridge <- if (search$plenty) 0 else if (search$dense) 1 / (response$lightening * selection$variance)
  read <- if (is.null(ridge)) term_columns(pool$terms[chosen]) else seq_len(ncol(task$x))
  terms <- lapply(pool$terms[chosen], function(term) rbind(match(term[1L, ], read), term[-1L, , drop = FALSE]))
  features <- function(x) {
    columns <- rescale_columns(x, search$scales[read])
    cbind(
      standardise(term_values(terms, columns), pool$centre[chosen], pool$spread[chosen]),
      if (!is.null(ridge)) dense_columns(columns, chosen, search$rotation)
    )
  }
  basis <- cbind(response$forced, in_chunks(task$x, read, features))
  fit <- selection$fit
  dense <- ncol(basis) - length(fit$coefficients)
  # No linear term is shrunk more than it would be in the dense part.
  most <- ifelse(chosen <= ncol(task$x), ridge %||% Inf, Inf)
  penalty <- c(numeric(ncol(response$forced)), pmin(doubt_penalty(selection), most), rep(ridge, dense))
  fit$coefficients <- c(fit$coefficients, numeric(dense))
  fit <- fit_basis(basis, response$family(task$weights), penalty, fit)

  coefficients <- response$unit * fit$coefficients
  forced <- seq_len(ncol(response$forced))
  predict <- function(x) {
    response$origin + coefficients[1L] + drop(in_chunks(x, read, function(x) features(x) %*% coefficients[-forced]))
  }
  list(predict = predict, columns = search$columns, forced = coefficients[forced])
}
