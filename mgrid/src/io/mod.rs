//! Files: bare `.npy` arrays here, and the rest through [`Field`](crate::Field),
//! [`Dataset`](crate::Dataset), [`Matrix`](crate::Matrix) and [`Settings`](crate::Settings).
//!
//! A write that fails leaves an existing file whole. A read checks what a header promises against
//! the size of the file before it allocates.

// Each shared helper serves only some of the formats.
#![cfg_attr(not(all(feature = "npy", feature = "netcdf")), allow(dead_code))]

#[cfg(any(
    feature = "npy",
    feature = "netcdf",
    feature = "vtk",
    feature = "plot",
    feature = "settings-files"
))]
pub(crate) mod atomic;
pub(crate) mod dataset;
mod field;
mod format;
mod input;
mod matrix_market;
#[cfg(feature = "netcdf")]
mod netcdf;
#[cfg(feature = "npy")]
mod npy;
#[cfg(feature = "settings-files")]
mod settings;
#[cfg(feature = "vtk")]
mod vtk;

#[cfg(feature = "npy")]
pub use npy::{read_npy, write_npy};

use crate::{Error, ErrorKind, Result};
use std::path::Path;

/// Runs `read`, and names the file in its error.
fn reading<T>(path: &Path, read: impl FnOnce() -> Result<T>) -> Result<T> {
    read()
        .map_err(|error| Error::new(error.kind(), format!("cannot read `{}`: {error}", path.display())))
        .inspect_err(crate::ranks::note_error)
}

/// Runs `write`, and names the file in its error.
pub(crate) fn writing(path: &Path, write: impl FnOnce() -> Result<()>) -> Result<()> {
    write().map_err(|error| Error::new(error.kind(), format!("cannot write `{}`: {error}", path.display())))
}

/// The extension in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn malformed(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Format, message)
}

fn cut_off(detail: impl std::fmt::Display) -> Error {
    malformed(format!("{detail}. The file is cut off or damaged: copy or write it again."))
}

fn system_error(error: std::io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("{error}."))
}

/// Text from a user, made short and printable for a message.
fn quoted(text: &str) -> String {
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

fn quoted_list<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    names.into_iter().map(quoted).collect::<Vec<_>>().join(", ")
}
