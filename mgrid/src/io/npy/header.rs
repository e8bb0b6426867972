//! The header of a `.npy` file: a Python dictionary of three keys.
//!
//! Read directly: the crates for it share a parser of Python that needs a C compiler to build.

use crate::error::{Error, Result};
use crate::io::input::Input;
use crate::io::messages::{cut_off, malformed, quoted, system_error};
use std::io::Read;

const MAGIC: &[u8] = b"\x93NUMPY";

/// NumPy's own limit on the text of a header, and room for the bytes before it.
const MAX_HEADER: u64 = 10_000 + 12;

/// NumPy starts the values at a multiple of this.
const ALIGNMENT: usize = 64;

pub(super) struct Header {
    pub element: Element,
    pub is_fortran: bool,
    pub shape: Vec<usize>,
    /// Where the values start.
    pub length: u64,
}

/// The type of the values.
#[derive(Clone, Copy)]
pub(super) struct Element {
    pub size: usize,
    is_big_endian: bool,
    /// Appends the values of bytes that are little-endian.
    decode: fn(&[u8], &mut Vec<f64>),
}

impl Header {
    pub fn read(input: &mut Input) -> Result<Self> {
        let mut bytes = Vec::new();
        input.take(MAX_HEADER).read_to_end(&mut bytes).map_err(system_error)?;
        let incomplete = || cut_off("the header is incomplete");
        let (start, length) = match bytes.strip_prefix(MAGIC) {
            Some(&[1, _, a, b, ..]) => (10, u16::from_le_bytes([a, b]) as usize),
            Some(&[_, _, a, b, c, d, ..]) => (12, u32::from_le_bytes([a, b, c, d]) as usize),
            Some(_) => return Err(incomplete()),
            None if bytes.is_empty() => return Err(cut_off("it is empty")),
            None => {
                return Err(malformed("it does not start as a .npy file does. Write it with `numpy.save`."));
            }
        };
        let text = String::from_utf8_lossy(bytes[start..].get(..length).ok_or_else(incomplete)?);
        let not_numpy = || cut_off(format!("the header {} is not NumPy's", quoted(text.trim())));
        let plain = text.replace('"', "'").replace(char::is_whitespace, "");
        let after =
            |key: &str| plain.split_once(&format!("'{key}':")).map(|(_, rest)| rest).ok_or_else(not_numpy);

        let element = match after("descr")?.trim_start_matches('u') {
            record if record.starts_with('[') => return Err(unsupported_type("a record")),
            text => Element::named(enclosed(text, '\'', '\'').ok_or_else(not_numpy)?)?,
        };
        let is_fortran = match after("fortran_order")?.split([',', '}']).next() {
            Some("True") => true,
            Some("False") => false,
            _ => return Err(not_numpy()),
        };
        let sizes = enclosed(after("shape")?, '(', ')').ok_or_else(not_numpy)?.split_terminator(',');
        // Python 2 ends a long integer with L.
        let shape = sizes.map(|size| size.trim_end_matches('L').parse().map_err(|_| not_numpy()));
        Ok(Self {
            element,
            is_fortran,
            shape: shape.collect::<Result<_>>()?,
            length: (start + length) as u64,
        })
    }
}

/// The header of an array of `f64`, last index fastest.
pub(super) fn header_for(shape: &[usize]) -> Vec<u8> {
    let sizes = shape.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
    let comma = if shape.len() == 1 { "," } else { "" };
    let text = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({sizes}{comma}), }}");
    let before = MAGIC.len() + 4;
    let length = (before + text.len() + 1).next_multiple_of(ALIGNMENT) - before;
    let padded = format!("{text:<width$}\n", width = length - 1);
    [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), padded.as_bytes()].concat()
}

fn enclosed(text: &str, open: char, close: char) -> Option<&str> {
    Some(text.strip_prefix(open)?.split_once(close)?.0)
}

impl Element {
    fn named(name: &str) -> Result<Self> {
        let is_big_endian = match name.chars().next() {
            Some('>') => true,
            Some('<') => false,
            _ => cfg!(target_endian = "big"),
        };
        macro_rules! of {
            ($type:ty) => {
                Self {
                    size: size_of::<$type>(),
                    is_big_endian,
                    decode: |bytes, values| {
                        values.extend(
                            bytes.as_chunks().0.iter().map(|&each| <$type>::from_le_bytes(each) as f64),
                        )
                    },
                }
            };
        }
        Ok(match name.strip_prefix(['<', '>', '|', '=']).unwrap_or(name) {
            "f8" => of!(f64),
            "f4" => of!(f32),
            "i8" => of!(i64),
            "i4" => of!(i32),
            "i2" => of!(i16),
            "i1" => of!(i8),
            "u8" => of!(u64),
            "u4" => of!(u32),
            "u2" => of!(u16),
            "u1" => of!(u8),
            "b1" | "?" => Self {
                decode: |bytes, values| values.extend(bytes.iter().map(|&byte| f64::from(byte != 0))),
                ..of!(u8)
            },
            _ => return Err(unsupported_type(&quoted(name))),
        })
    }

    /// Appends the values that `bytes` hold, which are left in any order.
    pub fn decode(&self, bytes: &mut [u8], values: &mut Vec<f64>) {
        if self.is_big_endian {
            bytes.chunks_exact_mut(self.size).for_each(<[u8]>::reverse);
        }
        (self.decode)(bytes, values);
    }
}

fn unsupported_type(dtype: &str) -> Error {
    malformed(format!(
        "the type of its values is {dtype}, not float32, float64, an integer or bool. \
         Save a real array, converted with `.astype(float)`."
    ))
}
