# Written by tools/document.sh: do not edit.
# nolint start

rust_value <- function(data, smoothing, beta, engine) .Call(wrap__rust_value, data, smoothing, beta, engine)

rust_solve <- function(data, smoothing, start, clusters, engine) .Call(wrap__rust_solve, data, smoothing, start, clusters, engine)

rust_step <- function(data, smoothing, beta, clusters, engine) .Call(wrap__rust_step, data, smoothing, beta, clusters, engine)

rust_shares_at_risk <- function(data, smoothing, beta, engine) .Call(wrap__rust_shares_at_risk, data, smoothing, beta, engine)

rust_hazard_jumps <- function(data, of_censoring, engine) .Call(wrap__rust_hazard_jumps, data, of_censoring, engine)

rust_cut_groups <- function(data, engine) .Call(wrap__rust_cut_groups, data, engine)

rust_run_job <- function(job, engine) .Call(wrap__rust_run_job, job, engine)

rust_start_jobs <- function(jobs, engine) .Call(wrap__rust_start_jobs, jobs, engine)

rust_finish_job <- function(started, position, engine) .Call(wrap__rust_finish_job, started, position, engine)

rust_stop_jobs <- function(started, engine) .Call(wrap__rust_stop_jobs, started, engine)

rust_predict_terms <- function(model, x, engine) .Call(wrap__rust_predict_terms, model, x, engine)

rust_likelihood <- function(response, weights, margin, scale, engine) .Call(wrap__rust_likelihood, response, weights, margin, scale, engine)

rust_patterned_columns <- function(x, known, open, fit, engine) .Call(wrap__rust_patterned_columns, x, known, open, fit, engine)

rust_score_statistics <- function(x, score, engine) .Call(wrap__rust_score_statistics, x, score, engine)

# nolint end
