//! The box around the data, with its ticks, labels and title.

use super::canvas::{Canvas, Colour, INK, Spot};
use super::scale::{Scale, Tick};
use super::text::Text;

/// Sizes in pixels, which make 8 to 10 points in a figure that fills a column of a journal.
pub(super) const TICK_FONT: f32 = 32.0;
pub(super) const LABEL_FONT: f32 = 36.0;
const TITLE_FONT: f32 = 40.0;
const RULE: f32 = 2.0;
const TICK: f32 = 10.0;
const GAP: f32 = 12.0;

/// Room on each side of a frame for the longest labels. What stays blank is trimmed.
pub(super) const MARGIN: Spot = [640.0, 400.0];

/// Text along a small frame may run this long.
const LEAST_TEXT_ROOM: f32 = 700.0;

const GRID_COLOUR: Colour = [0xe2; 3];

/// A box on the canvas, in whole pixels.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub left: f32,
    pub top: f32,
    pub width: f32,
    pub height: f32,
}

/// Where an axis is drawn. Values rise to the right or upwards, except on `LeftDownwards`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Edge {
    Bottom,
    Left,
    LeftDownwards,
    Right,
}

impl Frame {
    /// A frame on a new canvas that has `extra` room to the right and below, beyond the margins.
    pub fn on_canvas([width, height]: Spot, extra: Spot) -> (Self, Canvas) {
        let [left, top] = MARGIN;
        let canvas = Canvas::new(width + 2.0 * left + extra[0], height + 2.0 * top + extra[1]);
        (Self { left, top, width, height }, canvas)
    }

    pub fn right(&self) -> f32 {
        self.left + self.width
    }

    pub fn bottom(&self) -> f32 {
        self.top + self.height
    }

    /// The spot at these shares of the width from the left, and of the height from the bottom.
    pub fn spot(&self, across: f64, up: f64) -> Spot {
        [self.left + across as f32 * self.width, self.bottom() - up as f32 * self.height]
    }

    /// Fills the frame with a colour for each pixel from its top left, and outlines it.
    pub fn paint(&self, canvas: &mut Canvas, colour: impl Fn(usize, usize) -> Colour) {
        for y in 0..self.height as usize {
            for x in 0..self.width as usize {
                canvas.pixel(self.left as usize + x, self.top as usize + y, colour(x, y));
            }
        }
        self.outline(canvas);
    }

    /// Draws the border just outside the frame, where it hides no data.
    pub fn outline(&self, canvas: &mut Canvas) {
        let [left, top] = [self.left, self.top].map(|edge| edge - 0.5 * RULE);
        let [right, bottom] = [self.right(), self.bottom()].map(|edge| edge + 0.5 * RULE);
        canvas.line(
            &[[left, top], [right, top], [right, bottom], [left, bottom], [left, top]],
            INK,
            RULE,
            &[],
        );
    }

    pub fn title(&self, canvas: &mut Canvas, title: &str) {
        let text = Text::fitted(title, TITLE_FONT, (self.width + 100.0).max(LEAST_TEXT_ROOM));
        canvas.text(&text, [self.left + 0.5 * self.width, self.top - 1.2 * TITLE_FONT]);
    }

    /// Says in the middle of the frame why it is empty.
    pub fn note(&self, canvas: &mut Canvas, note: &str) {
        canvas.text(&Text::fitted(note, LABEL_FONT, self.width), self.spot(0.5, 0.5));
    }

    /// Draws faint lines across the frame from the labelled ticks.
    pub fn grid(&self, canvas: &mut Canvas, edge: Edge, scale: &Scale) {
        for tick in self.ticks(edge, scale).iter().filter(|tick| !tick.label.is_empty()) {
            let [x, y] = self.on_edge(edge, tick.fraction).map(f32::round);
            let ends = match edge {
                Edge::Bottom => [[x, self.top], [x, self.bottom()]],
                _ => [[self.left, y], [self.right(), y]],
            };
            canvas.line(&ends, GRID_COLOUR, RULE, &[]);
        }
    }

    /// Draws the ticks, their numbers and the label along an edge.
    pub fn axis(&self, canvas: &mut Canvas, edge: Edge, scale: Option<&Scale>, label: &str) {
        let outward = |[x, y]: Spot, distance: f32| match edge {
            Edge::Bottom => [x, y + distance],
            Edge::Left | Edge::LeftDownwards => [x - distance, y],
            Edge::Right => [x + distance, y],
        };
        let mut deepest = 0_f32;
        for tick in scale.map_or(Vec::new(), |scale| self.ticks(edge, scale)) {
            let foot = self.on_edge(edge, tick.fraction).map(f32::round);
            let length = if tick.label.is_empty() { 0.6 * TICK } else { TICK };
            canvas.line(&[outward(foot, 0.5 * RULE), outward(foot, length)], INK, RULE, &[]);
            let number = Text::new(&tick.label, TICK_FONT);
            let depth = if edge == Edge::Bottom { TICK_FONT } else { number.width() };
            canvas.text(&number, outward(foot, TICK + GAP + 0.5 * depth));
            deepest = deepest.max(depth);
        }
        let middle = outward(self.on_edge(edge, 0.5), TICK + 2.0 * GAP + deepest + 0.6 * LABEL_FONT);
        let text = Text::fitted(label, LABEL_FONT, self.length(edge).max(LEAST_TEXT_ROOM));
        // A lone z on its side reads as N.
        if edge == Edge::Bottom || label.chars().count() == 1 {
            canvas.text(&text, middle)
        } else {
            canvas.turned_text(&text, middle)
        }
    }

    /// As many ticks as look well, with numbers that do not touch.
    fn ticks(&self, edge: Edge, scale: &Scale) -> Vec<Tick> {
        let length = self.length(edge);
        let extent = |tick: &Tick| match edge {
            Edge::Bottom => Text::new(&tick.label, TICK_FONT).width() + TICK_FONT,
            _ => 1.2 * TICK_FONT,
        };
        let readable = |ticks: &Vec<Tick>| {
            let labelled: Vec<_> = ticks.iter().filter(|tick| !tick.label.is_empty()).collect();
            let apart = |pair: &[&Tick]| {
                (pair[1].fraction - pair[0].fraction) as f32 * length
                    >= 0.5 * (extent(pair[0]) + extent(pair[1]))
            };
            labelled.len() > 1 && labelled.windows(2).all(apart)
        };
        let most = (length / 100.0).clamp(4.0, 10.0) as usize;
        let found = (1..=most).rev().map(|parts| scale.ticks(parts)).find(readable);
        // With room for one number, the last says most, as the first is often 0.
        found.unwrap_or_else(|| {
            scale.ticks(most).into_iter().rfind(|tick| !tick.label.is_empty()).into_iter().collect()
        })
    }

    fn length(&self, edge: Edge) -> f32 {
        if edge == Edge::Bottom { self.width } else { self.height }
    }

    fn on_edge(&self, edge: Edge, fraction: f64) -> Spot {
        match edge {
            Edge::Bottom => self.spot(fraction, 0.0),
            Edge::Left => self.spot(0.0, fraction),
            Edge::LeftDownwards => self.spot(0.0, 1.0 - fraction),
            Edge::Right => self.spot(1.0, fraction),
        }
    }
}
