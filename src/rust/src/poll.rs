//! Asks R whether to stop: for an interrupt, or for the error of `setTimeLimit()`, which the same check raises.

use std::cell::{Cell, RefCell};
use std::ffi::{c_char, c_int, c_void, CStr};
use std::time::{Duration, Instant};

/// Tasks can be far shorter than this, and R need not be asked for each.
const INTERVAL: Duration = Duration::from_millis(10);

type Sexp = *mut c_void;
type Body = unsafe extern "C" fn(*mut c_void) -> Sexp;
type Handler = unsafe extern "C" fn(Sexp, *mut c_void) -> Sexp;

extern "C" {
    static R_BaseEnv: Sexp;
    static R_NilValue: Sexp;
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(function: unsafe extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
    fn R_withCallingErrorHandler(body: Body, data: *mut c_void, handler: Handler, handler_data: *mut c_void) -> Sexp;
    fn R_ParseEvalString(code: *const c_char, environment: Sexp) -> Sexp;
    fn R_CHAR(string: Sexp) -> *const c_char;
    fn Rf_asChar(vector: Sexp) -> Sexp;
    fn VECTOR_ELT(list: Sexp, index: isize) -> Sexp;
}

#[derive(Default)]
pub struct Poll {
    /// The message of the error that stopped the call, if it was no interrupt.
    pub error: RefCell<Option<String>>,
    last: Cell<Option<Instant>>,
}

impl Poll {
    /// To be called on R's thread alone.
    pub fn stopped(&self) -> bool {
        if self.last.get().is_some_and(|last| last.elapsed() < INTERVAL) {
            return false;
        }
        self.last.set(Some(Instant::now()));
        // SAFETY: an interrupt or an error makes R jump, and the jump ends in R_ToplevelExec, having crossed only
        // frames that own nothing. The pointer outlives the call.
        unsafe { R_ToplevelExec(check, std::ptr::from_ref(self).cast_mut().cast()) == 0 }
    }
}

unsafe extern "C" fn check(poll: *mut c_void) {
    R_withCallingErrorHandler(check_interrupt, std::ptr::null_mut(), note_error, poll);
}

unsafe extern "C" fn check_interrupt(_: *mut c_void) -> Sexp {
    R_CheckUserInterrupt();
    R_NilValue
}

/// Keeps the message, which is a condition's first element, and leaves before R prints it.
unsafe extern "C" fn note_error(condition: Sexp, poll: *mut c_void) -> Sexp {
    let message = CStr::from_ptr(R_CHAR(Rf_asChar(VECTOR_ELT(condition, 0))));
    (*poll.cast::<Poll>()).error.replace(Some(message.to_string_lossy().into_owned()));
    R_ParseEvalString(c"invokeRestart('abort')".as_ptr(), R_BaseEnv)
}
