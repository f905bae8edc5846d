//! Threads that help a caller with short pieces of work.
//!
//! A fit makes hundreds of calls of a millisecond or two. On a virtual machine a new thread can take longer than that
//! to start, and now and then so can a sleeping one. So helpers stay between calls, and nobody waits for one that comes
//! late. rayon's scopes wait for every thread, its global pool hangs in a forked child, and its threads never leave.

use crate::{Error, Result};
use std::any::Any;
use std::cell::Cell;
use std::panic::{catch_unwind, resume_unwind, AssertUnwindSafe};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::Builder;
use std::time::{Duration, Instant};

/// A helper leaves after this long without work, which is more than lies between the calls of a small fit.
const IDLE: Duration = Duration::from_millis(100);

/// A thread stays awake this long before it sleeps: about what waking it would cost.
const ALERT: Duration = Duration::from_micros(200);

type Help<'a> = &'a (dyn Fn() + Sync);

#[derive(Default)]
struct State {
    help: Option<Help<'static>>,
    /// How many more helpers may take it up, how many are at it, and how many there are.
    seats: usize,
    working: usize,
    helpers: usize,
    panic: Option<Box<dyn Any + Send>>,
}

#[derive(Default)]
struct Crew {
    state: Mutex<State>,
    changed: Condvar,
}

thread_local! {
    /// With the process that it works in. A forked child inherits the memory but not the threads.
    static KEPT: Cell<Option<(u32, Arc<Crew>)>> = const { Cell::new(None) };
}

impl Crew {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The state once it is `ready`, or as it is after `IDLE`.
    fn wait(&self, ready: fn(&State) -> bool) -> MutexGuard<'_, State> {
        let start = Instant::now();
        while start.elapsed() < ALERT && !ready(&self.state()) {
            std::thread::yield_now();
        }
        let waited = self.changed.wait_timeout_while(self.state(), IDLE, |state| !ready(state));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    fn serve(&self) {
        loop {
            let mut state = self.wait(|state| state.seats > 0);
            let Some(help) = state.help.filter(|_| state.seats > 0) else {
                state.helpers -= 1;
                return;
            };
            (state.seats, state.working) = (state.seats - 1, state.working + 1);
            drop(state);
            let panic = catch_unwind(AssertUnwindSafe(help)).err();
            let mut state = self.state();
            state.panic = state.panic.take().or(panic);
            state.working -= 1;
            self.changed.notify_all();
        }
    }

    fn offer(self: &Arc<Self>, help: Help<'static>, seats: usize) -> Result<()> {
        let mut state = self.state();
        while state.helpers < seats {
            let crew = self.clone();
            Builder::new().spawn(move || crew.serve()).map_err(|error| Error::Threads(error.to_string()))?;
            state.helpers += 1;
        }
        (state.help, state.seats) = (Some(help), seats);
        drop(state);
        self.changed.notify_all();
        Ok(())
    }

    /// Ends the offer, and waits for those who took it up. Gives the first of their panics.
    fn withdraw(&self) -> Option<Box<dyn Any + Send>> {
        let mut state = self.state();
        (state.help, state.seats) = (None, 0);
        while state.working > 0 {
            drop(state);
            state = self.wait(|state| state.working == 0);
        }
        state.panic.take()
    }
}

/// Runs `own` on this thread, and `help` on as many of the `helpers` as come before `own` returns.
pub fn with_help(helpers: usize, help: Help, own: impl FnOnce() -> Result<()>) -> Result<()> {
    let process = std::process::id();
    let crew = KEPT.take().filter(|kept| kept.0 == process).map(|kept| kept.1).unwrap_or_default();
    // SAFETY: helpers call `help` only while they count as working, and can begin only while it is on offer. Nothing
    // below returns or unwinds before `withdraw()` has ended both.
    let help = unsafe { std::mem::transmute::<Help, Help<'static>>(help) };
    let result = catch_unwind(AssertUnwindSafe(|| crew.offer(help, helpers).and_then(|()| own())));
    let panic = crew.withdraw();
    KEPT.set(Some((process, crew)));
    panic.map_or(result, Err).unwrap_or_else(|panic| resume_unwind(panic))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
    use std::sync::Barrier;

    /// Returns once so many helpers have met the caller, and then done `work`.
    fn meet(helpers: usize, work: impl Fn() + Sync, own: impl FnOnce()) -> Result<()> {
        let barrier = Barrier::new(helpers + 1);
        let help = || {
            barrier.wait();
            work();
        };
        with_help(helpers, &help, || {
            barrier.wait();
            own();
            Ok(())
        })
    }

    #[test]
    fn no_more_helpers_come_than_were_asked_for_and_the_caller_outlasts_them() {
        for helpers in [4, 1, 2] {
            let done = AtomicUsize::new(0);
            let slowly = || {
                std::thread::sleep(Duration::from_millis(5));
                done.fetch_add(1, SeqCst);
            };
            meet(helpers, slowly, || ()).unwrap();
            assert_eq!(done.into_inner(), helpers);
        }
    }

    #[test]
    fn a_panic_on_either_side_reaches_the_caller_after_the_helpers_are_done() {
        assert!(catch_unwind(|| meet(1, || panic!("a helper"), || ())).is_err());
        let done = AtomicUsize::new(0);
        let slowly = || {
            std::thread::sleep(2 * IDLE);
            done.store(1, SeqCst);
        };
        assert!(catch_unwind(|| meet(1, slowly, || panic!("the caller"))).is_err());
        assert_eq!(done.load(SeqCst), 1);
        assert_eq!(meet(1, || (), || ()), Ok(()));
    }

    #[test]
    fn idle_helpers_leave_and_new_ones_come_also_to_a_call_within_a_call() {
        meet(2, || (), || meet(1, || (), || ()).unwrap()).unwrap();
        let kept = KEPT.take().unwrap();
        while Arc::strong_count(&kept.1) > 1 {
            std::thread::sleep(IDLE);
        }
        assert_eq!(kept.1.state().helpers, 0);
        KEPT.set(Some(kept));
        assert_eq!(meet(2, || (), || ()), Ok(()));
    }
}
