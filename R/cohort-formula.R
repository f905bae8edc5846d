# Reads `Surv(time, status) ~ exposure | covariates`. Names stay symbols: nothing is parsed from text.

#' The expression of the `outcome`, the `exposures` and `covariates` as from `read_terms()`, and the variables of any
#' `strata`.
#' @param formula Formula.
#' @param data Data frame or `NULL`.
#' @param reserved Character vector of other columns that `.` leaves out.
#' @param adjust Logical: whether covariates are expected.
#' @noRd
read_formula <- function(formula, data, reserved, adjust) {
  check_that(
    formula, inherits(formula, "formula") && length(formula) == 3L, "like `Surv(time, status) ~ exposure | covariates`"
  )
  sides <- formula_sides(formula[[3L]])
  if ("." %in% all.vars(sides$exposures)) {
    abort("formula", "`.` cannot stand for the exposure.",
      remedy = paste0("Name it: ", label_of(formula[[2L]]), " ~ exposure | .")
    )
  }
  scope <- environment(formula)
  outcome <- resolve_lookups(formula[[2L]], scope)
  exposures <- read_terms(sides$exposures, scope, is_exposure = TRUE)
  if (length(exposures$terms) == 0L) {
    abort(
      "formula", "The formula has no exposure.", remedy = "Write it as `Surv(time, status) ~ exposure | covariates`."
    )
  }
  strata <- strata_variables(sides$strata, scope)
  if (adjust && is.null(sides$covariates) && length(exposures$terms) > 1L) refuse_barless(formula, exposures)

  check_operators(sides$exposures, exposures, is_exposure = TRUE, data, scope)

  named <- named_covariates(sides, scope)
  exposures$is_modifier <- find_modifiers(exposures, named)
  taken <- list(
    outcome = column_names(outcome),
    exposure = unlist(lapply(exposures$variables[!exposures$is_modifier], column_names))
  )
  if ("." %in% named && is.null(data)) {
    abort("formula", "`.` needs `data`.", remedy = "Pass a data frame, or name the covariates.")
  }
  others <- setdiff(names(data), c(unlist(taken), reserved, unlist(lapply(Filter(is.name, strata), column_names))))
  if ("." %in% named) check_named(data)
  covariates <- read_terms(sides$covariates %||% 1, scope, others[!is.na(others) & nzchar(others)])
  check_operators(sides$covariates, covariates, is_exposure = FALSE, data, scope)
  # The time of entry is known at entry, so it may be adjusted for.
  taken$entry <- entry_columns(outcome)
  check_overlap(taken, c(covariates$variables, strata), data, scope)
  covariates$from_dot <- if ("." %in% named) setdiff(others, named)
  # A modifier's own effect belongs to f, so it is a covariate whether or not it was named as one.
  for (modifier in setdiff(names(which(exposures$is_modifier)), names(covariates$variables))) {
    covariates$variables[modifier] <- exposures$variables[modifier]
    covariates$terms <- c(covariates$terms, list(stats::setNames(1L, modifier)))
  }
  list(outcome = outcome, exposures = exposures, covariates = covariates, strata = strata)
}

#' The columns named right of the bar, `.` among them.
#' @param sides List from `split_bar()`.
#' @param scope Environment of the formula.
#' @noRd
named_covariates <- function(sides, scope) {
  unique(unlist(lapply(operands_of(sides$covariates), function(part) column_names(resolve_lookups(part, scope)))))
}

#' The columns that the time of entry is made from, if there is one.
#' @param outcome Language object, the left side of a formula.
#' @noRd
entry_columns <- function(outcome) {
  parts <- if (is_call_to(outcome, "Surv")) surv_parts(outcome)
  if (!identical(parts$type, "interval")) column_names(parts$entry)
}

#' Refuses columns that `.` cannot reach.
#' @param data Data frame.
#' @noRd
check_named <- function(data) {
  nameless <- which(is.na(names(data)) | names(data) %in% c("", "."))
  if (length(nameless) > 0L) {
    abort("column", "`.` would take in ", counted(length(nameless), "column"), " without a name, at position ",
      enumerate(nameless), ".",
      remedy = "Name them or drop them."
    )
  }
}

#' Refuses a name that stands for columns with different values, as only the first would be read.
#' @param used Character vector of the names that the call reads.
#' @param data Data frame or `NULL`.
#' @noRd
check_unambiguous <- function(used, data) {
  for (name in intersect(used, names(data)[duplicated(names(data))])) {
    if (length(unique(unclass(data)[names(data) %in% name])) > 1L) {
      abort("column", "`data` has different columns that are all named ", backtick(name), ".",
        remedy = "Rename them, for example with make.unique()."
      )
    }
  }
}

#' The `exposures` and `covariates` without any `strata()`, and the list of those calls as `strata`.
#' @param right Language object, the right side of a formula.
#' @noRd
formula_sides <- function(right) {
  sides <- lapply(split_bar(right), take_strata)
  list(
    exposures = sides$exposures$without %||% 1,
    covariates = if (!is.null(sides$covariates)) sides$covariates$without %||% 1,
    strata = c(sides$exposures$calls, sides$covariates$calls)
  )
}

#' @param right Language object, the right side of a formula.
#' @noRd
split_bar <- function(right) {
  while (is_call_to(right, "(")) right <- right[[2L]]
  if (is_call_to(right, "|")) list(exposures = right[[2L]], covariates = right[[3L]]) else list(exposures = right)
}

#' The `variables`, a named list of expressions, and the `terms`. A term is an integer vector named by its
#' variables: 1 where a factor takes contrasts, 2 where it takes a column for every level.
#' @param side Language object, one side of the bar.
#' @param scope Environment of the formula.
#' @param others Character vector of the columns that `.` stands for.
#' @param is_exposure Logical: whether it is the left side.
#' @noRd
read_terms <- function(side, scope, others = character(), is_exposure = FALSE) {
  if (identical(side, quote(.))) {
    # terms() takes time and memory that grow with the square of the number of columns.
    variables <- lapply(stats::setNames(nm = others), as.name)
    return(list(variables = variables, terms = lapply(others, function(name) stats::setNames(1L, name))))
  }
  side <- do.call(substitute, list(side, list(. = call("(", sum_of(lapply(others, as.name))))))
  if (count_terms(side)[["products"]] > most_products) {
    abort("formula", "The formula makes over ", counted(most_products, "product"), " of variables, which is the limit.",
      remedy = "Name the variables alone. The learners find the products that matter."
    )
  }
  parsed <- tryCatch(stats::terms(stats::as.formula(call("~", side))), error = function(error) {
    abort("formula", "The formula cannot be read: ", conditionMessage(error), ".", remedy = "See ?formula.")
  })
  variables <- as.list(attr(parsed, "variables"))[-1L]
  names(variables) <- vapply(variables, label_of, "")
  lapply(variables, check_not_special, is_exposure)
  variables <- lapply(variables, resolve_lookups, scope)
  coding <- attr(parsed, "factors")
  terms <- lapply(seq_along(attr(parsed, "term.labels")), function(term) {
    stats::setNames(coding[, term], names(variables))[coding[, term] > 0L]
  })
  list(
    variables = variables[names(variables) %in% names(unlist(terms))], terms = terms,
    intercept = attr(parsed, "intercept") == 1L
  )
}

#' `a + b + c`, as a balanced tree so that thousands of terms do not exhaust the stack.
#' @param terms List of language objects.
#' @noRd
sum_of <- function(terms) {
  if (length(terms) <= 1L) {
    return(c(terms, 1)[[1L]])
  }
  left <- seq_len(ceiling(length(terms) / 2))
  call("+", sum_of(terms[left]), sum_of(terms[-left]))
}

#' @param variable Language object.
#' @param is_exposure Logical.
#' @noRd
check_not_special <- function(variable, is_exposure) {
  frailties <- paste0("frailty", c("", ".gamma", ".gaussian", ".t"))
  remedy <- if (is_call_to(variable, "strata")) {
    "Add it right of `|` as a term of its own. For an effect in each stratum, use the variable as a modifier."
  } else if (is_call_to(variable, c("cluster", frailties))) {
    "Use the argument `cluster =`."
  } else if (is_call_to(variable, "offset")) {
    "Divide the time by exp(offset), or use the variable as a plain covariate."
  } else if (is_exposure && is_call_to(variable, "pspline")) {
    "For a dose-response curve write `splines::ns(dose, 3)`."
  } else if (is_exposure && is_call_to(variable, c("tt", "ridge"))) {
    "Use the variable as it is. An exposure's effect is not penalised, and is the same at all times."
  } else if (is_call_to(variable, c("tt", "pspline", "ridge"))) {
    "Use the variable as a plain covariate: the learners find its shape."
  } else if (is_call_to(variable, "|")) {
    "Use one `|`, between the exposure and the covariates, and `cluster =` for groups."
  }
  if (!is.null(remedy)) abort("formula", "The formula cannot hold ", backtick(label_of(variable)), ".", remedy = remedy)
}

#' @param formula Formula with several terms and no bar.
#' @param right List from `read_terms()`.
#' @noRd
refuse_barless <- function(formula, right) {
  terms <- vapply(right$terms, function(term) {
    paste(vapply(right$variables[names(term)], deparse1, "", backtick = TRUE), collapse = ":")
  }, "")
  abort("formula", "The formula has ", length(terms), " terms and no `|` to say which is the exposure.",
    remedy = paste0(
      "Did you mean ", label_of(formula[[2L]]), " ~ ", terms[1L], " | ", paste(terms[-1L], collapse = " + "),
      " ? For several exposures and no covariates, end with `| 1`."
    )
  )
}

#' For each variable left of the bar, whether it only modifies the effect of another.
#' @param exposures List from `read_terms()`.
#' @param named Character vector of the columns named right of the bar.
#' @noRd
find_modifiers <- function(exposures, named) {
  is_covariate <- vapply(exposures$variables, function(variable) any(column_names(variable) %in% named), NA)
  leading <- character()
  for (term in lapply(exposures$terms, names)) {
    if (any(term %in% leading)) next
    exposure <- term[which.min(is_covariate[term])]
    leading <- c(leading, exposure)
    if (sum(!is_covariate[term]) > 1L) {
      inform("formula", "In ", backtick(paste(term, collapse = ":")), ", ", backtick(exposure), " is taken for the ",
        "exposure and the rest for covariates that modify its effect. To choose, name the modifier right of `|`."
      )
    }
  }
  stats::setNames(!names(exposures$variables) %in% leading, names(exposures$variables))
}

#' @param taken List of character vectors: the columns of the `outcome`, the `exposure` and any `entry`.
#' @param covariates Named list of expressions.
#' @param data Data frame or `NULL`.
#' @param scope Environment of the formula.
#' @noRd
check_overlap <- function(taken, covariates, data, scope) {
  # A constant such as a cut-off, or the data frame itself, may appear anywhere.
  is_column <- function(name) {
    value <- get0(name, scope)
    name %in% names(data) || is.null(value) || (is.atomic(value) && NROW(value) >= (nrow(data) %||% few_categories))
  }
  used <- unlist(lapply(covariates, column_names))
  clashes <- list(
    "the outcome and the exposure" = intersect(taken$outcome, taken$exposure),
    "the outcome and a covariate" = intersect(setdiff(taken$outcome, taken$entry), used),
    "the exposure and a covariate" = intersect(taken$exposure, used)
  )
  for (roles in names(clashes)) {
    both <- Filter(is_column, clashes[[roles]])
    if (length(both) > 0L) {
      abort("formula", enumerate(backtick(both)), " is in both ", roles, ".",
        remedy = "Use it once. For effect modification write `exposure + exposure:modifier | modifier + others`."
      )
    }
  }
}
