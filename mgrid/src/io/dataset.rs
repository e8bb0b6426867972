//! Several fields on one grid, with the record of how they were computed.

use super::messages::{quoted, quoted_list};
use crate::error::{Error, Result};
use crate::field::Field;
use crate::grid::Grid;
use crate::report::Report;
use crate::settings::Settings;
use std::borrow::Cow;
use std::collections::BTreeMap;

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
    pub(super) units: BTreeMap<String, String>,
    pub(super) is_for_viewers: bool,
}

impl<'a, const D: usize> Dataset<'a, D> {
    /// A dataset with no fields yet.
    pub fn new(grid: &Grid<D>) -> Self {
        Self {
            grid: grid.clone(),
            fields: Vec::new(),
            settings: None,
            report: None,
            units: BTreeMap::new(),
            is_for_viewers: false,
        }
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

    /// Gives the units of a field, or of the axis `"x"`, `"y"` or `"z"`, for NetCDF files and pictures.
    pub fn with_units(mut self, name: impl Into<String>, units: impl Into<String>) -> Self {
        self.units.insert(name.into(), units.into());
        self
    }

    /// Lays a NetCDF file out as xarray, ParaView and other viewers expect: over (z, y, x), with x fastest.
    ///
    /// ```no_run
    /// # let u = mgrid::Field::zeros(&mgrid::Grid::cells([4, 4])?);
    /// let dataset = mgrid::Dataset::new(u.grid()).with_field("T", &u);
    /// dataset.with_units("T", "K").with_units("x", "m").with_units("z", "m").for_viewers().save("T.nc")?;
    /// # Ok::<(), mgrid::Error>(())
    /// ```
    pub fn for_viewers(self) -> Self {
        Self { is_for_viewers: true, ..self }
    }

    /// The grid of every field.
    pub fn grid(&self) -> &Grid<D> {
        &self.grid
    }

    /// The field of this name, or an error that lists the names there are.
    pub fn field(&self, name: &str) -> Result<&Field<D>> {
        find_named(self.fields(), name).ok_or_else(|| {
            let names = quoted_list(self.fields().map(|(name, _)| name));
            Error::setting(format!("there is no field {}. The dataset holds [{names}].", quoted(name)))
        })
    }

    /// The names and fields, in the order in which they were added.
    pub fn fields(&self) -> impl ExactSizeIterator<Item = (&str, &Field<D>)> {
        self.fields.iter().map(|(name, field)| (name.as_str(), field.as_ref()))
    }

    /// The units of a field or an axis, if they are known.
    pub fn units(&self, name: &str) -> Option<&str> {
        find_named(self.units.iter().map(|(name, units)| (name.as_str(), units.as_str())), name)
    }

    /// The settings, if they were recorded.
    pub fn settings(&self) -> Option<&Settings> {
        self.settings.as_ref()
    }

    /// The report, if it was recorded.
    pub fn report(&self) -> Option<&Report> {
        self.report.as_ref()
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

/// A name in Unicode's composed form (NFC), which NetCDF demands. macOS and some keyboards give the other.
pub(super) fn composed(name: &str) -> String {
    #[cfg(feature = "netcdf")]
    if !name.is_ascii() {
        return unicode_normalization::UnicodeNormalization::nfc(name).collect();
    }
    name.into()
}

/// The item with this very name, or else with one that differs only in how its accents are written.
pub(super) fn find_named<'n, T>(items: impl Iterator<Item = (&'n str, T)>, name: &str) -> Option<T> {
    let wanted = composed(name);
    let alike = items.filter(|(other, _)| *other == name || composed(other) == wanted);
    alike.min_by_key(|(other, _)| *other != name).map(|(_, item)| item)
}
