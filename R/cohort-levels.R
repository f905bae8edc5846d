# The order in which the learners take an exposure's groups.

#' Parts whose `base` has each exposure's groups in the order of their size, so that the user's reference changes
#' nothing that is learned. `recode` takes a constant and that base to the user's. `learned` takes a constant and the
#' centred exposure columns to the learners'.
#' @param parts List from `exposure_parts()`.
#' @param model,columns,values As for that.
#' @noRd
with_learned_levels <- function(parts, model, columns, values) {
  by_size <- function(column) {
    if (is.matrix(column) || !(is.factor(column) || is_binary(column))) {
      return(column)
    }
    values <- sort(unique(column))
    place <- match(column, values)
    order <- order(-tabulate(place), match(seq_along(values), place))
    # Two groups swap their values, and so keep their column's name.
    if (length(values) == 2L) values[order][place] else factor(column, values[order])
  }
  sorted <- replace(columns, !model$is_modifier, lapply(columns[!model$is_modifier], by_size))
  others <- expand_terms(model, sorted)
  if (identical(others, values)) {
    return(parts)
  }
  learned <- exposure_parts(model, sorted, others)
  # Without the main effects of a product, another reference is another model.
  line <- function(from, to) {
    model <- qr(cbind(1, from))
    exact <- model$rank > ncol(from) && max(abs(qr.resid(model, to))) <= 1e-8 * max(abs(to))
    if (exact) round(qr.coef(model, to), 11L)
  }
  centred <- function(values, parts) centre_modified(values, list(exposure_parts = parts))
  maps <- list(recode = line(learned$base, parts$base))
  maps["learned"] <- list(line(centred(values, parts), centred(others, learned)))
  if (min(lengths(maps)) > 0L) c(replace(parts, "base", learned["base"]), maps) else parts
}
