# Columns of any class, as the plain values that they stand for.

# Classes that only their own package can read, even when it is not attached.
class_readers <- c(integer64 = "bit64", haven_labelled_spss = "haven")

#' A factor, or a plain vector or matrix. Declared missing values and empty cells are `NA`.
#' @param value Atomic vector or matrix of any class.
#' @param label String.
#' @noRd
plain_column <- function(value, label) {
  if (is.factor(value)) {
    return(plain_factor(value))
  }
  if (is.object(value)) load_class_reader(value, label)
  plain <- if (is.object(value) && is.double(value) && NCOL(value) == 1L) {
    plain_numbers(value, label)
  } else {
    as.vector(unclass(value))
  }
  # is.na() knows the codes that a labelled column declares missing.
  if (is.object(value) && !is.matrix(value)) plain[is.na(value)] <- NA
  if (is.character(plain)) plain[plain %in% blank_labels(unique(plain))] <- NA
  if (NCOL(value) > 1L) plain <- matrix(as.double(plain), nrow(value), dimnames = list(NULL, colnames(value)))
  plain
}

#' Whether a column, or any column of a data frame, declares codes that stand for missing values, as SPSS's do.
#' @param value Any object.
#' @noRd
declares_missing <- function(value) {
  if (is.data.frame(value)) {
    return(any(vapply(value, declares_missing, NA)))
  }
  is.atomic(value) && any(c("na_values", "na_range") %in% names(attributes(value)))
}

#' A column, or each column of a data frame, with `NA` for the codes that it declares missing.
#' @param value Any object.
#' @noRd
blank_declared <- function(value) {
  if (!declares_missing(value)) {
    return(value)
  }
  stored <- unclass(value)
  if (is.data.frame(value)) {
    stored[] <- lapply(stored, blank_declared)
  } else {
    codes <- as.vector(stored)
    range <- attr(value, "na_range") %||% NA
    stored[which(codes %in% attr(value, "na_values") | (codes >= range[1L] & codes <= range[2L]))] <- NA
  }
  `class<-`(stored, oldClass(value))
}

#' The seconds in one unit of a duration, or `NULL` if its class does not say.
#' @param value Any object.
#' @noRd
seconds_per_unit <- function(value) {
  if (inherits(value, "difftime")) {
    as.double(as.difftime(1, units = units(value)), units = "secs")
  } else if (inherits(value, "Timespan")) {
    1
  } else if (inherits(value, "units")) {
    one <- structure(1, units = attr(value, "units"), class = class(value))
    catching(as.double(`units<-`(one, "s")), function(error) NULL)
  }
}

#' @param value Any object with a class.
#' @param label String.
#' @noRd
load_class_reader <- function(value, label) {
  reader <- c(class_readers[names(class_readers) %in% class(value)], attr(class(value), "package"))
  for (package in setdiff(reader, ".GlobalEnv")) {
    check_installed(package, paste0(backtick(label), ", a <", class(value)[1L], ">,"))
  }
}

#' The numbers that a class means, which need not be those that it stores.
#' @param value Double vector with a class.
#' @param label String.
#' @noRd
plain_numbers <- function(value, label) {
  stored <- unclass(value)
  attributes(stored) <- NULL
  meant <- catching(as.vector(as.double(value)), function(error) stored)
  # A class may keep part of each value in an attribute, as lubridate's do. Only a method of its own can add that in.
  aside <- attributes(value)[setdiff(names(attributes(value)), c("names", "dim", "labels", "index", "na_values"))]
  split <- any(vapply(aside, function(part) is.numeric(part) && length(part) == length(stored), NA))
  if (length(meant) != length(stored) || (split && identical(meant, stored) && !inherits(value, "Timespan"))) {
    abort("column", backtick(label), " is a <", class(value)[1L], ">, whose stored numbers may not be its values.",
      remedy = "Convert it to plain numbers."
    )
  }
  meant
}

#' A factor whose blank levels are missing, and whose level for `NA`, if the user made one, has a name.
#' @param value Factor.
#' @noRd
plain_factor <- function(value) {
  labels <- levels(value)
  named <- labels[!is.na(labels)]
  labels[is.na(labels)] <- utils::tail(make.unique(c(named, "NA")), 1L)
  kept <- which(!labels %in% blank_labels(labels))
  structure(match(as.integer(value), kept), levels = labels[kept], class = "factor")
}

#' Says so where another model function would have read an exposure's class differently.
#' @param value Any object, an exposure as the user holds it.
#' @param label String.
#' @noRd
mention_coding <- function(value, label) {
  if (is.factor(value) || is.character(value)) {
    own <- !is.null(attr(value, "contrasts")) || (is.ordered(value) && nlevels(value) > 2L)
    if (own || !identical(unname(getOption("contrasts")[1L]), "contr.treatment")) {
      inform("contrasts", "The contrasts ", if (own) "of " else "that options() sets for ", backtick(label),
        " are not used: each level is compared with the first. relevel() on an unordered factor sets the reference."
      )
    }
  } else if (inherits(value, "haven_labelled")) {
    codes <- unique(as.vector(unclass(value))[!is.na(value)])
    if (length(codes) > 2L && all(codes %in% attr(value, "labels"))) {
      inform("contrasts", backtick(label), " has a label for each value, and is used as a number. ",
        "haven::as_factor() would compare its groups."
      )
    }
  }
}
