//! From a network to its aggregates, and to the network between those.

use super::faces::FaceSums;
use super::graph::Graph;
use crate::ranks::Ranks;
use crate::simd::Buffer;
use rayon::prelude::*;
use std::ops::Range;

/// In place of an aggregate: the node has no part in the coarse level, and its links count as sinks there.
pub(super) const LEFT_OUT: u32 = u32::MAX;

/// In place of a seed: no strong link joins the node to another of its block.
pub(super) const LONE: u32 = u32::MAX - 1;

/// A node is left out if its sink is this many times its links, since smoothing alone then solves for it.
pub(super) const DOMINANT: f64 = 4.0;

/// The aggregates whose links one thread adds up at a time.
const AGGREGATES_AT_ONCE: usize = 8192;

/// Nodes with equations `sink * x + sum of weight * (x - x of a neighbour)`. The halo's nodes are numbered too.
pub(super) trait Network: Sync {
    /// Calls `link(neighbour, weight)` for each link of a node, and returns its sink.
    fn equation(&self, node: usize, link: impl FnMut(usize, f64)) -> f64;

    /// The same for the links that leave an aggregate of these `children`, if there is a quicker way than one by one.
    fn joint_equation(
        &self,
        _: &mut FaceSums,
        _family: (&[u32], &[u32]),
        _link: impl FnMut(usize, f64),
    ) -> Option<f64> {
        None
    }

    /// Where a node is on its level's grid. Many may be in one place.
    fn position(&self, node: usize) -> [u32; 3];

    /// For each node, the first of its part of its block, or `LONE`, or `LEFT_OUT`, as the halo is.
    ///
    /// A link is strong if it is at least `strength` times the geometric mean of the largest links at its two ends.
    fn seeds(&self, strength: f64) -> Buffer<u32>;

    /// Gives the halo's nodes the numbers that their owners have for them.
    fn fill_halo(&self, numbers: &mut [u32]);
}

/// Which nodes make up each aggregate of this rank.
pub(super) struct Aggregates {
    /// Each node's aggregate, numbered over all ranks, or `LEFT_OUT`.
    pub parents: Buffer<u32>,
    /// The nodes of each aggregate in turn, and where each one's start.
    pub children: Buffer<u32>,
    pub starts: Buffer<u32>,
    /// The number of this rank's first, and how many all the ranks have.
    pub offset: usize,
    pub total: usize,
}

impl Aggregates {
    pub fn of(network: &impl Network, strength: f64, ranks: &Ranks) -> Self {
        let mut parents = network.seeds(strength);
        attach_lone_nodes(network, strength, &mut parents);
        // Aggregates go in the order of their seeds. A seed's number is marked, to tell it from a seed.
        const NUMBERED: u32 = 1 << 31;
        assert!(parents.len() < NUMBERED as usize - 2, "a rank's level has fewer than 2^31 values");
        let mut count = 0;
        for (node, parent) in (0..).zip(parents.iter_mut()) {
            if *parent == node {
                (*parent, count) = (NUMBERED | count, count + 1);
            }
        }
        let mut starts = Buffer::<u32>::zeros(count as usize + 2);
        for node in 0..parents.len() {
            let parent = parents[node];
            if parent != LEFT_OUT {
                parents[node] = if parent < NUMBERED { parents[parent as usize] } else { parent };
                starts[(parents[node] - NUMBERED) as usize + 2] += 1;
            }
        }
        (2..starts.len()).for_each(|n| starts[n] += starts[n - 1]);
        let (offset, total) = ranks.offset_and_total(count as usize);
        let mut children = Buffer::<u32>::zeros(starts[count as usize + 1] as usize);
        for (node, parent) in (0..).zip(parents.iter_mut()).filter(|(_, parent)| **parent != LEFT_OUT) {
            let next = &mut starts[(*parent - NUMBERED) as usize + 1];
            (children[*next as usize], *next, *parent) =
                (node, *next + 1, *parent - NUMBERED + offset as u32);
        }
        network.fill_halo(&mut parents);
        Self { parents, children, starts, offset, total }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 2
    }

    pub fn children_of(&self, aggregate: usize) -> &[u32] {
        &self.children[self.starts[aggregate] as usize..self.starts[aggregate + 1] as usize]
    }

    /// This rank's rows of the coarse network, with neighbours numbered over all ranks. Links are taken times `share`.
    pub fn sum_links(&self, network: &impl Network, share: f64) -> Graph {
        let (mut whole, threads) = (Graph::with_capacity(self.count()), rayon::current_num_threads());
        if threads == 1 || self.count() <= AGGREGATES_AT_ONCE {
            self.add_rows(network, share, 0..self.count(), &mut whole);
            return whole;
        }
        let mut pieces: Vec<_> = (0..threads).map(|_| Graph::with_capacity(AGGREGATES_AT_ONCE)).collect();
        for first in (0..self.count()).step_by(threads * AGGREGATES_AT_ONCE) {
            pieces.par_iter_mut().enumerate().for_each(|(number, piece)| {
                let start = first + number * AGGREGATES_AT_ONCE;
                self.add_rows(network, share, start..self.count().min(start + AGGREGATES_AT_ONCE), piece);
            });
            pieces.iter_mut().for_each(|piece| whole.append(piece));
        }
        whole
    }

    fn add_rows(&self, network: &impl Network, share: f64, aggregates: Range<usize>, graph: &mut Graph) {
        let (mut faces, mut links, parents) = (FaceSums::default(), Vec::<(u32, f64)>::new(), &*self.parents);
        for aggregate in aggregates {
            let (own, children, mut lost) =
                ((self.offset + aggregate) as u32, self.children_of(aggregate), 0.0);
            links.clear();
            let mut link = |neighbour: usize, weight: f64| match parents[neighbour] {
                other if other == own => {}
                LEFT_OUT => lost += weight,
                other => match links.iter_mut().find(|link| link.0 == other) {
                    Some(link) => link.1 += weight,
                    None => links.push((other, weight)),
                },
            };
            let sink =
                network.joint_equation(&mut faces, (parents, children), &mut link).unwrap_or_else(|| {
                    children.iter().map(|&child| network.equation(child as usize, &mut link)).sum()
                });
            let block = network.position(children[0] as usize).map(|index| index / 2);
            graph.push(
                links.iter().map(|&(other, weight)| (other, share * weight)),
                sink + share * lost,
                block,
            );
        }
    }
}

/// A node that is alone in its block joins its strongest neighbour, wherever that is. Otherwise coarsening peters out.
///
/// It is the node's own largest link, or nearly, so the neighbour's value is a good guess at its own.
fn attach_lone_nodes(network: &impl Network, strength: f64, seeds: &mut [u32]) {
    let mut next = 0;
    while let Some(node) = seeds[next..].iter().position(|&seed| seed == LONE).map(|ahead| next + ahead) {
        let (mut largest, mut host, mut best) = (0.0_f64, node, 0.0);
        network.equation(node, |neighbour, weight| {
            largest = largest.max(weight);
            if weight > best && seeds[neighbour] != LEFT_OUT {
                (host, best) = (neighbour, weight);
            }
        });
        let host = if best >= strength * largest { host } else { node };
        if seeds[host] == LONE {
            seeds[host] = host as u32;
        }
        (seeds[node], next) = (seeds[host], node + 1);
    }
}
