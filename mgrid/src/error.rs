//! The one error type.

use crate::report::{OuterReport, Report};
use std::fmt;

/// The result of anything in mgrid that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. The message names the cause and the cure; [`Error::kind`] is for programs.
///
/// ```
/// use mgrid::{ErrorKind, Grid};
///
/// let error = Grid::cells([8, 0]).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::InvalidGrid);
/// ```
#[derive(Clone, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    report: Option<Box<Report>>,
    outer_report: Option<Box<OuterReport>>,
}

/// The kinds of [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A setting is out of range, or makes no sense for this grid or operator.
    InvalidSetting,
    /// A grid has no cells, a box with no extent, or coordinates out of order.
    InvalidGrid,
    /// The boundary conditions contradict each other.
    InvalidBoundary,
    /// An array does not have the shape of the grid or side that it is for.
    ShapeMismatch,
    /// A NaN or an infinity is in the input, or comes out of the operator.
    NotFinite,
    /// A linear problem's operator is not linear in `u`, or has a constant term.
    NotLinear,
    /// An operator reads `u` more than one point away.
    ReachTooFar,
    /// An equation does not involve its own unknown.
    ZeroDiagonal,
    /// A `relax` does not leave the solution of the equation alone.
    InvalidRelax,
    /// A matrix is malformed or does not fit its grid.
    InvalidMatrix,
    /// A singular problem has no solution, because its source does not balance.
    Unbalanced,
    /// The problem exceeds a limit, or the memory at hand.
    TooLarge,
    /// The request needs a feature that is off, or cannot run across MPI ranks.
    Unsupported,
    /// A file could not be read or written.
    Io,
    /// A file's contents are malformed.
    Format,
    /// A solve diverged, stalled, was cancelled or ran out of iterations.
    NotConverged,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let error = Self { kind, message: message.into(), report: None, outer_report: None };
        crate::ranks::note_error(&error);
        error
    }

    pub(crate) fn setting(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidSetting, message)
    }

    pub(crate) fn needs_one_process(what: &str) -> Self {
        let message = format!("{what} cannot run across MPI ranks. Use it in one process, with threads.");
        Self::new(ErrorKind::Unsupported, message)
    }

    pub(crate) fn shape(what: &str, found: &[usize], expected: &[usize]) -> Self {
        let transposed = found.len() > 1 && found.iter().rev().eq(expected);
        let cure = if transposed {
            "Transpose it: x is the first index."
        } else {
            "Give it one value for each point."
        };
        let message = format!("{what} has shape {found:?}, where {expected:?} is needed. {cure}");
        Self::new(ErrorKind::ShapeMismatch, message)
    }

    pub(crate) fn not_finite(what: &str, index: &[impl fmt::Display], value: f64) -> Self {
        let message = format!("{what} is {value} at {}. Every value must be finite.", Point(index));
        Self::new(ErrorKind::NotFinite, message)
    }

    pub(crate) fn not_converged(message: String, report: Report) -> Self {
        Self { report: Some(Box::new(report)), ..Self::new(ErrorKind::NotConverged, message) }
    }

    pub(crate) fn with_outer_report(self, report: OuterReport) -> Self {
        Self { outer_report: Some(Box::new(report)), ..self }
    }

    /// Which kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The report of the linear solve that did not converge.
    pub fn report(&self) -> Option<&Report> {
        self.report.as_deref()
    }

    /// The history of the outer loop or Newton iteration that did not converge.
    pub fn outer_report(&self) -> Option<&OuterReport> {
        self.outer_report.as_deref()
    }
}

/// Shows the message, which is what a `main` that returns the error should print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({:?})", self.message, self.kind)
    }
}

/// An index as messages show it: `(i, j) = (17, 4)`.
pub(crate) struct Point<'a, T>(pub &'a [T]);

impl<T: fmt::Display> fmt::Display for Point<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            [i] => write!(f, "i = {i}"),
            [i, j] => write!(f, "(i, j) = ({i}, {j})"),
            [i, j, k] => write!(f, "(i, j, k) = ({i}, {j}, {k})"),
            _ => write!(f, "some point"),
        }
    }
}
