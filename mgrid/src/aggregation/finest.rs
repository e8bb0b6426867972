//! The finest level, which stays on the grid so that its sweeps share a pass through memory.

use super::blocks::BlockTies;
use super::grid::shape_in_blocks;
use super::hierarchy::AggregationRecipe;
use super::level::Ties;
use crate::error::Result;
use crate::method::Smoother;
use crate::relax::{Order, Relaxation, Smoothing, SmoothingRecipe, Start, Sweeps};
use crate::schedule::{Fetch, Pipeline, Tile, Workspace};
use crate::simd::{Buffer, Real, each_chunk, vectorised};
use crate::stencil::{Kernel, Stencil};
use crate::storage::{Slab, State};
use std::sync::Arc;

#[derive(Debug)]
pub(super) struct Finest<T> {
    pub stencil: Arc<Kernel<T>>,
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
        (stencil, narrowed): (&Stencil, Arc<Kernel<T>>),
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
        let by_block = Buffer::zeros(shape_in_blocks(&stencil.layout).iter().product());
        Ok(Self { stencil: narrowed, smoothing, steps, blocks, by_block, workspaces: Vec::new() })
    }

    /// Smooths from zero, and keeps the residual for `restrict`.
    pub fn descend(&mut self, state: &mut State<T>) {
        self.run(state, None);
    }

    pub fn restrict(&self, ties: &Ties, coarse: &mut [T]) {
        ties.restrict(&self.by_block, coarse, |coarse| self.blocks.restrict_strays(coarse));
    }

    /// Adds the coarse correction, and smooths.
    pub fn ascend(&mut self, ties: &Ties, correction: &[T], state: &mut State<T>) {
        each_chunk(&mut self.by_block, |first, hosts| {
            hosts
                .iter_mut()
                .zip(&ties.parents[first..])
                .for_each(|(host, &place)| *host = correction[place as usize]);
            []
        });
        self.run(state, Some(correction));
    }

    /// The way up if there is a `correction`, and else the way down.
    fn run(&mut self, State { u, f }: &mut State<T>, correction: Option<&[T]>) {
        let Self { stencil, smoothing, steps: [down, up], blocks, by_block, workspaces } = self;
        let (layout, f) = (&stencil.layout, &*f);
        let (steps, sums, corrections) = match correction {
            Some(coarse) => (up, &mut [][..], [coarse, &by_block[..]]),
            None => (down, &mut by_block[..], [&[][..]; 2]),
        };
        let shape = if sums.is_empty() { [0; 3] } else { shape_in_blocks(layout) };
        for steps in steps.chunk_by(|_, _| layout.can_fuse()) {
            let visit = |step: usize,
                         tile: Tile,
                         u: &mut Slab<'_, T>,
                         sums: &mut Slab<'_, T>,
                         workspace: &mut Workspace<T>| match steps[step] {
                Step::Clear => tile.each(|i, j| u.row(i, j).fill(T::zero())),
                Step::Spread => vectorised(
                    #[inline(always)]
                    || {
                        for i in tile.planes {
                            for j in tile.rows.clone() {
                                blocks.spread((i, j), corrections, &mut workspace.scratch, u.row(i, j));
                            }
                        }
                    },
                ),
                Step::Relax(relaxation) => {
                    smoothing.relax_tile(stencil, (relaxation, Start::Current), tile, (u, f), workspace)
                }
                Step::Sum => {
                    let Workspace { scratch, ahead, .. } = workspace;
                    vectorised(
                        #[inline(always)]
                        || blocks.sum(tile, (stencil, u.view(), f), (scratch, ahead), sums),
                    )
                }
            };
            let relaxations = steps.iter().filter(|step| matches!(step, Step::Relax(_))).count();
            let mut fetch = Fetch::new(stencil.memory(), relaxations as f64);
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
            if steps[0].reach() > 0 {
                u.fill_halo();
            }
            pipeline.run(u, Slab::of_array(sums, shape, [0; 2]), workspaces);
        }
    }
}
