//! A coarse level as a cycle uses it: its nodes in the order of their colours, and its tie to the level above.

use super::coarsen::Network;
use super::ghosts::Ghosts;
use super::graph::Graph;
use crate::ranks::{Ranks, Reduction};
use crate::relax::Order;
use crate::simd::{Buffer, Diagonal, LANES, Real, SlicedRows};
use std::ops::Range;

/// Where a graph's nodes go in the vectors of its level.
pub(super) struct Ordering {
    /// The place of each node, and then of each ghost.
    pub places: Buffer<u32>,
    /// The node in each place, where there is one.
    nodes: Buffer<u32>,
    colours: Vec<Range<usize>>,
    /// A bit for the colour of each node and ghost.
    colour_of: Buffer<u32>,
}

const VACANT: u32 = u32::MAX;

impl Ordering {
    /// Colours greedily. Nodes prefer their place's square of a chequerboard, so most take one of two colours.
    pub fn by_colours(graph: &Graph) -> Self {
        let (count, len) = (graph.len(), graph.len() + graph.ghosts.len());
        let (mut colour_of, mut taken) = (Buffer::<u32>::zeros(len), Buffer::<u32>::zeros(len));
        let mut sizes = [0_usize; u32::BITS as usize];
        let (colours, warnings) = (&mut colour_of[..], &mut taken[..]);
        for node in 0..count {
            let links = graph.links_of(node);
            let used =
                links.iter().fold(warnings[node], |used, link| used | colours[link.neighbour as usize]);
            let preferred = graph.position(node).iter().fold(0, |parity, index| parity ^ (index & 1));
            let colour =
                if used >> preferred & 1 == 0 { preferred } else { used.trailing_ones().min(u32::BITS - 1) };
            // A link need not have one in return, so a node warns later ones too.
            if !graph.is_symmetric {
                links.iter().for_each(|link| warnings[link.neighbour as usize] |= 1 << colour);
            }
            colours[node] = 1 << colour;
            sizes[colour as usize] += 1;
        }
        graph.fill_halo(&mut colour_of);
        let used = sizes.iter().rposition(|&size| size > 0).map_or(1, |last| last + 1);
        // The two large colours come first and last, since a sweep leaves no residual at its last one.
        let used = graph.ghosts.ranks.max(used as f64) as usize;
        let (mut end, mut next, mut colours) = (0, vec![0..0; used], Vec::new());
        for colour in [0].into_iter().chain(2..used).chain(1..used.min(2)) {
            next[colour] = end..end + sizes[colour].next_multiple_of(LANES);
            end = next[colour].end;
            colours.push(next[colour].clone());
        }
        let (mut places, mut nodes) = (taken, Buffer::<u32>::zeros(end));
        nodes.fill(VACANT);
        let nodes_in = &mut nodes[..];
        for (node, (place, colour)) in (0..count as u32).zip(places.iter_mut().zip(&*colour_of)) {
            let vacant =
                next[colour.trailing_zeros() as usize].next().expect("each colour has room for its nodes");
            (*place, nodes_in[vacant]) = (vacant as u32, node);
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

    #[inline(always)]
    pub fn node(&self, place: usize) -> Option<usize> {
        Some(self.nodes[place]).filter(|&node| node != VACANT).map(|node| node as usize)
    }
}

/// Restriction and prolongation between the places of two levels' vectors.
#[derive(Debug)]
pub(super) struct Ties {
    /// For each fine place, its coarse place; or the one after the last ghost, which holds zero.
    pub parents: Buffer<u32>,
    /// The ranks that each hold part of the fine level and all of the coarse one, if there are such.
    pub sharing: Ranks,
}

impl Ties {
    /// Each coarse value is the sum of its children, and of what `add_rest` adds.
    pub fn restrict<T: Real>(&self, fine: &[T], coarse: &mut [T], add_rest: impl FnOnce(&mut [T])) {
        coarse.fill(T::zero());
        fine.iter().zip(&*self.parents).for_each(|(&value, &parent)| coarse[parent as usize] += value);
        add_rest(coarse);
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
    /// The first places, which alone have a residual to restrict and need the correction.
    pub unsettled: usize,
}

impl<T: Real> Smoothed<T> {
    pub fn new(graph: &Graph, ordering: &Ordering) -> Self {
        let (places, has_ghosts) = (&ordering.places[..], graph.ghosts.len() > 0);
        let rows = SlicedRows::new(
            &ordering.colours,
            [ordering.rows() + graph.ghosts.len(), graph.links.len()],
            #[inline(always)]
            |place| {
                let (diagonal, links) = match ordering.node(place) {
                    Some(node) => {
                        let damping = if has_ghosts { damping(graph, ordering, node) } else { 0.0 };
                        (Diagonal { sink: graph.sink(node), damping }, graph.links_of(node))
                    }
                    None => Default::default(),
                };
                (diagonal, links.iter().map(move |link| (places[link.neighbour as usize], link.weight)))
            },
        );
        let unsettled = if graph.ghosts.ranks.are_many() { ordering.rows() } else { rows.unsettled() };
        Self { rows, ghosts: graph.ghosts.moved(&ordering.places), len: ordering.rows(), unsettled }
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

/// Two ranks may give linked nodes one colour. Relaxed at once and undamped, they would only swap errors.
fn damping(graph: &Graph, Ordering { colour_of, .. }: &Ordering, node: usize) -> f64 {
    let clashes = |other: usize| other >= graph.len() && colour_of[other] == colour_of[node];
    graph
        .links_of(node)
        .iter()
        .filter(|link| clashes(link.neighbour as usize))
        .map(|link| 0.5 * link.weight)
        .sum()
}
