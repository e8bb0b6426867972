//! Sets of points that no term joins, so that they can be updated in any order.

use crate::schedule::Tile;
use crate::simd::stencil::Halves;
use crate::stencil::Rows;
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

impl Colour {
    /// Its rows in a tile, which lie evenly along one axis.
    #[inline]
    pub(super) fn within(self, layout: &Layout, Tile { planes, rows }: Tile) -> Option<Rows> {
        debug_assert!(planes.len() == 1 || rows.len() == 1);
        let corner = HalfRow { i: planes.start, j: rows.start, parity: 0 };
        let (along, len) = if planes.len() > 1 { (0, planes.len()) } else { (1, rows.len()) };
        let (step, own) = ([1 - along, along], layout.parities(corner));
        let (wanted, halves) = match self {
            Self::Chequer(sum) => {
                let first = HalfRow { parity: sum + own.iter().sum::<usize>(), ..corner };
                return Some(Rows { first, step: step.into(), count: len, halves: Halves::Alternating });
            }
            Self::Lattice(wanted) => (wanted, Halves::Same),
            Self::Rows(wanted) => (wanted, Halves::Both),
        };
        let skipped = wanted[along] ^ own[along];
        (wanted[1 - along] == own[1 - along]).then(|| Rows {
            count: (len - skipped).div_ceil(2),
            first: HalfRow {
                i: corner.i + skipped * step[0],
                j: corner.j + skipped * step[1],
                parity: wanted[2] + own[2],
            },
            step: (2 * step[0], 2 * step[1]),
            halves,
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
