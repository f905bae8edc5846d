//! What can go wrong, as values.

use std::fmt;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Error {
    /// An input has the wrong shape or an impossible value.
    Invalid(&'static str),
    /// The equation never crosses zero, or is flat where it does.
    NoRoot,
    /// The caller asked to stop.
    Interrupted,
    /// The system would not start the threads.
    Threads(String),
}

pub type Result<T> = std::result::Result<T, Error>;

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(what) => write!(out, "invalid input: {what}"),
            Self::NoRoot => write!(out, "the equation has no unique root"),
            Self::Interrupted => write!(out, "interrupted"),
            Self::Threads(why) => write!(out, "could not start threads: {why}"),
        }
    }
}

impl std::error::Error for Error {}

pub fn require(holds: bool, otherwise: &'static str) -> Result<()> {
    holds.then_some(()).ok_or(Error::Invalid(otherwise))
}
