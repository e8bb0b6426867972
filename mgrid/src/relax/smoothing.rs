//! A level's smoother: it lists the steps of its sweeps, and runs one.

use super::colour::Colour;
use super::points::Points;
use super::rows::RowLines;
use super::{Order, PlaneSolvers, Start, Sweeps, Zebra};
use crate::error::Result;
use crate::method::Smoother;
use crate::schedule::{Tile, Workspace};
use crate::simd::Real;
use crate::stencil::{Kernel, Stencil};
use crate::storage::{Slab, Table, Vector};
use std::iter::{repeat, repeat_n};

/// Which smoother a level gets.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct SmoothingRecipe {
    pub smoother: Smoother,
    pub weight: f64,
    /// Whether coarse points are relaxed before the others even where a chequerboard would do.
    pub coarse_first: bool,
}

/// One step of a sweep. No halo needs filling within it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Relaxation(Step);

#[derive(Debug, Clone, Copy)]
enum Step {
    Points { colour: Colour, weight: f64 },
    Lines { colour: usize, colours: usize },
    Whole(Order),
}

impl Relaxation {
    /// Whether it goes tile by tile, and so can share a pass with other steps.
    pub fn is_tiled(self) -> bool {
        !matches!(self.0, Step::Whole(_))
    }

    /// About what share of the points it updates.
    pub fn share(self, dimensions: usize) -> f64 {
        match self.0 {
            Step::Points { colour, .. } => colour.share(dimensions),
            Step::Lines { colours, .. } => 1.0 / colours as f64,
            Step::Whole(_) => 1.0,
        }
    }
}

/// How one level is smoothed.
#[derive(Debug)]
pub(crate) enum Smoothing<T> {
    Coloured {
        points: Points<T>,
        weight: f64,
    },
    Lexicographic(Points<T>),
    Jacobi(Points<T>),
    Rows(RowLines<T>),
    /// One sweep takes each in turn.
    Zebra(Vec<Zebra<T>>),
}

impl<T: Real> Smoothing<T> {
    /// `phase` is the parity of the coarse points, and `own_weights` are those of a user's `relax`.
    pub fn new(
        stencil: &Stencil,
        recipe: &SmoothingRecipe,
        phase: [usize; 3],
        own_weights: Option<Table>,
        planes: &PlaneSolvers<'_, T>,
    ) -> Result<Self> {
        let (layout, points) = (&stencil.layout, || Points::new(stencil, recipe, own_weights, phase));
        let zebra = |along| Zebra::new(stencil, along, planes, phase, recipe.weight);
        Ok(match recipe.smoother {
            Smoother::RedBlack | Smoother::Relax => {
                Self::Coloured { points: points(), weight: recipe.weight }
            }
            Smoother::Lexicographic => Self::Lexicographic(points()),
            Smoother::Jacobi => Self::Jacobi(points()),
            Smoother::AlternatingLines => {
                let each = layout.axes().iter().map(|&axis| zebra(std::array::from_fn(|a| a == axis)));
                Self::Zebra(each.collect::<Result<_>>()?)
            }
            lines if RowLines::<T>::suit(layout, lines.solves_along(layout.dimensions)) => {
                Self::Rows(RowLines::new(stencil, phase, recipe.weight))
            }
            blocks => Self::Zebra(vec![zebra(blocks.solves_along(layout.dimensions))?]),
        })
    }

    /// Calls `add` with each step of some sweeps.
    pub fn list(&self, Sweeps { count, order, weights }: Sweeps, mut add: impl FnMut(Relaxation)) {
        let mut add = |step| add(Relaxation(step));
        match self {
            Self::Coloured { points, weight } => {
                let weights = weights.iter().chain(repeat(weight));
                for (colour, &weight) in (0..count).flat_map(|_| points.colours(order)).zip(weights) {
                    points.parts(colour).for_each(|colour| add(Step::Points { colour, weight }));
                }
            }
            Self::Rows(lines) => {
                let colours = lines.colours(order).count();
                (0..count)
                    .flat_map(|_| lines.colours(order))
                    .for_each(|colour| add(Step::Lines { colour, colours }))
            }
            _ => repeat_n(Step::Whole(order), count).for_each(add),
        }
    }

    /// Runs a step that `is_tiled` on one tile.
    #[inline]
    pub fn relax_tile(
        &self,
        stencil: &Kernel<T>,
        (Relaxation(step), start): (Relaxation, Start),
        tile: Tile,
        state: (&mut Slab<'_, T>, &Vector<T>),
        workspace: &mut Workspace<T>,
    ) {
        match (self, step) {
            (Self::Coloured { points, .. }, Step::Points { colour, weight }) => {
                points.relax(stencil, (colour, weight), tile, state, workspace)
            }
            (Self::Rows(lines), Step::Lines { colour, .. }) => {
                lines.relax(stencil, (colour, start), tile, state, workspace)
            }
            _ => unreachable!("{step:?} is not a tiled step of this smoother"),
        }
    }

    /// Runs any other step.
    pub fn relax_whole(
        &mut self,
        stencil: &Kernel<T>,
        Relaxation(step): Relaxation,
        u: &mut Vector<T>,
        f: &Vector<T>,
        work: &mut Vector<T>,
    ) {
        match (self, step) {
            (Self::Jacobi(points), Step::Whole(_)) => points.jacobi(stencil, u, f, work),
            (Self::Lexicographic(points), Step::Whole(order)) => points.lexicographic(stencil, u, f, order),
            (Self::Zebra(zebras), Step::Whole(order)) => {
                let count = zebras.len();
                (0..count).for_each(|n| zebras[order.nth(n, count)].sweep(stencil, u, f, work, order));
            }
            _ => unreachable!("{step:?} is not a whole sweep of this smoother"),
        }
    }

    /// Whether a step leaves a row with no residual.
    #[inline]
    pub fn settles(&self, Relaxation(step): Relaxation, row: (usize, usize)) -> bool {
        matches!((self, step), (Self::Rows(lines), Step::Lines { colour, .. }) if lines.settles(colour, row))
    }

    /// What its tiled steps read, besides the level's own arrays.
    pub fn pivots(&self) -> Option<&Vector<T>> {
        if let Self::Rows(lines) = self { Some(&lines.pivots) } else { None }
    }
}
