//! NumPy's `.npy` arrays.

use super::{atomic, cut_off, input, malformed, quoted, reading, system_error, writing};
use crate::limits::check_memory;
use crate::{Error, Field, Grid, Result};
use ndarray::{ArrayD, ArrayRef, ArrayViewD, Dimension, IxDyn, ShapeBuilder};
use ndarray_npy::npy::header::Header;
use ndarray_npy::{ReadDataError, ReadableElement, WriteNpyError, WriteNpyExt};
use num_traits::AsPrimitive;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

/// NumPy's own limit on the text of a header, and room for the bytes before it.
const MAX_HEADER: u64 = 10_000 + 12;

/// Reads a `.npy` array of `f32`, `f64`, integers or booleans, in either order and byte order.
///
/// The result is in standard order, last index fastest.
///
/// ```no_run
/// use mgrid::{Field, Grid};
///
/// let array = mgrid::io::read_npy("permeability.npy")?;
/// let grid = Grid::cells([array.shape()[0], array.shape()[1]])?;
/// let k = Field::from_array(&grid, &array)?;
/// # Ok::<(), mgrid::Error>(())
/// ```
pub fn read_npy(path: impl AsRef<Path>) -> Result<ArrayD<f64>> {
    let path = path.as_ref();
    reading(path, || read(path))
}

/// Writes an array as `.npy`. A failed write leaves an existing file whole.
///
/// ```no_run
/// mgrid::io::write_npy("b.npy", &mgrid::ndarray::array![1.0, 2.0, 3.0])?;
/// # Ok::<(), mgrid::Error>(())
/// ```
pub fn write_npy<E: Dimension>(path: impl AsRef<Path>, array: &ArrayRef<f64, E>) -> Result<()> {
    let path = path.as_ref();
    // `ndarray-npy` panics on an empty slice of a larger array, so it gets a fresh one.
    let empty = ArrayViewD::from_shape(array.shape(), &[]);
    writing(path, || write(path, empty.unwrap_or(array.view().into_dyn())))
}

pub(super) fn read_field<const D: usize>(path: &Path, grid: &Grid<D>) -> Result<Field<D>> {
    let array = read(path)?;
    if array.shape() != grid.owned_shape() {
        return Err(Error::shape("the array", array.shape(), &grid.owned_shape()));
    }
    Ok(Field::from_values(grid, array.into_raw_vec_and_offset().0))
}

pub(super) fn write_field<const D: usize>(path: &Path, field: &Field<D>) -> Result<()> {
    let array = ArrayViewD::from_shape(IxDyn(&field.grid().owned_shape()), field.values());
    write(path, array.expect("one value for each point"))
}

fn write(path: &Path, array: ArrayViewD<f64>) -> Result<()> {
    atomic::write(path, |output| {
        array.write_npy(output).map_err(|error| match error {
            WriteNpyError::Io(error) => error,
            other => io::Error::other(other),
        })
    })
}

fn read(path: &Path) -> Result<ArrayD<f64>> {
    let (mut file, length) = input::open(path)?;
    let (header, start) = read_header(&mut file)?;
    file.seek(io::SeekFrom::Start(start)).map_err(system_error)?;
    let body = Body { header: &header, file, bytes: length.saturating_sub(start) };
    let dtype = header.type_descriptor.as_string().map_or("", String::as_str);
    let values = match dtype.trim_start_matches(['<', '>', '|']) {
        "f8" => body.read::<f64>(),
        "f4" => body.read::<f32>(),
        "i8" => body.read::<i64>(),
        "i4" => body.read::<i32>(),
        "i2" => body.read::<i16>(),
        "i1" => body.read::<i8>(),
        "u8" => body.read::<u64>(),
        "u4" => body.read::<u32>(),
        "u2" => body.read::<u16>(),
        "u1" => body.read::<u8>(),
        "b1" => body.elements::<bool>().map(|flags| flags.into_iter().map(f64::from).collect()),
        _ => Err(unsupported_type(&quoted(dtype))),
    }?;
    let array = ArrayD::from_shape_vec(IxDyn(&header.shape).set_f(header.layout.is_fortran()), values)
        .map_err(|_| cut_off(format!("no array has the shape {:?}", header.shape)))?;
    Ok(if array.is_standard_layout() { array } else { array.as_standard_layout().into_owned() })
}

/// The header, and where the values start.
fn read_header(file: &mut File) -> Result<(Header, u64)> {
    let mut bytes = Vec::new();
    file.take(MAX_HEADER).read_to_end(&mut bytes).map_err(system_error)?;
    let (text_start, text_length) = match *bytes.strip_prefix(b"\x93NUMPY").ok_or_else(|| not_npy(&bytes))? {
        [1, _, a, b, ..] => (10, u16::from_le_bytes([a, b]) as usize),
        [_, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => return Err(cut_off("the header is incomplete")),
    };
    let text = bytes[text_start..].get(..text_length).ok_or_else(|| cut_off("the header is incomplete"))?;
    // A plain array has one dictionary and one tuple. The parser's time is exponential in deeper nesting.
    if text.iter().filter(|byte| b"{([".contains(byte)).count() > 2 {
        return Err(unsupported_type("a record"));
    }
    let header = Header::from_reader(&mut &bytes[..]).map_err(|_| {
        cut_off(format!("the header {} is not NumPy's", quoted(String::from_utf8_lossy(text).trim())))
    })?;
    Ok((header, (text_start + text_length) as u64))
}

/// What follows the header.
struct Body<'a> {
    header: &'a Header,
    file: File,
    bytes: u64,
}

impl Body<'_> {
    fn read<T: ReadableElement + AsPrimitive<f64>>(self) -> Result<Vec<f64>> {
        Ok(self.elements::<T>()?.into_iter().map(T::as_).collect())
    }

    fn elements<T: ReadableElement>(self) -> Result<Vec<T>> {
        let Header { shape, type_descriptor, layout } = self.header;
        let count = shape.iter().fold(1_usize, |count, &n| count.saturating_mul(n));
        if count as u128 * size_of::<T>() as u128 != u128::from(self.bytes) {
            return Err(cut_off(format!(
                "the header promises {shape:?} values of {} bytes, and {} bytes follow it",
                size_of::<T>(),
                self.bytes
            )));
        }
        let copies = if layout.is_fortran() || size_of::<T>() < 8 { 2.0 } else { 1.0 };
        check_memory(|| format!("an array of shape {shape:?}"), copies * 8.0 * count as f64)?;
        T::read_to_end_exact_vec(BufReader::new(self.file), type_descriptor, count).map_err(|error| {
            match error {
                ReadDataError::Io(error) => system_error(error),
                other => cut_off(other),
            }
        })
    }
}

fn not_npy(start: &[u8]) -> Error {
    match start {
        [] => cut_off("it is empty"),
        [b'P', b'K', ..] => malformed("it is a .npz archive. Write the one array with `numpy.save`."),
        _ => malformed("it does not start as a .npy file does. Write it with `numpy.save`."),
    }
}

fn unsupported_type(dtype: &str) -> Error {
    malformed(format!(
        "the type of its values is {dtype}, not float32, float64, an integer or bool. \
         Save a real array, converted with `.astype(float)`."
    ))
}
