# The estimator for exposures that change. At a given beta each subject has a clock, on which the exposure has no effect
# if beta is right. Each event's exposure is then compared with those of similar subjects at the same time on their
# clocks, after the predicted exposure is taken away, and with weights of their predicted hazards. That is centred if
# either prediction is right. It is a sum over subjects, so the learners need folds and no pair blocks.
# nolint start: object_name_linter, object_length_linter.

#' @export
fit_splits.counting_process <- function(outcome, cohort, specification) {
  control <- specification$control
  if (ncol(cohort$covariates) == 0L) {
    folds <- lapply(draw_splits(cohort, specification), function(blocks) blocks[[1L]]$half)
    split <- unlearned_split(cohort, control)
    return(lapply(folds, function(half) {
      own <- replace(split, c("half", "pilot", "uncorrected"), list(half, split$estimate, split$estimate))
      lapply(stats::setNames(nm = specification$correction), function(correction) own)
    }))
  }
  splits <- lapply(draw_splits(cohort, specification), triangles_of)

  # The learners need a clock. Selected terms on the time of the study give a pilot, whose clock they take.
  rough <- pilot_hazards(cohort, control)
  cohort <- place_on_clock(cohort, rough)
  pilot <- clock_root(rough, NULL, cohort, replace(control, "rank_weights", "gehan"))$estimate

  # In each fold, learn the exposure and the hazard at each time on that clock. Solve the equation.
  learned <- cross_fit_hazards(splits, pilot, cohort, specification)
  # The windows are those of the pilot's clock, and so the same in every split.
  pieces <- with_person_time(cut_pieces(centred_clock(cohort, pilot), learned[[1L]]$edges), cohort)
  Map(function(hazards, blocks) {
    check_variation_left(cohort, row_means(hazards, pieces, cohort, pilot)$m)
    lapply(stats::setNames(nm = specification$correction), function(correction) {
      if (correction == "none") hazards$log_risk[] <- 0
      tryCatch(
        replace(clock_split(hazards, pilot, cohort, control), "half", list(blocks[[1L]]$half)),
        plaftdml_error = identity
      )
    })
  }, learned, splits)
}

#' @export
given_split.counting_process <- function(outcome, cohort, ell, m, control) {
  if (!is_constant(ell) || !all(apply(m, 2L, is_constant))) check_supported(outcome, "predictions", "`ell` and `m`")
  unlearned_split(cohort, control)
}

# nolint end

#' @param cohort A cohort.
#' @param control A settled `plaft_control`.
#' @noRd
unlearned_split <- function(cohort, control) {
  hazards <- no_hazards(cohort)
  clock_split(hazards, NULL, place_on_clock(cohort, hazards), control)
}

#' A split's result. Beside the fields of `new_split()` it has the test of `timing`, each row's `person_time`, and the
#' `pieces` of the equation at its root.
#' @param hazards Hazards, from `new_hazards()`.
#' @param pilot `NULL`, or a numeric vector.
#' @param cohort A cohort.
#' @param control A settled `plaft_control`.
#' @noRd
clock_split <- function(hazards, pilot, cohort, control) {
  root <- clock_root(hazards, pilot, cohort, control)
  beta <- root$estimate
  kind <- control$rank_weights[1L]
  at <- clock_terms(beta, hazards, cohort, kind)
  events <- at$pieces$y[at$sets$events]
  step <- function(weigh) {
    line <- smoothed_line(root$around, weigh, control$smoothing)
    inverse <- tryCatch(solve(line$jacobian), error = function(error) NULL)
    if (!is.null(inverse)) {
      influence <- -clock_influence(at, weigh(events), cohort) %*% t(inverse)
      list(estimate = root$centre - drop(inverse %*% line$moment), influence = influence, inverse = inverse)
    }
  }
  steps <- lapply(c(lapply(c(early = -1, late = 1), timing_weight, events = events), all = function(y) 1), step)
  of_law <- placement_terms(function(cohort) colSums(clock_terms(beta, hazards, cohort, kind)$terms), cohort)
  influence <- steps$all$influence - (of_law + 0 * steps$all$influence) %*% t(steps$all$inverse)
  placed <- if (!is.null(cohort$placement)) list(completed = cohort$outcome$y)
  solution <- new_solution(beta, design_variance(cohort$design, influence), influence, NULL, FALSE, kind, NULL, placed)
  at$pieces <- with_person_time(at$pieces, cohort)
  means <- row_means(hazards, at$pieces, cohort, beta)
  uncorrected <- if (!is.null(pilot)) {
    plain <- clock_terms(beta, replace(hazards, "log_risk", list(0 * hazards$log_risk)), cohort, kind)
    beta - drop(steps$all$inverse %*% (colSums(plain$terms) - colSums(at$terms)))
  }
  # The effects of sets are only needed for curves.
  cohort$sets <- NULL
  c(new_split(solution, means, cohort, pilot, uncorrected, learned = hazards$learned), list(
    timing = timing_result(steps, cohort$design, colnames(cohort$exposure)), person_time = means$person_time,
    pieces = stored_pieces(at, cohort)
  ))
}

#' What a fit keeps of the equation at its root, as `plaft_nuisance()` shows it.
#' @param at List from `clock_terms()`, whose pieces have their person-time.
#' @param cohort A cohort.
#' @noRd
stored_pieces <- function(at, cohort) {
  pieces <- at$pieces
  c(pieces[c("row", "entry", "y", "status", "person_time")], list(
    m = unname(take_rows(cohort$exposure, pieces$row) - at$left), hazard_ratio = at$risk, stratum = at$stratum,
    rank_weight = replace(0 * at$risk, at$sets$events, at$rank_weight),
    expected = at$risk * drop(at$sets$during(cbind(at$jump)))
  ))
}
