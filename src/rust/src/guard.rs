//! Runs a call into the core so that errors, panics and interrupts come back to R as data.

use crate::convert::{field, number};
use extendr_api::prelude::*;
use plaft_numerics::{Error, Result, Runner};
use std::ffi::{c_int, c_void};
use std::panic::{catch_unwind, AssertUnwindSafe};

extern "C" {
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(function: unsafe extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
}

unsafe extern "C" fn check_interrupt(_: *mut c_void) {
    R_CheckUserInterrupt();
}

fn interrupted() -> bool {
    // SAFETY: the runner calls this on R's thread alone. An interrupt makes R jump, and the jump
    // ends in R_ToplevelExec, having crossed only a frame that owns nothing.
    unsafe { R_ToplevelExec(check_interrupt, std::ptr::null_mut()) == 0 }
}

/// `engine` is the list `(threads, simd)`.
pub fn guarded(engine: &List, call: impl FnOnce(&Runner) -> Result<List>) -> List {
    let run = || {
        let simd = field(engine, "simd")?.as_bool().unwrap_or(true);
        call(&Runner::new(number(engine, "threads")? as usize, simd, &interrupted)?)
    };
    let error = match catch_unwind(AssertUnwindSafe(run)) {
        Ok(Ok(list)) => return list,
        Ok(Err(error)) => error,
        Err(_) => return list!(failure = "internal", message = "an unexpected state"),
    };
    let failure = match error {
        Error::NoRoot => "no_root",
        Error::Interrupted => "interrupted",
        Error::Threads(_) => "threads",
        Error::Invalid(_) => "internal",
    };
    list!(failure = failure, message = error.to_string())
}
