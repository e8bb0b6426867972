//! Opening files, and decoding text however it was saved.

use super::{malformed, system_error};
use crate::limits::check_memory;
use crate::{Error, ErrorKind, Result};
use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

/// The file and its length in bytes.
pub(super) fn open(path: &Path) -> Result<(File, u64)> {
    // Asked before opening, which would wait for ever on an idle pipe.
    let metadata = fs::metadata(path).map_err(system_error)?;
    if !metadata.is_file() {
        return Err(Error::new(ErrorKind::Io, "it is a folder, pipe or device. Give the name of a file."));
    }
    Ok((File::open(path).map_err(system_error)?, metadata.len()))
}

/// The text of a file, with no byte-order mark and with `\n` ending its lines.
///
/// Bytes that do not decode become U+FFFD. That is harmless in a comment, and an error elsewhere.
pub(super) fn read_text(path: &Path) -> Result<String> {
    let (mut file, length) = open(path)?;
    check_memory(|| "the file".into(), 2.0 * length as f64)?;
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).map_err(system_error)?;
    let mut text = decode(bytes)?;
    // Old Windows tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1a').len());
    if text.contains('\0') {
        return Err(malformed(
            "it holds zero bytes, so it is damaged or is not text. Save it as UTF-8 text.",
        ));
    }
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    } // Text pasted from a web page brings no-break spaces.
    if text.contains('\u{a0}') {
        text = text.replace('\u{a0}', " ");
    }
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Ok(text)
}

fn decode(bytes: Vec<u8>) -> Result<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units = bytes.as_chunks().0.iter().copied().map(unit);
        char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    Ok(match bytes[..] {
        [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] => {
            return Err(malformed("it is compressed. Unpack it first."));
        }
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => utf16(u16::from_be_bytes),
        _ => {
            String::from_utf8(bytes).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into())
        }
    })
}

/// A number as C, Python or Fortran prints it.
pub(super) fn number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| word.replace(['d', 'D'], "e").parse().ok()).or_else(|| {
        // Fortran drops the letter to make room for a third digit: 0.25-100.
        let (mantissa, exponent) = word.split_at_checked(word.len().checked_sub(4)?)?;
        let is_fortran = mantissa.contains('.') && exponent.starts_with(['+', '-']);
        is_fortran.then(|| format!("{mantissa}e{exponent}").parse().ok())?
    })
}

/// The value as a count, if it is exactly one.
pub(super) fn whole(value: f64) -> Option<u64> {
    let exact = 0.0..f64::from(f64::MANTISSA_DIGITS).exp2();
    (value.fract() == 0.0 && exact.contains(&value)).then_some(value as u64)
}
