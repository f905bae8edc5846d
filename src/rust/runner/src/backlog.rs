//! Whole jobs that run on other threads while their caller does something else.
//!
//! A job of a few milliseconds' steps gains little from splitting each step, because waking a thread and passing it
//! the data cost as much as they save. Jobs side by side have neither cost.

use crate::{Error, Result, Runner};
use std::collections::VecDeque;
use std::panic::{catch_unwind, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{Builder, JoinHandle};
use std::time::Duration;

/// A caller with nothing to do but wait looks for an interrupt this often.
const PATIENCE: Duration = Duration::from_millis(20);

struct State<T, U> {
    waiting: VecDeque<(usize, T)>,
    results: Vec<Option<Result<U>>>,
    taken: Vec<bool>,
}

struct Shared<T, U> {
    state: Mutex<State<T, U>>,
    finished: Condvar,
    dropped: AtomicBool,
    run: fn(&T, &Runner) -> Result<U>,
    simd: bool,
}

/// Dropping it stops the jobs, and waits until no thread reads them.
pub struct Backlog<T, U> {
    shared: Arc<Shared<T, U>>,
    helpers: Vec<JoinHandle<()>>,
}

impl<T, U> Shared<T, U> {
    fn state(&self) -> MutexGuard<'_, State<T, U>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs the next job on this thread alone, if there is one.
    fn run_next(&self, interrupted: &dyn Fn() -> bool) -> Result<bool> {
        let Some((index, job)) = self.state().waiting.pop_front() else { return Ok(false) };
        let run = || (self.run)(&job, &Runner::new(1, self.simd, interrupted));
        let result = catch_unwind(AssertUnwindSafe(run)).unwrap_or(Err(Error::Invalid("a job failed")));
        let stopped = matches!(result, Err(Error::Interrupted));
        self.state().results[index] = Some(result);
        self.finished.notify_all();
        if stopped {
            Err(Error::Interrupted)
        } else {
            Ok(true)
        }
    }
}

impl<T: Send + 'static, U: Send + 'static> Backlog<T, U> {
    /// Starts the jobs in order, on all the runner's threads but the caller's.
    pub fn start(jobs: Vec<T>, run: fn(&T, &Runner) -> Result<U>, runner: &Runner) -> Result<Self> {
        let (count, waiting) = (jobs.len(), jobs.into_iter().enumerate().collect());
        let state =
            Mutex::new(State { waiting, results: (0..count).map(|_| None).collect(), taken: vec![false; count] });
        let shared = Shared { state, finished: Condvar::new(), dropped: false.into(), run, simd: runner.simd };
        let mut backlog = Self { shared: Arc::new(shared), helpers: Vec::new() };
        for _ in 1..runner.threads.min(count + 1) {
            let shared = backlog.shared.clone();
            let help = move || while shared.run_next(&|| shared.dropped.load(Ordering::Relaxed)) == Ok(true) {};
            backlog.helpers.push(Builder::new().spawn(help).map_err(|error| Error::Threads(error.to_string()))?);
        }
        Ok(backlog)
    }

    /// A job's result, once. Until it is ready the caller runs other jobs.
    pub fn take(&self, index: usize, runner: &Runner) -> Result<U> {
        let shared = &self.shared;
        let again = shared.state().taken.get_mut(index).map(|taken| std::mem::replace(taken, true));
        crate::require(again == Some(false), "there is no such job")?;
        loop {
            if let Some(result) = shared.state().results[index].take() {
                return result;
            }
            if !shared.run_next(runner.interrupted)? {
                runner.poll()?;
                drop(shared.finished.wait_timeout_while(shared.state(), PATIENCE, |now| now.results[index].is_none()));
            }
        }
    }

    /// How many threads are still at work.
    pub fn busy(&self) -> usize {
        self.helpers.iter().filter(|helper| !helper.is_finished()).count()
    }
}

impl<T, U> Drop for Backlog<T, U> {
    fn drop(&mut self) {
        self.shared.dropped.store(true, Ordering::Relaxed);
        self.shared.state().waiting.clear();
        self.helpers.drain(..).for_each(|helper| helper.join().unwrap_or_default());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square(&number: &usize, _: &Runner) -> Result<usize> {
        assert!(number != 13, "unlucky");
        Ok(number * number)
    }

    /// Ends only when it is stopped.
    fn endless(_: &Arc<()>, runner: &Runner) -> Result<()> {
        loop {
            runner.map(&[()], |()| std::thread::sleep(Duration::from_millis(1)))?;
        }
    }

    #[test]
    fn each_result_is_given_once_in_any_order_and_a_panic_spoils_only_its_own() {
        for threads in [1, 2, 5] {
            let runner = Runner::new(threads, true, &|| false);
            let backlog = Backlog::start(vec![1, 13, 3, 4], square, &runner).unwrap();
            assert_eq!([3, 0, 2].map(|index| backlog.take(index, &runner)), [Ok(16), Ok(1), Ok(9)]);
            assert_eq!(backlog.take(1, &runner), Err(Error::Invalid("a job failed")));
            assert!(backlog.take(0, &runner).is_err() && backlog.take(4, &runner).is_err());
        }
    }

    #[test]
    fn a_waiting_or_working_caller_is_interrupted_and_dropping_frees_every_job() {
        for (threads, jobs) in [(1, 3), (2, 1), (2, 3)] {
            let (token, runner) = (Arc::new(()), Runner::new(threads, true, &|| true));
            let backlog = Backlog::start(vec![token.clone(); jobs], endless, &runner).unwrap();
            std::thread::sleep(Duration::from_millis(10));
            assert_eq!(backlog.busy(), threads - 1);
            assert_eq!(backlog.take(0, &runner), Err(Error::Interrupted));
            drop(backlog);
            assert_eq!(Arc::strong_count(&token), 1);
        }
    }
}
