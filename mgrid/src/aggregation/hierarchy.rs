//! Building the levels, and one cycle through them.

use super::blocks::BlockTies;
use super::coarsen::{Aggregates, LEFT_OUT, Network};
use super::cycle::{Coarse, Cycler, Task, solve, timed};
use super::finest::Finest;
use super::ghosts::Ghosts;
use super::graph::Graph;
use super::grid::GridNetwork;
use super::level::{Ordering, Smoothed, Ties};
use crate::direct::Factors;
use crate::error::Result;
use crate::method::Smoother;
use crate::ranks::Ranks;
use crate::report::LevelReport;
use crate::simd::{Buffer, Real};
use crate::stencil::Stencil;
use crate::storage::State;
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

/// The levels so far.
struct Builder<'a, T> {
    recipe: &'a AggregationRecipe,
    levels: Vec<Coarse<T>>,
    /// The nodes that the next level may have to visit in a cycle, and how often the last is visited.
    budget: f64,
    visits: f64,
}

impl<T: Real> Aggregation<T> {
    /// For a scalar stencil with no positive entry and no negative sink, and so many `unknowns`.
    pub fn new(stencil: &Arc<Stencil>, unknowns: usize, recipe: &AggregationRecipe) -> Result<Self> {
        let _span = tracing::debug_span!("build_hierarchy").entered();
        let mut builder = Builder { recipe, levels: Vec::new(), budget: unknowns as f64, visits: 1.0 };
        let mut blocks = None;
        let tie_blocks = |parents: &[u32], place_of: &dyn Fn(u32) -> u32| {
            std::mem::take(&mut blocks.insert(BlockTies::new(stencil, parents, place_of)).hosts)
        };
        let mut next =
            builder.add_level(&GridNetwork::new(stencil), tie_blocks, unknowns, stencil.layout.ranks())?;
        while let Some((graph, ordering)) = next {
            let nodes = builder.levels[builder.levels.len() - 1].nodes;
            let tie_nodes = |parents: &[u32], place_of: &dyn Fn(u32) -> u32| {
                Buffer::from_fn(ordering.rows(), |place| {
                    place_of(ordering.node(place).map_or(LEFT_OUT, |node| parents[node]))
                })
            };
            next = builder.add_level(&graph, tie_nodes, nodes, &graph.ghosts.ranks)?;
        }
        Ok(Self {
            finest: Finest::new(stencil, blocks.expect("the first level is tied to the blocks"), *recipe)?,
            seconds: None,
            coarse: builder.levels,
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

    pub fn operator(&self) -> &Arc<Stencil<T>> {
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
        let Stencil { layout, terms, .. } = &*self.finest.stencil;
        let finest = self
            .seconds
            .map(|seconds| LevelReport::new(layout.shape(), terms.len(), Some(Smoother::RedBlack), seconds));
        finest.into_iter().chain(self.coarse.iter().filter_map(Coarse::report)).collect()
    }
}

impl<T: Real> Builder<'_, T> {
    /// Adds the level below a network of so many `nodes` on these ranks. Returns it, unless it is the last.
    ///
    /// `tie(parents, place_of)` lists the coarse place of each value that is restricted.
    fn add_level(
        &mut self,
        network: &impl Network,
        tie: impl FnOnce(&[u32], &dyn Fn(u32) -> u32) -> Buffer<u32>,
        nodes: usize,
        ranks: &Ranks,
    ) -> Result<Option<(Graph, Ordering)>> {
        let recipe = self.recipe;
        let aggregates = Aggregates::of(network, recipe.strength, ranks);
        let total = aggregates.total;
        // Only links between ranks can keep a level from halving.
        let has_stalled = 3 * total > 2 * nodes;
        let is_last = total <= recipe.coarsest || (has_stalled && !ranks.are_many());
        self.budget *= recipe.work_decay;
        let is_repeated = !is_last && 2.0 * self.visits * total as f64 <= self.budget;
        self.visits *= if is_repeated { 2.0 } else { 1.0 };

        // With nothing to rein them in, softened links would overshoot more with every level.
        let may_soften = recipe.acceleration != Acceleration::None || is_repeated || is_last;
        let mut graph = aggregates.sum_links(network, if may_soften { recipe.link_share } else { 1.0 });
        let replicated =
            (ranks.are_many() && (is_last || has_stalled || total <= recipe.replicated)).then_some(ranks);
        if replicated.is_some() {
            graph = graph.replicated(ranks);
        } else if ranks.are_many() {
            graph.ghosts =
                Ghosts::localise(&mut graph.neighbours, aggregates.offset, aggregates.count(), ranks);
        }
        graph.is_symmetric = recipe.is_symmetric;

        let (order, task) = if is_last {
            (
                Ordering::natural(total),
                Task::Direct(Box::new(ranks.agree(Factors::new(&graph.to_sparse_rows()))?), vec![0.0; total]),
            )
        } else {
            let order = Ordering::by_colours(&graph);
            let cycler = Cycler::new(Smoothed::new(&graph, &order), is_repeated);
            (order, Task::Cycle(Box::new(cycler)))
        };
        let zero = order.rows() + graph.ghosts.len();
        let first = if replicated.is_some() { 0 } else { aggregates.offset };
        let place_of =
            |parent| if parent == LEFT_OUT { zero as u32 } else { order.places[parent as usize - first] };
        let ties = Ties {
            parents: tie(&aggregates.parents, &place_of),
            sharing: replicated.cloned().unwrap_or_default(),
        };
        self.levels.push(Coarse {
            ties,
            source: Buffer::zeros(zero + 1),
            solution: Buffer::zeros(zero + 1),
            task,
            nodes: total,
            seconds: None,
        });
        Ok((!is_last).then_some((graph, order)))
    }
}
