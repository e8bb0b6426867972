//! A dataset to NetCDF.

use super::{FORMAT_VERSION, HISTORY, HISTORY_DIMENSION, VERSION_ATTRIBUTE, edges_name, is_reserved};
use crate::io::{atomic, quoted};
use crate::limits::size;
use crate::{Axis, Centring, Dataset, Error, ErrorKind, Report, Result};
use netcdf3::error::WriteError;
use netcdf3::{DataSet, FileWriter, InvalidDataSet, Version};
use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::Path;
use std::rc::Rc;

/// The format's limit on one variable.
const MAX_FIELD_BYTES: u64 = (1 << 32) - 4;

/// Keeps the header within what the reader accepts.
const MAX_FIELDS: usize = 1000;

/// A variable along a dimension of its own.
struct Vector {
    name: String,
    dimension: String,
    values: Vec<f64>,
}

pub(in crate::io) fn write<const D: usize>(path: &Path, dataset: &Dataset<D>) -> Result<()> {
    check(dataset)?;
    let vectors = vectors(dataset);
    let header = header(dataset, &vectors).map_err(|error| {
        Error::new(ErrorKind::Unsupported, format!("NetCDF cannot hold this dataset ({error}). Use .vtr."))
    })?;
    let vectors = vectors.iter().map(|vector| (vector.name.as_str(), &vector.values[..]));
    let variables = vectors.chain(dataset.fields().map(|(name, field)| (name, field.values())));
    atomic::write(path, |output| {
        let mut file = Shared(Rc::new(RefCell::new(BufWriter::new(output.get_ref().try_clone()?))));
        write_variables(file.clone(), &header, variables).map_err(|error| match error {
            WriteError::IOErrorKind(kind) => kind.into(),
            other => io::Error::other(format!("{other:?}")),
        })?;
        file.flush()
    })
}

fn check<const D: usize>(dataset: &Dataset<D>) -> Result<()> {
    if dataset.fields().len() > MAX_FIELDS {
        let message =
            format!("the dataset has more than {MAX_FIELDS} fields. Spread them over several files.");
        return Err(Error::new(ErrorKind::TooLarge, message));
    }
    for (name, field) in dataset.fields() {
        let shown = quoted(name);
        if is_reserved(name, D) {
            return Err(Error::setting(format!(
                "the file needs the name {shown} for itself. Rename the field."
            )));
        }
        if !netcdf3::is_valid_name(name) || name.ends_with(' ') {
            return Err(Error::setting(format!(
                "NetCDF does not allow the name {shown}. Start with a letter, digit or `_`, use no `/` \
                 and no space at the end, and keep to 256 bytes."
            )));
        }
        let bytes = size_of_val(field.values()) as u64;
        if bytes > MAX_FIELD_BYTES {
            let (needed, limit) = (size(bytes as f64), size(MAX_FIELD_BYTES as f64));
            let message =
                format!("{shown} takes {needed}, and NetCDF-3 holds {limit} in a field. Use .npy or .vtr.");
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
    }
    // Settings that are refused on loading would lock the fields in.
    dataset.settings().map_or(Ok(()), |settings| settings.check())
}

/// The coordinates, the edges of a cell-centred grid, and the residual history.
fn vectors<const D: usize>(dataset: &Dataset<D>) -> Vec<Vector> {
    let grid = dataset.grid();
    let coordinate = |name: String, values| Vector { dimension: name.clone(), name, values };
    let mut vectors = Vec::new();
    for (a, (&axis, positions)) in Axis::all(D).iter().zip(grid.coordinates()).enumerate() {
        vectors.push(coordinate(axis.to_string(), positions));
        if grid.centring() == Centring::Cell {
            let edges = (0..=grid.line(a).cells()).map(|i| grid.line(a).edge(i)).collect();
            vectors.push(coordinate(edges_name(axis, Centring::Cell), edges));
        }
    }
    if let Some(report) = dataset.report().filter(|report| !report.history.is_empty()) {
        let values = report.history.clone();
        vectors.push(Vector { name: HISTORY.into(), dimension: HISTORY_DIMENSION.into(), values });
    }
    vectors
}

fn header<const D: usize>(dataset: &Dataset<D>, vectors: &[Vector]) -> Result<DataSet, InvalidDataSet> {
    let grid = dataset.grid();
    let mut header = DataSet::new();
    header.add_global_attr_i32(VERSION_ATTRIBUTE, vec![FORMAT_VERSION])?;
    header.add_global_attr_string("source", concat!("mgrid ", env!("CARGO_PKG_VERSION")))?;
    let centring = match grid.centring() {
        Centring::Vertex => "vertex",
        Centring::Cell => "cell",
    };
    header.add_global_attr_string("centring", centring)?;
    let uniform = (0..D).all(|a| grid.line(a).is_uniform());
    header.add_global_attr_string("spacing", if uniform { "uniform" } else { "stretched" })?;
    if let Some(settings) = dataset.settings() {
        header.add_global_attr_string("settings", json(settings))?;
    }
    if let Some(report) = dataset.report() {
        header.add_global_attr_string("report", json(&Report { history: Vec::new(), ..report.clone() }))?;
    }
    for Vector { name, dimension, values } in vectors {
        header.add_fixed_dim(dimension, values.len())?;
        header.add_var_f64(name, &[dimension])?;
    }
    let axes: Vec<_> = Axis::all(D).iter().map(Axis::to_string).collect();
    for axis in &axes {
        header.add_var_attr_string(axis, "axis", axis.to_uppercase())?;
    }
    if header.has_dim("z") {
        header.add_var_attr_string("z", "positive", "down")?;
    }
    for (name, _) in dataset.fields() {
        header.add_var_f64(name, &axes)?;
    }
    Ok(header)
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("plain data always serialises")
}

fn write_variables<'a>(
    file: Shared,
    header: &DataSet,
    variables: impl Iterator<Item = (&'a str, &'a [f64])>,
) -> Result<(), WriteError> {
    let mut writer = FileWriter::open_seek_write("", Box::new(file))?;
    writer.set_def(header, Version::Offset64Bit, 0)?;
    for (name, values) in variables {
        writer.write_var_f64(name, values)?;
    }
    writer.close()
}

/// `netcdf3` keeps its output and never flushes it. A second handle lets the last error be seen.
#[derive(Clone)]
struct Shared(Rc<RefCell<BufWriter<File>>>);

impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.borrow_mut().flush()
    }
}

impl Seek for Shared {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.borrow_mut().seek(to)
    }
}
