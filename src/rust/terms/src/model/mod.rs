//! A regression on terms: what a term is, the likelihoods, the fit, and its predictions.

mod bracketed;
pub mod family;
pub mod newton;
pub mod predictor;
pub mod term;
mod truncated;
