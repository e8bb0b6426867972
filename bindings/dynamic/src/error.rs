//! The library's errors, and the bindings' own in the same form.

use mgrid::{ErrorKind, Report};

/// The result of anything that a binding asks for.
pub type Result<T = (), E = Error> = std::result::Result<T, E>;

/// Why a call failed.
#[derive(Debug)]
pub struct Error {
    /// Which kind of failure this is. An argument that is unusable in itself, such as a null pointer, has none.
    pub kind: Option<ErrorKind>,
    /// The cause and the cure.
    pub message: String,
    /// The report of a solve that did not converge.
    pub report: Option<Box<Report>>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: String) -> Self {
        Self { kind: Some(kind), message, report: None }
    }

    /// The error for an argument that is unusable in itself.
    pub fn argument(message: String) -> Self {
        Self { kind: None, message, report: None }
    }

    pub(crate) fn shape(what: &str, found: &[usize], expected: &[usize]) -> Self {
        let is_transposed = found.len() > 1 && found.iter().rev().eq(expected);
        let cure = if is_transposed { "Transpose it: x is the first index." } else { "Give it that shape." };
        let (found, expected) = (tuple(found), tuple(expected));
        Self::new(
            ErrorKind::ShapeMismatch,
            format!("{what} has shape {found}, where {expected} is needed. {cure}"),
        )
    }
}

impl From<mgrid::Error> for Error {
    fn from(error: mgrid::Error) -> Self {
        Self {
            kind: Some(error.kind()),
            message: error.to_string(),
            report: error.report().cloned().map(Box::new),
        }
    }
}

/// A shape as Python writes it.
fn tuple(shape: &[usize]) -> String {
    let extents: Vec<_> = shape.iter().map(usize::to_string).collect();
    format!("({}{})", extents.join(", "), if shape.len() == 1 { "," } else { "" })
}

/// One item for each axis, or an error that counts the `what`s.
pub(crate) fn per_axis<T, const D: usize>(what: &str, items: Vec<T>) -> Result<[T; D]> {
    items.try_into().map_err(|items: Vec<T>| {
        let message = format!("a {D}D grid needs one {what} for each axis, and there are {}.", items.len());
        Error::new(ErrorKind::ShapeMismatch, message)
    })
}
