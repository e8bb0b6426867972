//! A field, or a slice of one, in colour.

use super::Chart;
use super::canvas;
use super::colours::Colouring;
use super::labels::constant_label;
use super::plane::Plane;
use super::scale::Kind;
use crate::boundary::Region;
use crate::error::{Error, Result};
use crate::field::Field;
use crate::mesh::{Axis, indices};
use std::ops::{Range, RangeInclusive};
use std::path::Path;

/// A picture of a field: a curve in 1D, a colour map in 2D, and a slice in 3D.
///
/// It has the true aspect ratio, z pointing down, and the viridis colour map. Values that are not
/// finite are grey, and so are the points that were switched off in a solution. [`Field::save`] draws
/// the same with no title.
///
/// ```no_run
/// use mgrid::plot::Picture;
/// use mgrid::{Axis, Field, Grid};
///
/// let heat = Field::from_fn(&Grid::cells([32, 32, 16])?, |[x, y, z]| x * y + z);
/// Picture::new(&heat).slice(Axis::Z, 4).title("After one hour").label("T (°C)").save("heat.png")?;
/// # Ok::<(), mgrid::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Picture<'a, const D: usize = 2> {
    field: &'a Field<D>,
    title: String,
    label: String,
    axis_labels: [String; 3],
    slice: Option<(Axis, usize)>,
    colouring: Colouring,
    is_z_up: bool,
    off: Vec<Region<D>>,
}

impl Picture<'_, 3> {
    /// Shows the plane at this index along `axis`. The default is the middle of y.
    pub fn slice(self, axis: Axis, index: usize) -> Self {
        Self { slice: Some((axis, index)), ..self }
    }
}

impl<'a, const D: usize> Picture<'a, D> {
    /// A picture with no title or label.
    pub fn new(field: &'a Field<D>) -> Self {
        Self {
            field,
            title: String::new(),
            label: String::new(),
            axis_labels: ["x", "y", "z"].map(Into::into),
            slice: None,
            colouring: Colouring { kind: Kind::Linear, range: None, centre: None },
            is_z_up: false,
            off: Vec::new(),
        }
    }

    /// Puts a title above the picture.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Names the values, on the colour bar or beside a curve.
    pub fn label(self, label: impl Into<String>) -> Self {
        Self { label: label.into(), ..self }
    }

    /// Names an axis, with its units: `"depth (km)"`.
    pub fn axis_label(mut self, axis: Axis, label: impl Into<String>) -> Self {
        self.axis_labels[axis as usize] = label.into();
        self
    }

    /// Makes z rise upwards, as for heights and maps.
    pub fn z_up(self) -> Self {
        Self { is_z_up: true, ..self }
    }

    /// Fixes the ends of the colour bar, or of a curve's axis. Values beyond take the colours of the ends.
    pub fn range(mut self, range: RangeInclusive<f64>) -> Self {
        self.colouring.range = Some([*range.start(), *range.end()]);
        self
    }

    /// Makes the scale of values logarithmic. Those that are not above 0 are grey.
    pub fn log(mut self) -> Self {
        self.colouring.kind = Kind::Log;
        self
    }

    /// Colours values blue below `centre`, white at it and red above.
    pub fn diverging(mut self, centre: f64) -> Self {
        self.colouring.centre = Some(centre);
        self
    }

    /// Shows a region in grey, and leaves its values out of the range of colours.
    pub fn off(mut self, region: impl Into<Region<D>>) -> Self {
        self.off.push(region.into());
        self
    }

    /// Writes the picture as a PNG. A failed write leaves an existing file whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        canvas::save(path.as_ref(), || {
            self.field.grid().ranks().require_one("A picture of a field that has not been gathered")?;
            self.png()
        })
    }

    /// Under MPI every rank must call this. Only rank 0 gets the picture, and only its plane is gathered.
    pub(crate) fn png(&self) -> Result<Vec<u8>> {
        self.colouring.check()?;
        let (grid, slice) = (self.field.grid(), self.checked_slice()?);
        let mut shown = grid.shape().map(|n| 0..n);
        if let Some((normal, index)) = slice {
            shown[normal as usize] = index..index + 1;
        }
        let values = self.values(shown)?;
        if grid.ranks().own() != 0 {
            return Ok(Vec::new());
        }
        if D == 1 {
            return self.curve(values).draw()?.png();
        }

        let mut in_plane = (0..D).filter(|&a| slice.is_none_or(|(normal, _)| a != normal as usize));
        let axes = [(); 2].map(|()| in_plane.next().expect("a plane has two axes"));
        let plane = Plane {
            lines: axes.map(|a| grid.line(a)),
            axis_labels: axes.map(|a| self.axis_labels[Axis::all(D)[a] as usize].as_str()),
            centring: grid.centring(),
            points_down: Axis::all(D)[axes[1]] == Axis::Z && !self.is_z_up,
            values: &values,
        };
        let place = slice.map(|(normal, index)| {
            let position = constant_label(grid.position([index; D])[normal as usize]);
            // "depth (km)" gives "depth = 2 km".
            let label = &self.axis_labels[normal as usize];
            match label.strip_suffix(')').and_then(|label| label.split_once(" (")) {
                Some((name, units)) => format!("{name} = {position} {units}"),
                None => format!("{label} = {position}"),
            }
        });
        let title: Vec<_> =
            [Some(self.title.clone()), place].into_iter().flatten().filter(|part| !part.is_empty()).collect();
        plane.draw(&self.colouring, &title.join(", "), &self.label).png()
    }

    fn checked_slice(&self) -> Result<Option<(Axis, usize)>> {
        let [_, ny, _] = self.field.grid().shape()[..] else { return Ok(None) };
        let (normal, index) = self.slice.unwrap_or((Axis::Y, ny / 2));
        match self.field.grid().shape()[normal as usize] {
            count if index < count => Ok(Some((normal, index))),
            count => Err(Error::setting(format!(
                "there is no slice {index} along {normal}. Use an index from 0 to {}.",
                count - 1
            ))),
        }
    }

    /// The values in a box, with NaN where points are off.
    fn values(&self, shown: [Range<usize>; D]) -> Result<Vec<f64>> {
        let (field, grid) = (self.field, self.field.grid());
        let count: usize = if grid.ranks().own() == 0 { shown.iter().map(Range::len).product() } else { 0 };
        let copies = if grid.ranks().are_many() { 3.0 } else { 1.0 };
        grid.ranks().check_room(|| "the picture".into(), copies * 8.0 * count as f64)?;
        let mut values = field
            .gather_box(&shown, |place| if field.is_off(place) { f64::NAN } else { field.values()[place] });
        for region in &self.off {
            let is_off = region.on(grid)?;
            let hidden = values.iter_mut().zip(indices(shown.clone())).filter(|(_, index)| is_off(*index));
            hidden.for_each(|(value, _)| *value = f64::NAN);
        }
        Ok(values)
    }

    fn curve(&self, values: Vec<f64>) -> Chart {
        let points = self.field.grid().coordinates().into_iter().flatten().zip(values);
        let chart = Chart::new(&self.axis_labels[0], &self.label).title(&self.title).series("", points);
        if self.colouring.kind == Kind::Log { chart.log_y() } else { chart }.up(self.colouring.given_scale())
    }
}
