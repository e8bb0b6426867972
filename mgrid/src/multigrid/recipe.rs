//! All that shapes a hierarchy and its cycle, as plain data. Building obeys it, and asks nothing.

use crate::mesh::{Coarsening, Nodes};
use crate::method::{CoarseOperator, Cycle};
use crate::relax::{SmoothingRecipe, Sweeps};
use crate::transfer::TransferRecipe;

/// A multigrid method for one grid.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Recipe {
    pub cycle: Cycle,
    pub transfer: TransferRecipe,
    pub coarse_operator: CoarseOperator,
    /// Whether cells coarsen as vertices do, which keeps a symmetric Galerkin product within reach one.
    pub is_nested: bool,
    /// Whether some region floats.
    pub is_singular: bool,
    /// From fine to coarse. One more level follows, which is solved directly.
    pub levels: Vec<LevelRecipe>,
}

/// What a cycle does on one level.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct LevelRecipe {
    pub thinning: [Thinning; 3],
    pub smoothing: SmoothingRecipe,
    pub down: Sweeps,
    pub up: Sweeps,
    /// Whether a W or F cycle comes back to the level.
    pub is_repeated: bool,
    /// The 2D method inside a plane smoother.
    pub planes: Option<Recipe>,
}

/// How an axis becomes the next level's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Thinning {
    Keep,
    /// Intervals or cells merge in pairs.
    Halve,
    /// Every other point stays, wherever the points sit.
    EveryOther,
    /// Every other unknown stays, to the very end, so that one colour of a smoother is the coarse points.
    Alternate,
}

impl Thinning {
    pub fn of(self, nodes: &Nodes) -> Coarsening {
        match self {
            Self::Keep => nodes.unchanged(),
            Self::Halve => nodes.halved(),
            Self::EveryOther => nodes.every_other(),
            Self::Alternate => nodes.alternating(),
        }
    }
}
