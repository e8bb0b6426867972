//! Reads NumPy arrays straight into their place, so that no copy counts in the peak memory.
//!
//! `Field::load` makes a new field, and under MPI reads the whole array on each rank.

use crate::common::Result;
use mgrid::Field;
use mgrid::ndarray::ArrayD;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

/// Overwrites a field with this process's box of an array of `f64`.
pub fn fill<const D: usize>(field: &mut Field<D>, path: &Path) -> Result {
    let (shape, owned) = (field.grid().shape(), field.grid().owned());
    reading(path, "<f8", &shape, |file| {
        let (start, mut bytes) = (file.stream_position()?, vec![0; 8 * owned[D - 1].len()]);
        for (number, row) in field.values_mut().chunks_mut(owned[D - 1].len().max(1)).enumerate() {
            let (mut rest, mut place, mut stride) = (number, owned[D - 1].start, shape[D - 1]);
            for a in (0..D - 1).rev() {
                place += stride * (owned[a].start + rest % owned[a].len());
                rest /= owned[a].len();
                stride *= shape[a];
            }
            file.seek(SeekFrom::Start(start + 8 * place as u64))?;
            file.get_mut().read_exact(&mut bytes)?;
            for (value, bytes) in row.iter_mut().zip(bytes.as_chunks().0) {
                *value = f64::from_le_bytes(*bytes);
            }
        }
        Ok(())
    })
}

/// A whole array of `bool`.
pub fn mask(path: &Path, shape: &[usize]) -> Result<ArrayD<bool>> {
    let flags = reading(path, "|b1", shape, |file| {
        let mut bytes = vec![0; shape.iter().product()];
        file.read_exact(&mut bytes)?;
        Ok(bytes.into_iter().map(|byte| byte != 0).collect())
    })?;
    Ok(ArrayD::from_shape_vec(shape, flags)?)
}

/// Checks the header, and hands over the file at its first value.
fn reading<T>(
    path: &Path,
    dtype: &str,
    shape: &[usize],
    read: impl FnOnce(&mut BufReader<File>) -> io::Result<T>,
) -> Result<T> {
    let sizes: Vec<_> = shape.iter().map(usize::to_string).collect();
    let wanted = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({})", sizes.join(", "));
    let values = File::open(path).and_then(|file| {
        let (mut file, mut header) = (BufReader::new(file), Vec::new());
        // Past the magic string, the version and the header's length.
        file.seek(SeekFrom::Start(10))?;
        file.by_ref().take(u16::MAX.into()).read_until(b'\n', &mut header)?;
        if !header.starts_with(wanted.as_bytes()) {
            return Err(io::Error::other(format!("it is not a C-ordered {dtype} array of shape {shape:?}")));
        }
        read(&mut file)
    });
    values.map_err(|cause| super::folder::unreadable(path, cause))
}
