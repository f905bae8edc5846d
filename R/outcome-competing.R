# Competing risks: subjects whose follow-up an event of another cause may end. To the estimator such an event is a
# censoring, so every method that is not here is that of the way in which the subjects were observed.

#' @export
competing_events.competing_risks <- function(outcome) outcome$competing # nolint: object_name, object_length.

#' An outcome whose event is another kind of exit.
#' @param outcome An outcome.
#' @param status Numeric vector, 1 for that exit.
#' @noRd
with_event <- function(outcome, status) {
  as_outcome(c(list(status = status), unclass(outcome)[intersect(c("y", "entry"), names(outcome))]))
}
