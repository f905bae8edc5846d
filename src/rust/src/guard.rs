//! Runs a call into the core so that errors, panics and interrupts come back to R as data.

use crate::convert::{field, number};
use crate::poll::Poll;
use extendr_api::prelude::*;
use plaft_numerics::{Error, Result, Runner};
use std::panic::{catch_unwind, AssertUnwindSafe};

/// `engine` is the list `(threads, simd)`.
pub fn guarded(engine: &List, call: impl FnOnce(&Runner) -> Result<List>) -> List {
    let poll = Poll::default();
    let run = || {
        let simd = field(engine, "simd")?.as_bool().unwrap_or(true);
        call(&Runner::new(number(engine, "threads")? as usize, simd, &|| poll.stopped()))
    };
    let error = match catch_unwind(AssertUnwindSafe(run)) {
        Ok(Ok(list)) => return list,
        Ok(Err(error)) => error,
        Err(_) => return list!(failure = "internal", message = "an unexpected state"),
    };
    if let Some(message) = poll.error.take() {
        return list!(failure = "stopped", message = message);
    }
    let failure = match error {
        Error::NoRoot => "no_root",
        Error::Interrupted => "interrupted",
        Error::Threads(_) => "threads",
        Error::Invalid(_) => "internal",
    };
    list!(failure = failure, message = error.to_string())
}
