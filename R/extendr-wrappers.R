# Written by tools/document.sh: do not edit.
# nolint start

rust_value <- function(data, smoothing, beta, engine) .Call(wrap__rust_value, data, smoothing, beta, engine)

rust_solve <- function(data, smoothing, start, clusters, engine) .Call(wrap__rust_solve, data, smoothing, start, clusters, engine)

rust_pseudo_outcomes <- function(data, smoothing, beta, engine) .Call(wrap__rust_pseudo_outcomes, data, smoothing, beta, engine)

rust_phi <- function(data, event, censoring, settings, engine) .Call(wrap__rust_phi, data, event, censoring, settings, engine)

# nolint end
