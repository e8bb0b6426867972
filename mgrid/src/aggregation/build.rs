//! Building the coarse levels.

use super::coarsen::{Aggregates, LEFT_OUT, Network};
use super::cycle::{Coarse, Cycler, Task};
use super::ghosts::Ghosts;
use super::graph::Graph;
use super::hierarchy::{Acceleration, AggregationRecipe};
use super::level::{Ordering, Smoothed, Ties};
use crate::direct::Factors;
use crate::error::Result;
use crate::ranks::Ranks;
use crate::simd::{Buffer, Real};
use crate::storage::side_by_side;

/// What is known of the levels down to one.
#[derive(Clone, Copy)]
pub(super) struct Builder<'a> {
    recipe: &'a AggregationRecipe,
    /// That one's nodes over all ranks, the most that it may have to visit in a cycle, and how often it is visited.
    nodes: usize,
    budget: f64,
    visits: f64,
}

/// The levels below a network, which are yet to be tied to it.
pub(super) struct Below<P, T> {
    pub aggregates: Aggregates<P>,
    /// Where the first level has its nodes, of which the first is this aggregate.
    ordering: Ordering,
    first: usize,
    levels: Vec<Coarse<T>>,
}

impl<P: Sync, T: Real> Below<P, T> {
    /// An aggregate's place in the first level's vectors. Their last is for `LEFT_OUT`.
    #[inline]
    pub fn place_of(&self, parent: u32) -> u32 {
        match parent {
            LEFT_OUT => self.levels[0].source.len() as u32 - 1,
            _ => self.ordering.places[parent as usize - self.first],
        }
    }

    /// The levels, given the aggregate of each of so many values that are restricted.
    pub fn tied(
        mut self,
        len: usize,
        parent: impl Fn(&Aggregates<P>, usize) -> u32 + Sync,
    ) -> Vec<Coarse<T>> {
        self.levels[0].ties.parents =
            Buffer::from_fn(len, |place| self.place_of(parent(&self.aggregates, place)));
        self.levels
    }
}

impl<'a> Builder<'a> {
    pub fn new(recipe: &'a AggregationRecipe, unknowns: usize) -> Self {
        Self { recipe, nodes: unknowns, budget: unknowns as f64, visits: 1.0 }
    }

    pub fn levels_below<N: Network, T: Real>(self, network: &N, ranks: &Ranks) -> Result<Below<N::Parts, T>> {
        let (recipe, budget) = (self.recipe, self.budget * self.recipe.work_decay);
        let aggregates = Aggregates::of(network, recipe.strength, ranks);
        let nodes = aggregates.total;
        // Only links between ranks can keep a level from halving.
        let has_stalled = 3 * nodes > 2 * self.nodes;
        let is_last = nodes <= recipe.coarsest || (has_stalled && !ranks.are_many());
        let is_repeated = !is_last && 2.0 * self.visits * nodes as f64 <= budget;
        let next = Self { recipe, nodes, budget, visits: self.visits * if is_repeated { 2.0 } else { 1.0 } };

        // With nothing to rein them in, softened links would overshoot more with every level.
        let may_soften = recipe.acceleration != Acceleration::None || is_repeated || is_last;
        let mut graph = aggregates.sum_links(network, if may_soften { recipe.link_share } else { 1.0 });
        let is_replicated = ranks.are_many() && (is_last || has_stalled || nodes <= recipe.replicated);
        if is_replicated {
            graph = graph.replicated(ranks);
        } else if ranks.are_many() {
            graph.ghosts = Ghosts::localise(&mut graph.links, aggregates.offset, aggregates.count, ranks);
        }
        graph.is_symmetric = recipe.is_symmetric;

        let (ordering, task, mut levels) = if is_last {
            let factors = ranks.agree(Factors::new(&graph.to_sparse_rows()))?;
            (Ordering::natural(nodes), Task::Direct(Box::new(factors), vec![0.0; nodes]), Vec::new())
        } else {
            next.cycled(&graph, is_repeated)?
        };
        let [source, solution] = [(); 2].map(|()| Buffer::zeros(ordering.rows() + graph.ghosts.len() + 1));
        let (sharing, first) =
            if is_replicated { (ranks.clone(), 0) } else { (Ranks::default(), aggregates.offset) };
        let ties = Ties { parents: Buffer::default(), sharing };
        levels.insert(0, Coarse { ties, source, solution, task, nodes, seconds: None });
        Ok(Below { aggregates, ordering, first, levels })
    }

    /// A graph made ready to be smoothed, and the levels below it. Neither needs the other until they are tied.
    fn cycled<T: Real>(
        self,
        graph: &Graph,
        is_repeated: bool,
    ) -> Result<(Ordering, Task<T>, Vec<Coarse<T>>)> {
        let own = || {
            let ordering = Ordering::by_colours(graph);
            (Cycler::new(Smoothed::new(graph, &ordering), is_repeated), ordering)
        };
        let ranks = &graph.ghosts.ranks;
        let ((cycler, ordering), below) =
            side_by_side((4 * graph.len(), ranks), own, || self.levels_below(graph, ranks));
        let parent = |aggregates: &Aggregates<_>, place| {
            ordering.node(place).map_or(LEFT_OUT, |node| aggregates.parents[node])
        };
        let levels = below?.tied(ordering.rows(), parent);
        Ok((ordering, Task::Cycle(Box::new(cycler)), levels))
    }
}
