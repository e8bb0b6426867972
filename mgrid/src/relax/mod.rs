//! What damps the rough part of the error on one level, or solves the coarsest.

mod banded;
mod blocks;
mod lines;
mod points;
mod zebra;

pub(crate) use banded::Banded;
pub(crate) use blocks::Blocks;
pub(crate) use lines::ROWS_AT_ONCE;
pub(crate) use points::{Colour, Points, Relaxation};
pub(crate) use zebra::Zebra;

use crate::method::Smoother;

/// The order in which a sweep takes its colours or points. One of each makes a symmetric pair.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    Forward,
    Backward,
}

impl Order {
    /// The `n`th of `count` things in this order.
    #[inline]
    pub fn nth(self, n: usize, count: usize) -> usize {
        if self == Self::Forward { n } else { count - 1 - n }
    }
}

/// How one level is smoothed.
#[derive(Debug)]
pub(crate) enum Smoothing {
    Coloured(Points),
    Lexicographic(Points),
    Jacobi(Points),
    /// One sweep takes each in turn.
    Zebra(Vec<Zebra>),
}

/// The axes of the core along which a smoother solves.
pub(crate) fn block_axes(smoother: Smoother, dimensions: usize) -> [bool; 3] {
    let mut along = [false; 3];
    for position in smoother.block_axes(dimensions).iter().filter_map(|axis| axis.position(dimensions)) {
        along[crate::mesh::core_axes(dimensions)[position]] = true;
    }
    along
}
