//! Runs independent tasks on a number of threads, and stops when asked to.

use crate::error::{Error, Result};
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{channel, RecvTimeoutError};
use std::time::Duration;

const POLL: Duration = Duration::from_millis(50);

pub struct Runner<'a> {
    /// A pool of our own, and none for one thread: a forked child hangs on rayon's global pool.
    pool: Option<rayon::ThreadPool>,
    interrupted: &'a dyn Fn() -> bool,
    /// Whether to use the processor's vector extensions, where it has them.
    pub(crate) simd: bool,
}

impl<'a> Runner<'a> {
    /// `interrupted` is only ever called on the thread that calls into this crate.
    pub fn new(threads: usize, simd: bool, interrupted: &'a dyn Fn() -> bool) -> Result<Self> {
        let pool = (threads > 1)
            .then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build())
            .transpose()
            .map_err(|error| Error::Threads(error.to_string()))?;
        Ok(Self { pool, interrupted, simd })
    }

    fn poll(&self) -> Result<()> {
        if (self.interrupted)() {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    /// The results in the order of the tasks, so that sums do not depend on the threads.
    pub(crate) fn map<T: Sync, U: Send>(&self, tasks: &[T], run: impl Fn(&T) -> U + Sync) -> Result<Vec<U>> {
        let Some(pool) = &self.pool else {
            return tasks.iter().map(|task| self.poll().map(|()| run(task))).collect();
        };
        self.poll()?;
        let stop = AtomicBool::new(false);
        let (sender, receiver) = channel();
        let outcome = pool.in_place_scope(|scope| {
            let (stop, run) = (&stop, &run);
            scope.spawn(move |_| {
                let unless_stopped = |task| (!stop.load(Ordering::Relaxed)).then(|| run(task));
                let results: Option<Vec<U>> = tasks.par_iter().with_max_len(1).map(unless_stopped).collect();
                // The receiver is only gone when nobody wants the results.
                let _ = sender.send(results);
            });
            loop {
                match receiver.recv_timeout(POLL) {
                    Ok(results) => break results,
                    Err(RecvTimeoutError::Timeout) if self.poll().is_ok() => {}
                    Err(_) => {
                        stop.store(true, Ordering::Relaxed);
                        break None;
                    }
                }
            }
        });
        outcome.ok_or(Error::Interrupted)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::Cell;
    use std::sync::atomic::AtomicUsize;

    #[test]
    fn an_interrupt_leaves_the_remaining_tasks_undone() {
        for threads in [1, 2] {
            let polls = Cell::new(0);
            let second_poll = || polls.replace(polls.get() + 1) > 0;
            let done = AtomicUsize::new(0);
            let result = Runner::new(threads, true, &second_poll).unwrap().map(&[(); 5000], |()| {
                std::thread::sleep(Duration::from_millis(5));
                done.fetch_add(1, Ordering::Relaxed);
            });
            assert_eq!(result, Err(Error::Interrupted));
            assert!(done.into_inner() < 5000);
        }
    }
}
