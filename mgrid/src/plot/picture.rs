//! A field, or a slice of one, in colour.

use super::Chart;
use super::canvas::{Canvas, Colour, Spot};
use super::frame::{Edge, Frame};
use super::raster::{blends, mix};
use super::scale::{Kind, Scale, constant_label};
use crate::io::writing;
use crate::{Axis, Error, Field, Result};
use std::ops::RangeInclusive;
use std::path::Path;

/// The pixels that the field covers, unless that would make a side longer than `LONGEST`.
const AREA: f64 = 900.0 * 900.0;
const LONGEST: [f64; 2] = [1700.0, 1300.0];

/// Beyond these ratios of width to height, a true picture would be a sliver.
const TRUE_SHAPES: RangeInclusive<f64> = 1.0 / 20.0..=32.0;

/// A picture wider than this has its colour bar below it.
const WIDE: f32 = 2.5;

const BAR_THICKNESS: f32 = 36.0;

/// For NaN and infinity. No colour of the map is near it.
const NOT_FINITE: Colour = [0xc8; 3];

/// A picture of a field: a curve in 1D, a colour map in 2D, and a slice in 3D.
///
/// It has the true aspect ratio, z pointing down, and the viridis colour map. Values that are not
/// finite are grey. [`Field::save`] draws the same with no title.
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
    slice: Option<(Axis, usize)>,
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
        Self { field, title: String::new(), label: String::new(), slice: None }
    }

    /// Puts a title above the picture.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Names the values, on the colour bar or beside a curve.
    pub fn label(self, label: impl Into<String>) -> Self {
        Self { label: label.into(), ..self }
    }

    /// Writes the picture as a PNG. A failed write leaves an existing file whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        writing(path, || self.draw()?.write(path))
    }

    pub(crate) fn draw(&self) -> Result<Canvas> {
        let grid = self.field.grid();
        grid.ranks().require_one("A picture of a field that has not been gathered")?;
        match D {
            1 => {
                let points =
                    grid.coordinates().into_iter().flatten().zip(self.field.values().iter().copied());
                Chart::new("x", &self.label).title(&self.title).series("", points).draw()
            }
            2 => Ok(self.draw_plane([0, 1], 0, &self.title)),
            _ => {
                let (normal, index) = self.slice.unwrap_or((Axis::Y, grid.shape()[1] / 2));
                let (a, count) = (normal as usize, grid.shape()[normal as usize]);
                if index >= count {
                    return Err(Error::setting(format!(
                        "there is no slice {index} along {normal}. Use an index from 0 to {}.",
                        count - 1
                    )));
                }
                let place = format!("{normal} = {}", constant_label(grid.position([index; D])[a]));
                let title = if self.title.is_empty() { place } else { format!("{}, {place}", self.title) };
                Ok(self.draw_plane([[1, 2], [0, 2], [0, 1]][a], index * self.stride(a), &title))
            }
        }
    }

    /// Draws the plane along two of the field's axes whose first value is at `offset`.
    fn draw_plane(&self, axes: [usize; 2], offset: usize, title: &str) -> Canvas {
        let grid = self.field.grid();
        let strides = axes.map(|a| self.stride(a));
        let value = |i: usize, j: usize| self.field.values()[offset + i * strides[0] + j * strides[1]];
        let [columns, rows] = axes.map(|a| grid.shape()[a]);
        let colours =
            Scale::spanning((0..columns).flat_map(|i| (0..rows).map(move |j| value(i, j))), Kind::Linear);

        let ranges = axes.map(|a| grid.extent()[a].clone());
        let shape = (ranges[0].end - ranges[0].start) / (ranges[1].end - ranges[1].start);
        let true_to_scale = TRUE_SHAPES.contains(&shape);
        let size = size(if true_to_scale { shape } else { shape.clamp(0.25, 4.0) });
        let (frame, mut canvas) = Frame::on_canvas(size, [100.0, 100.0]);

        let [across_axis, down_axis] = axes.map(|a| Axis::all(D)[a]);
        let [across, mut down] =
            [0, 1].map(|n| blends(grid.line(axes[n]), grid.centring(), size[n] as usize));
        let side = if down_axis == Axis::Z { Edge::LeftDownwards } else { Edge::Left };
        if side == Edge::Left {
            down.reverse();
        }
        let fraction = |i, j| colours.map_or(f64::NAN, |scale| scale.fraction(value(i, j)));
        paint(&mut canvas, &frame, |x, y| mix(&across[x], &down[y], fraction));

        let [x_scale, y_scale] = ranges.map(|range| Scale::spanning([range.start, range.end], Kind::Linear));
        let warning = if true_to_scale { "" } else { "  (axes not to the same scale)" };
        frame.axis(&mut canvas, Edge::Bottom, x_scale.as_ref(), &format!("{across_axis}{warning}"));
        frame.axis(&mut canvas, side, y_scale.as_ref(), &down_axis.to_string());
        frame.title(&mut canvas, title);
        match colours {
            Some(scale) => self.draw_bar(&mut canvas, &frame, &scale),
            None => frame.note(&mut canvas, "no finite values"),
        }
        canvas
    }

    fn draw_bar(&self, canvas: &mut Canvas, beside: &Frame, scale: &Scale) {
        if beside.width > WIDE * beside.height {
            let inset = (0.15 * beside.width).round();
            let (left, top, width) =
                (beside.left + inset, beside.bottom() + 140.0, beside.width - 2.0 * inset);
            let bar = Frame { left, top, width, height: BAR_THICKNESS };
            paint(canvas, &bar, |x, _| (x as f64 + 0.5) / f64::from(width));
            bar.axis(canvas, Edge::Bottom, Some(scale), &self.label);
        } else {
            let bar = Frame { left: beside.right() + 50.0, width: BAR_THICKNESS, ..*beside };
            paint(canvas, &bar, |_, y| 1.0 - (y as f64 + 0.5) / f64::from(bar.height));
            bar.axis(canvas, Edge::Right, Some(scale), &self.label);
        }
    }

    fn stride(&self, axis: usize) -> usize {
        self.field.grid().shape()[axis + 1..].iter().product()
    }
}

/// The width and height in pixels, for this ratio of them.
fn size(shape: f64) -> Spot {
    let height = (AREA / shape).sqrt().min(LONGEST[0] / shape).min(LONGEST[1]).round();
    [(height * shape).round() as f32, height as f32]
}

/// Fills a frame from each pixel's place on the colour map, and outlines it.
fn paint(canvas: &mut Canvas, frame: &Frame, fraction: impl Fn(usize, usize) -> f64) {
    for y in 0..frame.height as usize {
        for x in 0..frame.width as usize {
            let colour = match fraction(x, y) {
                fraction if fraction.is_nan() => NOT_FINITE,
                fraction => colorous::VIRIDIS.eval_continuous(fraction).into_array(),
            };
            canvas.pixel(frame.left as usize + x, frame.top as usize + y, colour);
        }
    }
    frame.outline(canvas);
}
