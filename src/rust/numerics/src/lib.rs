//! The numerical core of plaftdml. It knows nothing of R.
//!
//! For a subject, `r` is log time less its prediction, `v` is the exposure less its prediction and
//! `e = r - β'v`. For a pair, `X = vᵢ - vⱼ` and `E = (eⱼ - eᵢ) / √(X'ΓX)`. Every function takes and
//! returns values in the caller's units, and uses memory linear in the number of rows.

mod band;
mod cloud;
mod curve;
mod equation;
mod error;
mod kernel;
mod lanes;
mod linalg;
mod mirror;
mod normal;
mod phi;
mod pseudo;
mod root;
mod rows;
mod runner;
mod scan;
mod smoothing;
mod sorted;
mod variance;

pub use curve::Curves;
pub use equation::{Block, Equation, Value};
pub use error::{Error, Result};
pub use phi::{corrected_residuals, Censoring, Correction};
pub use pseudo::{pseudo_outcomes, PseudoOutcomes};
pub use rows::Rows;
pub use runner::Runner;
pub use smoothing::Smoothing;
pub use variance::Solution;
