//! The correction of residuals for censoring, and the survival curves that it reads.

pub(crate) mod curve;
pub(crate) mod phi;
