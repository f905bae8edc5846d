# Errors, warnings and messages. Their text is pasted together, never used as a format.

#' @param type String: "error", "warning" or "message".
#' @param kind String that ends the most specific class.
#' @param text String.
#' @noRd
new_condition <- function(type, kind, text) {
  classes <- c(paste("plaftdml", type, kind, sep = "_"), paste0("plaftdml_", type), type, "condition")
  structure(list(message = text, call = NULL), class = classes)
}

#' @param kind String that ends the error's class.
#' @param ... Strings and numbers that make up the cause.
#' @param remedy String that says what to do.
#' @noRd
abort <- function(kind, ..., remedy) stop(new_condition("error", kind, paste0(..., "\n", remedy)))

#' @param kind String that ends the warning's class.
#' @param text String.
#' @noRd
warn <- function(kind, text) warning(new_condition("warning", kind, text))

#' @param kind String that ends the message's class.
#' @param ... Strings and numbers that make up the text.
#' @noRd
inform <- function(kind, ...) message(new_condition("message", kind, paste0(..., "\n")))

#' The first few of some things, as a list in prose.
#' @param things Vector.
#' @param most Number to show.
#' @param separator String.
#' @noRd
enumerate <- function(things, most = 5L, separator = ", ") {
  rest <- length(things) - most
  paste0(paste(utils::head(things, most), collapse = separator), if (rest > 0L) paste0(" and ", rest, " more"))
}

#' @param names Character vector.
#' @noRd
backtick <- function(names) paste0("`", names, "`")

#' @param values Vector.
#' @noRd
quoted <- function(values) encodeString(as.character(values), quote = "\"")

#' "1 row", "3 rows".
#' @param count Number.
#' @param noun String, singular.
#' @noRd
counted <- function(count, noun) {
  paste0(formatC(count, format = "d", big.mark = ",", decimal.mark = "."), " ", noun, ifelse(count == 1, "", "s"))
}

#' "2 rows (rows 4, 9)".
#' @param rows Integer vector of positions in the data.
#' @noRd
in_rows <- function(rows) {
  paste0(counted(length(rows), "row"), if (length(rows) == 1L) " (row " else " (rows ", enumerate(rows), ")")
}

#' "negative in 1 row (row 4) and infinite in 1 row (row 9)", or `NULL` if no row has a fault.
#' @param faults Named list of logical vectors.
#' @param rows Integer vector of their positions in the data.
#' @noRd
faults_in_rows <- function(faults, rows) {
  found <- vapply(Filter(any, faults), function(fault) in_rows(rows[fault]), "")
  if (length(found) > 0L) paste(names(found), "in", found, collapse = " and ")
}

#' @param share Number between 0 and 1.
#' @noRd
percent <- function(share) {
  # A share that is not quite nothing, or not quite all, must not seem to be.
  gap <- 100 * pmin(abs(share), abs(1 - share))
  paste0(round(100 * share, ifelse(gap > 1e-4 & gap < 0.05, ceiling(-log10(gap)), 1)), "%")
}

#' What arrived, in a few words.
#' @param value Any object.
#' @noRd
describe <- function(value) {
  if (is.null(value) || (is.atomic(value) && !is.object(value) && length(value) == 1L)) {
    return(deparse1(value))
  }
  paste0("a <", class(value)[1L], "> of length ", length(value))
}

#' "Did you mean ...? ", or nothing.
#' @param name String that was given.
#' @param known Character vector of what could have been meant.
#' @noRd
suggest <- function(name, known) {
  known <- as.character(known[!is.na(known) & validEnc(as.character(known))])
  distance <- utils::adist(name, known, ignore.case = TRUE)
  if (length(known) == 0L || is.na(name) || min(distance) > max(2, nchar(name) / 3)) {
    return("")
  }
  paste0("Did you mean ", backtick(known[which.min(distance)]), "? ")
}

#' The text of an expression, for a label.
#' @param expression Name, call or constant.
#' @noRd
label_of <- function(expression) if (is.name(expression)) as.character(expression) else deparse1(expression)

#' Raises an error that was kept as a value, and passes anything else on.
#' @param result Any object.
#' @noRd
raise <- function(result) if (inherits(result, "error")) stop(result) else result

#' Hands an error to a function, unless it is that of `setTimeLimit()`, which is no fault of the code that it stopped.
#' @param code Expression.
#' @param handler Function of the error.
#' @noRd
catching <- function(code, handler) {
  tryCatch(code, error = function(error) {
    limits <- paste0("reached ", c("", "session "), rep(c("elapsed", "CPU"), each = 2L), " time limit")
    if (conditionMessage(error)[1L] %in% gettext(limits, domain = "R")) stop(error)
    handler(error)
  })
}

#' @param warnings Character vector, named by kind.
#' @noRd
raise_warnings <- function(warnings) for (k in seq_along(warnings)) warn(names(warnings)[k], warnings[[k]])
