//! The threads that the bindings' solvers share.
//!
//! Rayon's global pool will not do: it hangs in a child of `fork`, and never ends its threads.

use crate::error::{Error, Result};
use mgrid::ErrorKind;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread::{self, JoinHandle};

/// A pool with a thread for each core, or as many as `RAYON_NUM_THREADS` says. They end with its last handle.
#[derive(Debug)]
pub struct Threads {
    pool: Option<ThreadPool>,
    workers: Vec<JoinHandle<()>>,
    process: u32,
}

impl Threads {
    /// This process's pool, which is made if there is none.
    pub fn shared() -> Result<Arc<Self>> {
        static SHARED: Mutex<Weak<Threads>> = Mutex::new(Weak::new());
        let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(threads) = shared.upgrade().filter(|threads| !threads.is_inherited()) {
            return Ok(threads);
        }
        let threads = Arc::new(Self::start()?);
        *shared = Arc::downgrade(&threads);
        Ok(threads)
    }

    /// Where to run a solver's work.
    pub fn pool(&self) -> &ThreadPool {
        self.pool.as_ref().expect("only `drop` takes the pool")
    }

    fn start() -> Result<Self> {
        let mut workers = Vec::new();
        let spawn = |worker: rayon::ThreadBuilder| {
            workers.push(thread::Builder::new().name("mgrid".into()).spawn(|| worker.run())?);
            Ok(())
        };
        let pool = ThreadPoolBuilder::new().spawn_handler(spawn).build().map_err(|cause| {
            let message =
                format!("cannot start the solver's threads: {cause}. Ask for fewer in RAYON_NUM_THREADS.");
            Error::new(ErrorKind::TooLarge, message)
        })?;
        Ok(Self { pool: Some(pool), workers, process: std::process::id() })
    }

    /// A child of `fork` has its parent's pool, but none of the threads.
    fn is_inherited(&self) -> bool {
        self.process != std::process::id()
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        let (pool, workers) = (self.pool.take(), std::mem::take(&mut self.workers));
        if self.is_inherited() {
            return std::mem::forget((pool, workers));
        }
        drop(pool);
        workers.into_iter().for_each(|worker| drop(worker.join()));
        // Rayon's queues keep a record of each thread until someone tidies up, and leak checkers report those.
        crossbeam_epoch::pin().flush();
    }
}
