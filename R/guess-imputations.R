# Imputed data sets that were stacked, so that each subject counts several times. They are refused.

# The column that numbers the imputations, as mice, Stata, SAS and SPSS name it.
imputation_column <- "^([._]imp|_mi_m|_mj|x?_?imputation_?)$"

#' @param subjects Subjects.
#' @param data Data frame or `NULL`.
#' @param by_outcomes Logical: whether outcomes that repeat are evidence. In a table with weights they are not.
#' @noRd
check_not_stacked <- function(subjects, data, by_outcomes) {
  marked <- Filter(
    function(name) length(unique(take_rows(data[[name]], subjects$rows))) > 1L,
    grep(imputation_column, names(data), ignore.case = TRUE, value = TRUE)
  )
  copies <- if (by_outcomes) outcome_copies(subjects) else 1L
  evidence <- if (length(marked) > 0L) {
    paste(backtick(marked[1L]), "takes several values")
  } else if (copies > 1L) {
    paste("every time and status occurs a multiple of", copies, "times")
  }
  if (!is.null(evidence)) {
    abort("imputations", "The rows seem to be several imputed data sets, stacked: ", evidence,
      ". The standard error would be too small.",
      remedy = paste(
        "Fit each data set apart, as with(imputed, plaft_dml(...)) does, and pool the fits.",
        overrule_advice("imputations", "they are not")
      )
    )
  }
}

#' The most equal data sets that the outcomes could be cut into, or 1 if chance or the clusters explain it.
#' @param subjects Subjects.
#' @noRd
outcome_copies <- function(subjects) {
  key <- match(subjects$recorded, subjects$recorded) * (2 * subjects$outcome$status - 1)
  first <- match(key, key)
  counts <- tabulate(first)[unique(first)]
  copies <- Find(function(copies) all(counts %% copies == 0L), rev(seq_len(min(counts))))
  cluster <- subjects$design$cluster
  declared <- length(unique(cluster)) * copies <= length(cluster)
  if (copies^-length(counts) < copy_chance && length(counts) > few_categories && !declared) copies else 1L
}
