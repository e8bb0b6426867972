//! Arrays, or boxes of them, from `.npy` and `.npz`.

use super::archive::extract;
use super::header::Header;
use crate::error::Result;
use crate::io::input::Input;
use crate::io::messages::{cut_off, malformed, reading, system_error};
use crate::limits::check_memory;
use ndarray::{ArrayD, Dimension, IxDyn, ShapeBuilder};
use std::io::{self, BufReader, Read, Seek};
use std::ops::Range;
use std::path::Path;

/// The most values that are decoded at once.
const BLOCK: usize = 1 << 13;

/// Reads a `.npy` array of `f32`, `f64`, integers or booleans, in either order and byte order.
///
/// The result is in standard order, last index fastest. A `.npz` of one array serves too.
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
    reading(path, || Array::open(Input::open(path)?, None)?.read_all())
}

/// Reads one array of a `.npz`, by the name that `numpy.savez` was given for it.
///
/// ```no_run
/// let porosity = mgrid::io::read_npz("rock.npz", "porosity")?;
/// # Ok::<(), mgrid::Error>(())
/// ```
pub fn read_npz(path: impl AsRef<Path>, name: &str) -> Result<ArrayD<f64>> {
    let path = path.as_ref();
    reading(path, || Array::open(Input::open(path)?, Some(name))?.read_all())
}

/// An array whose header has been read, and found to fit the file.
pub(in crate::io) struct Array {
    header: Header,
    input: Input,
}

impl Array {
    pub fn open(mut input: Input, name: Option<&str>) -> Result<Self> {
        if input.first_bytes()?.starts_with(b"PK") {
            input = extract(input, name)?;
        } else if name.is_some() {
            return Err(malformed("it is no .npz archive. Write it with `numpy.savez`."));
        }
        let header = Header::read(&mut input)?;
        let (shape, size) = (&header.shape, header.element.size);
        let promised = shape.iter().fold(size as u64, |bytes, &n| bytes.saturating_mul(n as u64));
        let held = input.length()?.saturating_sub(header.length);
        if promised != held {
            return Err(cut_off(format!(
                "the header promises {shape:?} values of {size} bytes, and {held} bytes follow it"
            )));
        }
        Ok(Self { header, input })
    }

    pub fn shape(&self) -> &[usize] {
        &self.header.shape
    }

    pub fn read_all(self) -> Result<ArrayD<f64>> {
        let everything: Vec<_> = self.shape().iter().map(|&n| 0..n).collect();
        self.read_box(&everything)
    }

    /// The values in a box of indices, in standard order.
    pub fn read_box(mut self, region: &[Range<usize>]) -> Result<ArrayD<f64>> {
        let shape: Vec<_> = region.iter().map(Range::len).collect();
        let (is_fortran, count) = (self.header.is_fortran, shape.iter().map(|&n| n as f64).product::<f64>());
        let copies = if is_fortran { 2.0 } else { 1.0 };
        let mut values = Vec::new();
        if !shape.contains(&0) {
            check_memory(|| format!("an array of shape {shape:?}"), copies * 8.0 * count)?;
            values.reserve_exact(count as usize);
            self.read_rows(region, &mut values).map_err(system_error)?;
        }
        let array = ArrayD::from_shape_vec(IxDyn(&shape).set_f(is_fortran), values)
            .map_err(|_| cut_off(format!("no array has the shape {shape:?}")))?;
        Ok(if array.is_standard_layout() { array } else { array.as_standard_layout().into_owned() })
    }

    /// Appends the values of a box that is not empty, in the file's order.
    fn read_rows(&mut self, region: &[Range<usize>], values: &mut Vec<f64>) -> io::Result<()> {
        let Header { element, is_fortran, ref shape, length } = self.header;
        let mut axes: Vec<(usize, Range<usize>)> =
            shape.iter().copied().zip(region.iter().cloned()).collect();
        if is_fortran {
            axes.reverse();
        }
        let (row_length, wanted) = axes.pop().unwrap_or((1, 0..1));

        self.input.seek(io::SeekFrom::Start(length))?;
        let (mut input, mut next) = (BufReader::with_capacity(1 << 16, &mut self.input), 0);
        let mut block = vec![0; BLOCK * element.size];
        for row in ndarray::indices(axes.iter().map(|(_, range)| range.len()).collect::<Vec<_>>()) {
            let steps = axes.iter().zip(row.slice());
            let number = steps.fold(0, |number, ((size, range), index)| number * size + range.start + index);
            let first = number * row_length + wanted.start;
            input.seek_relative(((first - next) * element.size) as i64)?;
            next = first + wanted.len();
            for start in (first..next).step_by(BLOCK) {
                let bytes = &mut block[..BLOCK.min(next - start) * element.size];
                input.read_exact(bytes)?;
                element.decode(bytes, values);
            }
        }
        Ok(())
    }
}
