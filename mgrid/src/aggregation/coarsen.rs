//! From a network to its aggregates, and to the network between those.

use super::graph::{Graph, RowSum};
use crate::ranks::Ranks;
use crate::simd::{Buffer, Recycled};
use rayon::prelude::*;
use std::ops::Range;

/// In place of an aggregate: the node has no part in the coarse level, and its links count as sinks there.
pub(super) const LEFT_OUT: u32 = u32::MAX;

/// In place of a part: no strong link joins the node to another of its block.
pub(super) const LONE: u32 = u32::MAX - 1;

/// A node is left out if its sink is this many times its links, since smoothing alone then solves for it.
pub(super) const DOMINANT: f64 = 4.0;

/// The aggregates whose links one thread adds up at a time.
const AGGREGATES_AT_ONCE: usize = 8192;

/// Nodes with equations `sink * x + sum of weight * (x - x of a neighbour)`. The halo's nodes are numbered too.
pub(super) trait Network: Sync {
    /// Which nodes make up each part of a block.
    type Parts: Sync + Send;

    /// What one thread keeps from one part to the next.
    type Room: Default;

    /// Calls `link(neighbour, weight)` for each link of a node, and returns its sink.
    fn equation(&self, node: usize, link: impl FnMut(usize, f64)) -> f64;

    /// Where a node is on its level's grid. Many may be in one place.
    fn position(&self, node: usize) -> [u32; 3];

    /// About how many links a node has.
    fn usual_links(&self) -> usize;

    /// Splits each block into the parts that strong links connect.
    ///
    /// A link is strong if it is at least `strength` times the geometric mean of the largest links at its two ends.
    fn split(&self, strength: f64) -> Split<Self::Parts>;

    /// Adds up the equations of a part's nodes. Returns the position of one.
    fn add_part(
        &self,
        parts: &Self::Parts,
        part: usize,
        room: &mut Self::Room,
        sum: &mut RowSum<'_>,
    ) -> [u32; 3];

    /// Gives the halo's nodes the numbers that their owners have for them.
    fn fill_halo(&self, numbers: &mut [u32]);
}

pub(super) struct Split<P> {
    /// Each node's part, or `LONE`, or `LEFT_OUT`, as the halo is.
    pub parents: Buffer<u32>,
    pub parts: P,
    pub count: usize,
}

/// The aggregates of this rank: the parts of blocks, and then those that lone nodes make among themselves.
pub(super) struct Aggregates<P> {
    /// Each node's aggregate, numbered over all ranks, or `LEFT_OUT`.
    pub parents: Buffer<u32>,
    pub parts: P,
    part_count: usize,
    /// The aggregates that lone nodes have joined, in order, each with such a node.
    adopted: Recycled<(u32, u32)>,
    /// How many this rank has, the number of its first, and how many all the ranks have.
    pub count: usize,
    pub offset: usize,
    pub total: usize,
}

impl<P: Sync> Aggregates<P> {
    pub fn of(network: &impl Network<Parts = P>, strength: f64, ranks: &Ranks) -> Self {
        let Split { mut parents, parts, count: part_count } = network.split(strength);
        assert!(parents.len() < LONE as usize, "a rank's level has fewer than 2^32 values");
        let (mut adopted, count) = attach_lone_nodes(network, strength, &mut parents, part_count);
        adopted.sort_unstable();
        let (offset, total) = ranks.offset_and_total(count);
        if offset > 0 {
            parents.iter_mut().for_each(|parent| *parent = parent.saturating_add(offset as u32));
        }
        network.fill_halo(&mut parents);
        Self { parents, parts, part_count, adopted, count, offset, total }
    }

    /// This rank's rows of the coarse network, with neighbours numbered over all ranks. Links are taken times `share`.
    pub fn sum_links(&self, network: &impl Network<Parts = P>, share: f64) -> Graph {
        let (mut whole, threads) =
            (Graph::with_capacity(self.count, network.usual_links()), rayon::current_num_threads());
        if threads == 1 || self.count <= AGGREGATES_AT_ONCE {
            self.add_rows(network, share, 0..self.count, &mut whole);
            return whole;
        }
        let mut pieces: Vec<_> = (0..threads).map(|_| Graph::with_capacity(AGGREGATES_AT_ONCE, 0)).collect();
        for first in (0..self.count).step_by(threads * AGGREGATES_AT_ONCE) {
            pieces.par_iter_mut().enumerate().for_each(|(number, piece)| {
                let start = first + number * AGGREGATES_AT_ONCE;
                self.add_rows(network, share, start..self.count.min(start + AGGREGATES_AT_ONCE), piece);
            });
            pieces.iter_mut().for_each(|piece| whole.append(piece));
        }
        whole
    }

    fn add_rows<N: Network<Parts = P>>(
        &self,
        network: &N,
        share: f64,
        aggregates: Range<usize>,
        graph: &mut Graph,
    ) {
        let (mut room, parents) = (N::Room::default(), &*self.parents);
        let mut adopted =
            &self.adopted[self.adopted.partition_point(|&(own, _)| (own as usize) < aggregates.start)..];
        for aggregate in aggregates {
            let mut sum = graph.next_row((self.offset + aggregate) as u32, parents);
            let position = if aggregate < self.part_count {
                network.add_part(&self.parts, aggregate, &mut room, &mut sum)
            } else {
                network.position(adopted[0].1 as usize)
            };
            while let [(own, node), rest @ ..] = adopted
                && *own as usize == aggregate
            {
                sum.add_node(network, *node as usize);
                adopted = rest;
            }
            sum.finish(share, position.map(|index| index / 2));
        }
    }
}

/// A node that is alone in its block joins its strongest neighbour, wherever that is. Otherwise coarsening peters out.
///
/// It is the node's own largest link, or nearly, so the neighbour's value is a good guess at its own.
/// Returns each such node after its aggregate, and the new `count` of aggregates.
fn attach_lone_nodes(
    network: &impl Network,
    strength: f64,
    parents: &mut [u32],
    mut count: usize,
) -> (Recycled<(u32, u32)>, usize) {
    const SEARCHED_AT_ONCE: usize = 32;
    let mut adopted = Recycled::with_capacity(parents.len() / 16);
    for first in (0..parents.len()).step_by(SEARCHED_AT_ONCE) {
        let nodes = first..parents.len().min(first + SEARCHED_AT_ONCE);
        if !parents[nodes.clone()].iter().fold(false, |any, &parent| any | (parent == LONE)) {
            continue;
        }
        for node in nodes {
            if parents[node] != LONE {
                continue;
            }
            let (mut largest, mut host, mut best) = (0.0_f64, node, 0.0);
            network.equation(node, |neighbour, weight| {
                largest = largest.max(weight);
                if weight > best && parents[neighbour] != LEFT_OUT {
                    (host, best) = (neighbour, weight);
                }
            });
            let host = if best >= strength * largest { host } else { node };
            if parents[host] == LONE {
                (parents[host], count) = (count as u32, count + 1);
                adopted.extend((host != node).then_some((parents[host], host as u32)));
            }
            parents[node] = parents[host];
            adopted.push((parents[node], node as u32));
        }
    }
    (adopted, count)
}
