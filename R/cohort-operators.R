# Operators that mean one thing in arithmetic and another in a formula, where they can drop what the user wrote.

formula_operators <- c("+", "-", "*", ":", "/", "^", "%in%", "(")

#' Refuses or mentions each operator on one side of the bar that does not do what it seems to.
#' @param side Language object.
#' @param kept List from `read_terms()`, what the side came to.
#' @param is_exposure Logical: whether it is the left side.
#' @param data Data frame or `NULL`.
#' @param scope Environment of the formula.
#' @noRd
check_operators <- function(side, kept, is_exposure, data, scope) {
  # An exposure that is not what was meant gives a wrong answer. A covariate only gives another adjustment.
  object <- function(text, remedy) {
    if (is_exposure) abort("formula", text, remedy = remedy) else inform("formula", text, " ", remedy)
  }
  as_arithmetic <- function(operation) paste0("For arithmetic write I(", deparse1(operation), ").")
  has_dot <- "." %in% all.vars(side)
  for (operation in operations_in(side)) {
    operator <- as.character(operation[[1L]])
    if (operator == "^" && length(operands_of(operation[[2L]])) == 1L && !identical(operation[[2L]], quote(.))) {
      object(paste0("In a formula, ", backtick(label_of(operation)), " is no power."), as_arithmetic(operation))
    } else if (operator == "/") {
      inform("formula", "In a formula, ", backtick(label_of(operation)), " is no ratio: it is the first term and its ",
        "product with the second. ", as_arithmetic(operation)
      )
    } else if (operator == "-") {
      offered <- if (length(operation) == 3L) vapply(operands_of(operation[[2L]]), label_of, "")
      for (removed in Filter(is.language, operands_of(operation[[length(operation)]]))) {
        if (label_of(removed) %in% offered) next
        check_removable(removed, kept, data, scope)
        if (!has_dot) {
          object(
            paste0("`- ", label_of(removed), "` removes nothing, as the formula has no such term."),
            "For a difference write I(a - b)."
          )
        }
      }
    }
  }
  if (is_exposure && !kept$intercept) {
    inform("formula", "`- 1` and `+ 0` have no effect: the model has no intercept, and a factor keeps its reference.")
  }
}

#' Refuses a minus before a name that does not exist, or before an expression whose columns stay in.
#' @param removed Language object.
#' @param kept List from `read_terms()`.
#' @param data Data frame or `NULL`.
#' @param scope Environment.
#' @noRd
check_removable <- function(removed, kept, data, scope) {
  label <- label_of(removed)
  if (is.name(removed)) {
    outside <- get0(label, scope)
    # Beside data, a variable of that name elsewhere makes a misspelling no less likely.
    known <- if (is.null(data)) !is.null(outside) && !is.function(outside) else label %in% names(data)
    if (!known && label != ".") refuse_absent(label, data)
    return(invisible())
  }
  staying <- intersect(column_names(removed), names(kept$variables))
  if (length(staying) > 0L) {
    abort("formula", "`- ", label, "` does not remove ", enumerate(backtick(staying)), ".",
      remedy = "Put a minus before each plain name that is to go."
    )
  }
}

#' Every call of a formula's own operators within an expression.
#' @param expression Language object.
#' @noRd
operations_in <- function(expression) {
  found <- list()
  pending <- list(expression)
  # A loop, because a pasted formula can be thousands of terms deep.
  while (length(pending) > 0L) {
    pending <- Filter(function(part) is_call_to(part, formula_operators), pending)
    found <- c(found, pending)
    pending <- unlist(lapply(pending, function(part) as.list(part)[-1L]), recursive = FALSE)
  }
  found
}

#' What a formula's operators join in an expression.
#' @param expression Language object.
#' @noRd
operands_of <- function(expression) {
  parts <- unlist(lapply(operations_in(call("(", expression)), function(part) as.list(part)[-1L]), recursive = FALSE)
  unique(Filter(function(part) !is_call_to(part, formula_operators), parts))
}
