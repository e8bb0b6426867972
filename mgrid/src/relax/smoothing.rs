//! A level's smoother: it lists the steps of its sweeps, and runs one.

use super::colour::Colour;
use super::points::Points;
use super::{Order, PlaneSolvers, Start, Sweeps, Zebra};
use crate::error::Result;
use crate::method::Smoother;
use crate::schedule::{Tile, Workspace};
use crate::simd::Real;
use crate::stencil::Stencil;
use crate::storage::{Layout, Slab, Table, Vector};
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
    Lines { colour: usize },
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
            Step::Lines { .. } => Colour::Rows([0; 3]).share(dimensions),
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
            blocks => Self::Zebra(vec![zebra(blocks.solves_along(layout.dimensions))?]),
        })
    }

    /// Calls `add` with each step of some sweeps.
    pub fn list(&self, Sweeps { count, order, weights }: Sweeps, mut add: impl FnMut(Relaxation)) {
        let mut add = |step| add(Relaxation(step));
        match (self, self.rows()) {
            (Self::Coloured { points, weight }, _) => {
                let weights = weights.iter().chain(repeat(weight));
                for (colour, &weight) in (0..count).flat_map(|_| points.colours(order)).zip(weights) {
                    points.parts(colour).for_each(|colour| add(Step::Points { colour, weight }));
                }
            }
            (_, Some(zebra)) => {
                (0..count).flat_map(|_| zebra.colours(order)).for_each(|colour| add(Step::Lines { colour }))
            }
            _ => repeat_n(Step::Whole(order), count).for_each(add),
        }
    }

    /// The smoother, if it solves lines that are rows.
    fn rows(&self) -> Option<&Zebra<T>> {
        match self {
            Self::Zebra(zebras) if zebras.len() == 1 => zebras[0].row_factors().and(zebras.first()),
            _ => None,
        }
    }

    /// Runs a step that `is_tiled` on one tile.
    #[inline]
    pub fn relax_tile(
        &self,
        stencil: &Stencil<T>,
        (Relaxation(step), start): (Relaxation, Start),
        tile: Tile,
        state: (&mut Slab<'_, T>, &Vector<T>),
        workspace: &mut Workspace<T>,
    ) {
        match (self, step) {
            (Self::Coloured { points, .. }, Step::Points { colour, weight }) => {
                points.relax(stencil, (colour, weight), tile, state, workspace)
            }
            (Self::Zebra(zebras), Step::Lines { colour }) => {
                zebras[0].relax(stencil, (colour, start), tile, state, workspace)
            }
            _ => unreachable!("{step:?} is not a tiled step of this smoother"),
        }
    }

    /// Runs any other step.
    pub fn relax_whole(
        &mut self,
        stencil: &Stencil<T>,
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
    pub fn settles(&self, layout: &Layout, Relaxation(step): Relaxation, row: (usize, usize)) -> bool {
        matches!((self, step), (Self::Zebra(zebras), Step::Lines { colour }) if zebras[0].settles(layout, colour, row))
    }

    /// The arrays that its tiled steps read, besides the level's own.
    pub fn arrays(&self) -> impl Iterator<Item = &Vector<T>> {
        self.rows().and_then(Zebra::row_factors).into_iter().flatten()
    }
}
