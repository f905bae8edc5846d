#' Estimate a time ratio without adjustment
#'
#' With the defaults this is the unadjusted analysis, the smoothed Gehan estimator. It can also solve the rank equation
#' on given predictions, with no learning, cross-fitting or correction. With the true mean log time as `ell` and the
#' true mean exposure as `m` it is the oracle of a simulation, and with in-sample predictions it is the paper's plug-in,
#' whose interval ignores their error. It takes all pairs and Gehan's weights unless [plaft_control()] says otherwise,
#' and allows for times on a coarse grid. Nothing in it is random.
#'
#' @param formula Formula, `Surv(time, status) ~ exposures`, or with any other outcome of [plaft_dml()].
#'   With `| strata(set)`, only subjects of one set are compared. Covariates after the bar are not used, and are only
#'   allowed together with predictions. So an effect modifier needs its own term, as in `therapy * sex`.
#' @param data Data frame.
#' @param ell Numeric vector, evaluated in `data`: the predicted log time of each row, or one number.
#' @param m Numeric vector, likewise: the predicted exposure. A matrix for several exposure columns.
#' @param weights,cluster Vectors, evaluated in `data`: sampling weights, and what marks dependent rows. See
#'   [plaft_dml()].
#' @inheritParams plaft_dml
#' @return An object of class `plaft`: see [plaft-methods].
#' @examples
#' plaft_rank(Surv(rfstime, status) ~ hormon, survival::gbsg)
#'
#' cohort <- plaft_simulate(500, seed = 1)
#' truth <- attr(cohort, "truth")
#' plaft_rank(Surv(time, status) ~ x, cohort, ell = truth$ell, m = truth$m)
#' @export
plaft_rank <- function(formula, data, ell = 0, m = 0, control = plaft_control(), subset, weights, cluster, ...,
                       design = NULL, cause = NULL, id) {
  check_no_dots(...)
  asked <- read_call(match.call(), environment())
  sample <- read_sample(if (!missing(data)) data, design, asked$given)
  data <- sample$data
  cohort <- build_cohort(if (!missing(formula)) formula, data, asked$given, recording_of(control),
    adjust = FALSE, check_memory = memory_guard(control, NULL, 1L, dense = FALSE), survey = sample$survey, cause = cause
  )
  if (missing(ell) && missing(m) && length(all.vars(formula_sides(formula[[3L]])$covariates)) > 0L) {
    abort("formula", "plaft_rank() does not adjust for the covariates right of `|`.",
      remedy = "Use plaft_dml(), or pass their predictions as `ell` and `m`."
    )
  }
  if (missing(ell)) check_modifiers_held(cohort)
  given <- function(name, columns) {
    argument <- asked$given[[name]]
    values <- if (!is.null(argument)) evaluate_column(argument$expression, data, argument$scope)
    given_predictions(if (is.null(argument$expression)) 0 else values, name, columns, cohort)
  }
  fit <- fit_rank(cohort, given("ell", 1L)[, 1L], given("m", ncol(cohort$exposure)), control)
  mention_unused(control, c("censoring_floor", "tau", "riesz_rows", "spread"), "in plaft_rank()")
  raise_warnings(fit$doubts)
  with_call(fit, asked, formula, data, list(control = unclass(control), cause = cause))
}

#' Refuses a modifier whose own effect nothing allows for, as that would pass for an interaction.
#' @param cohort A cohort without covariates.
#' @noRd
check_modifiers_held <- function(cohort) {
  multiplier <- cohort$exposure_parts$multiplier
  if (!is.null(multiplier) && any(changing_columns(multiplier, cohort$sets$number %||% rep(1L, nrow(multiplier))))) {
    modifiers <- names(which(cohort$notes$is_modifier))
    abort("formula", "plaft_rank() does not adjust for ", enumerate(backtick(modifiers)), ", so its own effect would ",
      "pass for an interaction.",
      remedy = paste0(
        "Add it to the exposures, as `*` does in place of `:`, or use plaft_dml() with `| ",
        paste(modifiers, collapse = " + "), "`."
      )
    )
  }
}

#' The user's predictions as a matrix, for the rows kept.
#' @param values Any object.
#' @param name String, the argument.
#' @param columns Number of columns that it needs.
#' @param cohort A cohort.
#' @noRd
given_predictions <- function(values, name, columns, cohort) {
  if (is_number(values) && is.finite(values)) {
    return(matrix(as.double(values), length(cohort$rows), columns))
  }
  shaped <- is.numeric(values) && NROW(values) == cohort$size && NCOL(values) == columns
  check_that(
    values, shaped, paste("one number, or", counted(cohort$size, "row"), "by", counted(columns, "column")), name
  )
  values <- matrix(as.double(values), ncol = columns)[cohort$rows, , drop = FALSE]
  bad <- cohort$rows[rowSums(!is.finite(values)) > 0]
  if (length(bad) > 0L) {
    abort("argument", backtick(name), " is missing or infinite in ", in_rows(bad), ".",
      remedy = "Give a prediction for every row, or leave these out with `subset`."
    )
  }
  values
}

#' @param cohort A cohort.
#' @param ell Numeric vector.
#' @param m Numeric matrix.
#' @param control A `plaft_control`.
#' @param warnings Named character vector, beside the cohort's.
#' @noRd
fit_rank <- function(cohort, ell, m, control, warnings = NULL) {
  specification <- new_specification(control)
  control <- settle_control(control, cohort)
  new_fit(cohort, list(given_split(cohort$outcome, cohort, ell, m, control)), specification, control, warnings)
}

#' The paper's plug-in: the learners see every row, and the equation is not augmented.
#' @param cohort A cohort.
#' @param learners A `plaft_learners`.
#' @param seed Integer.
#' @param control A `plaft_control`.
#' @noRd
fit_plug_in <- function(cohort, learners, seed, control) {
  check_supported(cohort$outcome, "plug_in", "The plug-in")
  warnings <- check_learners(learners, cohort, c("exposure", "outcome", "slope"))
  # The cells are cut afterwards, as for any given predictions.
  settled <- replace(settle_control(control, cohort), "pairs", "all")
  means <- with_seed(seed, {
    learn_means(cohort, seq_along(cohort$rows), with_current_code(learners), settled, "the plug-in fit")
  })
  fit_rank(cohort, means$ell, means$m, control, warnings)
}
