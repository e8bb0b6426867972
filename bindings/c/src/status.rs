//! Failures as status codes, with the message kept for the thread that met them.

use mgrid_dynamic::mgrid::ErrorKind;
use mgrid_dynamic::{Error, Result};
use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// How a call ended. After anything but `MGRID_OK`, `mgrid_last_error` gives the cause and the cure.
#[repr(C)]
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum mgrid_status {
    MGRID_OK = 0,
    /// A null pointer, a malformed array or an unknown constant; or another rank had an argument refused.
    MGRID_INVALID_ARGUMENT = 1,
    /// An array does not have the shape of the grid or side that it is for.
    MGRID_SHAPE_MISMATCH = 2,
    /// A grid has no cells or no extent, or lacks an axis that a term names.
    MGRID_INVALID_GRID = 3,
    /// The boundary conditions contradict each other or the grid.
    MGRID_INVALID_BOUNDARY = 4,
    /// A setting is unknown, out of range, or makes no sense for this problem.
    MGRID_INVALID_SETTING = 5,
    /// An equation does not involve its own unknown, or reaches further than one point.
    MGRID_INVALID_OPERATOR = 6,
    /// A NaN or an infinity is in the input.
    MGRID_NOT_FINITE = 7,
    /// A singular problem has no solution, because its source does not balance.
    MGRID_UNBALANCED = 8,
    /// A solve diverged, stalled or ran out of iterations.
    MGRID_NOT_CONVERGED = 9,
    /// The problem exceeds a limit, or the memory at hand.
    MGRID_TOO_LARGE = 10,
    /// The library was built without MPI, or the request cannot be met across ranks.
    MGRID_UNSUPPORTED = 11,
    /// A fault in the library. Free the solver.
    MGRID_INTERNAL_ERROR = 12,
}

use mgrid_status::*;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// The message of the last call that failed on this thread, which lasts until the next one does.
#[unsafe(no_mangle)]
pub extern "C" fn mgrid_last_error() -> *const c_char {
    LAST_ERROR.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn mgrid_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Runs the body of a call, and lets no error or panic past.
pub fn guard(body: impl FnOnce() -> Result) -> mgrid_status {
    let (status, message) = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return MGRID_OK,
        Ok(Err(Error { kind, message, .. })) => (kind.map_or(MGRID_INVALID_ARGUMENT, status_of), message),
        Err(panic) => {
            let text =
                panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            (
                MGRID_INTERNAL_ERROR,
                format!("mgrid failed inside: {}. Please report this.", text.unwrap_or("a panic")),
            )
        }
    };
    // While the thread ends there is nowhere to keep it.
    let _ = LAST_ERROR.try_with(|last| last.replace(c_string(&message)));
    status
}

pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

fn status_of(kind: ErrorKind) -> mgrid_status {
    match kind {
        ErrorKind::ShapeMismatch => MGRID_SHAPE_MISMATCH,
        ErrorKind::InvalidGrid => MGRID_INVALID_GRID,
        ErrorKind::InvalidBoundary => MGRID_INVALID_BOUNDARY,
        ErrorKind::InvalidSetting | ErrorKind::Format => MGRID_INVALID_SETTING,
        ErrorKind::ZeroDiagonal | ErrorKind::ReachTooFar | ErrorKind::NotLinear => MGRID_INVALID_OPERATOR,
        ErrorKind::NotFinite => MGRID_NOT_FINITE,
        ErrorKind::Unbalanced => MGRID_UNBALANCED,
        ErrorKind::NotConverged => MGRID_NOT_CONVERGED,
        ErrorKind::TooLarge => MGRID_TOO_LARGE,
        ErrorKind::Unsupported => MGRID_UNSUPPORTED,
        _ => MGRID_INTERNAL_ERROR,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_with_its_message() {
        assert_eq!(guard(|| panic!("row {} is lost", 3)), MGRID_INTERNAL_ERROR);
        let message = LAST_ERROR.with_borrow(CString::clone);
        assert_eq!(message.to_str(), Ok("mgrid failed inside: row 3 is lost. Please report this."));
    }
}
