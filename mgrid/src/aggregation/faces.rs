//! The coarse equations of whole blocks of a star, for a row of them at once.
//!
//! Where a block is one aggregate, and so is all that is linked to one of its faces, their link is a sum over the face.

use super::coarsen::{LEFT_OUT, LONE};
use super::graph::RowSum;
use super::grid::GridNetwork;
use crate::simd::{Block, LANES, end_of_block, vectorised};
use crate::stencil::Term;
use arrayvec::ArrayVec;

/// In place of the aggregate beyond a face: there are several.
const SEVERAL: u32 = LONE;

/// The row of blocks at hand.
#[derive(Default)]
pub(super) struct FaceSums {
    /// Its first point's indices and node, and the number of its lanes.
    row: [usize; 2],
    start: usize,
    lanes: usize,
    /// For each group of lanes: a sum for each link, and then that of the sinks. Empty until it is needed.
    sums: Vec<Sum>,
    /// For each link and then for the sink, the corners that share in it. Empty if the stencil is no star.
    faces: Option<ArrayVec<ArrayVec<Crossing, 8>, 7>>,
}

#[derive(Clone, Copy, Default)]
struct Sum {
    entries: Block<f64>,
    beyond: Block<u32>,
}

/// A link that leaves a block, or a sink.
#[derive(Clone, Copy)]
struct Crossing {
    corner: usize,
    /// Where its entries are in the corner's row of the table, and how far its other end is from the block's first node.
    entries: usize,
    distance: isize,
}

/// A crossing's entries along a row of blocks, and the aggregates at its other end.
type Along<'a> = (&'a [Block<f64>], &'a [Block<u32>]);

impl FaceSums {
    /// Makes a block's row the one at hand. Returns that, and the block's lane.
    #[inline(always)]
    pub fn move_to(&mut self, network: &GridNetwork<'_>, block: usize) -> [usize; 3] {
        if block.wrapping_sub(self.start) >= self.lanes {
            let [i, j, lane] = network.locate(block);
            (self.row, self.start, self.lanes) = ([i, j], block - lane, network.stencil.layout.lanes());
            self.sums.clear();
            network.stencil.table.prefetch_blocks((i, j + 2));
        }
        [self.row[0], self.row[1], block - self.start]
    }

    /// Adds the equations of a whole block of that row, if the stencil is a star.
    #[inline(always)]
    pub fn add_block(&mut self, network: &GridNetwork<'_>, lane: usize, sum: &mut RowSum<'_>) -> bool {
        if self.sums.is_empty() && !self.add_up(network, sum.parents) {
            return false;
        }
        let links = network.links[0].len();
        let (sums, within) = (&self.sums[lane / LANES * (links + 1)..][..=links], lane % LANES);
        for (face, Sum { entries, beyond }) in sums[..links].iter().enumerate() {
            match beyond[within] {
                _ if entries[within] == 0.0 => {}
                SEVERAL => self.add_crossings(network, face, lane, sum),
                beyond => sum.add_link(beyond, -entries[within]),
            }
        }
        sum.sink += sums[links].entries[within];
        true
    }

    #[inline(always)]
    fn add_crossings(&self, network: &GridNetwork<'_>, face: usize, lane: usize, sum: &mut RowSum<'_>) {
        for crossing in self.faces.iter().flat_map(|faces| &faces[face]) {
            let entry = self.entries(network, crossing.corner / 2)[crossing.entries + lane];
            if entry != 0.0 {
                sum.add_link(sum.parents[(self.start + lane).wrapping_add_signed(crossing.distance)], -entry);
            }
        }
    }

    /// The row of the table for a pair of corners.
    #[inline(always)]
    fn entries<'a>(&self, network: &GridNetwork<'a>, pair: usize) -> &'a [f64] {
        network.stencil.table.row(self.row[0] + pair / 2, self.row[1] + pair % 2).values
    }

    #[inline(never)]
    fn add_up(&mut self, network: &GridNetwork<'_>, parents: &[u32]) -> bool {
        if self.faces.get_or_insert_with(|| faces_of(network)).is_empty() {
            return false;
        }
        let (groups, n) = (self.lanes / LANES, network.stencil.layout.n);
        let rows = [0, 1, 2, 3]
            .map(|pair| if pair / 2 < n[0] && pair % 2 < n[1] { self.entries(network, pair) } else { &[] });
        let faces = self.faces.as_deref().unwrap_or_default();
        self.sums.resize(groups * faces.len(), Sum::default());
        vectorised(
            #[inline(always)]
            || {
                for (number, face) in faces.iter().enumerate() {
                    let mut crossings = ArrayVec::<Along<'_>, 8>::new();
                    for &Crossing { corner, entries, distance } in face {
                        let beyond = &parents[self.start.wrapping_add_signed(distance)..];
                        crossings.push((rows[corner / 2][entries..].as_chunks().0, beyond.as_chunks().0));
                    }
                    for group in 0..groups {
                        self.sums[group * faces.len() + number] = sum_of(&crossings, group);
                    }
                }
            },
        );
        true
    }
}

#[allow(clippy::needless_range_loop)]
#[inline(always)]
fn sum_of(crossings: &[Along<'_>], group: usize) -> Sum {
    let (mut sums, mut lowest, mut highest) = ([0.0; LANES], [LEFT_OUT; LANES], [0; LANES]);
    for (entries, beyond) in crossings {
        let (entries, beyond) = (entries[group], beyond[group]);
        for lane in 0..LANES {
            let linked = if entries[lane] == 0.0 { 0 } else { u32::MAX };
            sums[lane] += entries[lane];
            lowest[lane] = lowest[lane].min(beyond[lane] | !linked);
            highest[lane] = highest[lane].max(beyond[lane] & linked);
        }
        end_of_block();
    }
    for lane in 0..LANES {
        lowest[lane] = if lowest[lane] == highest[lane] { lowest[lane] } else { SEVERAL };
    }
    Sum { entries: sums, beyond: lowest }
}

fn faces_of(network: &GridNetwork<'_>) -> ArrayVec<ArrayVec<Crossing, 8>, 7> {
    let (stencil, layout) = (network.stencil, &network.stencil.layout);
    // The sink is the last term. All corners share in it, as those of one face do in a link.
    let face = |(number, term): (usize, &Term)| {
        let is_on_face = |&corner: &usize| {
            (0..3).all(|a| {
                let index = (corner >> (2 - a) & 1) as isize;
                term.offset[a] != 1 - 2 * index && (index == 0 || layout.axes().contains(&a))
            })
        };
        let crossing = |corner: usize| {
            let (entries, distance) =
                network.links[corner % 2].get(number).copied().unwrap_or((network.sinks, 0));
            Crossing {
                corner,
                entries: entries + corner % 2 * layout.half,
                distance: network.corners[corner] as isize + distance,
            }
        };
        (0..8).filter(is_on_face).map(crossing).collect()
    };
    stencil.terms.iter().enumerate().filter(|_| stencil.is_star()).map(face).collect()
}
