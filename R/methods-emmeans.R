# What emmeans needs of a fit.

#' @param object A `plaft` fit.
#' @param data `NULL` or the fitted data frame.
#' @param ... Not used.
#' @noRd
#' @exportS3Method emmeans::recover_data
recover_data.plaft <- function(object, data = NULL, ...) { # nolint: object_name_linter.
  fit <- read_fit(object)
  model <- exposure_model(fit, data)
  frame <- as_frame(model$frame)
  for (name in names(frame)) {
    values <- usual_values(model, name)
    read_as_factor <- vapply(model$columns[vapply(model$reads, identical, NA, name)], is.factor, NA)
    if (any(read_as_factor) && all(frame[[name]] %in% values)) frame[[name]] <- factor(frame[[name]], values)
  }
  # A modifier has no term of its own, from which emmeans would take it to be nested in the exposure.
  product <- function(inputs) Reduce(function(left, right) call(":", left, right), lapply(unique(inputs), as.name))
  inputs <- c(as.list(names(frame)), lapply(model$terms, function(term) unlist(model$reads[names(term)])))
  crossed <- terms(rlang::new_formula(NULL, sum_of(lapply(inputs, product))))
  predictors <- names(frame)
  if (fit$weighted) frame[["(weights)"]] <- fit$subjects$weights
  # It would take any function in the call's formula, even `:`, for a second transformation of the response.
  call <- quote(plaft_dml(~1))
  structure(frame, call = call, terms = crossed, predictors = predictors, responses = character())
}

#' @param object A `plaft` fit.
#' @param trms,xlev Not used.
#' @param grid Data frame of the exposures and modifiers.
#' @param vcov. `NULL`, or a matrix or function that gives the covariance.
#' @param ... Not used.
#' @noRd
#' @exportS3Method emmeans::emm_basis
emm_basis.plaft <- function(object, trms, xlev, grid, vcov. = NULL, ...) { # nolint: object_name_linter.
  object <- with_covariance(object, vcov., "vcov.")
  model <- exposure_model(object)
  reference <- usual_reference(model)
  as_fitted <- function(fitted, own) {
    if (is.factor(own)) {
      return(fitted[match(as.character(own), as.character(fitted))])
    }
    # Its grid loses the class of a duration.
    if (inherits(fitted, "difftime") && !is.object(own)) as.difftime(own, units = units(fitted)) else own
  }
  values <- Map(as_fitted, model$frame, as.list(grid)[names(model$frame)])
  list(
    X = exposure_contrasts(model, values, reference), bhat = unname(coef(object)),
    nbasis = matrix(NA), V = vcov(object), dffun = function(k, dfargs) dfargs$df, dfargs = list(df = object$df),
    misc = list(tran = "log", inv.lbl = "time.ratio", initMesg = paste("Against", value_labels(reference)))
  )
}
