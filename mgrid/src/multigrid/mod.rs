//! Levels on ever coarser grids, built to a recipe, and the cycles through them.

mod coarsest;
mod cycle;
mod full;
mod hierarchy;
mod level;
mod pass;
mod recipe;

pub(crate) use cycle::cycles;
pub(crate) use full::WallData;
pub(crate) use hierarchy::{Hierarchy, OwnWeights};
pub(crate) use level::Level;
pub(crate) use pass::ResidualRows;
pub(crate) use recipe::{LevelRecipe, Recipe, Thinning};
