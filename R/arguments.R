# Checks of single arguments. Each returns the value to use.

#' @param value Any object, the argument.
#' @param holds Logical, whether it is acceptable.
#' @param expected String that says what is.
#' @param name String, the argument's name.
#' @noRd
check_that <- function(value, holds, expected, name = deparse1(substitute(value))) {
  if (!isTRUE(holds)) {
    abort("argument", backtick(name), " must be ", expected, ", not ", describe(value), ".",
      remedy = paste0("Change ", backtick(name), ".")
    )
  }
  value
}

#' @param value Any object.
#' @noRd
is_number <- function(value) is.numeric(value) && length(value) == 1L && !is.na(value)

#' @param value Any object, the argument.
#' @param least Number, the smallest allowed.
#' @param name String, the argument's name.
#' @noRd
check_count <- function(value, least = 1L, name = deparse1(substitute(value))) {
  whole <- is_number(value) && value == round(value) && value >= least && value <= .Machine$integer.max
  as.integer(check_that(value, whole, paste("a whole number of at least", least), name))
}

#' @param value Any object, the argument.
#' @param most Number, the largest allowed.
#' @param name String, the argument's name.
#' @noRd
check_positive <- function(value, most = Inf, name = deparse1(substitute(value))) {
  expected <- paste0("a number above 0", if (is.finite(most)) paste(" and at most", most))
  as.double(check_that(value, is_number(value) && value > 0 && value <= most, expected, name))
}

#' @param value Any object, the argument.
#' @param name String, the argument's name.
#' @noRd
check_fraction <- function(value, name = deparse1(substitute(value))) {
  check_that(value, is_number(value) && value > 0 && value < 1, "a number between 0 and 1", name)
}

#' @param value Any object, the argument.
#' @param name String, the argument's name.
#' @noRd
check_flag <- function(value, name = deparse1(substitute(value))) {
  check_that(value, isTRUE(value) || isFALSE(value), "TRUE or FALSE", name)
}

#' @param value Any object, the argument.
#' @param name String, the argument's name.
#' @noRd
check_string <- function(value, name = deparse1(substitute(value))) {
  check_that(value, is.character(value) && length(value) == 1L && !is.na(value) && nzchar(value), "a string", name)
}

#' @param value Any object, the argument. All the choices together stand for the first.
#' @param choices Character vector.
#' @param name String, the argument's name.
#' @noRd
check_choice <- function(value, choices, name = deparse1(substitute(value))) {
  if (identical(value, choices)) {
    return(choices[1L])
  }
  if (!check_string(value, name) %in% choices) {
    abort("argument", backtick(name), " cannot be ", quoted(value), ".",
      remedy = paste0(suggest(value, choices), "Choose from ", toString(quoted(choices)), ".")
    )
  }
  value
}

#' @param value Any object, the argument.
#' @param class String, the class that it must have.
#' @param maker String, the function that makes one.
#' @param name String, the argument's name.
#' @noRd
check_class <- function(value, class, maker, name = deparse1(substitute(value))) {
  check_that(value, inherits(value, class), paste0("made by ", maker, "()"), name)
}

#' Refuses whatever the calling function caught in its dots, without evaluating it.
#' @param ... Arguments that nothing uses.
#' @noRd
check_no_dots <- function(...) {
  if (...length() == 0L) {
    return(invisible())
  }
  known <- setdiff(names(formals(sys.function(sys.parent()))), "...")
  name <- c(...names(), "")[1L]
  named <- !is.na(name) && nzchar(name)
  hint <- if (!named) {
    ""
  } else if (name %in% names(formals(plaft_control)) && "control" %in% known) {
    paste0("Pass it as `control = plaft_control(", name, " = )`. ")
  } else {
    suggest(name, known)
  }
  abort("argument",
    if (named) paste0("There is no argument ", backtick(name), ".") else "There is an unnamed argument too many.",
    remedy = paste0(hint, "The arguments are ", toString(known), ".")
  )
}

#' `rlang::check_installed()` would stop to ask a question, where `plaft_compare()` must go on without the package.
#' @param package String, a suggested package.
#' @param purpose String that says what needs it.
#' @param otherwise String, more advice.
#' @noRd
check_installed <- function(package, purpose, otherwise = "") {
  if (!rlang::is_installed(package)) {
    abort("missing_package", purpose, " needs the package ", package, ", which is not installed.",
      remedy = paste0("Run install.packages(\"", package, "\"). ", otherwise)
    )
  }
}

#' Refuses what a later release stored.
#' @param stored List with a `format_version`.
#' @param known Integer, the latest version that this release reads.
#' @param what String that names it.
#' @noRd
check_format <- function(stored, known, what) {
  if (!isTRUE(stored$format_version <= known)) {
    abort("format", "This ", what, " has format version ", describe(stored$format_version),
      ", and this plaftdml reads versions up to ", known, ".",
      remedy = "Update plaftdml."
    )
  }
  stored
}

#' For methods whose callers pass arguments meant for other models. Says so where a user seems to expect an effect.
#' @param ... Arguments that nothing uses.
#' @noRd
mention_ignored <- function(...) {
  known <- setdiff(names(formals(sys.function(sys.parent()))), c("x", "object", "..."))
  for (name in setdiff(...names(), c("", NA))) {
    hint <- if (nchar(name) > 4L) suggest(name, known) else ""
    if (nzchar(hint) || name %in% c("level", "conf.level", "exponentiate", "type", "cluster")) {
      inform("unused", "The argument ", backtick(name), " has no effect here. ", hint)
    }
  }
}

# Arguments by which other packages ask for other standard errors, intervals or tests.
inference_arguments <- c(
  "vcov", "vcov.", "vcov_args", "vcov_estimation", "robust", "cluster", "se.type", "bootstrap", "standardize",
  "p_adjust", "adjust", "ci_method", "conf.method", "white.adjust", "test.statistic", "error.df"
)

#' Refuses any of those that a method cannot honour. Methods must accept the other arguments that are meant for other
#' models.
#' @param ... Arguments that nothing uses.
#' @noRd
check_no_inference <- function(...) {
  for (k in which(...names() %in% inference_arguments)) {
    value <- ...elt(k)
    if (!is.null(value) && !isFALSE(value) && !isTRUE(tolower(value[1L][is.character(value)]) %in% c("wald", "none"))) {
      abort("argument", "The argument ", backtick(...names()[k]), " cannot be honoured here.",
        remedy = "Leave it out. A fit has Wald's intervals and tests, which allow for its `cluster` and `weights`."
      )
    }
  }
}

#' The user's seed, or else one from the user's generator.
#' @param seed `NULL` or a whole number.
#' @noRd
settle_seed <- function(seed) {
  if (is.null(seed)) {
    return(draw_seeds(1L))
  }
  whole <- is_number(seed) && seed == round(seed) && abs(seed) <= .Machine$integer.max
  as.integer(check_that(seed, whole, "NULL or a whole number"))
}

#' @param repeats,folds Any objects, the arguments.
#' @noRd
check_repeats <- function(repeats, folds) {
  check_that(check_count(repeats), repeats == 1L || length(folds) == 1L, "1 when `folds` fixes the split", "repeats")
}
