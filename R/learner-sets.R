#' Choose the nuisance learners
#'
#' `plaft_learners()` is the default set. `plaft_learners_paper()` is the recipe in the paper's supplement, with its
#' settings. It keeps every row whatever its gaps, as `na.action = na.pass` does. Any role takes any built-in learner
#' that can fill it, or one from [plaft_learner()].
#'
#' On this page, m is the predicted exposure, \eqn{\ell} the predicted log time, and f the covariates' effect on log
#' time. S is the chance of being free of the event, and G the chance of being uncensored. The `riesz` learner predicts
#' how far an error in m or \eqn{\ell} would move the estimate, from measures of that which are called pseudo-outcomes.
#' `vignette("learners")` introduces the roles, and `vignette("method")` defines blocks and triangles.
#'
#' | Role | Default | Paper | Others |
#' | --- | --- | --- | --- |
#' | `exposure`, m | [plaft_stack()] | [plaft_xgboost()] | [plaft_known()], [plaft_boost()], [plaft_glmnet()] |
#' | `outcome`, \eqn{\ell} | [plaft_stack()] | [plaft_xgboost()] | [plaft_boost()], [plaft_forest()] |
#' | `event`, S | [plaft_residual_law()] | [plaft_forest()] | [plaft_cox()], [plaft_km()] |
#' | `censoring`, G | [plaft_cox()] | [plaft_km()] | [plaft_forest()] |
#' | `riesz` | [plaft_glmnet()] | [plaft_glmnet()] | [plaft_xgboost()], [plaft_forest()], [plaft_boost()] |
#' | `slope` | [plaft_terms()] | none | |
#'
#' Each learner in the default stack can also stand alone. [plaft_forest()] fills any role but the slope. The paper's
#' application estimates G by a forest too, and grows 1,000 trees: see the examples. `vignette("method")` says why the
#' default differs from the paper.
#'
#' @param exposure,outcome,event,censoring,riesz,slope A `plaft_learner` for each role.
#' @param offset Logical. If `TRUE`, the outcome learner fits f to log time less a preliminary slope times the exposure,
#'   and \eqn{\ell} is that slope times m, plus f. The learner `slope` finds it on the block's training rows.
#'   If `FALSE`, it fits \eqn{\ell} directly.
#' @param riesz_on String. Regress the pseudo-outcomes on the block's `"predictions"` (a spline in \eqn{\ell}, m and
#'   any effect modifiers) or on the `"covariates"`.
#' @param pseudo_from String. Compute pseudo-outcomes from the `"block"`'s own predictions for its training rows, or
#'   from each row's out-of-fold prediction in its `"triangle"`.
#' @param censoring_floor `NULL` or a number in (0, 1]: the least value of G, unless [plaft_control()] gives one.
#'   `NULL` is 0.2 for Leurgans, which leans on S beyond the floor, and 0.01 for IPCW and KSvR, which cannot.
#' @param pairs,rank_weights,resolution Two strings, and `NULL` or a number: the set's own values of these settings of
#'   [plaft_control()]. The paper's set takes all pairs, Gehan's weights and exact times.
#' @param ... Not used. A misspelt name is an error.
#' @return A list of class `plaft_learners`.
#' @examples
#' plaft_learners()
#' plaft_learners(exposure = plaft_glmnet(alpha = 1, penalty = "cv"), censoring = plaft_km())
#'
#' if (requireNamespace("randomForestSRC", quietly = TRUE)) {
#'   forest <- plaft_forest(trees = 1000)
#'   plaft_learners_paper(event = forest, censoring = forest)
#' }
#' @export
plaft_learners <- function(exposure = plaft_stack(), outcome = plaft_stack(), event = plaft_residual_law(),
                           censoring = plaft_cox(), riesz = plaft_glmnet(penalty = 0.02), offset = TRUE,
                           riesz_on = c("predictions", "covariates"), pseudo_from = c("block", "triangle"),
                           censoring_floor = NULL, ..., slope = plaft_terms(), pairs = c("similar", "all"),
                           rank_weights = c("gehan", "auto", "prentice", "logrank", "early"), resolution = NULL) {
  check_no_dots(...)
  learners <- list(exposure = exposure, outcome = outcome, event = event, censoring = censoring, riesz = riesz)
  if (check_flag(offset)) learners$slope <- slope
  for (role in names(learners)) {
    learner <- check_class(
      learners[[role]], "plaft_learner", "a learner function such as plaft_stack() or plaft_learner", role
    )
    if (!role %in% learner$roles) {
      abort("argument", "The learner ", backtick(learner$name), " cannot fill the role ", backtick(role), ".",
        remedy = paste0("Use it for ", toString(learner$roles), ". ?plaft_learners lists the learners for each role.")
      )
    }
  }
  # A program may pass on the default as an earlier release spelt it.
  if (identical(utils::head(rank_weights, 4L), c("auto", "gehan", "prentice", "logrank"))) rank_weights <- "auto"
  recipe <- list(
    offset = check_flag(offset),
    riesz_on = check_choice(riesz_on, c("predictions", "covariates")),
    pseudo_from = check_choice(pseudo_from, c("block", "triangle")),
    censoring_floor = if (!is.null(censoring_floor)) check_positive(censoring_floor, most = 1),
    pairs = check_choice(pairs, c("similar", "all")),
    rank_weights = check_choice(rank_weights, rank_weight_choices),
    resolution = check_resolution(resolution)
  )
  structure(c(learners, recipe), class = "plaft_learners")
}

#' @rdname plaft_learners
#' @export
plaft_learners_paper <- function(exposure = plaft_xgboost(colsample_bytree = 0.4),
                                 outcome = plaft_xgboost(colsample_bytree = 0.3), event = plaft_forest(),
                                 censoring = plaft_km(), riesz = plaft_glmnet(), offset = FALSE,
                                 riesz_on = "covariates", pseudo_from = "triangle", censoring_floor = 0.01, ...) {
  check_no_dots(...)
  set <- plaft_learners(exposure, outcome, event, censoring, riesz, offset, riesz_on, pseudo_from, censoring_floor,
    pairs = "all", rank_weights = "gehan", resolution = 0
  )
  replace(set, "keeps_rows", TRUE)
}

#' A set's learners, without its other settings.
#' @param learners A `plaft_learners`.
#' @noRd
role_learners <- function(learners) unclass(learners)[intersect(all_roles, names(learners))]

#' @param learners A `plaft_learners`.
#' @noRd
learner_functions <- function(learners) {
  functions_of <- function(learner) c(list(learner$fit), unlist(lapply(unname(learner$members), functions_of)))
  unlist(lapply(role_learners(learners), functions_of))
}

# These are stored with the other settings of `plaft_control()`.
equation_settings <- c("pairs", "rank_weights", "resolution")

#' A set's own settings of the equation, and whether it `keeps_rows` whatever their gaps, as the paper's does.
#' @param learners `NULL`, or a `plaft_learners`.
#' @noRd
set_settings <- function(learners) unclass(learners)[intersect(c(equation_settings, "keeps_rows"), names(learners))]

#' The `set_settings()` of a set that was stored before any left out rows for their gaps. The paper's is known by
#' its pairs and its exact times.
#' @param stored `NULL`, or a list.
#' @noRd
with_keeps_rows <- function(stored) {
  if (identical(stored$pairs, "all") && isTRUE(stored$resolution == 0)) stored$keeps_rows <- TRUE
  stored
}

#' A learner set without its functions, which is what fits and checkpoints store.
#' @param learners A `plaft_learners`.
#' @noRd
describe_learners <- function(learners) {
  described <- unclass(learners)[setdiff(names(learners), names(set_settings(learners)))]
  roles <- intersect(all_roles, names(learners))
  described[roles] <- lapply(described[roles], describe_learner)
  described
}

#' @param learner A `plaft_learner`.
#' @noRd
describe_learner <- function(learner) unclass(learner)[c("name", "settings")]

#' @param learners List from `describe_learners()`, or a `plaft_learners`.
#' @noRd
learner_names <- function(learners) vapply(learners[intersect(learner_roles, names(learners))], `[[`, "", "name")

#' @param x A `plaft_learners`.
#' @param ... Not used.
#' @noRd
#' @method print plaft_learners
#' @export
print.plaft_learners <- function(x, ...) {
  recipe <- Filter(Negate(is.null), x[setdiff(names(x), all_roles)])
  values <- c(learner_names(x), slope = x$slope$name, vapply(recipe, format, ""))
  cat("Nuisance learners", paste0("  ", format(names(values)), "  ", values), sep = "\n")
  invisible(x)
}

#' Refuses learners that cannot serve a cohort, and returns any warnings about them.
#' @param learners A `plaft_learners`.
#' @param cohort A cohort.
#' @param roles Character vector of the roles in use.
#' @noRd
check_learners <- function(learners, cohort, roles) {
  learners <- unclass(learners)[intersect(roles, names(learners))]
  for (role in setdiff(names(Filter(function(learner) !isTRUE(learner$entry), learners)), c("exposure", "riesz"))) {
    name <- paste("The", role, "learner", backtick(learners[[role]]$name))
    check_supported(cohort$outcome, "learner_without_entry", name)
  }
  c(
    learner = learners_own_warnings(learners, cohort),
    learner_weights = learner_weights_warning(learners[names(learners) != "slope"], cohort)
  )
}

#' Runs the checks that some learners bring with them.
#' @param learners List of learners.
#' @param cohort A cohort.
#' @noRd
learners_own_warnings <- function(learners, cohort) {
  unlist(lapply(unname(learners), function(learner) if (!is.null(learner$check)) learner$check(cohort)))
}

#' @param learners Named list of learners.
#' @param cohort A cohort.
#' @noRd
learner_weights_warning <- function(learners, cohort) {
  partial <- Filter(function(learner) isFALSE(learner$weighted), learners)
  if (length(partial) > 0L && !is_constant(cohort$design$weights) && ncol(cohort$covariates) > 0L) {
    paste0(
      "Sampling weights reach ", enumerate(paste("the", names(partial), "learner", backtick(learner_names(partial)))),
      " only in part, so it leans towards the sample and away from the population. Use the default learners."
    )
  }
}

#' Whether the learners must see the exposures as the user coded them. Known chances and a user's own code may depend on
#' that, and the paper's recipe takes the columns as they are.
#' @param learners `NULL`, or a `plaft_learners`.
#' @noRd
needs_own_levels <- function(learners) {
  is_ours <- function(fit) identical(topenv(environment(fit)), topenv())
  is.null(learners) || isTRUE(learners$keeps_rows) || "known" %in% unlist(describe_learner(learners$exposure)) ||
    !all(vapply(learner_functions(learners), is_ours, NA))
}

#' Whether some learner needs the covariates as a plain matrix.
#' @param learners A `plaft_learners`.
#' @noRd
needs_dense <- function(learners) {
  roles <- setdiff(intersect(all_roles, names(learners)), if (learners$riesz_on == "predictions") "riesz")
  !all(vapply(learners[roles], function(learner) isTRUE(learner$sparse), NA))
}

#' The built-in learner of some name and settings, or `NULL` if there is none.
#' @param described List with a `name` and `settings`.
#' @noRd
rebuild_learner <- function(described) {
  makers <- list(
    boosting = plaft_boost, "selected terms" = plaft_terms, xgboost = plaft_xgboost, glmnet = plaft_glmnet,
    forest = plaft_forest, "Kaplan-Meier" = plaft_km, Cox = plaft_cox, "residual law" = plaft_residual_law,
    known = plaft_known, smooths = plaft_smooths, rules = plaft_rules, trees = plaft_trees,
    stack = function(...) do.call(plaft_stack, lapply(list(...), rebuild_learner))
  )
  catching(suppressMessages(do.call(makers[[described$name]], described$settings)), function(error) NULL)
}

#' A learner set whose built-in learners have today's code. One that was saved holds that of its own release.
#' @param learners A `plaft_learners`.
#' @noRd
with_current_code <- function(learners) {
  current <- function(learner) {
    built_in <- if (!is.null(learner$members)) {
      do.call(plaft_stack, lapply(learner$members, current))
    } else if (identical(topenv(environment(learner$fit)), topenv())) {
      rebuild_learner(learner)
    }
    code <- intersect(c("fit", "check", "members", "together"), names(built_in))
    for (part in code) learner[[part]] <- built_in[[part]]
    learner
  }
  for (role in intersect(all_roles, names(learners))) learners[[role]] <- current(learners[[role]])
  learners
}
