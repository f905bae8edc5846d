# Values of a fit's exposures: those that a user names, and those to take when none are named.

# A number with no more values than this is shown value by value.
few_values <- 4L

#' @param input Vector, factor or matrix.
#' @noRd
is_category <- function(input) {
  !is.matrix(input) && (is.factor(input) || is.character(input) || length(unique(input)) <= few_values)
}

#' Every value of a category in the order of its levels, or else some quantiles, rounded.
#' @param model List from `exposure_model()`.
#' @param name String, an input.
#' @param probabilities Numeric vector.
#' @noRd
usual_values <- function(model, name, probabilities = c(0.25, 0.5, 0.75)) {
  input <- model$frame[[name]]
  if (is.matrix(input)) {
    return(matrix(0, 1L, ncol(input)))
  }
  readers <- model$columns[vapply(model$reads, identical, NA, name)]
  levels <- Find(is.factor, readers)
  if (is_category(input) || (!is.null(levels) && length(unique(input)) <= nlevels(levels))) {
    first <- which(!duplicated(input))
    return(input[first][order((levels %||% input)[first], input[first])])
  }
  if (is.object(input) && !inherits(input, c("difftime", "haven_labelled"))) {
    return(unique(input[order(input)[ceiling(probabilities * length(input))]]))
  }
  numbers <- as.vector(unclass(input))
  rounded <- round(stats::quantile(numbers, probabilities, names = FALSE), 1 - floor(log10(stats::sd(numbers))))
  rounded <- unique(clamp(rounded, min(numbers), max(numbers)))
  if (inherits(input, "difftime")) as.difftime(rounded, units = units(input)) else rounded
}

#' The exposures against which others are set unless the user says otherwise: the first level, or the median.
#' @param model List from `exposure_model()`.
#' @noRd
usual_reference <- function(model) {
  lapply(stats::setNames(nm = names(which(model$is_exposure))), function(name) {
    take_rows(usual_values(model, name, 0.5), 1L)
  })
}

#' The user's values of the exposures as a named list of equally long columns. Those not named are at the reference.
#' @param values Any object: a vector for the only exposure, or a named list or data frame.
#' @param model List from `exposure_model()`.
#' @param argument String, the argument's name.
#' @noRd
read_exposure_values <- function(values, model, argument) {
  reference <- usual_reference(model)
  expected <- paste("a list or data frame with values of", enumerate(backtick(names(reference))))
  if (length(names(values)) > 0L && all(names(values) %in% names(reference))) values <- as.list(values)
  if (is.atomic(values) && length(reference) == 1L) values <- stats::setNames(list(values), names(reference))
  check_that(values, is.list(values) && any(names(values) %in% names(reference)), expected, argument)
  for (name in setdiff(names(values), names(model$frame))) {
    if (!is.data.frame(values)) check_choice(name, names(reference), paste("A name in", argument))
  }
  given <- intersect(names(reference), names(values))
  reference[given] <- unclass(values)[given]
  sizes <- vapply(reference, NROW, 1L)
  whole <- min(sizes) > 0L && all(sizes %in% c(1L, max(sizes))) && !any(vapply(reference, anyNA, NA))
  check_that(values, whole, "equally many values of each exposure, none of them missing", argument)
  recycle_rows(reference, max(sizes))
}

#' Warns of exposures that lie outside those that were fitted.
#' @param values Named list of columns.
#' @param model List from `exposure_model()`.
#' @noRd
warn_outside <- function(values, model) {
  for (name in names(Filter(is.numeric, model$frame[names(values)]))) {
    seen <- range(model$frame[[name]])
    if (any(values[[name]] < seen[1L] | values[[name]] > seen[2L], na.rm = TRUE)) {
      warn("extrapolation", paste0(
        backtick(name), " ran from ", format(seen[1L]), " to ", format(seen[2L]), " in the fit. Results outside that ",
        "range rest on the formula alone."
      ))
    }
  }
}

#' "dose = 2, arm = A", for each row.
#' @param values Named list of equally long columns.
#' @noRd
value_labels <- function(values) {
  text <- function(column) {
    if (is.matrix(column)) apply(column, 1L, toString) else if (is.numeric(column)) signif(column, 6L) else column
  }
  do.call(paste, c(unname(Map(paste, names(values), "=", lapply(lapply(values, readable), text))), sep = ", "))
}

#' The weights of the coefficients that set some values against a reference with the same modifiers.
#' @param model List from `exposure_model()`.
#' @param values Named list of columns, one for each input.
#' @param reference Named list of columns for some of the inputs, with one row or as many.
#' @noRd
exposure_contrasts <- function(model, values, reference) {
  others <- replace(values, names(reference), recycle_rows(reference, NROW(values[[1L]])))
  exposure_at(model, values) - exposure_at(model, others)
}
