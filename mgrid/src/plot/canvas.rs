//! A sheet of pixels to draw on, which is trimmed to its ink when it is saved.

use super::text::Text;
use crate::error::{Error, ErrorKind, Result};
use crate::io::atomic;
use crate::io::format::extension;
use crate::io::messages::writing;
use std::io::Write;
use std::path::Path;
use tiny_skia::{
    ColorU8, FillRule, IntRect, LineCap, LineJoin, Paint, PathBuilder, Pixmap, Stroke, Transform,
};

pub(super) type Colour = [u8; 3];

/// A place in pixels, from the top left.
pub(super) type Spot = [f32; 2];

pub(super) const INK: Colour = [0x20; 3];

/// The white border around the ink.
const BORDER: i32 = 24;

pub(super) struct Canvas(Pixmap);

impl Canvas {
    pub(super) fn new(width: f32, height: f32) -> Self {
        let mut pixels = Pixmap::new(width as u32, height as u32).expect("figures have a modest size");
        pixels.fill(tiny_skia::Color::WHITE);
        Self(pixels)
    }

    pub(super) fn pixel(&mut self, x: usize, y: usize, [r, g, b]: Colour) {
        let width = self.0.width() as usize;
        self.0.pixels_mut()[y * width + x] = ColorU8::from_rgba(r, g, b, u8::MAX).premultiply();
    }

    /// A line through the spots. `dashes` alternates lengths on and off, and is empty for a solid line.
    pub(super) fn line(&mut self, spots: &[Spot], colour: Colour, width: f32, dashes: &[f32]) {
        let dash = tiny_skia::StrokeDash::new(dashes.to_vec(), 0.0);
        let stroke =
            Stroke { width, dash, line_cap: LineCap::Round, line_join: LineJoin::Round, ..Stroke::default() };
        // In short pieces, as the time to fill an outline grows faster than its length.
        const PIECE: usize = 200;
        for start in (0..spots.len()).step_by(PIECE) {
            if let Some(path) = path_through(&spots[start..spots.len().min(start + PIECE + 1)]) {
                self.0.stroke_path(&path, &paint(colour), &stroke, Transform::identity(), None);
            }
        }
    }

    pub(super) fn polygon(&mut self, corners: &[Spot], colour: Colour) {
        self.fill(path_through(corners), colour, Transform::identity());
    }

    pub(super) fn text(&mut self, text: &Text, [x, y]: Spot) {
        self.fill(text.outline(), INK, Transform::from_translate(x, y));
    }

    /// Text that reads from the bottom up.
    pub(super) fn turned_text(&mut self, text: &Text, [x, y]: Spot) {
        self.fill(text.outline(), INK, Transform::from_rotate(-90.0).post_translate(x, y));
    }

    fn fill(&mut self, path: Option<tiny_skia::Path>, colour: Colour, transform: Transform) {
        if let Some(path) = path {
            self.0.fill_path(&path, &paint(colour), FillRule::Winding, transform, None);
        }
    }

    pub(super) fn png(&self) -> Result<Vec<u8>> {
        let trimmed = self.inked().and_then(|area| self.0.clone_rect(area));
        let encoded = trimmed.as_ref().unwrap_or(&self.0).encode_png();
        encoded.map_err(|error| Error::new(ErrorKind::Io, format!("{error}.")))
    }

    /// The smallest box around all that is drawn, and a border.
    fn inked(&self) -> Option<IntRect> {
        let (mut low, mut high) = ([i32::MAX; 2], [0; 2]);
        for (y, row) in (0..).zip(self.0.data().as_chunks::<4>().0.chunks(self.0.width() as usize)) {
            for (x, _) in (0..).zip(row).filter(|(_, pixel)| **pixel != [u8::MAX; 4]) {
                (low, high) = ([low[0].min(x), low[1].min(y)], [high[0].max(x + 1), y + 1]);
            }
        }
        IntRect::from_ltrb(low[0] - BORDER, low[1] - BORDER, high[0] + BORDER, high[1] + BORDER)
    }
}

/// Writes the PNG that `draw` gives. A failed write leaves an existing file whole.
pub(super) fn save(path: &Path, draw: impl FnOnce() -> Result<Vec<u8>>) -> Result<()> {
    writing(path, || {
        if extension(path) != "png" {
            return Err(Error::new(
                ErrorKind::Unsupported,
                "pictures are PNG files. Use the extension .png.",
            ));
        }
        let png = draw()?;
        atomic::write(path, |output| output.write_all(&png))
    })
}

fn path_through(spots: &[Spot]) -> Option<tiny_skia::Path> {
    let ([x, y], rest) = spots.split_first()?;
    let mut path = PathBuilder::new();
    path.move_to(*x, *y);
    rest.iter().for_each(|&[x, y]| path.line_to(x, y));
    path.finish()
}

fn paint([r, g, b]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(r, g, b, u8::MAX);
    paint
}
