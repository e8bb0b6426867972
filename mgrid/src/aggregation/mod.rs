//! Split aggregation: multigrid for a network of any shape.
//!
//! Each part of a block of 2 x 2 x 2 points that strong links connect becomes one coarse unknown. Prolongation is
//! constant, so a coarse link is the sum of the links that it replaces. The finest level stays on the grid, and the
//! others are graphs, each visited twice as two Krylov steps: the K cycle of Notay and Vassilevski (2008).

mod blocks;
mod build;
mod coarsen;
mod cycle;
mod faces;
mod finest;
mod ghosts;
mod graph;
mod grid;
mod hierarchy;
mod level;
mod strength;
#[cfg(test)]
mod tests;

pub(crate) use hierarchy::{Acceleration, Aggregation, AggregationRecipe};
