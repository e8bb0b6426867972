//! A walk over the header, to refuse damage before `netcdf3` sees it: that crate allocates whatever
//! a count asks for.

use crate::Result;
use crate::io::{cut_off, malformed, system_error};
use std::io::Read;

/// The most bytes in a header. `netcdf3` takes a time that is quadratic in them.
const MAX_HEADER: u64 = 1 << 20;

/// The most dimensions, variables or attributes in one list.
const MAX_ITEMS: u64 = 4096;

/// Checks that the header is whole, and that the variables it promises fit in `length` bytes.
pub(super) fn check(file: impl Read, length: u64) -> Result<()> {
    let mut bytes = Vec::new();
    file.take(MAX_HEADER).read_to_end(&mut bytes).map_err(system_error)?;
    let (offset_size, rest) = match &bytes[..] {
        [b'C', b'D', b'F', 1, rest @ ..] => (4, rest),
        [b'C', b'D', b'F', 2, rest @ ..] => (8, rest),
        [b'C', b'D', b'F', 5, ..] | [0x89, b'H', b'D', b'F', ..] => {
            return Err(malformed(
                "it is NetCDF-4 or CDF-5, and mgrid reads the NetCDF-3 that it writes. If another tool \
                 rewrote mgrid's file, convert it back with `nccopy -k nc6`.",
            ));
        }
        [] => return Err(cut_off("it is empty")),
        _ => {
            return Err(malformed(
                "it does not start as a NetCDF file does. Give a .nc file that mgrid wrote.",
            ));
        }
    };
    match Header(rest).promised_length(offset_size) {
        None => Err(cut_off("the header is incomplete or malformed")),
        Some(promised) if promised > length => {
            Err(cut_off(format!("the header promises {promised} bytes, and there are {length}")))
        }
        Some(_) => Ok(()),
    }
}

/// The bytes not yet walked.
struct Header<'a>(&'a [u8]);

impl Header<'_> {
    fn promised_length(&mut self, offset_size: u64) -> Option<u64> {
        let records = self.integer(4).filter(|&records| records <= i32::MAX as u64)?;
        let mut dimensions = Vec::new();
        for _ in 0..self.list()? {
            self.skip_values(1)?;
            dimensions.push(self.integer(4).map(|size| if size == 0 { records } else { size })?);
        }
        self.skip_attributes()?;
        let (mut end, mut total) = (0_u64, 0_u64);
        for _ in 0..self.list()? {
            self.skip_values(1)?;
            let mut values = 1_u64;
            for _ in 0..self.count()? {
                values = values.checked_mul(*dimensions.get(self.count()? as usize).filter(|&&n| n > 0)?)?;
            }
            self.skip_attributes()?;
            let bytes = values.checked_mul(self.type_size()?)?;
            let _stated_bytes = self.integer(4)?;
            end = end.max(self.integer(offset_size)?.checked_add(bytes)?);
            total = total.checked_add(bytes)?;
        }
        // Variables that overlap could each fit, and together be far larger than the file.
        Some(end.max(total))
    }

    fn skip_attributes(&mut self) -> Option<()> {
        for _ in 0..self.list()? {
            self.skip_values(1)?;
            let size = self.type_size()?;
            self.skip_values(size)?;
        }
        Some(())
    }

    /// A count, and so many values padded to four bytes. A name is values of one byte.
    fn skip_values(&mut self, size: u64) -> Option<()> {
        let bytes = (self.integer(4)? * size).next_multiple_of(4);
        self.take(bytes).map(drop)
    }

    fn type_size(&mut self) -> Option<u64> {
        match self.integer(4)? {
            1 | 2 => Some(1),
            3 => Some(2),
            4 | 5 => Some(4),
            6 => Some(8),
            _ => None,
        }
    }

    /// The length of a list, which follows its tag.
    fn list(&mut self) -> Option<u64> {
        self.take(4)?;
        self.count()
    }

    fn count(&mut self) -> Option<u64> {
        self.integer(4).filter(|&count| count <= MAX_ITEMS)
    }

    fn integer(&mut self, bytes: u64) -> Option<u64> {
        Some(self.take(bytes)?.iter().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }

    fn take(&mut self, bytes: u64) -> Option<&[u8]> {
        self.0.split_off(..usize::try_from(bytes).ok()?)
    }
}
