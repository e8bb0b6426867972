//! Line charts.

use super::canvas::{self, Canvas, Colour, Spot};
use super::frame::{Edge, Frame, TICK_FONT};
use super::scale::{Kind, Scale, is_within};
use super::text::Text;
use crate::error::{Error, Result};
use std::f32::consts::TAU;
use std::path::Path;

const SIZE: Spot = [1100.0, 780.0];
const LINE: f32 = 4.0;

/// Markers would hide a line with more points than this.
const MOST_MARKERS: usize = 50;

/// As many as the legend has room for, and as the styles tell apart.
const MOST_SERIES: usize = 14;

/// Okabe and Ito's palette, which stays distinct with colour blindness.
const COLOURS: [Colour; 7] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233], [0, 0, 0]];

/// Regular polygons as (corners, radius, turn): circle, square, triangle, diamond, triangle down.
const MARKERS: [(u8, f32, f32); 5] =
    [(24, 8.0, 0.0), (4, 10.0, 0.125), (3, 11.5, 0.0), (4, 10.5, 0.0), (3, 11.5, 0.5)];

/// A chart of up to 14 lines, with a legend.
///
/// A point that is not finite, or not positive on a logarithmic axis, leaves a gap in its line.
///
/// ```no_run
/// use mgrid::plot::Chart;
///
/// Chart::new("cycle", "residual")
///     .title("Poisson, 256²")
///     .log_y()
///     .series("V", [(0.0, 1.0), (1.0, 0.1), (2.0, 0.01)])
///     .series("W", [(0.0, 1.0), (1.0, 0.07), (2.0, 0.005)])
///     .save("cycles.png")?;
/// # Ok::<(), mgrid::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Chart {
    title: String,
    labels: [String; 2],
    kinds: [Kind; 2],
    up: Option<Scale>,
    series: Vec<Series>,
}

#[derive(Debug, Clone)]
struct Series {
    label: String,
    points: Vec<[f64; 2]>,
}

impl Chart {
    /// An empty chart with linear axes.
    pub fn new(x_label: impl Into<String>, y_label: impl Into<String>) -> Self {
        let labels = [x_label.into(), y_label.into()];
        Self { title: String::new(), labels, kinds: [Kind::Linear; 2], up: None, series: Vec::new() }
    }

    /// Puts a title above the chart.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Makes the horizontal axis logarithmic.
    pub fn log_x(mut self) -> Self {
        self.kinds[0] = Kind::Log;
        self
    }

    /// Makes the vertical axis logarithmic.
    pub fn log_y(mut self) -> Self {
        self.kinds[1] = Kind::Log;
        self
    }

    /// Adds a line through (x, y) points. An empty label keeps it out of the legend.
    pub fn series(mut self, label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.series
            .push(Series { label: label.into(), points: points.into_iter().map(Into::into).collect() });
        self
    }

    /// Writes the chart as a PNG. A failed write leaves an existing file whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        canvas::save(path.as_ref(), || self.draw()?.png())
    }

    /// Fixes the vertical axis. Points beyond it leave gaps.
    pub(super) fn up(self, scale: Option<Scale>) -> Self {
        Self { up: scale, ..self }
    }

    pub(super) fn draw(&self) -> Result<Canvas> {
        if self.series.len() > MOST_SERIES {
            let count = self.series.len();
            return Err(Error::setting(format!("the chart has {count} series. Use at most {MOST_SERIES}.")));
        }
        let (frame, mut canvas) = Frame::on_canvas(SIZE, [200.0, 0.0]);
        let scales = [self.scale(0), self.up.or_else(|| self.scale(1))];
        if let [Some(across), Some(up)] = &scales {
            frame.grid(&mut canvas, Edge::Bottom, across);
            frame.grid(&mut canvas, Edge::Left, up);
            for (n, series) in self.series.iter().enumerate() {
                let height = |y| Some(up.fraction(y)).filter(|&height| is_within(height)).unwrap_or(f64::NAN);
                let spots = series.points.iter().map(|&[x, y]| frame.spot(across.fraction(x), height(y)));
                for run in spots.collect::<Vec<_>>().split(|spot| spot.iter().any(|x| x.is_nan())) {
                    draw_line(&mut canvas, n, run);
                    if series.is_marked() || run.len() == 1 {
                        run.iter().for_each(|&spot| draw_marker(&mut canvas, n, spot));
                    }
                }
            }
        } else {
            frame.note(&mut canvas, "no values that these axes can show");
        }
        frame.outline(&mut canvas);
        frame.axis(&mut canvas, Edge::Bottom, scales[0].as_ref(), &self.labels[0]);
        frame.axis(&mut canvas, Edge::Left, scales[1].as_ref(), &self.labels[1]);
        frame.title(&mut canvas, &self.title);
        self.draw_legend(&mut canvas, &frame);
        Ok(canvas)
    }

    fn scale(&self, axis: usize) -> Option<Scale> {
        let points = self.series.iter().flat_map(|series| &series.points);
        let values = points.map(|point| point[axis]);
        let counts = self.kinds[axis] == Kind::Linear && values.clone().all(|value| value.fract() == 0.0);
        Scale::spanning(values, if counts { Kind::Whole } else { self.kinds[axis] }).map(Scale::padded)
    }

    /// Beside the frame, where it can hide no line.
    fn draw_legend(&self, canvas: &mut Canvas, frame: &Frame) {
        let labelled = self.series.iter().enumerate().filter(|(_, series)| !series.label.is_empty());
        for (row, (n, series)) in labelled.enumerate() {
            let (x, y) = (frame.right() + 32.0, frame.top + (0.5 + row as f32) * 1.7 * TICK_FONT);
            draw_line(canvas, n, &[[x, y], [x + 70.0, y]]);
            if series.is_marked() {
                draw_marker(canvas, n, [x + 35.0, y]);
            }
            let text = Text::fitted(&series.label, TICK_FONT, 600.0);
            canvas.text(&text, [x + 88.0 + 0.5 * text.width(), y]);
        }
    }
}

impl Series {
    fn is_marked(&self) -> bool {
        self.points.len() <= MOST_MARKERS
    }
}

fn draw_line(canvas: &mut Canvas, series: usize, spots: &[Spot]) {
    let dashes: &[f32] = if series < COLOURS.len() { &[] } else { &[12.0, 12.0] };
    canvas.line(&thinned(spots), COLOURS[series % COLOURS.len()], LINE, dashes);
}

fn draw_marker(canvas: &mut Canvas, series: usize, [x, y]: Spot) {
    let (corners, radius, turn) = MARKERS[series % MARKERS.len()];
    let corner = |k: u8| {
        let (sin, cos) = (TAU * (turn + f32::from(k) / f32::from(corners))).sin_cos();
        [x + radius * sin, y - radius * cos]
    };
    canvas.polygon(&(0..corners).map(corner).collect::<Vec<_>>(), COLOURS[series % COLOURS.len()]);
}

/// Of each run of spots in one column of pixels, the ends and the extremes, which look the same.
fn thinned(spots: &[Spot]) -> Vec<Spot> {
    let by_height = |a: &&Spot, b: &&Spot| a[1].total_cmp(&b[1]);
    let columns = spots.chunk_by(|a, b| a[0].floor() == b[0].floor());
    let kept = columns.flat_map(|run| match run.len() {
        ..=4 => [0, 1, 2, 3].map(|n| run.get(n)),
        _ => [run.first(), run.iter().min_by(by_height), run.iter().max_by(by_height), run.last()],
    });
    kept.flatten().copied().collect()
}
