//! Running the solver on threads of its own, while the caller's thread serves Python.
//!
//! Only the main thread can see Ctrl-C, and a callback must run where it was given. So the work goes to a pool,
//! and the caller waits for it without the interpreter's lock, which it takes only for those two things.

use crate::outcome::{exception, raised};
use mgrid_dynamic::mgrid::Progress;
use mgrid_dynamic::{Observer, Threads};
use pyo3::prelude::*;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const BETWEEN_SIGNAL_CHECKS: Duration = Duration::from_millis(50);
const BETWEEN_OTHER_JOBS: Duration = Duration::from_millis(1);

/// An iteration for the callback to see. The solve goes on when this is dropped.
struct Pause {
    progress: Progress,
    _resume: Sender<()>,
}

/// Runs `work` without the interpreter's lock.
pub fn run<T: Send>(py: Python<'_>, work: impl FnOnce() -> mgrid_dynamic::Result<T> + Send) -> PyResult<T> {
    watch(py, None, |_| work())
}

/// The same for a solve, whose observer cancels it after Ctrl-C, or after an exception in the callback.
pub fn watch<T: Send>(
    py: Python<'_>,
    callback: Option<&Py<PyAny>>,
    work: impl FnOnce(&mut Observer<'_>) -> mgrid_dynamic::Result<T> + Send,
) -> PyResult<T> {
    let (threads, is_cancelled, mut outcome) = (threads(py)?, AtomicBool::new(false), None);
    py.detach(|| {
        let (pauses, inbox) = mpsc::channel();
        let (outcome, is_cancelled) = (&mut outcome, &is_cancelled);
        threads.pool().in_place_scope(|scope| {
            scope.spawn(move |_| {
                *outcome = Some(work(&mut |progress| {
                    if callback.is_some() {
                        wait_for_callback(&pauses, progress);
                    }
                    if is_cancelled.load(Ordering::SeqCst) {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    }
                }));
            });
            serve(inbox, callback, is_cancelled)
        })
    })?;
    outcome.expect("the scope waited for the work").map_err(raised)
}

fn wait_for_callback(pauses: &Sender<Pause>, progress: Progress) {
    let (resume, resumed) = mpsc::channel();
    drop(pauses.send(Pause { progress, _resume: resume }));
    // The callback may itself use a solver, and this may be the pool's only thread.
    while resumed.recv_timeout(BETWEEN_OTHER_JOBS) == Err(RecvTimeoutError::Timeout) {
        rayon::yield_now();
    }
}

/// Looks for signals and calls the callback, until the work ends or either raises an exception.
fn serve(inbox: Receiver<Pause>, callback: Option<&Py<PyAny>>, is_cancelled: &AtomicBool) -> PyResult<()> {
    loop {
        let pause = match inbox.recv_timeout(BETWEEN_SIGNAL_CHECKS) {
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
            received => received.ok(),
        };
        // While the interpreter shuts down there is no Python left to serve.
        let served = Python::try_attach(|py| {
            py.check_signals()?;
            if let (Some(Pause { progress, .. }), Some(callback)) = (&pause, callback) {
                callback.call1(py, (progress.iterations, progress.rel_residual, progress.tolerance))?;
            }
            Ok(())
        });
        if let Some(Err(error)) = served {
            is_cancelled.store(true, Ordering::SeqCst);
            return Err(error);
        }
    }
}

/// This process's threads, which are kept for as long as it runs.
///
/// They are looked up only under the interpreter's lock, so no other thread holds their own at a fork.
fn threads(_: Python<'_>) -> PyResult<Arc<Threads>> {
    static KEPT: Mutex<Option<Arc<Threads>>> = Mutex::new(None);
    let threads = Threads::shared().map_err(raised)?;
    *KEPT.lock().unwrap_or_else(PoisonError::into_inner) = Some(threads.clone());
    Ok(threads)
}

/// Sole use of a solver. Waiting for it could hang: a callback would wait for the solve that called it.
pub fn exclusive<T>(shared: &Mutex<T>) -> PyResult<MutexGuard<'_, T>> {
    shared.try_lock().map_err(|_| {
        let message = "this solver is in the middle of another call. Give each thread its own, and leave it alone \
                       in its callback.";
        exception("Unsupported", message, None)
    })
}
