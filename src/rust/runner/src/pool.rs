//! A rayon pool for one call. Rayon's global pool would outlive the call, and a forked child hangs on it.

use crate::error::{Error, Result};
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};
use std::thread::{Builder, JoinHandle};

/// Fields drop in order: rayon tells the threads to end, and then they are waited for.
pub struct Pool {
    pub threads: ThreadPool,
    _ending: Joined,
}

struct Joined(Vec<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|thread| thread.join().unwrap_or_default());
    }
}

impl Pool {
    pub fn new(size: usize) -> Result<Self> {
        let mut started = Joined(Vec::new());
        let start = |thread: ThreadBuilder| Builder::new().spawn(|| thread.run()).map(|handle| started.0.push(handle));
        let threads = ThreadPoolBuilder::new().num_threads(size).spawn_handler(start).build();
        Ok(Self { threads: threads.map_err(|error| Error::Threads(error.to_string()))?, _ending: started })
    }
}
