//! The levels, and one cycle through them.

use super::blocks::BlockTies;
use super::build::Builder;
use super::coarsen::Aggregates;
use super::cycle::{Coarse, solve, timed};
use super::finest::Finest;
use super::grid::{GridNetwork, shape_in_blocks};
use crate::error::Result;
use crate::method::Smoother;
use crate::report::LevelReport;
use crate::simd::Real;
use crate::stencil::{Kernel, Stencil};
use crate::storage::{State, side_by_side};
use std::sync::Arc;

/// All that shapes the levels. How many there are depends on the network.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct AggregationRecipe {
    /// A link is strong if it is this share of the geometric mean of the largest links at its ends.
    pub strength: f64,
    /// Constant prolongation makes coarse links about twice too stiff, so they are taken times this.
    pub link_share: f64,
    /// The sweeps each way on the finest level, and on the other levels.
    pub sweeps: usize,
    pub coarse_sweeps: usize,
    /// A weight for each colour in turn on the finest level. They read the same backwards, and end with 1.
    pub weights: &'static [f64],
    pub acceleration: Acceleration,
    /// A level is visited twice if its work is then at most this share of the finest's, to the power of its depth.
    pub work_decay: f64,
    /// A level with no more nodes than this is solved directly.
    pub coarsest: usize,
    /// One with no more than this is held whole by every rank.
    pub replicated: usize,
    pub is_symmetric: bool,
}

/// How the answers of a coarse level's visits are combined.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Acceleration {
    /// They are added, which makes a W cycle, and a linear operator.
    None,
    ConjugateGradients,
    ConjugateResiduals,
}

/// The levels, in the precision `T`. Their set-up is in `f64`.
#[derive(Debug)]
pub(crate) struct Aggregation<T> {
    finest: Finest<T>,
    seconds: Option<[f64; 3]>,
    /// Never empty. The last is solved directly.
    coarse: Vec<Coarse<T>>,
    recipe: AggregationRecipe,
}

impl<T: Real> Aggregation<T> {
    /// For a scalar stencil with no positive entry and no negative sink, and so many `unknowns`.
    pub fn new(stencil: &Stencil, unknowns: usize, recipe: &AggregationRecipe) -> Result<Self> {
        let _span = tracing::debug_span!("build_hierarchy").entered();
        let ranks = stencil.layout.ranks();
        let build = || Builder::new(recipe, unknowns).levels_below(&GridNetwork::new(stencil), ranks);
        let (below, narrowed) = side_by_side((unknowns, ranks), build, || stencil.narrowed());
        let below = below?;
        let blocks = BlockTies::new(stencil, &below.aggregates, |parent| below.place_of(parent));
        let coarse = below.tied(shape_in_blocks(&stencil.layout).iter().product(), Aggregates::host);
        Ok(Self {
            finest: Finest::new((stencil, narrowed), blocks, *recipe)?,
            seconds: None,
            coarse,
            recipe: *recipe,
        })
    }

    /// Writes one cycle's answer to `f` over `u`.
    pub fn cycle(&mut self, state: &mut State<T>) {
        let Self { finest, seconds, coarse, recipe } = self;
        timed(seconds, 0, || finest.descend(state));
        let Coarse { ties, source, .. } = &mut coarse[0];
        timed(seconds, 1, || finest.restrict(ties, source));
        solve(coarse, recipe);
        timed(seconds, 2, || finest.ascend(&coarse[0].ties, &coarse[0].solution, state));
    }

    pub fn operator(&self) -> &Arc<Kernel<T>> {
        &self.finest.stencil
    }

    pub fn start_timers(&mut self) {
        self.coarse
            .iter_mut()
            .map(|level| &mut level.seconds)
            .chain([&mut self.seconds])
            .for_each(|seconds| *seconds = Some([0.0; 3]));
    }

    /// On the finest level, the sweeps on the way up share a pass with prolongation, and count as that.
    pub fn timed_levels(&self) -> Vec<LevelReport> {
        let stencil = &self.finest.stencil;
        let finest = self.seconds.map(|seconds| {
            LevelReport::new(stencil.layout.shape(), stencil.width(), Some(Smoother::RedBlack), seconds)
        });
        finest.into_iter().chain(self.coarse.iter().filter_map(Coarse::report)).collect()
    }
}
