//! Building the levels from the finest stencil.

use super::coarsest::Coarsest;
use super::level::{Coarsener, Level, Task};
use super::{LevelRecipe, Recipe};
use crate::error::Result;
use crate::mesh::Nodes;
use crate::method::{CoarseOperator, Cycle};
use crate::relax::{PlaneSolver, Smoothing, Start};
use crate::simd::Real;
use crate::stencil::Stencil;
use crate::storage::{Layout, State, Table};
use crate::transfer::{Transfer, galerkin, rediscretised};
use std::array::from_fn;
use std::sync::Arc;

/// Reads the weights of a user's `relax` on a level.
pub(crate) trait OwnWeights: Sync {
    fn on_level(&self, layout: &Layout, nodes: &[Nodes; 3]) -> Table;
}

/// The levels from fine to coarse. The last is solved directly.
///
/// Each is worked out in `f64`, and then kept in the precision `T`. The finest has no values of its own:
/// its caller lends them, or allocates them.
#[derive(Debug)]
pub(crate) struct Hierarchy<T> {
    pub levels: Vec<Level<T>>,
    pub shape: Cycle,
}

impl<T: Real> Hierarchy<T> {
    pub fn new(
        finest: Arc<Stencil>,
        nodes: &[Nodes; 3],
        recipe: &Recipe,
        own_weights: Option<&dyn OwnWeights>,
    ) -> Result<Self> {
        let _span = tracing::debug_span!("build_hierarchy").entered();
        let mut nodes = if recipe.is_nested { nodes.clone().map(Nodes::nested) } else { nodes.clone() };
        let (mut hierarchy, mut stencil) = (Self { levels: Vec::new(), shape: recipe.cycle }, finest);
        for level in &recipe.levels {
            while let Some(split) = stencil.layout.split.gathered() {
                stencil =
                    hierarchy.agglomerate(&stencil, &stencil.layout.with_split(split), level.is_repeated);
            }
            let axes = from_fn(|a| level.thinning[a].of(&nodes[a]));
            let transfer = Transfer::new(&stencil, axes, &recipe.transfer, &|within| {
                plane_solver(within, &nodes, level)
            })?;
            let own_weights = own_weights.map(|own| own.on_level(&stencil.layout, &nodes));
            let planes = |within| plane_solver(within, &nodes, level);
            let smoothing =
                Smoothing::new(&stencil, &level.smoothing, transfer.phase(), own_weights, &planes)?;
            let coarse = match recipe.coarse_operator {
                CoarseOperator::Rediscretised => rediscretised(&stencil, &transfer),
                CoarseOperator::Galerkin => galerkin(&stencil, &transfer),
            };
            nodes = transfer.axes.each_ref().map(|axis| axis.coarse.clone());
            let coarsener = Coarsener {
                smoother: level.smoothing.smoother,
                smoothing,
                transfer: transfer.narrowed(),
                down: level.down,
                up: level.up,
            };
            hierarchy.levels.push(Level::new(
                &stencil,
                Task::Coarsen(Box::new(coarsener)),
                level.is_repeated,
            ));
            stencil = Arc::new(coarse);
        }
        if let Some(split) = stencil.layout.split.gathered_whole() {
            stencil = hierarchy.agglomerate(&stencil, &stencil.layout.with_split(split), false);
        }
        let coarsest = Coarsest::new(&stencil, recipe.is_singular && !recipe.levels.is_empty())?;
        hierarchy.levels.push(Level::new(&stencil, Task::Direct(Box::new(coarsest)), false));
        hierarchy.levels[1..].iter_mut().for_each(Level::allocate);
        Ok(hierarchy)
    }

    /// Adds a level that hands its equations to the fewer ranks of `layout`, and returns them as those hold them.
    fn agglomerate(&mut self, stencil: &Stencil, layout: &Layout, is_repeated: bool) -> Arc<Stencil> {
        self.levels.push(Level::new(stencil, Task::Agglomerate, is_repeated));
        Arc::new(stencil.regrouped(layout))
    }

    /// Calls `work` with `state` as the finest level's.
    pub fn lent<R>(&mut self, state: &mut State<T>, work: impl FnOnce(&mut Self) -> R) -> R {
        std::mem::swap(self.finest(), state);
        let outcome = work(self);
        std::mem::swap(self.finest(), state);
        outcome
    }

    /// Zeroes whatever an overflow may have spoilt.
    pub fn clear(&mut self) {
        self.levels.iter_mut().for_each(Level::clear);
    }

    pub fn finest(&mut self) -> &mut State<T> {
        &mut self.levels[0].state
    }
}

fn plane_solver<T: Real>(
    within: Stencil,
    nodes: &[Nodes; 3],
    level: &LevelRecipe,
) -> Result<Box<dyn PlaneSolver<T>>> {
    let recipe = level.planes.as_ref().expect("a plane smoother comes with the recipe for its planes");
    let mut planes = Hierarchy::<T>::new(Arc::new(within), nodes, recipe, None)?;
    planes.levels[0].allocate();
    Ok(Box::new(planes))
}

impl<T: Real> PlaneSolver<T> for Hierarchy<T> {
    fn state(&mut self) -> &mut State<T> {
        self.finest()
    }

    fn cycle(&mut self, start: Start) {
        self.cycle(start);
    }
}
