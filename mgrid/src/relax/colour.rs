//! Sets of points that no term joins, so that they can be updated in any order.

use crate::schedule::Tile;
use crate::storage::{HalfRow, Layout};

/// Parities are those of the indices in the whole level.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Colour {
    /// The points whose indices add up to this parity.
    Chequer(usize),
    /// The points with these parities.
    Lattice([usize; 3]),
    /// Those, and then the other points of the same rows, while the rows are in cache.
    Rows([usize; 3]),
}

/// The half-rows of one colour in a tile, which lie evenly along one axis.
#[derive(Debug, Clone, Copy)]
pub(super) struct HalfRows {
    pub count: usize,
    first: HalfRow,
    /// From one row to the next, along the first two axes.
    stride: [usize; 2],
    /// 1 if both halves of each row are taken, and else 0.
    both: usize,
    /// 1 if the parity changes from each half-row to the next, and else 0.
    alternates: usize,
}

impl Colour {
    #[inline]
    pub(super) fn within(self, layout: &Layout, Tile { planes, rows }: Tile) -> Option<HalfRows> {
        debug_assert!(planes.len() == 1 || rows.len() == 1);
        let corner = HalfRow { i: planes.start, j: rows.start, parity: 0 };
        let (along, len) = if planes.len() > 1 { (0, planes.len()) } else { (1, rows.len()) };
        let (step, own) = ([1 - along, along], layout.parities(corner));
        let (wanted, both) = match self {
            Self::Chequer(sum) => {
                let first = HalfRow { parity: sum + own.iter().sum::<usize>(), ..corner };
                return Some(HalfRows { count: len, first, stride: step, both: 0, alternates: 1 });
            }
            Self::Lattice(wanted) => (wanted, 0),
            Self::Rows(wanted) => (wanted, 1),
        };
        let skipped = wanted[along] ^ own[along];
        (wanted[1 - along] == own[1 - along]).then(|| HalfRows {
            count: (len - skipped).div_ceil(2) << both,
            first: HalfRow {
                i: corner.i + skipped * step[0],
                j: corner.j + skipped * step[1],
                parity: wanted[2] + own[2],
            },
            stride: step.map(|by| 2 * by),
            both,
            alternates: both,
        })
    }

    /// The share of a level's points that it covers.
    pub(super) fn share(self, dimensions: usize) -> f64 {
        match self {
            Self::Chequer(_) => 0.5,
            Self::Lattice(_) => 1.0 / f64::from(1 << dimensions),
            Self::Rows(_) => 2.0 / f64::from(1 << dimensions),
        }
    }
}

impl HalfRows {
    #[inline(always)]
    pub fn nth(&self, n: usize) -> HalfRow {
        let (row, first) = (n >> self.both, self.first);
        HalfRow {
            i: first.i + row * self.stride[0],
            j: first.j + row * self.stride[1],
            parity: (first.parity + n * self.alternates) % 2,
        }
    }
}
