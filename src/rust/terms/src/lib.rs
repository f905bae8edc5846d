//! Regressions on terms found by stepwise score tests: the learner `plaft_terms()`. It knows nothing of R.
//!
//! Several responses are searched together, the exposures first and the outcome last, because what one model leaves
//! out matters most where the other needs it.
//!
//! * `data` reads the covariates and rescales them as features.
//! * `model` has the terms, the likelihoods and Newton's method.
//! * `search` chooses terms.
//! * `ridge` weighs the groups of many small effects, which enter together under a ridge penalty.
//! * `learn` runs those steps in order, and `whole` takes what they chose from the search's rows to all.
//! * `patterns` adds the curves, surfaces and rules of `plaft_smooths()` and `plaft_rules()` to such a model.
//! * `screen` tells the learners in R which columns are worth a try.
//! * `tuning` holds every value that was chosen and not derived.

mod algebra;
mod data;
mod learn;
mod model;
mod patterns;
mod ridge;
mod screen;
mod search;
mod tuning;
mod whole;

pub use data::matrix::Matrix;
pub use learn::{learn, search_rows, Learned, Response, Task};
pub use model::family::{Derivatives, Family, Kind};
pub use model::newton::fit_level;
pub use model::predictor::{Component, Origin, Predictor};
pub use model::term::Shape;
pub use patterns::{extend, Wanted};
pub use screen::{patterned_columns, score_statistics};
