# Written by tools/document.sh: do not edit.
# nolint start

rust_value <- function(data, smoothing, beta, engine) .Call(wrap__rust_value, data, smoothing, beta, engine)

rust_solve <- function(data, smoothing, start, subjects, engine) .Call(wrap__rust_solve, data, smoothing, start, subjects, engine)

rust_step <- function(data, smoothing, beta, subjects, engine) .Call(wrap__rust_step, data, smoothing, beta, subjects, engine)

rust_shares_at_risk <- function(data, smoothing, beta, engine) .Call(wrap__rust_shares_at_risk, data, smoothing, beta, engine)

rust_pseudo_outcomes <- function(data, smoothing, beta, engine) .Call(wrap__rust_pseudo_outcomes, data, smoothing, beta, engine)

rust_phi <- function(y, status, ell, settings, engine) .Call(wrap__rust_phi, y, status, ell, settings, engine)

rust_learn_terms <- function(task, engine) .Call(wrap__rust_learn_terms, task, engine)

rust_predict_terms <- function(model, x, engine) .Call(wrap__rust_predict_terms, model, x, engine)

rust_extend_terms <- function(task, models, rules, engine) .Call(wrap__rust_extend_terms, task, models, rules, engine)

rust_loss <- function(response, weights, eta, scale, engine) .Call(wrap__rust_loss, response, weights, eta, scale, engine)

rust_likelihood <- function(response, weights, eta, level, engine) .Call(wrap__rust_likelihood, response, weights, eta, level, engine)

rust_patterned_columns <- function(x, known, open, fit, engine) .Call(wrap__rust_patterned_columns, x, known, open, fit, engine)

rust_score_statistics <- function(x, score, engine) .Call(wrap__rust_score_statistics, x, score, engine)

rust_search_rows <- function(count, engine) .Call(wrap__rust_search_rows, count, engine)

# nolint end
