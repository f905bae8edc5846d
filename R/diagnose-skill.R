# How well each nuisance predicts the rows that its triangle held out, against a constant.

#' A data frame with the `nuisance`, its `learner`, the `loss`, the `skill`, and a `label` in plain words.
#' @param fit A `plaft` fit.
#' @noRd
nuisance_skill <- function(fit) {
  subjects <- fit$subjects
  split <- fit$splits[[1L]]
  learners <- sub(", and up to .*", " and trees", learner_descriptions(fit))
  row <- function(nuisance, role, loss, skill, label = nuisance) {
    data.frame(
      nuisance, learner = learners[[role]], loss, skill = replace(skill, !is.finite(skill), NA), label, row.names = NULL
    )
  }
  outcome <- prediction_skill(fit_outcome(fit), split$out_of_fold$ell, subjects$weights)
  exposure <- explained_share(subjects$exposure, split$out_of_fold$m, row_weights(fit))
  table <- rbind(
    row(paste("exposure", names(exposure)), "exposure", "squared error", exposure, paste("exposure,", fit$contrasts)),
    row("outcome", "outcome", outcome$loss, outcome$skill)
  )
  triangles <- Filter(function(block) block$triangle && !is.null(block$curves), split$blocks)
  if (length(triangles) == 0L) {
    return(table)
  }
  stack <- function(of) do.call(rbind, lapply(triangles, function(block) as.matrix(of(block))))
  curves <- stack(function(block) block$curves)[order(stack(function(block) block$subjects)), ]
  riesz <- function(name) {
    checked <- function(block, values) as.matrix(values)[block$pseudo$positions, , drop = FALSE]
    mean(explained_share(
      stack(function(block) block$pseudo[[name]]),
      stack(function(block) checked(block, block[[paste0("alpha_", name)]])),
      subjects$weights[stack(function(block) checked(block, block$subjects))]
    ))
  }
  brier <- function(role) {
    row(paste(role, "curve"), role, "Brier", brier_skill(curves[, role], subjects, fit$landmark, role == "censoring"))
  }
  rbind(
    table,
    # Times within bounds were placed by these same predictions.
    if (is.null(time_bounds(fit_outcome(fit)))) rbind(brier("event"), brier("censoring")),
    row(c("alpha_ell", "alpha_m"), "riesz", "squared error", c(riesz("ell"), riesz("m")),
      paste("correction for the", c("outcome's", "exposure's"), "learner")
    )
  )
}

#' The skill of predicted survival at the landmark. Subjects whose state there is unknown hand their weight on,
#' by the Kaplan-Meier curve of the other kind of exit.
#' @param predicted Numeric vector.
#' @param subjects List with `y`, `status` and `weights`.
#' @param landmark Number, a log time.
#' @param of_censoring Logical: whether the curve is G.
#' @noRd
brier_skill <- function(predicted, subjects, landmark, of_censoring) {
  y <- subjects$y
  own <- if (of_censoring) 1 - subjects$status else subjects$status
  survived <- y > landmark
  weights <- subjects$weights * (survived | own == 1)
  if (any(own == 0)) {
    other <- product_limit(y, 1 - own, subjects$weights, !of_censoring)
    # At a tie the event comes first, so a censoring has outlasted it.
    exits <- findInterval(y, other$time, left.open = !of_censoring)
    step <- ifelse(survived, findInterval(landmark, other$time), exits)
    weights <- ifelse(weights > 0, weights / c(1, other$survival)[step + 1L], 0)
  }
  explained_share(cbind(survived + 0), cbind(predicted), weights)
}
