//! Runs independent tasks on rayon's threads, and stops when asked to.

mod error;
mod pool;

pub use error::{require, Error, Result};
use pool::Pool;
use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

/// Lasts for one call from the user's program, and its threads end with it.
pub struct Runner<'a> {
    threads: usize,
    /// The threads that work beside the caller's. They start when there is first work to share.
    pool: OnceCell<Result<Pool>>,
    interrupted: &'a dyn Fn() -> bool,
    /// Whether to use the processor's vector extensions, where it has them.
    pub simd: bool,
}

impl<'a> Runner<'a> {
    /// `interrupted` is only ever called on the thread that calls into this crate.
    pub fn new(threads: usize, simd: bool, interrupted: &'a dyn Fn() -> bool) -> Self {
        Self { threads, pool: OnceCell::new(), interrupted, simd }
    }

    fn poll(&self) -> Result<()> {
        if (self.interrupted)() {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    /// Gives the results to `keep` in the order of the tasks, so that sums do not depend on the threads.
    /// Only those that finish early are held.
    pub fn for_each<T: Sync, U: Send>(
        &self,
        tasks: &[T],
        run: impl Fn(&T) -> U + Sync,
        keep: impl FnMut(&T, U) + Send,
    ) -> Result<()> {
        let next = AtomicUsize::new(0);
        let queue = Mutex::new((0, BTreeMap::new(), keep));
        let work = |poll: &dyn Fn() -> Result<()>| loop {
            poll().inspect_err(|_| next.store(tasks.len(), Ordering::Relaxed))?;
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(task) = tasks.get(index) else { return Ok(()) };
            let result = run(task);
            // A thread that panicked with the lock has its panic passed on by the scope.
            let (due, early, keep) = &mut *queue.lock().unwrap_or_else(PoisonError::into_inner);
            early.insert(index, result);
            while let Some(result) = early.remove(due) {
                keep(&tasks[*due], result);
                *due += 1;
            }
        };
        let threads = self.threads.min(tasks.len());
        if threads <= 1 {
            return work(&|| self.poll());
        }
        let pool = self.pool.get_or_init(|| Pool::new(self.threads - 1)).as_ref().map_err(Clone::clone)?;
        // The caller takes tasks too, since it alone may ask whether to stop.
        pool.threads.in_place_scope(|scope| {
            for _ in 1..threads {
                scope.spawn(|_| work(&|| Ok(())).unwrap_or_default());
            }
            work(&|| self.poll())
        })
    }

    pub fn map<T: Sync, U: Send>(&self, tasks: &[T], run: impl Fn(&T) -> U + Sync) -> Result<Vec<U>> {
        let mut results = Vec::with_capacity(tasks.len());
        self.for_each(tasks, run, |_, result| results.push(result))?;
        Ok(results)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::Cell;
    use std::time::Duration;

    #[test]
    fn results_are_kept_in_order_whichever_finishes_first() {
        let delays = [30, 0, 10, 0, 0, 5];
        let slowly = |&delay: &u64| {
            std::thread::sleep(Duration::from_millis(delay));
            delay
        };
        assert_eq!(Runner::new(2, true, &|| false).map(&delays, slowly).unwrap(), delays);
    }

    #[test]
    fn tasks_are_shared_and_no_thread_outlives_its_runner() {
        static ENDED: AtomicUsize = AtomicUsize::new(0);
        struct Farewell;
        impl Drop for Farewell {
            fn drop(&mut self) {
                std::thread::sleep(Duration::from_millis(50));
                ENDED.fetch_add(1, Ordering::SeqCst);
            }
        }
        thread_local!(static FAREWELL: Farewell = const { Farewell });
        let all_three = std::sync::Barrier::new(3);
        let meet = |(): &()| FAREWELL.with(|_| all_three.wait().is_leader());
        Runner::new(3, true, &|| false).map(&[(); 3], meet).unwrap();
        assert_eq!(ENDED.load(Ordering::SeqCst), 2);
    }

    #[test]
    fn an_interrupt_leaves_the_remaining_tasks_undone() {
        for threads in [1, 2] {
            let polls = Cell::new(0);
            let second_poll = || polls.replace(polls.get() + 1) > 0;
            let done = AtomicUsize::new(0);
            let result = Runner::new(threads, true, &second_poll).map(&[(); 5000], |()| {
                std::thread::sleep(Duration::from_millis(5));
                done.fetch_add(1, Ordering::Relaxed);
            });
            assert_eq!(result, Err(Error::Interrupted));
            assert!(done.into_inner() < 5000);
        }
    }
}
