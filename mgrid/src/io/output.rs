//! A file as a list of pieces, which rank 0 writes while the others hand it their values.

use super::atomic;
use crate::error::Result;
use crate::field::{Field, slabs};
use crate::ranks::Ranks;
use ndarray::ArrayViewD;
use std::borrow::Cow;
use std::io::Write;
use std::ops::Range;
use std::path::Path;

pub(super) enum Piece<'a, const D: usize> {
    Bytes(Vec<u8>),
    Values(&'a Field<D>, Fastest, ByteOrder),
}

/// Which index changes from one value in the file to the next.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fastest {
    FirstAxis,
    LastAxis,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    pub fn bytes<'a>(self, values: impl IntoIterator<Item = &'a f64>) -> Vec<u8> {
        let encode = |value: &f64| if self == Self::Big { value.to_be_bytes() } else { value.to_le_bytes() };
        values.into_iter().map(encode).collect::<Vec<_>>().into_flattened()
    }
}

/// Every rank must call this, with the same fields among its pieces.
pub(super) fn write<const D: usize>(path: &Path, ranks: &Ranks, pieces: &[Piece<'_, D>]) -> Result<()> {
    let mut blocks = pieces.iter().flat_map(Piece::blocks);
    // Before each block, rank 0 says whether it has finished or failed.
    if ranks.own() != 0 {
        while !ranks.any(false) {
            blocks.next();
        }
        return ranks.agree(Ok(()));
    }
    let outcome = atomic::write(path, |output| {
        loop {
            ranks.any(false);
            let Some(block) = blocks.next() else { return Ok(()) };
            output.write_all(&block)?;
        }
    });
    ranks.any(true);
    ranks.agree(outcome)
}

impl<const D: usize> Piece<'_, D> {
    /// The bytes, a few megabytes at a time. Each block of a field is gathered when it is asked for.
    fn blocks(&self) -> Box<dyn Iterator<Item = Cow<'_, [u8]>> + '_> {
        let (field, fastest, order) = match *self {
            Self::Bytes(ref bytes) => return Box::new(std::iter::once(bytes.into())),
            Self::Values(field, fastest, order) => (field, fastest, order),
        };
        let block = move |slab: [Range<usize>; D]| {
            let (region, own) = (fastest.arranged(slab), field.values());
            let values = field.gather_box(&region, |place| own[place]);
            match ArrayViewD::from_shape(&region.map(|range| range.len())[..], &values) {
                Ok(array) if fastest == Fastest::FirstAxis => order.bytes(array.t()).into(),
                _ => order.bytes(&values).into(),
            }
        };
        Box::new(slabs(fastest.arranged(field.grid().shape())).map(block))
    }
}

impl Fastest {
    /// Takes an item for each axis from a field's order to the file's, or back.
    pub fn arranged<T, const D: usize>(self, mut items: [T; D]) -> [T; D] {
        if self == Self::FirstAxis {
            items.reverse();
        }
        items
    }
}
