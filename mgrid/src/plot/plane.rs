//! A plane of values as a colour map.

use super::canvas::{Canvas, Spot};
use super::colours::{Colouring, paint_empty};
use super::frame::{Edge, Frame};
use super::raster::{blends, mix};
use super::scale::{Kind, Scale};
use crate::grid::Line;
use crate::mesh::Centring;
use std::ops::RangeInclusive;

/// The pixels that the field covers, unless that would make a side longer than `LONGEST`.
const AREA: f64 = 900.0 * 900.0;
const LONGEST: [f64; 2] = [1700.0, 1300.0];

/// Beyond these ratios of width to height, a true picture would be a sliver.
const TRUE_SHAPES: RangeInclusive<f64> = 1.0 / 20.0..=32.0;

/// Pairs hold what is for the horizontal axis, and then for the vertical one.
pub(super) struct Plane<'a> {
    pub lines: [&'a Line; 2],
    pub axis_labels: [&'a str; 2],
    pub centring: Centring,
    pub points_down: bool,
    /// Column by column.
    pub values: &'a [f64],
}

impl Plane<'_> {
    pub fn draw(&self, colouring: &Colouring, title: &str, label: &str) -> Canvas {
        let ends = self.lines.map(|line| [line.edge(0), line.edge(line.cells())]);
        let shape = (ends[0][1] - ends[0][0]) / (ends[1][1] - ends[1][0]);
        let true_to_scale = TRUE_SHAPES.contains(&shape);
        let size = size(if true_to_scale { shape } else { shape.clamp(0.25, 4.0) });
        let (frame, mut canvas) = Frame::on_canvas(size, [100.0, 100.0]);

        if let Some(colours) = colouring.of(self.values) {
            let [across, mut down] = [0, 1].map(|n| blends(self.lines[n], self.centring, size[n] as usize));
            if !self.points_down {
                down.reverse();
            }
            let rows = self.lines[1].cells() + usize::from(self.centring == Centring::Vertex);
            let fraction = |i: usize, j: usize| colours.fraction(self.values[i * rows + j]);
            frame.paint(&mut canvas, |x, y| colours.at(mix(&across[x], &down[y], fraction)));
            colours.draw_bar(&mut canvas, &frame, label);
        } else {
            paint_empty(&mut canvas, &frame, colouring.kind);
        }

        let [x_scale, y_scale] = ends.map(|ends| Scale::spanning(ends, Kind::Linear));
        let warning = if true_to_scale { "" } else { "  (axes not to the same scale)" };
        let side = if self.points_down { Edge::LeftDownwards } else { Edge::Left };
        frame.axis(&mut canvas, Edge::Bottom, x_scale.as_ref(), &format!("{}{warning}", self.axis_labels[0]));
        frame.axis(&mut canvas, side, y_scale.as_ref(), self.axis_labels[1]);
        frame.title(&mut canvas, title);
        canvas
    }
}

/// The width and height in pixels, for this ratio of them.
fn size(shape: f64) -> Spot {
    let height = (AREA / shape).sqrt().min(LONGEST[0] / shape).min(LONGEST[1]).round();
    [(height * shape).round() as f32, height as f32]
}
