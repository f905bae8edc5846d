# What the learners give the equation on the subjects' clocks: for each row and each window of the clock, the mean
# exposure of those at risk with its covariates, and their relative hazard. Neither depends on when the row ends.

hazard_tuning <- list(
  # The windows hold equally many events. Within one the predictions are constant, and the product of the errors that
  # this leaves falls as the square of their number. Each costs the learners a row for every subject.
  windows = function(events) clamp(round(events^(1 / 4)), 2, 8),
  # No row's log hazard is further than this from the median one of its window.
  farthest = 6
)

#' Hazards.
#' @param edges Numeric vector of the log times on the clock that part the windows.
#' @param base List with a matrix of rows by windows for each base of the exposures: its mean.
#' @param log_risk Numeric matrix of rows by windows.
#' @param cell Integer vector of each row's matching cell.
#' @param location Numeric vector: the part of each row's log time that its covariates give, over all the windows.
#' @param learned `NULL`, or a list of what each fold's learners chose.
#' @noRd
new_hazards <- function(edges, base, log_risk, cell, location, learned = NULL) {
  list(edges = edges, base = base, log_risk = log_risk, cell = cell, location = location, learned = learned)
}

#' The hazards of a fit that learns nothing.
#' @param cohort A cohort.
#' @noRd
no_hazards <- function(cohort) {
  size <- length(cohort$rows)
  new_hazards(numeric(), NULL, matrix(0, size, 1L), cohort$sets$number %||% rep(1L, size), numeric(size))
}

#' The predicted exposure columns of some pieces.
#' @param hazards Hazards.
#' @param pieces List from `cut_pieces()`.
#' @param cohort A cohort.
#' @noRd
piece_means <- function(hazards, pieces, cohort) {
  if (is.null(hazards$base)) {
    return(matrix(0, length(pieces$row), ncol(cohort$exposure)))
  }
  base <- do.call(cbind, lapply(hazards$base, `[`, cbind(pieces$row, pieces$window)))
  exposure_columns(base, list(exposure_parts = take_parts(cohort$exposure_parts, pieces$row)))
}

#' @param parts List, a cohort's `exposure_parts`.
#' @param rows Integer vector.
#' @noRd
take_parts <- function(parts, rows) {
  replace(parts, c("base", "multiplier"), lapply(parts[c("base", "multiplier")], take_rows, rows = rows))
}

#' Pieces with their `person_time`: the events that one hazard for all would expect in each, scaled to a mean of 1.
#' @param pieces List from `cut_pieces()`.
#' @param cohort A cohort.
#' @noRd
with_person_time <- function(pieces, cohort) {
  hazard <- hazard_function(as_outcome(pieces), cohort$design$weights[pieces$row])
  expected <- hazard(pieces$y) - hazard(pieces$entry)
  expected <- expected + 1e-3 * mean(expected)
  c(pieces, list(person_time = expected / mean(expected)))
}

#' Means for each row, averaged over its `person_time`, which comes with them.
#' @param hazards Hazards.
#' @param pieces List from `with_person_time()`.
#' @param cohort A cohort.
#' @param beta Numeric vector, which set the pieces' clocks.
#' @noRd
row_means <- function(hazards, pieces, cohort, beta) {
  totals <- unname(rowsum(pieces$person_time * cbind(1, piece_means(hazards, pieces, cohort)), pieces$row))
  m <- totals[, -1L, drop = FALSE] / totals[, 1L]
  c(new_means(hazards$location + drop(m %*% beta), m), list(person_time = totals[, 1L] / mean(totals[, 1L])))
}

#' The cohort that the learners see. Its rows are the pieces of a cohort's, and the time of their window is its last
#' covariate. It has each piece's `row` and `person_time`, and the windows' `edges` and `times`.
#' @param cohort A cohort.
#' @param beta Numeric vector, which sets the clocks.
#' @noRd
pieces_cohort <- function(cohort, beta) {
  clock <- centred_clock(cohort, beta)
  events <- clock$y[clock$status == 1]
  count <- hazard_tuning$windows(length(events))
  marks <- stats::quantile(events, seq_len(2 * count - 1) / (2 * count), names = FALSE)
  edges <- unique(marks[2 * seq_len(count - 1)])
  times <- marks[2 * seq_len(count) - 1][!duplicated(c(-Inf, marks[2 * seq_len(count - 1)]))]
  pieces <- with_person_time(cut_pieces(clock, edges), cohort)
  row <- pieces$row
  list(
    rows = cohort$rows[row], outcome = as_outcome(pieces), design = take_design(cohort$design, row),
    exposure = take_rows(cohort$exposure, row), exposure_parts = take_parts(cohort$exposure_parts, row),
    covariates = with_clock_time(take_rows(cohort$covariates, row), times[pieces$window]),
    large_factors = c(cohort$large_factors, NA), row = row, person_time = pieces$person_time, edges = edges,
    times = times
  )
}

#' @param covariates Numeric matrix or `dgCMatrix`.
#' @param time Numeric vector, or a number.
#' @noRd
with_clock_time <- function(covariates, time) {
  bind_columns(list(covariates, cbind("(time)" = rep_len(time, nrow(covariates)))))
}

#' What some learners predict for the `rows` of some pieces in every window: the `base` and `log_risk` of
#' `new_hazards()`, and what they `learned`.
#' @param pieces List from `pieces_cohort()`.
#' @param train,scored Integer vectors of pieces.
#' @param learners,control,label,stacking As for `learn_means()`.
#' @noRd
learn_hazards <- function(pieces, train, scored, learners, control, label, stacking = NULL) {
  task <- means_task(pieces, train, learners$offset, label, control$threads)
  on.exit(forget(task))
  trained <- train_means(task, learners, stacking)
  # The outcome's learner gives log times. The Weibull law that suits them best makes hazards of them.
  some <- spread_over(seq_along(train), level_rows)
  predicted <- trained$outcome(list(x = take_rows(task$x, some), rows = task$rows[some]))
  effect <- drop(take_rows(task$joint$exposure, some) %*% trained$slope)
  seen <- c(take_outcome(pieces$outcome, train[some]), list(weights = task$weights[some]))
  law <- core_likelihood(seen, predicted + effect, level = TRUE)
  scored <- scored[!duplicated(pieces$row[scored])]
  covariates <- pieces$covariates[scored, -ncol(pieces$covariates), drop = FALSE]
  windows <- lapply(pieces$times, function(time) {
    new <- list(x = with_clock_time(covariates, time), rows = pieces$rows[scored])
    base <- Map(function(predict, base) base$origin + base$unit * predict(new), trained$exposures, task$joint$bases)
    c(base, list((time - trained$outcome(new) - mean(effect) - law$level) / law$scale - log(law$scale)))
  })
  each <- do.call(Map, c(cbind, windows))
  list(rows = pieces$row[scored], predicted = each, learned = learned_records(trained, pieces))
}

#' Hazards from the predictions for all of a cohort's rows.
#' @param parts List of results of `learn_hazards()`.
#' @param pieces List from `pieces_cohort()`.
#' @param beta Numeric vector, which set its clocks.
#' @param cohort A cohort.
#' @param control A settled `plaft_control`.
#' @noRd
pooled_hazards <- function(parts, pieces, beta, cohort, control) {
  order <- order(unlist(lapply(parts, `[[`, "rows")))
  each <- lapply(do.call(Map, c(rbind, lapply(parts, `[[`, "predicted"))), take_rows, rows = order)
  base <- utils::head(each, -1L)
  log_risk <- each[[length(each)]]
  log_risk[] <- clamp(
    log_risk - by_column(apply(log_risk, 2L, stats::median), log_risk), -hazard_tuning$farthest, hazard_tuning$farthest
  )
  # A row's cell depends on its covariates alone. When it starts would give its exposure away.
  risk <- rowMeans(log_risk)
  location <- risk * starting_values(centred_clock(cohort, beta), cbind(risk), cohort$design$weights)
  cell <- cells_of(cohort, -risk, do.call(cbind, lapply(base, rowMeans)), cohort$exposure_parts$base, control, location)
  new_hazards(pieces$edges, base, log_risk, cell %||% rep(1L, length(risk)), location, lapply(parts, `[[`, "learned"))
}

#' The hazards behind the pilot, from selected terms on all the rows.
#' @param cohort A cohort.
#' @param control A settled `plaft_control`.
#' @noRd
pilot_hazards <- function(cohort, control) {
  beta <- numeric(ncol(cohort$exposure))
  pieces <- pieces_cohort(cohort, beta)
  learners <- plaft_learners(exposure = plaft_terms(), outcome = plaft_terms())
  all <- seq_along(pieces$row)
  pooled_hazards(list(learn_hazards(pieces, all, all, learners, control, "the pilot")), pieces, beta, cohort, control)
}

#' For each split, its out-of-fold hazards.
#' @param splits List of splits, each a list of triangles.
#' @param pilot Numeric vector.
#' @param cohort A cohort.
#' @param specification A settled specification.
#' @noRd
cross_fit_hazards <- function(splits, pilot, cohort, specification) {
  pieces <- pieces_cohort(cohort, pilot)
  in_pieces <- function(block) {
    replace(block, c("half", "held_out"), list(block$half[pieces$row], which(pieces$row %in% block$held_out)))
  }
  splits <- lapply(splits, lapply, in_pieces)
  for_each_block <- block_runner(splits, pieces, specification, stages = 1L)
  parts <- first_stage(splits, for_each_block, pieces, specification$learners, fold_hazards)
  lapply(parts, pooled_hazards, pieces, pilot, cohort, specification$control)
}

#' @param context A triangle's context, whose cohort is one of pieces.
#' @noRd
fold_hazards <- function(context) {
  block <- context$block
  learn_hazards(
    context$cohort, training(block), block$held_out, context$learners, context$control, block$label, context$stacking
  )
}
