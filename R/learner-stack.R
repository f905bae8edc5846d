#' Combine learners by their held-out predictions
#'
#' A stack predicts a weighted average of its learners' predictions. The weights are positive, add up to 1, and are
#' chosen on rows that the learners have not seen. `plaft_stack()` with no arguments is the default learner of the
#' exposure and the outcome. It holds [plaft_terms()], [plaft_smooths()], [plaft_rules()] and [plaft_trees()].
#'
#' [plaft_dml()] first trains every learner once for each fold, on the other folds. Each exposure and the outcome then
#' get their weights from the predictions of all the rows, by the likelihood of [plaft_terms()]. So few weights hardly
#' overfit, and they need no inner folds. A learner that adds too little gets no weight, and is not trained again. Of
#' two that predict alike, the first is kept. `summary()` of a fit shows the weights, and `fit$learned` holds them.
#'
#' The weights are not quite those that predict best, because the estimate suffers more from a confounder that both
#' means miss than from noise in either. So about half of a learner's noise is forgiven, where noise is how much its
#' predictions differ between the folds. And if the exposures and the outcome have the same stack, a learner that
#' predicts an exposure well gains weight for the outcome too.
#'
#' Where there are no folds to borrow, a stack makes three of its own within its training rows, which takes longer. That
#' is so in the Riesz role, inside another learner, and for the plug-in row of [plaft_compare()].
#'
#' @param ... Learners of a mean, built in or from [plaft_learner()]. Any names that you give them are used in the
#'   output.
#' @return A [plaft_learner()] for those of the exposure, outcome and Riesz roles that all its learners can fill.
#' @examples
#' stack <- plaft_stack(plaft_terms(), lasso = plaft_glmnet(alpha = 1))
#' model <- Surv(time, status == 2) ~ albumin | age + bili + edema
#' summary(plaft_dml(model, survival::pbc, learners = plaft_learners(exposure = stack), seed = 1))
#' @export
plaft_stack <- function(...) {
  members <- if (...length() > 0L) list(...) else list(plaft_terms(), plaft_smooths(), plaft_rules(), plaft_trees())
  for (k in seq_along(members)) {
    name <- paste0(names(members)[k], if (!isTRUE(nzchar(names(members)[k]))) paste0("..", k))
    check_class(members[[k]], "plaft_learner", "a learner function such as plaft_terms() or plaft_learner", name)
  }
  labels <- names(members) %||% character(length(members))
  names(members) <- make.unique(ifelse(nzchar(labels), labels, vapply(members, `[[`, "", "name")), " ")
  roles <- Reduce(intersect, lapply(members, `[[`, "roles"), mean_roles)
  if (length(roles) == 0L) {
    abort("argument", "No role of a mean can be filled by all of ", enumerate(backtick(names(members))), ".",
      remedy = "Stack learners of the exposure, or of the outcome. ?plaft_learners lists the learners for each role."
    )
  }
  all_declare <- function(what) all(vapply(members, function(member) isTRUE(member[[what]]), NA))
  stack <- plaft_learner("stack", roles, function(train) fit_stack(train, members), lapply(members, describe_learner),
    weighted = all_declare("weighted"), sparse = all_declare("sparse"), entry = all_declare("entry")
  )
  stack$check <- function(cohort) learners_own_warnings(members, cohort)
  stack$members <- members
  stack
}

# The folds that a stack makes for itself.
stack_folds <- 3L

#' @param learner A `plaft_learner`.
#' @noRd
is_stack <- function(learner) length(learner$members) > 1L

#' The predicting function of a stack, with those of its `members` as an attribute.
#' @param train List, a learner's training data. Its `stack_weights`, if it has any, are those to use.
#' @param members Named list of learners.
#' @noRd
fit_stack <- function(train, members) {
  weights <- train$stack_weights %||% own_stack_weights(train, members)
  train$stack_weights <- NULL
  predictors <- lapply(members[weights > 0], call_learner, task = train)
  records <- lapply(predictors, attr, "record")
  trees <- unlist(lapply(records, `[[`, "trees"))
  record <- list(
    terms = unique(unlist(lapply(records[order(-weights[weights > 0])], `[[`, "terms"), use.names = FALSE)),
    trees = sum(trees), weights = stats::setNames(weights, names(members))
  )
  combined <- function(new) drop(member_predictions(predictors, new) %*% weights[weights > 0])
  structure(combined, record = record, members = predictors)
}

#' A matrix with a column for each of some predicting functions.
#' @param predictors List of them.
#' @param new List, what they take.
#' @noRd
member_predictions <- function(predictors, new) do.call(cbind, lapply(predictors, function(predict) predict(new)))

#' A stack's weights, from folds of its own training rows.
#' @param train List, a learner's training data.
#' @param members Named list of learners.
#' @noRd
own_stack_weights <- function(train, members) {
  fold <- assign_folds(stack_folds, train$cluster, train$status %||% (isTRUE(train$binary) * train$y))
  if (length(members) == 1L || all(fold == fold[1L])) {
    return(as.double(seq_along(members) == 1L))
  }
  trial <- function(own) {
    predictors <- lapply(members, call_learner, task = take_task(train, which(fold != own)))
    new_trial(train, member_predictions(predictors, list(x = train$x, rows = train$rows)), fold == own)
  }
  best_weights(stack_criterion(lapply(unique(fold), trial)))
}

#' A learner's training data on some of its rows.
#' @param train List, a learner's training data.
#' @param rows Integer vector.
#' @noRd
take_task <- function(train, rows) {
  by_row <- c("x", "weights", "own_weights", "cluster", "rows", "exposure", "covariates", unlist(outcome_columns))
  take <- function(data) {
    own <- intersect(by_row, names(Filter(Negate(is.null), data)))
    replace(data, own, lapply(data[own], take_rows, rows))
  }
  train <- take(train)
  if (!is.null(train$joint)) {
    train$joint <- replace(take(train$joint), c("bases", "memo"), list(lapply(train$joint$bases, take), new.env()))
  }
  if (!is.null(train$working)) train$working <- working_alone(train)
  with_fitted_to(train)
}
