//! From the caller's matrix to the features that terms are built on.

pub mod feature;
pub mod matrix;
pub mod scale;
pub mod sparse;
