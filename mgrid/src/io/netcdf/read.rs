//! A dataset from the NetCDF that mgrid wrote.

use super::{FORMAT_VERSION, HISTORY, VERSION_ATTRIBUTE, edges_name, guard, is_reserved};
use crate::io::dataset::{check_same_points, first_difference};
use crate::io::field::SOLUTION;
use crate::io::{cut_off, input, malformed, quoted, quoted_list, system_error};
use crate::limits::check_memory;
use crate::{Axis, Centring, Dataset, Error, ErrorKind, Field, Grid, Report, Result, Settings};
use netcdf3::error::ReadError;
use netcdf3::{DataType, FileReader};
use serde::de::DeserializeOwned;
use std::array::from_fn;
use std::io::Seek;
use std::path::Path;

pub(in crate::io) fn read<const D: usize>(path: &Path) -> Result<Dataset<'static, D>> {
    let mut file = Reader::open(path)?;
    let grid = file.grid()?;
    let mut dataset = Dataset::new(&grid);
    if let Some(settings) = file.json::<Settings>("settings")? {
        settings.check()?;
        dataset = dataset.with_settings(&settings);
    }
    if let Some(mut report) = file.json::<Report>("report")? {
        if file.0.data_set().has_var(HISTORY) {
            report.history = file.values(HISTORY)?;
        }
        dataset = dataset.with_report(&report);
    }
    for name in file.field_names(D) {
        let field = file.field(&name, &grid)?;
        dataset = dataset.with_field(name, field);
    }
    Ok(dataset)
}

pub(in crate::io) fn read_field<const D: usize>(path: &Path, grid: &Grid<D>) -> Result<Field<D>> {
    let mut file = Reader::open(path)?;
    check_same_points("the file's field", &file.grid()?, grid)?;
    match &file.field_names(D)[..] {
        [only] => file.field(only, grid),
        names if names.iter().any(|name| name == SOLUTION) => file.field(SOLUTION, grid),
        names => Err(malformed(format!(
            "it holds the fields [{}], and none is `{SOLUTION}`. Pick one with `Dataset::load`.",
            quoted_list(names.iter().map(String::as_str))
        ))),
    }
}

struct Reader(FileReader);

impl Reader {
    fn open(path: &Path) -> Result<Self> {
        let (mut file, length) = input::open(path)?;
        guard::check(&file, length)?;
        file.rewind().map_err(system_error)?;
        let reader = FileReader::open_seek_read("", Box::new(file)).map_err(read_error)?;
        match reader.data_set().get_global_attr_i32(VERSION_ATTRIBUTE) {
            Some([1..=FORMAT_VERSION]) => Ok(Self(reader)),
            Some(&[version]) if version > FORMAT_VERSION => Err(Error::new(
                ErrorKind::Unsupported,
                format!(
                    "it is in mgrid's format {version}, and this release reads up to {FORMAT_VERSION}. Upgrade mgrid."
                ),
            )),
            _ => Err(malformed(format!(
                "it has no valid `{VERSION_ATTRIBUTE}` attribute, so mgrid did not write it. \
                 Bring other programs' arrays in as .npy."
            ))),
        }
    }

    fn grid<const D: usize>(&mut self) -> Result<Grid<D>> {
        let dimensions = ["x", "y", "z"].iter().filter(|axis| self.0.data_set().has_dim(axis)).count();
        if dimensions != D {
            let message = format!(
                "its grid is {dimensions}D, where {D}D is needed. Load it as `Dataset<{dimensions}>`."
            );
            return Err(Error::new(ErrorKind::ShapeMismatch, message));
        }
        let centring = self.choice("centring", [("vertex", Centring::Vertex), ("cell", Centring::Cell)])?;
        let uniform = self.choice("spacing", [("uniform", true), ("stretched", false)])?;
        let mut edges: [Vec<f64>; D] = from_fn(|_| Vec::new());
        for (edges, &axis) in edges.iter_mut().zip(Axis::all(D)) {
            *edges = self.values(&edges_name(axis, centring))?;
        }
        if !uniform {
            return Grid::stretched(centring, edges);
        }
        let cells = from_fn(|a| edges[a].len().saturating_sub(1));
        let grid = Grid::uniform(centring, cells)?.on_box(from_fn(|a| edges[a][0]..edges[a][cells[a]]))?;
        for (a, axis) in Axis::all(D).iter().enumerate() {
            let even: Vec<_> = (0..=cells[a]).map(|i| grid.line(a).edge(i)).collect();
            if let Some(i) = first_difference(&edges[a], &even, grid.spacing()[a]) {
                return Err(cut_off(format!(
                    "the grid is marked uniform, but {axis} is uneven at index {i}"
                )));
            }
        }
        Ok(grid)
    }

    /// The variables that span the grid. Other tools may have added others.
    fn field_names(&self, dimensions: usize) -> Vec<String> {
        let axes: Vec<_> = Axis::all(dimensions).iter().map(Axis::to_string).collect();
        let on_grid =
            self.0.data_set().get_vars().into_iter().filter(|variable| variable.dim_names() == axes);
        on_grid
            .map(|variable| variable.name().to_owned())
            .filter(|name| !is_reserved(name, dimensions))
            .collect()
    }

    fn field<const D: usize>(&mut self, name: &str, grid: &Grid<D>) -> Result<Field<D>> {
        let values = self.values(name)?;
        let shape: [usize; D] =
            from_fn(|a| self.0.data_set().dim_size(&Axis::all(D)[a].to_string()).unwrap_or(0));
        if shape != grid.owned_shape() {
            return Err(cut_off(format!(
                "{} has shape {shape:?}, on a grid of {:?}",
                quoted(name),
                grid.shape()
            )));
        }
        Ok(Field::from_values(grid, values))
    }

    fn values(&mut self, name: &str) -> Result<Vec<f64>> {
        let shown = quoted(name);
        let variable =
            self.0.data_set().get_var(name).ok_or_else(|| cut_off(format!("{shown} is missing")))?;
        if variable.data_type() != DataType::F64 {
            return Err(malformed(format!(
                "{shown} is not of type double, as mgrid writes it. Convert it back."
            )));
        }
        check_memory(|| shown, 8.0 * variable.len() as f64)?;
        self.0.read_var_f64(name).map_err(read_error)
    }

    fn choice<T>(&self, attribute: &str, choices: [(&str, T); 2]) -> Result<T> {
        let text = self.0.data_set().get_global_attr_as_string(attribute).unwrap_or_default();
        let chosen = choices.into_iter().find(|(name, _)| *name == text);
        chosen
            .map(|(_, value)| value)
            .ok_or_else(|| cut_off(format!("its `{attribute}` is {}", quoted(&text))))
    }

    fn json<T: DeserializeOwned>(&self, attribute: &str) -> Result<Option<T>> {
        let parsed = self.0.data_set().get_global_attr_u8(attribute).map(serde_json::from_slice).transpose();
        parsed.map_err(|error| cut_off(format!("its `{attribute}` attribute is malformed ({error})")))
    }
}

fn read_error(error: ReadError) -> Error {
    match error {
        ReadError::IOErrorKind(kind) => system_error(kind.into()),
        _ => cut_off("the header is malformed"),
    }
}
