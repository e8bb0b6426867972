//! The systems along the free axis, one for each mode, solved side by side.
//!
//! Elimination carries each row's sum in place of its diagonal (Grassmann, Taksar and Heyman, 1985).
//! Nothing then cancels, and the last pivot of a singular system is exactly zero.

use super::pivoted;
use crate::simd::{Stream, vectorised};
use std::array::from_fn;

/// The operator at one index of the free axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Layer {
    /// The links to the layers before and after it, or to the wall.
    pub lower: f64,
    pub upper: f64,
    /// The links along the two other axes, in their order.
    pub across: [f64; 2],
    pub sink: f64,
}

impl Layer {
    /// The sink that a mode feels, given its eigenvalues along the two other axes.
    #[inline(always)]
    pub fn sink_of(&self, eigenvalues: [f64; 2]) -> f64 {
        self.sink + self.across[0] * eigenvalues[0] + self.across[1] * eigenvalues[1]
    }

    fn is_dominant_for(&self, eigenvalues: [f64; 2]) -> bool {
        self.lower >= 0.0 && self.upper >= 0.0 && self.sink_of(eigenvalues) >= 0.0
    }

    fn is_dominant(&self) -> bool {
        self.is_dominant_for([0.0; 2]) && self.across.iter().all(|&link| link >= 0.0)
    }
}

/// The eigenvalues of some modes along each of the two other axes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Eigenvalues<const W: usize>(pub [[f64; W]; 2]);

impl<const W: usize> Eigenvalues<W> {
    #[inline(always)]
    fn of(&self, lane: usize) -> [f64; 2] {
        [self.0[0][lane], self.0[1][lane]]
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Tridiagonal {
    pub layers: Vec<Layer>,
    pub is_cyclic: bool,
    /// Whether every mode's system is diagonally dominant, and so needs no pivoting.
    pub is_dominant: bool,
}

impl Tridiagonal {
    pub fn new(layers: Vec<Layer>, is_periodic: bool) -> Self {
        let (is_cyclic, is_dominant) =
            (is_periodic && layers.len() > 1, layers.iter().all(Layer::is_dominant));
        Self { layers, is_cyclic, is_dominant }
    }

    /// Whether nothing fixes the level of a mode.
    pub fn is_singular_for(&self, eigenvalues: [f64; 2]) -> bool {
        let walls = [self.layers[0].lower, self.layers[self.layers.len() - 1].upper];
        (self.is_cyclic || walls == [0.0; 2])
            && self.layers.iter().all(|layer| layer.sink_of(eigenvalues) == 0.0)
    }

    /// The values that solving so many lines at once needs to work in.
    pub fn room(&self, lines: usize) -> usize {
        let pivoted = if self.is_dominant { 0 } else { pivoted::ROOM };
        self.layers.len() * pivoted.max(lines * (1 + usize::from(self.is_cyclic)))
    }

    /// Replaces sources by solutions. A singular system gets one of its solutions.
    pub fn solve<const W: usize>(
        &self,
        modes: &Eigenvalues<W>,
        values: &mut [[f64; W]],
        ahead: &mut [Stream],
        room: &mut [f64],
    ) {
        let is_dominant = |lane| self.layers.iter().all(|layer| layer.is_dominant_for(modes.of(lane)));
        if !self.is_dominant && !(0..W).all(is_dominant) {
            return (0..W).for_each(|lane| pivoted::solve(self, modes.of(lane), values, lane, room));
        }
        let (ratios, sunk) = room.as_chunks_mut().0.split_at_mut(self.layers.len());
        vectorised(
            #[inline(always)]
            || match self.is_cyclic {
                false => between_walls::<W, false>(&self.layers, modes, values, ahead, ratios, &mut []),
                true => round_a_ring(&self.layers, modes, values, ahead, ratios, sunk),
            },
        );
    }
}

/// Thomas's algorithm. If `TWICE`, `sunk` gets a second solution, whose source is the sink.
#[inline(always)]
fn between_walls<const W: usize, const TWICE: bool>(
    layers: &[Layer],
    modes: &Eigenvalues<W>,
    values: &mut [[f64; W]],
    ahead: &mut [Stream],
    ratios: &mut [[f64; W]],
    sunk: &mut [[f64; W]],
) {
    // The row before, over its pivot: its sum, and its two right-hand sides.
    let (mut sum, mut first, mut second) = ([1.0; W], [0.0; W], [0.0; W]);
    for (t, layer) in layers.iter().enumerate() {
        let (layer, source, mut ratio) = (*layer, values[t], [0.0; W]);
        for lane in 0..W {
            let sink = layer.sink_of(modes.of(lane));
            let row_sum = sink + layer.lower * sum[lane];
            let per_pivot = reciprocal_or_zero(row_sum + layer.upper);
            sum[lane] = row_sum * per_pivot;
            first[lane] = (source[lane] + layer.lower * first[lane]) * per_pivot;
            second[lane] = (sink + layer.lower * second[lane]) * per_pivot;
            ratio[lane] = layer.upper * per_pivot;
        }
        (values[t], ratios[t]) = (first, ratio);
        ahead.iter_mut().for_each(Stream::fetch);
        if TWICE {
            sunk[t] = second;
        }
    }
    substitute_back(&ratios[..layers.len()], values);
    if TWICE {
        substitute_back(&ratios[..layers.len()], sunk);
    }
}

#[inline(always)]
fn substitute_back<const W: usize>(ratios: &[[f64; W]], values: &mut [[f64; W]]) {
    let mut next = [0.0; W];
    for (ratio, value) in ratios.iter().zip(values).rev() {
        next = from_fn(|lane| value[lane] + ratio[lane] * next[lane]);
        *value = next;
    }
}

/// Makes the last point a wall for the others, and then finds its value.
///
/// Were that wall at 1, and the source zero, the others would be at `1 - sunk`.
#[inline(always)]
fn round_a_ring<const W: usize>(
    layers: &[Layer],
    modes: &Eigenvalues<W>,
    values: &mut [[f64; W]],
    ahead: &mut [Stream],
    ratios: &mut [[f64; W]],
    sunk: &mut [[f64; W]],
) {
    let last = layers.len() - 1;
    between_walls::<W, true>(&layers[..last], modes, values, ahead, ratios, sunk);
    let linked = |to: &[[f64; W]], lane: usize| {
        layers[last].lower * to[last - 1][lane] + layers[last].upper * to[0][lane]
    };
    let wall: [f64; W] = from_fn(|lane| {
        let pivot = layers[last].sink_of(modes.of(lane)) + linked(sunk, lane);
        (values[last][lane] + linked(values, lane)) * reciprocal_or_zero(pivot)
    });
    for (value, sunk) in values[..last].iter_mut().zip(sunk) {
        *value = from_fn(|lane| value[lane] + (1.0 - sunk[lane]) * wall[lane]);
    }
    values[last] = wall;
}

/// A pivot of zero belongs to a free level, which this pins at zero.
#[inline(always)]
pub(super) fn reciprocal_or_zero(pivot: f64) -> f64 {
    if pivot == 0.0 { 0.0 } else { 1.0 / pivot }
}
