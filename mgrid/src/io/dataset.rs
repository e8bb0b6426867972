//! Several fields on one grid, with the record of how they were computed.

use super::format::Format;
use super::{quoted, quoted_list, writing};
use crate::{Error, ErrorKind, Field, Grid, Report, Result, Settings};
use std::borrow::Cow;
use std::path::Path;

/// Named fields on one grid, with the settings and report of their solve, as one file holds them.
///
/// A dataset borrows the fields that it is given by reference, so building one copies no values.
///
/// ```no_run
/// use mgrid::{Dataset, Field, Settings};
///
/// let settings = Settings::default().aspect_ratio(2.0);
/// let grid = settings.grid()?;
/// let pressure = Field::from_fn(&grid, |[x, z]| x * z);
/// Dataset::new(&grid)
///     .with_field("pressure", &pressure)
///     .with_field("depth", Field::from_fn(&grid, |[_, z]| z))
///     .with_settings(&settings)
///     .save("run.nc")?;
/// # Ok::<(), mgrid::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Dataset<'a, const D: usize = 2> {
    grid: Grid<D>,
    fields: Vec<(String, Cow<'a, Field<D>>)>,
    settings: Option<Settings>,
    report: Option<Report>,
}

impl<'a, const D: usize> Dataset<'a, D> {
    /// A dataset with no fields yet.
    pub fn new(grid: &Grid<D>) -> Self {
        Self { grid: grid.clone(), fields: Vec::new(), settings: None, report: None }
    }

    /// Adds a field, by reference or by value. [`save`](Self::save) checks its name and its grid.
    pub fn with_field(mut self, name: impl Into<String>, field: impl Into<Cow<'a, Field<D>>>) -> Self {
        self.fields.push((name.into(), field.into()));
        self
    }

    /// Records the settings.
    pub fn with_settings(self, settings: &Settings) -> Self {
        Self { settings: Some(settings.clone()), ..self }
    }

    /// Records the report.
    pub fn with_report(self, report: &Report) -> Self {
        Self { report: Some(report.clone()), ..self }
    }

    /// The grid of every field.
    pub fn grid(&self) -> &Grid<D> {
        &self.grid
    }

    /// The field of this name, or an error that lists the names there are.
    pub fn field(&self, name: &str) -> Result<&Field<D>> {
        let found = self.fields().find(|&(other, _)| other == name);
        found.map(|(_, field)| field).ok_or_else(|| {
            let names = quoted_list(self.fields().map(|(name, _)| name));
            Error::setting(format!("there is no field {}. The dataset holds [{names}].", quoted(name)))
        })
    }

    /// The names and fields, in the order in which they were added.
    pub fn fields(&self) -> impl ExactSizeIterator<Item = (&str, &Field<D>)> {
        self.fields.iter().map(|(name, field)| (name.as_str(), field.as_ref()))
    }

    /// The settings, if they were recorded.
    pub fn settings(&self) -> Option<&Settings> {
        self.settings.as_ref()
    }

    /// The report, if it was recorded.
    pub fn report(&self) -> Option<&Report> {
        self.report.as_ref()
    }

    /// Writes the format that the extension asks for. A failed write leaves an existing file whole.
    ///
    /// | Extension | Feature | Holds |
    /// |---|---|---|
    /// | `.nc` | `netcdf` | Everything |
    /// | `.vti` | `vtk` | The fields and their uniform grid |
    /// | `.vtr` | `vtk` | The fields and any grid |
    /// | `.npy` | `npy` | The values of the first field |
    /// | `.png` | `plot` | A picture of the first field |
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        if self.grid.ranks().are_many() {
            return self.save_gathered(path);
        }
        writing(path, || {
            let format = Format::of(path)?;
            self.check()?;
            match format {
                #[cfg(feature = "npy")]
                Format::Npy => super::npy::write_field(path, &self.fields[0].1),
                #[cfg(feature = "netcdf")]
                Format::NetCdf => super::netcdf::write(path, self),
                #[cfg(feature = "vtk")]
                Format::VtkImage => super::vtk::write_image(path, self),
                #[cfg(feature = "vtk")]
                Format::VtkRectilinear => super::vtk::write_rectilinear(path, self),
                #[cfg(feature = "plot")]
                Format::Png => {
                    let (name, field) = &self.fields[0];
                    crate::plot::Picture::new(field).label(name).draw()?.write(path)
                }
                #[allow(unreachable_patterns)]
                format => Err(format.switched_off()),
            }
        })
    }

    /// Gathers the fields on rank 0, which writes them.
    fn save_gathered(&self, path: &Path) -> Result<()> {
        let mut whole = Dataset {
            grid: self.grid.whole(),
            fields: Vec::new(),
            settings: self.settings.clone(),
            report: self.report.clone(),
        };
        for (name, field) in &self.fields {
            whole.fields.extend(field.gather()?.map(|field| (name.clone(), Cow::Owned(field))));
        }
        let ranks = self.grid.ranks();
        ranks.agree(if ranks.own() == 0 { whole.save(path) } else { Ok(()) })
    }

    fn check(&self) -> Result<()> {
        if self.fields.is_empty() {
            return Err(Error::setting("the dataset has no fields. Add one with `with_field`."));
        }
        for (n, (name, field)) in self.fields().enumerate() {
            let shown = quoted(name);
            // XML has no way to write the last two.
            let unprintable = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
            if name.trim().is_empty() || name.contains(unprintable) {
                return Err(Error::setting(format!(
                    "a field is named {shown}. Use printable text on one line."
                )));
            }
            if self.fields().take(n).any(|(earlier, _)| earlier == name) {
                return Err(Error::setting(format!("two fields are named {shown}. Rename one.")));
            }
            check_same_points(&format!("the field {shown}"), field.grid(), &self.grid)?;
        }
        Ok(())
    }
}

#[cfg(feature = "netcdf")]
impl<const D: usize> Dataset<'static, D> {
    /// Reads a NetCDF file that mgrid wrote. Every number comes back with the same bits.
    ///
    /// ```no_run
    /// let run: mgrid::Dataset<2> = mgrid::Dataset::load("run.nc")?;
    /// println!("{:?}", run.field("pressure")?.shape());
    /// # Ok::<(), mgrid::Error>(())
    /// ```
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        super::reading(path, || super::netcdf::read(path))
    }
}

impl<'a, const D: usize> From<&'a Field<D>> for Cow<'a, Field<D>> {
    fn from(field: &'a Field<D>) -> Self {
        Cow::Borrowed(field)
    }
}

impl<const D: usize> From<Field<D>> for Cow<'_, Field<D>> {
    fn from(field: Field<D>) -> Self {
        Cow::Owned(field)
    }
}

/// Refuses `what`, which lives on `found`, unless its values sit where those of `expected` do.
pub(super) fn check_same_points<const D: usize>(
    what: &str,
    found: &Grid<D>,
    expected: &Grid<D>,
) -> Result<()> {
    if found == expected {
        return Ok(());
    }
    if found.shape() != expected.shape() {
        return Err(Error::shape(what, &found.shape(), &expected.shape()));
    }
    let (here, there) = (found.coordinates(), expected.coordinates());
    for (a, axis) in crate::Axis::all(D).iter().enumerate() {
        if let Some(i) = first_difference(&here[a], &there[a], expected.spacing()[a]) {
            let message = format!(
                "{what} is on another grid: its point {i} along {axis} is at {:?}, where {:?} is needed. \
                 Use the same box, centring and stretching.",
                here[a][i], there[a][i]
            );
            return Err(Error::new(ErrorKind::InvalidGrid, message));
        }
    }
    Ok(())
}

/// Where two lists of coordinates first differ by more than the round-off in computing them.
pub(super) fn first_difference(these: &[f64], those: &[f64], spacing: f64) -> Option<usize> {
    let close = |a: f64, b: f64| (a - b).abs() <= 1e-9 * spacing + 8.0 * f64::EPSILON * b.abs();
    these.iter().zip(those).position(|(&a, &b)| !close(a, b))
}
