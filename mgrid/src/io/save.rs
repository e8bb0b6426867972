//! A dataset to a file, in the format that its name asks for.

use super::dataset::Dataset;
use super::format::Format;
use super::messages::{quoted, writing};
use super::output::{self, Piece};
use crate::error::{Error, ErrorKind, Result};
use crate::grid::Grid;
use crate::mesh::Axis;
use std::path::Path;

impl<const D: usize> Dataset<'_, D> {
    /// Writes the format that the extension asks for. A failed write leaves an existing file whole.
    ///
    /// | Extension | Feature | Holds |
    /// |---|---|---|
    /// | `.nc` | `netcdf` | Everything |
    /// | `.vti` | `vtk` | The fields and their uniform grid |
    /// | `.vtr` | `vtk` | The fields and any grid |
    /// | `.npy` | `npy` | The values of the first field |
    /// | `.png` | `plot` | A picture of the first field |
    ///
    /// Under MPI every rank must call it. Rank 0 writes, and holds only a few megabytes of the others' values at a time.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, ranks) = (path.as_ref(), self.grid().ranks());
        writing(path, || {
            ranks.check_thread()?;
            let format =
                ranks.agree(Format::to_write(path).and_then(|format| self.check().map(|()| format)))?;
            ranks.require_same(ErrorKind::InvalidSetting, "datasets", || {
                let layout =
                    format!("the format {format:?}{}", if self.is_for_viewers { " for viewers" } else { "" });
                self.fields().map(|(name, _)| format!("the field {}", quoted(name))).chain([layout]).collect()
            })?;
            output::write(path, &ranks, &ranks.agree(self.pieces(format))?)
        })
    }

    fn pieces(&self, format: Format) -> Result<Vec<Piece<'_, D>>> {
        match format {
            #[cfg(feature = "npy")]
            Format::Npy => Ok(super::npy::pieces(self.first().1)),
            #[cfg(feature = "netcdf")]
            Format::NetCdf => super::netcdf::pieces(self),
            #[cfg(feature = "vtk")]
            Format::VtkImage => super::vtk::image(self),
            #[cfg(feature = "vtk")]
            Format::VtkRectilinear => Ok(super::vtk::rectilinear(self)),
            #[cfg(feature = "plot")]
            Format::Png => Ok(vec![Piece::Bytes(self.picture().png()?)]),
            #[allow(unreachable_patterns)]
            format => Err(format.switched_off()),
        }
    }

    fn first(&self) -> (&str, &crate::field::Field<D>) {
        self.fields().next().expect("the dataset was checked")
    }

    #[cfg(feature = "plot")]
    fn picture(&self) -> crate::plot::Picture<'_, D> {
        let label = |name: &str| self.units(name).map_or(name.into(), |units| format!("{name} ({units})"));
        let (name, field) = self.first();
        let picture = crate::plot::Picture::new(field).label(label(name));
        Axis::all(D).iter().fold(picture, |picture, &axis| picture.axis_label(axis, label(&axis.to_string())))
    }

    fn check(&self) -> Result<()> {
        if self.fields().len() == 0 {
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
            check_same_points(&format!("the field {shown}"), field.grid(), self.grid())?;
            if field.grid().ranks().are_many() && !self.grid().ranks().are_many() {
                let message =
                    format!("the field {shown} is distributed. Make the dataset on the field's grid.");
                return Err(Error::new(ErrorKind::InvalidGrid, message));
            }
        }
        let is_axis = |name: &str| Axis::all(D).iter().any(|axis| axis.to_string() == name);
        if let Some(name) = self.units.keys().find(|name| !is_axis(name) && self.field(name).is_err()) {
            let message =
                format!("there are units for {}, which is no field or axis. Correct the name.", quoted(name));
            return Err(Error::setting(message));
        }
        Ok(())
    }
}

/// Refuses `what`, which lives on `found`, unless its values sit where those of `expected` do.
fn check_same_points<const D: usize>(what: &str, found: &Grid<D>, expected: &Grid<D>) -> Result<()> {
    if found == expected {
        return Ok(());
    }
    if found.shape() != expected.shape() {
        return Err(Error::shape(what, &found.shape(), &expected.shape()));
    }
    let (here, there) = (found.coordinates(), expected.coordinates());
    for (a, &axis) in Axis::all(D).iter().enumerate() {
        let round_off = |x: f64| 1e-9 * expected.spacing()[a] + 8.0 * f64::EPSILON * x.abs();
        if let Some(i) = here[a].iter().zip(&there[a]).position(|(&x, &y)| (x - y).abs() > round_off(y)) {
            return Err(super::messages::elsewhere(what, axis, i, [here[a][i], there[a][i]]));
        }
    }
    Ok(())
}
