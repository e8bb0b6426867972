//! Arrays and fields to `.npy`.

use super::header::header_for;
use crate::error::Result;
use crate::field::Field;
use crate::io::atomic;
use crate::io::messages::writing;
use crate::io::output::{ByteOrder, Fastest, Piece};
use ndarray::{ArrayRef, Dimension};
use std::io::Write;
use std::path::Path;

/// Writes an array as `.npy`. A failed write leaves an existing file whole.
///
/// ```no_run
/// mgrid::io::write_npy("b.npy", &mgrid::ndarray::array![1.0, 2.0, 3.0])?;
/// # Ok::<(), mgrid::Error>(())
/// ```
pub fn write_npy<E: Dimension>(path: impl AsRef<Path>, array: &ArrayRef<f64, E>) -> Result<()> {
    let path = path.as_ref();
    writing(path, || {
        atomic::write(path, |output| {
            output.write_all(&header_for(array.shape()))?;
            array.iter().try_for_each(|value| output.write_all(&value.to_le_bytes()))
        })
    })
}

pub(in crate::io) fn pieces<const D: usize>(field: &Field<D>) -> Vec<Piece<'_, D>> {
    vec![
        Piece::Bytes(header_for(&field.grid().shape())),
        Piece::Values(field, Fastest::LastAxis, ByteOrder::Little),
    ]
}
