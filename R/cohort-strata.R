# `strata()` in a formula.

#' One side of a formula `without` its calls of `strata()`, which is `NULL` if nothing else is there, and those `calls`.
#' @param side `NULL`, or a language object.
#' @noRd
take_strata <- function(side) {
  if (is_call_to(side, "strata")) {
    return(list(without = NULL, calls = list(side)))
  }
  if (!"strata" %in% all.names(side) || !is_call_to(side, c("+", "-", "("))) {
    return(list(without = side, calls = list()))
  }
  left <- take_strata(side[[2L]])
  if (length(side) == 2L) {
    return(if (is_call_to(side, "-")) list(without = side, calls = list()) else left)
  }
  if (is_call_to(side, "-")) {
    removed <- vapply(left$calls, identical, NA, side[[3L]])
    rest <- if (any(removed)) left$without else call("-", left$without %||% 1, side[[3L]])
    return(list(without = rest, calls = left$calls[!removed]))
  }
  right <- take_strata(side[[3L]])
  kept <- Filter(Negate(is.null), list(left$without, right$without))
  list(without = if (length(kept) > 0L) sum_of(kept), calls = c(left$calls, right$calls))
}

#' The variables of some calls of `strata()`, as a named list of expressions.
#' @param calls List of calls.
#' @param scope Environment of the formula.
#' @noRd
strata_variables <- function(calls, scope) {
  variables <- do.call(c, lapply(calls, function(call) {
    parts <- as.list(call)[-1L]
    keeps_missing <- check_flag(eval(parts[["na.group"]] %||% FALSE, scope), "na.group")
    # The other arguments only make labels, and nothing shows those.
    parts <- unname(parts[!rlang::names2(parts) %in% c("na.group", "shortlabel", "sep")])
    check_that(call, length(parts) > 0L, "given a variable", "strata()")
    own <- stats::setNames(lapply(parts, resolve_lookups, scope), vapply(parts, plain_name, ""))
    if (keeps_missing) lapply(own, function(part) bquote(match(.(part), unique(.(part))))) else own
  }))
  as.list(variables[!duplicated(names(variables))])
}
