//! A coarse level as a cycle uses it: its nodes in the order of their colours, and its tie to the level above.

use super::coarsen::{Aggregates, Network};
use super::ghosts::Ghosts;
use super::graph::Graph;
use crate::ranks::{Ranks, Reduction};
use crate::relax::Order;
use crate::simd::{Buffer, Diagonal, LANES, Real, SlicedRows, each_chunk};
use std::ops::Range;

/// Where a graph's nodes go in the vectors of its level.
pub(super) struct Ordering {
    /// The place of each node, and then of each ghost.
    pub places: Buffer<u32>,
    /// The node in each place, where there is one.
    nodes: Buffer<u32>,
    colours: Vec<Range<usize>>,
    /// The colour of each node and ghost.
    colour_of: Buffer<u32>,
}

const VACANT: u32 = u32::MAX;

impl Ordering {
    /// Colours greedily. Nodes prefer their place's square of a chequerboard, so most take one of two colours.
    pub fn by_colours(graph: &Graph) -> Self {
        let (count, len) = (graph.nodes(), graph.nodes() + graph.ghosts.len());
        let (mut colour_of, mut taken) = (Buffer::<u32>::zeros(len), Buffer::<u32>::zeros(len));
        let mut sizes = [0_usize; u32::BITS as usize];
        for node in 0..count {
            // A link need not have one in return, so a node both looks at earlier ones and warns later ones.
            let neighbours = &graph.neighbours[graph.links(node)];
            let earlier = neighbours.iter().filter(|&&other| (other as usize) < node && !graph.is_symmetric);
            let used = earlier.fold(taken[node], |used, &other| used | 1 << colour_of[other as usize]);
            let preferred = graph.position(node).iter().fold(0, |parity, index| parity ^ (index & 1));
            let colour =
                if used >> preferred & 1 == 0 { preferred } else { used.trailing_ones().min(u32::BITS - 1) };
            neighbours.iter().for_each(|&other| taken[other as usize] |= 1 << colour);
            colour_of[node] = colour;
            sizes[colour as usize] += 1;
        }
        graph.fill_halo(&mut colour_of);
        let used = sizes.iter().rposition(|&size| size > 0).map_or(1, |last| last + 1);
        let mut end = 0;
        let span = |size: &usize| {
            let start = end;
            end += size.next_multiple_of(LANES);
            start..end
        };
        let colours: Vec<_> =
            sizes[..graph.ghosts.ranks.max(used as f64) as usize].iter().map(span).collect();
        let (mut next, mut places, mut nodes) = (colours.clone(), taken, Buffer::<u32>::zeros(end));
        nodes.fill(VACANT);
        for node in 0..count {
            let place = next[colour_of[node] as usize].next().expect("each colour has room for its nodes");
            (places[node], nodes[place]) = (place as u32, node as u32);
        }
        (count..len).for_each(|ghost| places[ghost] = (end + ghost - count) as u32);
        Self { places, nodes, colours, colour_of }
    }

    /// Each node in its own place.
    pub fn natural(count: usize) -> Self {
        let [places, nodes] = [(); 2].map(|()| Buffer::from_fn(count, |node| node as u32));
        Self { places, nodes, colours: Vec::new(), colour_of: Buffer::default() }
    }

    pub fn rows(&self) -> usize {
        self.nodes.len()
    }

    fn node(&self, place: usize) -> Option<usize> {
        Some(self.nodes[place]).filter(|&node| node != VACANT).map(|node| node as usize)
    }
}

/// Restriction and prolongation between the places of two levels' vectors.
#[derive(Debug)]
pub(super) struct Ties {
    /// For each fine place, its coarse place; or the one after the last ghost, which holds zero.
    pub parents: Buffer<u32>,
    children: Buffer<u32>,
    starts: Buffer<u32>,
    /// The ranks that each hold part of the fine level and all of the coarse one, if there are such.
    sharing: Ranks,
}

impl Ties {
    /// `fine` is none where a fine node's number is its place. The coarse level is this rank's part, or `replicated`.
    pub fn new(
        aggregates: Aggregates,
        fine: Option<&Ordering>,
        coarse: &Ordering,
        zero: usize,
        replicated: Option<&Ranks>,
    ) -> Self {
        let first = if replicated.is_some() { aggregates.offset } else { 0 };
        let (mut children, mut starts) =
            (Buffer::<u32>::zeros(aggregates.children.len()), Buffer::<u32>::zeros(coarse.rows() + 1));
        let mut next = 0;
        for place in 0..coarse.rows() {
            let own = coarse
                .node(place)
                .and_then(|node| node.checked_sub(first))
                .filter(|&own| own < aggregates.count());
            for &child in own.map_or(&[][..], |own| aggregates.children_of(own)) {
                (children[next], next) = (fine.map_or(child, |fine| fine.places[child as usize]), next + 1);
            }
            starts[place + 1] = next as u32;
        }
        let mut parents = fine.map_or(aggregates.parents, |fine| Buffer::zeros(fine.rows()));
        parents.fill(zero as u32);
        for (place, ends) in (0..).zip(starts.windows(2)) {
            children[ends[0] as usize..ends[1] as usize]
                .iter()
                .for_each(|&child| parents[child as usize] = place);
        }
        Self { parents, children, starts, sharing: replicated.cloned().unwrap_or_default() }
    }

    /// Each coarse value is the sum of its children.
    pub fn restrict<T: Real>(&self, fine: &[T], coarse: &mut [T]) {
        let coarse = &mut coarse[..self.starts.len() - 1];
        each_chunk(coarse, |first, sums| {
            for (sum, ends) in sums.iter_mut().zip(self.starts[first..].windows(2)) {
                *sum = self.children[ends[0] as usize..ends[1] as usize]
                    .iter()
                    .fold(T::zero(), |sum, &child| sum + fine[child as usize]);
            }
            []
        });
        if self.sharing.are_many() {
            let mut sums: Vec<f64> = coarse.iter().map(|sum| sum.wide()).collect();
            self.sharing.reduce(&mut sums, Reduction::Sum);
            coarse.iter_mut().zip(sums).for_each(|(value, sum)| *value = T::of(sum));
        }
    }

    /// Adds to each fine value, from the place `first` on, its parent's.
    #[inline]
    pub fn prolong<T: Real>(&self, coarse: &[T], first: usize, fine: &mut [T]) {
        fine.iter_mut()
            .zip(&self.parents[first..])
            .for_each(|(value, &parent)| *value += coarse[parent as usize]);
    }
}

/// The equations of a coarse level, and its smoother.
#[derive(Debug)]
pub(super) struct Smoothed<T> {
    pub rows: SlicedRows<T>,
    pub ghosts: Ghosts,
    /// The places of its own nodes. The ghosts follow.
    pub len: usize,
}

impl<T: Real> Smoothed<T> {
    pub fn new(graph: &Graph, ordering: &Ordering) -> Self {
        let degree = |place| ordering.node(place).map_or(0, |node| graph.links(node).len());
        let row = |place, link: &mut dyn FnMut(u32, f64)| {
            let (Some(node), mut damping) = (ordering.node(place), 0.0) else { return Diagonal::default() };
            let sink = graph.equation(node, |other, weight| {
                // Two ranks may give linked nodes one colour. Relaxed at once and undamped, they would only swap errors.
                if other >= graph.nodes() && ordering.colour_of[other] == ordering.colour_of[node] {
                    damping += 0.5 * weight;
                }
                link(ordering.places[other], weight);
            });
            Diagonal { sink, damping }
        };
        let rows = SlicedRows::new(&ordering.colours, ordering.rows() + graph.ghosts.len(), degree, row);
        Self { rows, ghosts: graph.ghosts.moved(&ordering.places), len: ordering.rows() }
    }

    /// Sweeps forward from zero, or backward from `x`. Then writes the residual.
    pub fn smooth(&self, order: Order, sweeps: usize, x: &mut [T], source: &[T], residual: &mut [T]) {
        let (colours, fill_ghosts) =
            (self.rows.colours(), |x: &mut [T]| self.ghosts.fill(x, self.len, T::wide, T::of));
        for step in 0..sweeps * colours {
            if step == 0 && order == Order::Forward {
                self.rows.relax_from_zero(x, source);
            } else {
                fill_ghosts(x);
                self.rows.relax(order.nth(step % colours, colours), x, source);
            }
        }
        fill_ghosts(x);
        let last = (!self.ghosts.ranks.are_many()).then(|| order.nth(colours - 1, colours));
        self.rows.residual(x, source, last, residual);
    }
}
