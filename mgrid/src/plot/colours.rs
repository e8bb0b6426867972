//! From values to colours, and the bar that shows which is which.

use super::canvas::{Canvas, Colour, INK};
use super::frame::{Edge, Frame};
use super::scale::{Kind, Scale, is_within};
use crate::error::{Error, Result};

/// For points that are off, and values that the scale cannot show. No colour of the maps is near it.
const GREY: Colour = [0xc8; 3];

/// A picture wider than this has its colour bar below it.
const WIDE: f32 = 2.5;

const BAR_THICKNESS: f32 = 36.0;

/// The length of the tip that a bar has where values lie beyond its end.
const TIP: f32 = 36.0;

/// What the user asked of the colours.
#[derive(Debug, Clone, Copy)]
pub(super) struct Colouring {
    pub kind: Kind,
    pub range: Option<[f64; 2]>,
    /// The value at which a diverging map is white.
    pub centre: Option<f64>,
}

/// The colours for one set of values.
pub(super) struct Colours {
    scale: Scale,
    /// Where on the scale a diverging map is white.
    centre: Option<f64>,
    /// Whether some value is below the scale, and whether some is above.
    is_exceeded: [bool; 2],
}

impl Colouring {
    pub fn check(&self) -> Result<()> {
        let wanted = if self.kind == Kind::Log { "finite and above 0" } else { "finite" };
        if let Some([low, high]) = self.range
            && !(low < high && self.kind.can_show(low) && self.kind.can_show(high))
        {
            return Err(Error::setting(format!(
                "the range is {low:?} to {high:?}. Give the lower end first, and make both {wanted}."
            )));
        }
        match self.centre.filter(|&centre| !self.kind.can_show(centre)) {
            Some(centre) => {
                Err(Error::setting(format!("the colours diverge from {centre:?}. Make that {wanted}.")))
            }
            None => Ok(()),
        }
    }

    /// The scale of the range that was given, if one was.
    pub fn given_scale(&self) -> Option<Scale> {
        Scale::spanning(self.range?, self.kind)
    }

    /// None if there is no range, and no value to take one from.
    pub fn of(&self, values: &[f64]) -> Option<Colours> {
        let scale = self.given_scale().or_else(|| {
            let scale = Scale::spanning(values.iter().copied(), self.kind)?;
            Some(self.centre.map_or(scale, |centre| scale.centred_on(centre)))
        })?;
        let beyond =
            values.iter().map(|&value| scale.fraction(value)).filter(|&fraction| !is_within(fraction));
        let is_exceeded =
            [beyond.clone().any(|fraction| fraction < 0.0), beyond.clone().any(|fraction| fraction > 1.0)];
        Some(Colours { scale, centre: self.centre.map(|centre| scale.fraction(centre)), is_exceeded })
    }
}

impl Colours {
    /// Where a value lies on the bar, from 0 to 1; NaN if it cannot be shown.
    pub fn fraction(&self, value: f64) -> f64 {
        self.scale.fraction(value).clamp(0.0, 1.0)
    }

    pub fn at(&self, fraction: f64) -> Colour {
        match self.centre {
            _ if fraction.is_nan() => GREY,
            None => colorous::VIRIDIS.eval_continuous(fraction).into_array(),
            // Equal steps to each side are equally strong, even where the range is lopsided.
            Some(centre) => {
                let reach = centre.max(1.0 - centre);
                colorous::RED_BLUE.eval_continuous(0.5 - 0.5 * (fraction - centre) / reach).into_array()
            }
        }
    }

    pub fn draw_bar(&self, canvas: &mut Canvas, beside: &Frame, label: &str) {
        let [low_tip, high_tip] = self.is_exceeded.map(|is_exceeded| if is_exceeded { TIP } else { 0.0 });
        let (bar, edge, tips) = if beside.width > WIDE * beside.height {
            let inset = (0.15 * beside.width).round();
            let (left, top) = (beside.left + inset, beside.bottom() + 140.0);
            let bar = Frame { left, top, width: beside.width - 2.0 * inset, height: BAR_THICKNESS };
            bar.paint(canvas, |x, _| self.at((x as f64 + 0.5) / f64::from(bar.width)));
            let beyond = f64::from(TIP / bar.width);
            (
                bar,
                Edge::Bottom,
                [(0.0, -beyond), (1.0, 1.0 + beyond)].map(|(end, tip)| [(end, 0.0), (tip, 0.5), (end, 1.0)]),
            )
        } else {
            let (left, top) = (beside.right() + 50.0, beside.top + high_tip);
            let bar = Frame { left, top, width: BAR_THICKNESS, height: beside.height - low_tip - high_tip };
            bar.paint(canvas, |_, y| self.at(1.0 - (y as f64 + 0.5) / f64::from(bar.height)));
            let beyond = f64::from(TIP / bar.height);
            (
                bar,
                Edge::Right,
                [(0.0, -beyond), (1.0, 1.0 + beyond)].map(|(end, tip)| [(0.0, end), (0.5, tip), (1.0, end)]),
            )
        };
        for end in (0..2).filter(|&end| self.is_exceeded[end]) {
            let corners = tips[end].map(|(across, up)| bar.spot(across, up));
            canvas.polygon(&corners, self.at(end as f64));
            canvas.line(&corners, INK, 2.0, &[]);
        }
        bar.axis(canvas, edge, Some(&self.scale), label);
    }
}

/// Fills a frame that has no value to show.
pub(super) fn paint_empty(canvas: &mut Canvas, frame: &Frame, kind: Kind) {
    frame.paint(canvas, |_, _| GREY);
    frame.note(canvas, if kind == Kind::Log { "no values above 0" } else { "no finite values" });
}
