//! Opening files and pipes, and decoding text however it was saved.

use super::messages::{cut_off, malformed, system_error};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::check_memory;
use flate2::read::MultiGzDecoder;
use std::fs::{self, File, FileType};
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::Path;

/// The contents of a file, which can be read in any order.
pub(super) enum Input {
    File(File),
    /// From a pipe, or unpacked.
    Memory(Cursor<Vec<u8>>),
}

impl Input {
    /// Opens a file, a pipe or, for `-`, standard input, and unpacks it if it is in gzip's format.
    pub fn open(path: &Path) -> Result<Self> {
        let mut input = Self::open_as_it_is(path)?;
        match input.first_bytes()?[..] {
            [0x1f, 0x8b, ..] => Self::unpacked(MultiGzDecoder::new(input)),
            _ => Ok(input),
        }
    }

    fn open_as_it_is(path: &Path) -> Result<Self> {
        if path == Path::new("-") && !path.exists() {
            return Self::in_memory(io::stdin(), system_error);
        }
        let kind = fs::metadata(path).map_err(system_error)?.file_type();
        if !kind.is_file() && !is_pipe(kind) {
            return Err(Error::new(ErrorKind::Io, "it is a folder or a device. Give the name of a file."));
        }
        let file = File::open(path).map_err(system_error)?;
        if kind.is_file() { Ok(Self::File(file)) } else { Self::in_memory(file, system_error) }
    }

    /// All that a decompressor gives.
    pub fn unpacked(decompressor: impl Read) -> Result<Self> {
        Self::in_memory(decompressor, |error| cut_off(format!("it cannot be unpacked ({error})")))
    }

    /// Reads a stream of unknown length, and asks for room before each step.
    fn in_memory(mut stream: impl Read, failure: fn(io::Error) -> Error) -> Result<Self> {
        let mut bytes = Vec::new();
        loop {
            let step = (bytes.len() / 2).max(1 << 16);
            check_memory(|| "reading the rest of it".into(), step as f64)?;
            bytes.reserve_exact(step);
            if stream.by_ref().take(step as u64).read_to_end(&mut bytes).map_err(failure)? < step {
                return Ok(Self::Memory(Cursor::new(bytes)));
            }
        }
    }

    pub fn length(&self) -> Result<u64> {
        match self {
            Self::File(file) => Ok(file.metadata().map_err(system_error)?.len()),
            Self::Memory(bytes) => Ok(bytes.get_ref().len() as u64),
        }
    }

    /// Enough to tell the format by. Reading then starts again from the first.
    pub fn first_bytes(&mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.take(64).read_to_end(&mut bytes).and_then(|_| self.rewind()).map_err(system_error)?;
        Ok(bytes)
    }

    /// The text, with no byte-order mark and with `\n` ending its lines.
    ///
    /// Bytes that do not decode become U+FFFD. That is harmless in a comment, and an error elsewhere.
    pub fn into_text(self) -> Result<String> {
        check_memory(|| "the text".into(), 2.0 * self.length()? as f64)?;
        let mut text = decode(match self {
            Self::Memory(bytes) => bytes.into_inner(),
            Self::File(mut file) => {
                let mut bytes = Vec::new();
                file.read_to_end(&mut bytes).map_err(system_error)?;
                bytes
            }
        })?;
        // Old Windows tools end a file with Ctrl-Z.
        text.truncate(text.trim_end_matches('\x1a').len());
        if text.contains('\0') {
            return Err(malformed(
                "it holds zero bytes, so it is damaged or is not text. Save it as UTF-8 text.",
            ));
        }
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        // Text pasted from a web page brings no-break spaces.
        if text.contains('\u{a0}') {
            text = text.replace('\u{a0}', " ");
        }
        text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
        Ok(text)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.read(buffer),
            Self::Memory(bytes) => bytes.read(buffer),
        }
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match self {
            Self::File(file) => file.seek(to),
            Self::Memory(bytes) => bytes.seek(to),
        }
    }
}

#[cfg(unix)]
fn is_pipe(kind: FileType) -> bool {
    std::os::unix::fs::FileTypeExt::is_fifo(&kind)
}

#[cfg(not(unix))]
fn is_pipe(_: FileType) -> bool {
    false
}

fn decode(bytes: Vec<u8>) -> Result<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units = bytes.as_chunks().0.iter().copied().map(unit);
        char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    if bytes.get(257..262) == Some(b"ustar") && bytes.contains(&0) {
        return Err(malformed("it is a tar archive. Unpack it, and give the file inside."));
    }
    Ok(match bytes[..] {
        [b'P', b'K', 3, 4, ..]
        | [b'B', b'Z', b'h', ..]
        | [0xfd, b'7', b'z', ..]
        | [0x28, 0xb5, 0x2f, 0xfd, ..] => {
            return Err(malformed("it is compressed, and not by gzip. Unpack it first."));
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
