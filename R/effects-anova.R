#' Test each exposure term
#'
#' Wald tests of the terms left of the bar: all the levels of a factor, all the columns of a curve, or an interaction.
#'
#' `anova()` tests each term with all the others in the model, so a main effect beside an interaction is tested where
#' its modifier is at the reference. `drop1()` leaves such main effects out. `car::Anova()` by default tests them
#' without their interactions (type II). Nothing is refitted, and there is no likelihood, so two fits cannot be
#' compared.
#'
#' @inheritSection plaft_subgroups Multiple imputation
#' @param object A `plaft` fit, or for `anova()` a `mira` of such fits.
#' @param scope Formula or character vector: the terms to test. By default, those that are in no interaction.
#' @param x The result.
#' @param digits Whole number of significant digits.
#' @param ... Not used.
#' @return A data frame of classes `plaft_anova` and `anova` with a row for each term: `Df`, `Chisq` and `Pr(>Chisq)`.
#'   With clusters or imputations the reference is F, and the columns are `Df`, `F` and `Pr(>F)`. `tidy()` gives
#'   `term`, `df`, `statistic` and `p.value`.
#' @examples
#' model <- Surv(rfstime, status) ~ hormon + hormon:factor(meno) | meno + age + nodes + pgr
#' fit <- plaft_dml(model, survival::gbsg, folds = 2, seed = 1)
#' anova(fit)
#' @export
anova.plaft <- function(object, ...) {
  if (any(vapply(list(...), inherits, NA, "plaft"))) {
    abort("argument", "Two fits cannot be compared, as they have no likelihood.",
      remedy = "Call anova() on the larger alone, which tests each of its terms."
    )
  }
  mention_ignored(...)
  check_no_inference(...)
  term_tests(read_fits(object), without_interactions = FALSE)
}

#' @rdname anova.plaft
#' @export
drop1.plaft <- function(object, scope, ...) {
  mention_ignored(...)
  check_no_inference(...)
  table <- term_tests(list(read_fit(object)), without_interactions = FALSE)
  model <- exposure_terms(object)
  if (missing(scope)) scope <- stats::drop.scope(model)
  if (inherits(scope, "formula")) scope <- labels(terms(stats::update.formula(model, scope)))
  check_that(scope, is.character(scope) && all(scope %in% rownames(table)), paste("among", toString(rownames(table))))
  structure(table[scope, ], heading = attr(table, "heading")[1L])
}

#' @param mod A `plaft` fit.
#' @param type String or number: II or III.
#' @param vcov. `NULL`, or a matrix or function that gives the covariance.
#' @param ... Not used.
#' @noRd
#' @exportS3Method car::Anova
Anova.plaft <- function(mod, type = "II", vcov. = NULL, ...) { # nolint: object_name_linter.
  mention_ignored(...)
  check_no_inference(...)
  type <- check_choice(as.character(type), c("II", "III", "2", "3"), "type")
  term_tests(list(with_covariance(mod, vcov., "vcov.")), without_interactions = type %in% c("II", "2"))
}

#' @param fits List from `read_fits()`.
#' @param without_interactions Logical: whether a term is tested as if the terms that contain it were zero.
#' @noRd
term_tests <- function(fits, without_interactions) {
  fit <- fits[[1L]]
  assign <- assign_of(fit)
  holds <- attr(exposure_terms(fit), "factors") > 0L
  wider <- lapply(seq_len(ncol(holds)), function(term) setdiff(which(colSums(holds[, term] & !holds) == 0L), term))
  tests <- vapply(seq_len(ncol(holds)), function(term) {
    own <- diag(length(assign))[assign == term, , drop = FALSE]
    held <- assign %in% wider[[term]]
    if (without_interactions && any(held)) {
      own[, held] <- -t(solve(fit$vcov[held, held], fit$vcov[held, assign == term, drop = FALSE], tol = 0))
    }
    pooled_test(lapply(fits, linear_sums, weights = own))
  }, numeric(4L))
  is_f <- is.finite(fit$df) || length(fits) > 1L
  table <- data.frame(tests["df", ], tests["statistic", ], tests["p.value", ], row.names = colnames(holds))
  names(table) <- if (is_f) c("Df", "F", "Pr(>F)") else c("Df", "Chisq", "Pr(>Chisq)")
  if (is_f) table[["F"]] <- table[["F"]] / table$Df
  heading <- c(
    paste0(
      "Wald tests that a term has no effect on ",
      if (is.null(fit$causes)) "survival time." else paste0("the time to ", cause_name(fit), "."),
      pooled_words(length(fits))
    ),
    if (any(lengths(wider) > 0L)) {
      paste("A term within an interaction is tested", if (without_interactions) {
        "as if there were no interaction."
      } else {
        "where the rest of that interaction is at its reference."
      })
    }
  )
  structure(table, class = c("plaft_anova", "anova", "data.frame"), heading = heading)
}

#' @rdname anova.plaft
#' @method print plaft_anova
#' @export
print.plaft_anova <- function(x, digits = 3, ...) {
  say(attr(x, "heading"))
  print(structure(x, class = c("anova", "data.frame"), heading = NULL), digits = digits, signif.stars = FALSE)
  invisible(x)
}

#' @rdname anova.plaft
#' @export
tidy.plaft_anova <- function(x, ...) {
  as_tidy(data.frame(term = rownames(x), df = x[[1L]], statistic = x[[2L]], p.value = x[[3L]]))
}
