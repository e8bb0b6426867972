//! A coarse level's network while it is being set up.

use super::coarsen::{DOMINANT, LEFT_OUT, LONE, Network};
use super::ghosts::Ghosts;
use crate::direct::SparseRows;
use crate::ranks::Ranks;
use crate::simd::{Buffer, Recycled};
use std::ops::Range;

/// The most nodes that grow from one seed.
const LARGEST_AGGREGATE: usize = 12;

/// More links than a node has on average, as a rule. Room that is not used takes no memory.
const ROOM_FOR_LINKS: usize = 10;

/// Compressed rows of links, each with a positive weight.
#[derive(Debug, Default)]
pub(super) struct Graph {
    /// Where each node's links end.
    ends: Recycled<u32>,
    pub neighbours: Recycled<u32>,
    weights: Recycled<f64>,
    sinks: Recycled<f64>,
    positions: Recycled<[u32; 3]>,
    /// Other ranks' nodes, which are numbered after this rank's.
    pub ghosts: Ghosts,
    pub is_symmetric: bool,
}

impl Graph {
    pub fn with_capacity(nodes: usize) -> Self {
        Self {
            ends: Recycled::with_capacity(nodes),
            neighbours: Recycled::with_capacity(ROOM_FOR_LINKS * nodes),
            weights: Recycled::with_capacity(ROOM_FOR_LINKS * nodes),
            sinks: Recycled::with_capacity(nodes),
            positions: Recycled::with_capacity(nodes),
            ..Self::default()
        }
    }

    pub fn push(&mut self, links: impl Iterator<Item = (u32, f64)> + Clone, sink: f64, position: [u32; 3]) {
        self.neighbours.extend(links.clone().map(|link| link.0));
        self.weights.extend(links.map(|link| link.1));
        self.ends.push(self.weights.len() as u32);
        self.sinks.push(sink);
        self.positions.push(position);
    }

    /// Moves the rows of a piece to its own end.
    pub fn append(&mut self, piece: &mut Self) {
        self.ends.extend(piece.ends.drain(..).map(|end| end + self.weights.len() as u32));
        self.neighbours.append(&mut piece.neighbours);
        self.weights.append(&mut piece.weights);
        self.sinks.append(&mut piece.sinks);
        self.positions.append(&mut piece.positions);
    }

    /// Every rank's rows, on every rank. Neighbours must be numbered over all ranks.
    pub fn replicated(&self, ranks: &Ranks) -> Self {
        let mut message = Vec::new();
        for node in 0..self.nodes() {
            message.extend(
                [self.links(node).len() as f64, self.sinks[node]]
                    .into_iter()
                    .chain(self.positions[node].map(f64::from)),
            );
            self.equation(node, |neighbour, weight| message.extend([neighbour as f64, weight]));
        }
        let (all, mut whole) = (ranks.all_gather(&message), Self::default());
        let mut rest = &all[..];
        while let [degree, sink, i, j, k, links @ ..] = rest {
            let own;
            (own, rest) = links.split_at(2 * *degree as usize);
            whole.push(
                own.chunks(2).map(|link| (link[0] as u32, link[1])),
                *sink,
                [i, j, k].map(|&index| index as u32),
            );
        }
        whole
    }

    pub fn nodes(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn links(&self, node: usize) -> Range<usize> {
        node.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[node] as usize
    }

    pub fn to_sparse_rows(&self) -> SparseRows {
        SparseRows {
            starts: [&[0], &self.ends[..]].concat(),
            columns: self.neighbours.clone(),
            entries: self.weights.iter().map(|weight| -weight).collect(),
            sinks: self.sinks.iter().map(|sink| sink.max(0.0)).collect(),
            positions: self.positions.clone(),
        }
    }

    /// The larger of a link's weight and that of the link back.
    #[inline]
    fn two_way_weight(&self, node: usize, link: usize) -> f64 {
        if self.is_symmetric {
            return self.weights[link];
        }
        let back =
            self.links(self.neighbours[link] as usize).find(|&back| self.neighbours[back] as usize == node);
        back.map_or(0.0, |back| self.weights[back]).max(self.weights[link])
    }

    /// A node's largest link, or zero if it is left out.
    fn largest_link(&self, node: usize) -> f64 {
        let weights = &self.weights[self.links(node)];
        if self.sinks[node] > DOMINANT * weights.iter().sum::<f64>() {
            0.0
        } else {
            weights.iter().fold(0.0, |largest, &weight| if weight > largest { weight } else { largest })
        }
    }
}

impl Network for Graph {
    #[inline(always)]
    fn equation(&self, node: usize, mut link: impl FnMut(usize, f64)) -> f64 {
        let links = self.links(node);
        self.neighbours[links.clone()]
            .iter()
            .zip(&self.weights[links])
            .for_each(|(&neighbour, &weight)| link(neighbour as usize, weight));
        self.sinks[node]
    }

    fn position(&self, node: usize) -> [u32; 3] {
        self.positions[node]
    }

    /// Where a strong direction has been coarsened alone, each place holds a stack of nodes, and a whole connected part
    /// would be a long chain. So a second node from one place joins only beside the seed, or by closing a square.
    fn seeds(&self, strength: f64) -> Buffer<u32> {
        let (mut seeds, mut largest) = (
            Buffer::<u32>::zeros(self.nodes() + self.ghosts.len()),
            Buffer::<f64>::zeros(self.nodes() + self.ghosts.len()),
        );
        (0..self.nodes()).for_each(|node| largest[node] = self.largest_link(node));
        seeds
            .iter_mut()
            .zip(&*largest)
            .for_each(|(seed, &largest)| *seed = if largest > 0.0 { LONE } else { LEFT_OUT });
        let (mut members, mut passed_over) = (Vec::new(), Vec::new());
        for seed in 0..self.nodes() {
            if seeds[seed] != LONE {
                continue;
            }
            let (block, mut next) = (self.positions[seed].map(|index| index / 2), 0);
            members.clear();
            members.push(seed);
            passed_over.clear();
            seeds[seed] = seed as u32;
            while let Some(&member) = members.get(next) {
                for link in self.links(member) {
                    let other = self.neighbours[link] as usize;
                    let is_free =
                        seeds[other] == LONE && self.positions[other].map(|index| index / 2) == block;
                    if !is_free
                        || members.len() == LARGEST_AGGREGATE
                        || self.two_way_weight(member, link).powi(2)
                            < strength * strength * largest[member] * largest[other]
                    {
                        continue;
                    }
                    if member == seed
                        || members.iter().all(|&member| self.positions[member] != self.positions[other])
                        || passed_over.contains(&other)
                    {
                        seeds[other] = seed as u32;
                        members.push(other);
                    } else {
                        passed_over.push(other);
                    }
                }
                next += 1;
            }
            if members.len() == 1 {
                seeds[seed] = LONE;
            }
        }
        seeds
    }

    fn fill_halo(&self, numbers: &mut [u32]) {
        self.ghosts.fill(numbers, self.nodes(), f64::from, |sent| sent as u32);
    }
}
