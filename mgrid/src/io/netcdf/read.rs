//! Fields and datasets from NetCDF.

use super::coordinate::Coordinate;
use super::dimensions::Mapping;
use super::file::{File, Variable};
use super::grid::{check_on, grid_of};
use super::names::{FOR_VIEWERS, HISTORY};
use crate::error::Result;
use crate::field::Field;
use crate::grid::Grid;
use crate::io::dataset::Dataset;
use crate::io::field::SOLUTION;
use crate::io::input::Input;
use crate::io::messages::{cut_off, malformed, quoted, quoted_list, reading};
use crate::io::variable::Choice;
use crate::limits::check_memory;
use crate::mesh::Axis;
use crate::report::Report;
use crate::settings::Settings;
use ndarray::ArrayD;
use serde::de::DeserializeOwned;
use std::ops::Range;
use std::path::Path;

/// A large variable is read in this many slabs. More would unpack each compressed chunk more often.
const SLABS: usize = 8;

/// A slab has at least so many values.
const LEAST_SLAB: usize = 1 << 20;

impl<const D: usize> Dataset<'static, D> {
    /// Reads the variables of a NetCDF file that share one grid of `D` axes, as [`Variable`](crate::io::Variable) does one.
    ///
    /// From a file that mgrid wrote, every number comes back with the same bits.
    ///
    /// ```no_run
    /// let run: mgrid::Dataset<2> = mgrid::Dataset::load("run.nc")?;
    /// println!("{:?}", run.field("pressure")?.shape());
    /// # Ok::<(), mgrid::Error>(())
    /// ```
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        reading(path, || read_dataset(&File::open(path, Input::open(path)?)?))
    }
}

/// The chosen variable, on `grid` or else on its own.
pub(in crate::io) fn read_field<const D: usize>(
    path: &Path,
    input: Input,
    choice: &Choice,
    grid: Option<&Grid<D>>,
) -> Result<Field<D>> {
    let file = File::open(path, input)?;
    let variable = match &choice.name {
        Some(name) => file.named(name)?,
        None => match leaders(&file, D)?[..] {
            [only] => only,
            ref several => {
                return Err(malformed(format!(
                    "it holds the fields [{}], and none is `{SOLUTION}`. Pick one with `io::Variable`.",
                    quoted_list(several.iter().map(|each| each.path.as_str()))
                )));
            }
        },
    };
    let shape = grid.map(Grid::shape);
    let mapping = Mapping::new(&file, variable, choice, D, shape.as_ref().map(|shape| &shape[..]))?;
    let axes = coordinates(&file, variable, &mapping)?;
    let grid = match grid {
        Some(grid) => check_on(&quoted(&variable.path), &axes, grid).map(|()| grid.clone())?,
        None => grid_of(&file, &axes, choice.centring)?,
    };
    Ok(Field::from_values(&grid, values(&file, variable, &mapping, &axes, &grid.owned())?))
}

fn read_dataset<const D: usize>(file: &File) -> Result<Dataset<'static, D>> {
    let (leader, mapping) = common_grid(file, D)?;
    let axes = coordinates(file, leader, &mapping)?;
    let grid = grid_of(file, &axes, None)?;
    let mut dataset = with_record(file, Dataset::new(&grid))?;
    let units = Axis::all(D)
        .iter()
        .zip(&axes)
        .filter_map(|(axis, along)| Some((axis.to_string(), along.units.clone()?)));
    dataset.units.extend(units);

    let on_the_grid = Choice { axes: Some(names(leader, &mapping)), ..Choice::default() };
    for variable in file.data().filter(|each| each.group == leader.group) {
        let Ok(mapping) = Mapping::new(file, variable, &on_the_grid, D, None) else { continue };
        let field = Field::from_values(&grid, values(file, variable, &mapping, &axes, &grid.owned())?);
        dataset.units.extend(variable.text("units").map(|units| (variable.stored.name.clone(), units)));
        dataset = dataset.with_field(&variable.stored.name, field);
    }
    Ok(dataset)
}

/// The variables that could be meant when none is named: `solution`, or else those that span most of a grid.
fn leaders(file: &File, axes: usize) -> Result<Vec<&Variable>> {
    if let Some(solution) = file.find(SOLUTION) {
        return Ok(vec![solution]);
    }
    let span = |variable: &Variable| {
        let shape = variable.shape();
        (!shape.contains(&0), shape.iter().filter(|&&n| n > 1).count().min(axes), shape.len().min(axes))
    };
    let widest = file
        .data()
        .map(span)
        .max()
        .ok_or_else(|| malformed("it holds no variable of numbers. Give another file."))?;
    Ok(file.data().filter(|each| span(each) == widest).collect())
}

/// A variable on the one grid that a dataset of the file could have.
fn common_grid(file: &File, axes: usize) -> Result<(&Variable, Mapping)> {
    let (mut mapped, mut refusals) = (Vec::new(), Vec::new());
    for leader in leaders(file, axes)? {
        match Mapping::new(file, leader, &Choice::default(), axes, None) {
            Ok(mapping) => mapped.push((leader, mapping)),
            Err(error) => refusals.push(error),
        }
    }
    let Some((first, along)) = mapped.first() else { return Err(refusals.swap_remove(0)) };
    let is_elsewhere = |(other, mapping): &&(&Variable, Mapping)| {
        other.group != first.group || names(other, mapping) != names(first, along)
    };
    if let Some((other, _)) = mapped.iter().find(is_elsewhere) {
        return Err(malformed(format!(
            "{} and {} are on different grids. Load each with `io::Variable`.",
            first.described(),
            other.described()
        )));
    }
    Ok(mapped.swap_remove(0))
}

/// The dimension along each axis.
fn names(variable: &Variable, mapping: &Mapping) -> Vec<String> {
    mapping.along.iter().map(|&place| variable.stored.dimensions[place].name.clone()).collect()
}

fn coordinates(file: &File, variable: &Variable, mapping: &Mapping) -> Result<Vec<Coordinate>> {
    mapping.along.iter().map(|&place| Coordinate::read(file, variable, place)).collect()
}

/// The values in a box of the grid, last axis fastest.
fn values(
    file: &File,
    variable: &Variable,
    mapping: &Mapping,
    axes: &[Coordinate],
    region: &[Range<usize>],
) -> Result<Vec<f64>> {
    let shape: Vec<usize> = region.iter().map(Range::len).collect();
    let count = shape.iter().map(|&n| n as f64).product::<f64>();
    // A slab is held as bytes, as stored numbers and as values.
    check_memory(|| quoted(&variable.path), 8.0 * count * (1.0 + 3.0 / SLABS as f64))?;
    let mut array = ArrayD::zeros(shape);
    if array.is_empty() {
        return Ok(Vec::new());
    }

    let (mut target, mut ranges) =
        (array.view_mut(), mapping.held.iter().map(|&i| i..i + 1).collect::<Vec<_>>());
    for (a, (axis, Range { start, end })) in axes.iter().zip(region.iter().cloned()).enumerate() {
        let size = axis.points.len();
        ranges[mapping.along[a]] = if axis.is_descending { size - end..size - start } else { start..end };
        if axis.is_descending {
            target.invert_axis(ndarray::Axis(a));
        }
    }
    let mut as_in_file: Vec<usize> = (0..axes.len()).collect();
    as_in_file.sort_by_key(|&a| mapping.along[a]);
    let (outermost, mut target) = (mapping.along[as_in_file[0]], target.permuted_axes(as_in_file));

    let Range { mut start, end } = ranges[outermost];
    let thickness = (end - start).div_ceil(SLABS.min(target.len().div_ceil(LEAST_SLAB)));
    for mut slab in target.axis_chunks_iter_mut(ndarray::Axis(0), thickness) {
        ranges[outermost] = start..start + slab.shape()[0];
        start += thickness;
        let read = file.read(variable, &ranges)?;
        let read = read.to_shape(slab.raw_dim()).expect("the other dimensions have one index");
        slab.assign(&read);
    }
    Ok(array.into_raw_vec_and_offset().0)
}

/// Adds what only mgrid's own files have: the layout, the settings and the report.
fn with_record<const D: usize>(file: &File, mut dataset: Dataset<'static, D>) -> Result<Dataset<'static, D>> {
    let Some(format) = file.format else { return Ok(dataset) };
    dataset.is_for_viewers = format == FOR_VIEWERS;
    if let Some(settings) = json::<Settings>(file, "settings")? {
        settings.check()?;
        dataset = dataset.with_settings(&settings);
    }
    if let Some(mut report) = json::<Report>(file, "report")? {
        if let Some(history) = file.find(HISTORY) {
            report.history = file.read_all(history)?;
        }
        dataset = dataset.with_report(&report);
    }
    Ok(dataset)
}

fn json<T: DeserializeOwned>(file: &File, attribute: &str) -> Result<Option<T>> {
    let parsed = file.text(attribute).map(|text| serde_json::from_str(&text)).transpose();
    parsed.map_err(|error| cut_off(format!("its `{attribute}` attribute is malformed ({error})")))
}
