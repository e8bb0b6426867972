//! Sizes of vectors, over the unknowns alone and over all ranks.

use crate::ranks::Reduction;
use crate::storage::{Layout, Vector, map_pieces, sum_rows};

/// The lowest and highest value of one component.
#[derive(Debug, Clone, Copy)]
pub(super) struct Extent {
    pub low: f64,
    pub high: f64,
}

impl Extent {
    pub const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub fn with(self, value: f64) -> Self {
        self.joined(Self { low: value, high: value })
    }

    pub fn joined(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn range(self) -> f64 {
        (self.high - self.low).max(0.0)
    }

    /// The largest magnitude.
    pub fn size(self) -> f64 {
        self.high.max(-self.low).max(0.0)
    }

    pub fn over_ranks(self, layout: &Layout) -> Self {
        let mut ends = [-self.low, self.high];
        layout.ranks().reduce(&mut ends, Reduction::Max);
        Self { low: -ends[0], high: ends[1] }
    }

    /// Of a component of `values`, where `unknowns` is not zero.
    pub fn of(values: &Vector, unknowns: &Vector, component: usize) -> Self {
        let (layout, part) = (&values.layout, values.layout.component(component));
        let of_row = |(i, j)| {
            let pairs = values.row(i, j)[part.clone()].iter().zip(&unknowns.row(i, j)[part.clone()]);
            pairs.fold(Self::EMPTY, |extent, (&value, &counts)| Self {
                low: if counts != 0.0 && value < extent.low { value } else { extent.low },
                high: if counts != 0.0 && value > extent.high { value } else { extent.high },
            })
        };
        let pieces =
            map_pieces(layout, |planes| layout.rows(planes).map(of_row).fold(Self::EMPTY, Self::joined));
        pieces.into_iter().fold(Self::EMPTY, Self::joined).over_ranks(layout)
    }
}

/// Sums of squares in this range have lost nothing to overflow or underflow.
const SAFE_SQUARES: std::ops::Range<f64> = 1e-200..1e200;

/// The 2-norms of `N` quantities at any scale. `squares(i, j, factor)` sums a row's, each times the factor first.
pub(super) fn norms<const N: usize>(
    layout: &Layout,
    squares: impl Fn(usize, usize, f64) -> [f64; N] + Sync,
) -> [f64; N] {
    let sums = |factor: f64| layout.ranks().sum(sum_rows(layout, |i, j| squares(i, j, factor)));
    let plain = sums(1.0);
    if SAFE_SQUARES.contains(&plain[0]) {
        return plain.map(f64::sqrt);
    }
    let factor = if plain[0] < 1.0 { 2_f64.powi(600) } else { 2_f64.powi(-600) };
    sums(factor).map(|sum| sum.sqrt() / factor)
}

/// The 2-norm of a vector whose halo is zero.
pub(super) fn norm(vector: &Vector) -> f64 {
    norms(&vector.layout, |i, j, factor| {
        [vector.row(i, j).iter().map(|value| (factor * value).powi(2)).sum()]
    })[0]
}

/// Stirs every bit of this rank's part of a vector into a number.
pub(super) fn fingerprint(print: u64, vector: &Vector) -> u64 {
    let values = vector.layout.rows(0..vector.layout.n[0]).flat_map(|(i, j)| vector.row(i, j));
    values.fold(print, |print, value| {
        (print.rotate_left(23) ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    })
}
