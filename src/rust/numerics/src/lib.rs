//! The numerical core of plaftdml. It knows nothing of R.
//!
//! For a subject, `r` is log time less its prediction, `v` is the exposure less its prediction and
//! `e = r - β'v`. For a pair, `X = vᵢ - vⱼ` and `E = (eⱼ - eᵢ) / √(X'ΓX)`. Every function takes and
//! returns values in the caller's units, and uses memory linear in the number of rows.

mod censoring;
mod equation;
mod linalg;
mod pairs;
mod rows;
mod smoothing;

pub use censoring::curve::Curves;
pub use censoring::phi::{corrected_residuals, Censoring, Correction};
pub use equation::influence::Solution;
pub use equation::pseudo::{pseudo_outcomes, PseudoOutcomes};
pub use equation::risk::shares_at_risk;
pub use equation::root::Value;
pub use equation::{Block, Equation};
pub use plaft_runner::{Error, Result, Runner};
pub use rows::{RankWeights, Rows};
pub use smoothing::Smoothing;
