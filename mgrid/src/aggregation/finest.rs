//! The finest level, which stays on the grid so that its sweeps share a pass through memory.

use super::blocks::BlockTies;
use super::hierarchy::AggregationRecipe;
use super::level::Ties;
use crate::error::Result;
use crate::method::Smoother;
use crate::relax::{Order, Relaxation, Smoothing, SmoothingRecipe, Start, Sweeps};
use crate::schedule::{Fetch, Pipeline, Tile, Workspace};
use crate::simd::{Buffer, Real, each_chunk};
use crate::stencil::Stencil;
use crate::storage::{HalfRow, Slab, State};
use std::sync::Arc;

#[derive(Debug)]
pub(super) struct Finest<T> {
    pub stencil: Arc<Stencil<T>>,
    smoothing: Smoothing<T>,
    /// The steps on the way down, and on the way up.
    steps: [Vec<Step>; 2],
    blocks: BlockTies,
    /// For each block, its residual on the way down and its correction on the way up.
    by_block: Buffer<T>,
    workspaces: Vec<Workspace<T>>,
}

#[derive(Debug, Clone, Copy)]
enum Step {
    Clear,
    Spread,
    Relax(Relaxation),
    Sum,
}

impl Step {
    /// How far from its row it reads.
    fn reach(self) -> usize {
        match self {
            Self::Clear | Self::Spread => 0,
            Self::Relax(_) => 1,
            Self::Sum => 2,
        }
    }
}

impl<T: Real> Finest<T> {
    pub fn new(
        stencil: &Arc<Stencil>,
        blocks: BlockTies,
        AggregationRecipe { sweeps, weights, .. }: AggregationRecipe,
    ) -> Result<Self> {
        let recipe = SmoothingRecipe { smoother: Smoother::RedBlack, weight: 1.0, coarse_first: false };
        let smoothing =
            Smoothing::new(stencil, &recipe, [0; 3], None, &|_| unreachable!("points are not planes"))?;
        let mut steps = [vec![Step::Clear], vec![Step::Spread]];
        for (steps, order) in steps.iter_mut().zip([Order::Forward, Order::Backward]) {
            smoothing.list(Sweeps { weights, ..Sweeps::new(sweeps, order) }, |relaxation| {
                steps.push(Step::Relax(relaxation))
            });
        }
        steps[0].push(Step::Sum);
        let by_block = Buffer::zeros(blocks.shape().iter().product());
        Ok(Self { stencil: stencil.narrowed(), smoothing, steps, blocks, by_block, workspaces: Vec::new() })
    }

    /// Smooths from zero, and keeps the residual for `restrict`.
    pub fn descend(&mut self, state: &mut State<T>) {
        self.run(0, state, &[]);
    }

    pub fn restrict(&self, ties: &Ties, coarse: &mut [T]) {
        ties.restrict(&self.by_block, coarse, |coarse| self.blocks.restrict_strays(coarse));
    }

    /// Adds the coarse correction, and smooths.
    pub fn ascend(&mut self, ties: &Ties, correction: &[T], state: &mut State<T>) {
        each_chunk(&mut self.by_block, |first, hosts| {
            hosts.fill(T::zero());
            ties.prolong(correction, first, hosts);
            []
        });
        self.run(1, state, correction);
    }

    fn run(&mut self, way: usize, State { u, f }: &mut State<T>, correction: &[T]) {
        let Self { stencil, smoothing, steps, blocks, by_block, workspaces } = self;
        let (layout, f) = (&stencil.layout, &*f);
        let (sums, hosts) =
            if way == 0 { (&mut by_block[..], &[][..]) } else { (&mut [][..], &by_block[..]) };
        for steps in steps[way].chunk_by(|_, _| layout.can_fuse()) {
            let visit = |step: usize,
                         tile: Tile,
                         u: &mut Slab<'_, T>,
                         sums: &mut Slab<'_, T>,
                         workspace: &mut Workspace<T>| match steps[step] {
                Step::Clear => tile.each(|i, j| u.row(i, j).fill(T::zero())),
                Step::Spread => tile.each(|i, j| {
                    blocks.spread((i, j), [correction, hosts], &mut workspace.scratch, u.row(i, j))
                }),
                Step::Relax(relaxation) => {
                    smoothing.relax_tile(stencil, (relaxation, Start::Current), tile, (u, f), workspace)
                }
                Step::Sum => {
                    let residual = |at @ HalfRow { i, j, .. }, row: &mut [T]| {
                        stencil.residual_half_row(at, u.around(i, j), f.row(i, j), row)
                    };
                    tile.each(|i, j| blocks.sum((i, j), residual, &mut workspace.scratch, sums))
                }
            };
            let relaxations = steps.iter().filter(|step| matches!(step, Step::Relax(_))).count();
            let mut fetch = Fetch::new(&stencil.table, relaxations as f64);
            fetch.add(f, 1);
            fetch.add(u, 0);
            let pipeline = Pipeline {
                layout,
                arrays: 2 + stencil.streamed_arrays(),
                lags: &Pipeline::<T>::lags_of(steps.iter().map(|step| step.reach())),
                coarse_plane: &|i| i.div_ceil(2),
                visit: &visit,
                look_ahead: &|tile, ahead| fetch.list(tile, ahead),
            };
            let sums = if way == 0 { Slab::of_array(sums, blocks.shape(), [0; 2]) } else { Slab::default() };
            pipeline.run(u, sums, workspaces);
        }
    }
}
