//! Text as outlines, from the built-in font.

use ab_glyph::{Font, FontRef, GlyphId, OutlineCurve, Point};
use std::sync::LazyLock;
use tiny_skia::{Path, PathBuilder};

static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is valid"));

/// The height of a digit over the size of the font.
const DIGIT_HEIGHT: f32 = 0.73;

/// One line of text at one size, in pixels.
pub(super) struct Text {
    /// Each glyph and where it starts, in the font's units.
    glyphs: Vec<(GlyphId, f32)>,
    advance: f32,
    size: f32,
}

impl Text {
    pub fn new(text: &str, size: f32) -> Self {
        let (mut glyphs, mut advance) = (Vec::new(), 0.0);
        for c in text.chars() {
            let glyph = FONT.glyph_id(if c.is_control() { ' ' } else { c });
            advance += glyphs.last().map_or(0.0, |&(previous, _)| FONT.kern_unscaled(previous, glyph));
            glyphs.push((glyph, advance));
            advance += FONT.h_advance_unscaled(glyph);
        }
        Self { glyphs, advance, size }
    }

    /// The text in at most `width`: a little smaller if that is enough, and otherwise cut short.
    pub fn fitted(text: &str, size: f32, width: f32) -> Self {
        let mut fitted = Self::new(text, size);
        let shrink = width / fitted.width();
        fitted.size *= shrink.clamp(0.7, 1.0);
        if shrink < 0.7 {
            let ellipsis = FONT.glyph_id('…');
            let last_start = width / fitted.scale() - FONT.h_advance_unscaled(ellipsis);
            fitted.glyphs.retain(|&(_, start)| start <= last_start);
            let start = fitted.glyphs.pop().map_or(0.0, |(_, start)| start);
            fitted.glyphs.push((ellipsis, start));
            fitted.advance = start + FONT.h_advance_unscaled(ellipsis);
        }
        fitted
    }

    pub fn width(&self) -> f32 {
        self.advance * self.scale()
    }

    /// The outline, centred on the origin, with y down. Blank text has none.
    pub fn outline(&self) -> Option<Path> {
        let (scale, left, baseline) = (self.scale(), -0.5 * self.width(), 0.5 * DIGIT_HEIGHT * self.size);
        let mut path = PathBuilder::new();
        for &(glyph, start) in &self.glyphs {
            let (x, y) = (|p: Point| left + (start + p.x) * scale, |p: Point| baseline - p.y * scale);
            let mut pen = None;
            for curve in FONT.outline(glyph).map_or(Vec::new(), |outline| outline.curves) {
                let (OutlineCurve::Line(from, to)
                | OutlineCurve::Quad(from, _, to)
                | OutlineCurve::Cubic(from, _, _, to)) = curve;
                if pen.replace(to) != Some(from) {
                    path.move_to(x(from), y(from));
                }
                match curve {
                    OutlineCurve::Line(..) => path.line_to(x(to), y(to)),
                    OutlineCurve::Quad(_, a, _) => path.quad_to(x(a), y(a), x(to), y(to)),
                    OutlineCurve::Cubic(_, a, b, _) => path.cubic_to(x(a), y(a), x(b), y(b), x(to), y(to)),
                }
            }
        }
        path.finish()
    }

    fn scale(&self) -> f32 {
        self.size / FONT.units_per_em().expect("the built-in font is valid")
    }
}
