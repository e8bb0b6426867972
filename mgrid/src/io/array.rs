//! Arrays that have no grid.

use super::format::Format;
use super::matrix_market::read_dense;
use super::messages::reading;
use crate::error::{Error, ErrorKind, Result};
use ndarray::ArrayD;
use std::path::Path;

/// Reads an array from `.npy`, from a `.npz` of one array, or from a Matrix Market file of any shape.
///
/// The format is told by the contents. A vector from SciPy's `mmwrite` has the shape `[n, 1]`.
///
/// ```no_run
/// let b: Vec<f64> = mgrid::io::read_array("b.mtx.gz")?.into_iter().collect();
/// # Ok::<(), mgrid::Error>(())
/// ```
pub fn read_array(path: impl AsRef<Path>) -> Result<ArrayD<f64>> {
    let path = path.as_ref();
    reading(path, || match Format::open(path)? {
        (Format::MatrixMarket, input) => read_dense(input),
        #[cfg(feature = "npy")]
        (Format::Npy | Format::Npz, input) => super::npy::Array::open(input, None)?.read_all(),
        (Format::NetCdf, _) => {
            let message =
                "it is NetCDF, whose values come with a grid. Read it with `io::Variable`, or save a .npy.";
            Err(Error::new(ErrorKind::Unsupported, message))
        }
        (format, _) => Err(format.switched_off()),
    })
}
