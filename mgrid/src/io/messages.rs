//! The errors that every format shares.

use crate::error::{Error, ErrorKind, Result};
use crate::mesh::Axis;
use std::path::Path;

/// Runs `read`, and names the file in its error.
pub(super) fn reading<T>(path: &Path, read: impl FnOnce() -> Result<T>) -> Result<T> {
    read()
        .map_err(|error| Error::new(error.kind(), format!("cannot read `{}`: {error}", path.display())))
        .inspect_err(crate::ranks::note_error)
}

/// Runs `write`, and names the file in its error.
pub(crate) fn writing(path: &Path, write: impl FnOnce() -> Result<()>) -> Result<()> {
    write().map_err(|error| Error::new(error.kind(), format!("cannot write `{}`: {error}", path.display())))
}

pub(super) fn malformed(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Format, message)
}

pub(super) fn cut_off(detail: impl std::fmt::Display) -> Error {
    malformed(format!("{detail}. The file is cut off or damaged: copy or write it again."))
}

pub(super) fn system_error(error: std::io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("{error}."))
}

/// Text from a user, made short and printable for a message.
pub(super) fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown = String::from("`");
    for c in text.chars().take(LONGEST) {
        match c {
            '"' | '\'' | '\\' => shown.push(c),
            _ => shown.extend(c.escape_debug()),
        }
    }
    shown + if text.chars().nth(LONGEST).is_some() { "...`" } else { "`" }
}

pub(super) fn quoted_list<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    names.into_iter().map(quoted).collect::<Vec<_>>().join(", ")
}

/// For values whose point `index` along an axis is not where the grid has it.
pub(super) fn elsewhere(what: &str, axis: Axis, index: usize, [found, needed]: [f64; 2]) -> Error {
    let message = format!(
        "{what} is on another grid: its point {index} along {axis} is at {found:?}, where {needed:?} is needed. \
         Use the same box, centring and stretching."
    );
    Error::new(ErrorKind::InvalidGrid, message)
}
