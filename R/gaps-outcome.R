# Gaps that follow the outcome, as when a value is missing for those who died before it could be taken.
#
# To adjust for such a gap, or to leave out those who have it, is to select on the outcome. But a gap may also mark the
# frail from the start, and then it confounds like any covariate. In the first case the gap says nothing of the exposure
# once the outcome is known, and in the second it usually does.

outcome_gap_tuning <- list(
  # Subjects have the same outcome if they have the same kind of exit, in the same one of this many spans of time.
  spans = 20L,
  # A gap is glaring if it is mainly that of early events, or explains this share of the variance of the outcome's
  # ranks. That takes a hazard ratio of about 4.
  glaring = 0.2,
  # The z statistic from which a gap goes with something. The more glaring it is, the likelier the outcome caused it.
  z = c(plain = 2, glaring = 3, impossible = 4),
  # A confounder can mimic a result of the outcome. So the user is asked if the choice moves the estimate by this many
  # standard errors, unless the gap has a hazard ratio that no risk factor has.
  stake = 1, impossible = 10
)

#' What the gaps themselves tell, with a row for each subject: the `gaps`, the outcome as it was `followed`, the
#' `design`, the `scores` of `subject_scores()`, and each gap's `partial_association()` `with_outcome`.
#' @param built List with a `cohort` and its `variables`.
#' @param effects List from `gap_effects()`.
#' @noRd
gap_evidence <- function(built, effects) {
  cohort <- built$cohort
  gaps <- first_gaps(built)
  followed <- time_observed(whole_follow_up(cohort$outcome))
  design <- take_design(cohort$design, which(!duplicated(subject_ids(cohort$outcome))))
  scores <- subject_scores(effects)
  with_outcome <- partial_association(gaps, gehan_scores(followed, design$weights), do.call(cbind, scores), design)
  list(gaps = gaps, followed = followed, design = design, scores = scores, with_outcome = with_outcome)
}

#' For each gap, the largest z statistic of its association with an exposure.
#' @param evidence List from `gap_evidence()`.
#' @param alike `NULL`, or an integer vector of groups within which to look.
#' @noRd
exposure_association <- function(evidence, alike = NULL) {
  within <- function(values) within_groups(values + 0, alike, evidence$design$weights)
  Reduce(pmax, lapply(asplit(evidence$scores$exposures, 2L), function(exposure) {
    partial_association(within(evidence$gaps), within(c(exposure)), within(evidence$scores$means), evidence$design)$z
  }))
}

#' The names of the covariates whose gaps go with neither the exposure nor the outcome.
#' @param built,effects As for `gap_evidence()`.
#' @noRd
blank_gaps <- function(built, effects) {
  evidence <- gap_evidence(built, effects)
  z <- pmax(evidence$with_outcome$z, exposure_association(evidence))
  colnames(evidence$gaps)[z < outcome_gap_tuning$z[["plain"]]]
}

#' The names of the covariates to withhold, because their gaps follow the outcome and nothing in them confounds. Those
#' that the data leave in doubt are refused.
#' @param built,effects As for `gap_evidence()`.
#' @noRd
outcome_gaps <- function(built, effects) {
  tuning <- outcome_gap_tuning
  evidence <- gap_evidence(built, effects)
  names <- colnames(evidence$gaps)
  followed <- evidence$followed
  share <- evidence$with_outcome$share
  # Adjusting for a result of the outcome shrinks the estimate by the share of the outcome that it explains.
  matters <- share * (effect_size(effects) + stats::qnorm(0.975)) > gap_tuning$bias
  follows <- matters & evidence$with_outcome$z > stats::qnorm(1 - leak_chance / 2 / length(names))
  if (!any(follows)) {
    return(character())
  }
  first <- !duplicated(subject_ids(built$cohort$outcome))
  early <- early_gaps(lapply(built$variables$columns[names[follows]], take_rows, rows = first), followed)
  glaring <- names %in% names(early) | share >= tuning$glaring
  impossible <- names %in% names(Filter(function(found) found$ratio >= tuning$impossible, early))

  span <- ceiling(tuning$spans * rank(followed$y, ties.method = "min") / length(followed$y))
  exit <- 1L + followed$status + 2L * competing_events(whole_follow_up(built$cohort$outcome))
  given_outcome <- exposure_association(evidence, cross_groups(span, exit))
  explained <- follows & given_outcome < tuning$z[1L + glaring + impossible]
  confound <- function(lacking) {
    is_clear_bias(gap_bias(effects, matrix(lacking, nrow(effects$gaps), length(names), byrow = TRUE))())
  }
  idle <- vapply(seq_along(names), function(k) explained[k] && !confound(seq_along(names) == k), NA)
  idle <- idle & !confound(idle)
  mimicked <- !impossible & sqrt(share) * exposure_association(evidence) > tuning$stake
  asked <- follows & ifelse(idle, mimicked, glaring)
  if (any(asked)) refuse_outcome_gaps(names[asked], early, share[asked], all((explained & !idle)[asked]))
  names[idle]
}

#' Two matrices with a row for each subject: the `exposures`, and the `means` of every response, in parts that
#' do not tell who has a gap.
#' @param effects List from `gap_effects()`.
#' @noRd
subject_scores <- function(effects) {
  time <- effects$exposures[[1L]]$information
  by_subject <- function(columns) {
    rowsum(time * do.call(cbind, columns), effects$subject) / drop(rowsum(time, effects$subject))
  }
  responses <- c(effects$exposures, list(effects$outcome))
  list(
    exposures = by_subject(lapply(effects$exposures, `[[`, "observed")),
    means = by_subject(lapply(responses, function(own) cbind(own$others, rowSums(own$parts))))
  )
}

#' The largest of the exposures' effects, in standard errors.
#' @param effects List from `gap_effects()`.
#' @noRd
effect_size <- function(effects) {
  counts <- effects$design$weights * effects$outcome$information
  max(vapply(effects$exposures, function(exposure) {
    abs(sum(counts * exposure$score / exposure$information * effects$effect)) / equation_spread(effects, exposure)
  }, 1))
}

#' For each subject, the weight of those whom they are known to have failed before, less that of those who are known
#' to have failed before them. Its mean is zero in any group with the common hazard, however the group is censored.
#' @param outcome An outcome.
#' @param weights Numeric vector.
#' @noRd
gehan_scores <- function(outcome, weights) {
  events <- weights * outcome$status
  outcome$status * weight_from(outcome$y, outcome$y, weights) - weight_from(-outcome$y, -outcome$y, events)
}

#' For each of some columns, the `share` of a response's variance that it explains beside others, and the size of
#' its `z` statistic.
#' @param columns,others Numeric matrices.
#' @param response Numeric vector.
#' @param design A design.
#' @noRd
partial_association <- function(columns, response, others, design) {
  weights <- design$weights
  left <- stats::lm.wfit(cbind(1, others), cbind(response, columns), weights)$residuals
  products <- weights * left[, 1L] * left[, -1L, drop = FALSE]
  squares <- colSums(weights * left^2)
  variance <- apply(products, 2L, function(terms) design_variance(design, cbind(terms)))
  found <- list(share = colSums(products)^2 / (squares[1L] * squares[-1L]), z = abs(colSums(products)) / sqrt(variance))
  lapply(found, function(values) unname(replace(values, !is.finite(values), 0)))
}

#' @param names Character vector of covariates.
#' @param early List from `early_gaps()`.
#' @param shares Numeric vector: the share of the outcome's variance that each one's gaps explain.
#' @param by_values Logical: whether it is their values that confound, and not the gaps themselves.
#' @noRd
refuse_outcome_gaps <- function(names, early, shares, by_values) {
  found <- paste0("Whether ", backtick(names), " is missing explains ", percent(round(shares, 2L)), " of the outcome")
  found[names %in% names(early)] <- vapply(early[intersect(names, names(early))], `[[`, "", "text")
  abort("missing", enumerate(found, 3L, "; "), ". If the outcome caused these gaps, they must not be adjusted for. ",
    "But ", if (by_values) "the values seem to confound" else "the gaps also go with the exposure",
    ", and the data cannot tell which came first.",
    remedy = paste(
      "If it was measured during follow-up, leave it out, or start the clock when it was measured. If it was known at",
      "the start and lost later, impute it, as vignette(\"missing\") shows.",
      overrule_advice("leak", "it was already missing at the start")
    )
  )
}
