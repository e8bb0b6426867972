//! The connected regions of one component, by joining runs of points along rows.

use super::anchors::Anchors;
use crate::simd::{Recycled, vectorised};
use crate::stencil::{Stencil, Term};
use crate::storage::{Table, Vector};
use std::ops::Range;

/// Sets that can be joined (union-find). Each is named by its least member.
#[derive(Debug, Default)]
pub(crate) struct Partition(Recycled<u32>);

impl Partition {
    /// Starts again with so many sets of one.
    pub fn reset(&mut self, count: usize) {
        self.0.clear();
        self.0.extend(0..count as u32);
    }

    #[inline]
    pub fn find(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            self.0[member as usize] = self.0[self.0[member as usize] as usize];
            member = self.0[member as usize];
        }
        member
    }

    #[inline]
    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// The number of each member's set, counted from 0, and how many there are.
    fn numbered(mut self) -> (Recycled<u32>, usize) {
        let mut count = 0;
        for member in 0..self.0.len() {
            let parent = self.0[member] as usize;
            self.0[member] = if parent == member { count } else { self.0[parent] };
            count += u32::from(parent == member);
        }
        (self.0, count as usize)
    }
}

/// Points of one row that are linked one to the next.
#[derive(Debug, Clone)]
pub(super) struct Run {
    pub row: (usize, usize),
    pub points: Range<usize>,
    pub region: usize,
}

/// How to read a component's connections.
pub(super) struct Search<'a> {
    pub stencil: &'a Stencil,
    pub component: usize,
    /// Zero at the points that are not unknowns, if there are such.
    pub weights: Option<&'a Table>,
    /// A sink below this share of the diagonal anchors nothing.
    pub noise: f64,
    /// Whether every link has one in return, so that half of them need no looking at.
    pub is_symmetric: bool,
}

impl Search<'_> {
    /// This rank's runs in the regions that nothing anchors, and the number of those regions over all ranks.
    pub fn floating(&self) -> (Recycled<Run>, usize) {
        let (mut runs, row_starts) = self.runs();
        let layout = &self.stencil.layout;
        let mut sets = Partition::default();
        sets.reset(runs.len());
        for term in self.stencil.links(self.component).filter(|term| term.offset[..2] != [0, 0]) {
            if !self.is_symmetric || term.offset < [0; 3] {
                self.join_rows(term, &runs, &row_starts, &mut sets);
            }
        }
        let (numbers, count) = sets.numbered();
        let (offset, total) = layout.ranks().offset_and_total(count);
        let (mut anchors, mut is_anchored) =
            (Anchors::new(self.stencil, self.component, self.noise), vec![0.0; count]);
        for (run, &number) in runs.iter_mut().zip(numbers.iter()) {
            run.region = offset + number as usize;
            if is_anchored[number as usize] == 0.0 {
                let flags = anchors.of_row(run.row.0, run.row.1);
                is_anchored[number as usize] =
                    run.points.clone().any(|k| flags[layout.in_row(0, k as isize)]).into();
            }
        }

        // Every rank now joins all the ranks' regions in the same way, with one more set for the anchors.
        let mut sets = Partition::default();
        sets.reset(total + 1);
        for pair in layout.ranks().all_gather(&self.links_through_halo(&runs)).chunks(2) {
            sets.join(1 + pair[0] as u32, 1 + pair[1] as u32);
        }
        for (region, _) in (1..).zip(layout.ranks().all_gather(&is_anchored)).filter(|&(_, flag)| flag > 0.0)
        {
            sets.join(0, region);
        }
        let (numbers, count) = sets.numbered();
        let floating =
            |run: Run| Some(Run { region: (numbers[1 + run.region] as usize).checked_sub(1)?, ..run });
        (runs.iter().cloned().filter_map(floating).collect(), count - 1)
    }

    /// The same, where every point is known to be linked to its neighbours.
    pub fn floating_whole(&self) -> (Recycled<Run>, usize) {
        let (layout, mut anchors) =
            (&self.stencil.layout, Anchors::new(self.stencil, self.component, self.noise));
        let is_anchored = layout
            .rows(0..layout.n[0])
            .any(|(i, j)| anchors.of_row(i, j).iter().fold(false, |any, flag| any | flag));
        if layout.ranks().any(is_anchored) {
            return (Recycled::default(), 0);
        }
        (layout.rows(0..layout.n[0]).map(|row| Run { row, points: 0..layout.n[2], region: 0 }).collect(), 1)
    }

    /// The runs in order, and where each row's start among them.
    fn runs(&self) -> (Recycled<Run>, Recycled<usize>) {
        let Stencil { layout, table, .. } = self.stencil;
        let slots = [-1, 1]
            .map(|by| self.stencil.find(self.component, self.component, [0, 0, by]).map(|term| term.slot));
        let (mut runs, mut row_starts) = (Recycled::<Run>::default(), Recycled::filled(0, 1));
        let (lanes, mut edges) = (layout.lanes(), vec![0_u8; 2 * layout.lanes()]);
        let [zeros, ones] = [0.0, 1.0].map(|value| vec![value; layout.row_len()]);
        for (i, j) in layout.rows(0..layout.n[0]) {
            let weights = self
                .weights
                .map_or(&ones[..], |weights| &weights.row(i, j).values[layout.component(self.component)]);
            let [back, on] = slots
                .map(|slot| slot.map_or(&zeros[..], |slot| &table.row(i, j).values[layout.component(slot)]));
            // A run ends at a point with no link to the unknown before it. One starts there, or at the next unknown.
            for (parity, edges) in edges.chunks_mut(lanes).enumerate() {
                let [own, before] = [0, -1].map(|by| layout.in_row(0, parity as isize + by));
                let (links, weights) =
                    (back[own..].iter().zip(&on[before..]), weights[own..].iter().zip(&weights[before..]));
                vectorised(
                    #[inline(always)]
                    || {
                        for (edge, ((&back, &on), (&own, &before))) in
                            edges.iter_mut().zip(links.zip(weights))
                        {
                            *edge = u8::from(if before == 0.0 {
                                own != 0.0
                            } else {
                                (back == 0.0) & (on == 0.0)
                            });
                        }
                    },
                );
            }
            let mut start = (weights[0] != 0.0).then_some(0);
            let mut end_at = |k: usize| {
                let points = std::mem::replace(
                    &mut start,
                    (weights[layout.in_row(0, k as isize)] != 0.0).then_some(k),
                )
                .map(|start| start..k);
                runs.extend(points.map(|points| Run { row: (i, j), points, region: 0 }));
            };
            let (even, odd) = edges.split_at(lanes);
            for (group, (&even, &odd)) in
                even.as_chunks::<8>().0.iter().zip(odd.as_chunks::<8>().0).enumerate()
            {
                let mut bits = u64::from_le_bytes(even) | u64::from_le_bytes(odd) << 4;
                while bits != 0 {
                    let k = 16 * group + bits.trailing_zeros() as usize / 4;
                    (1..layout.n[2]).contains(&k).then(|| end_at(k));
                    bits &= bits - 1;
                }
            }
            end_at(layout.n[2]);
            row_starts.push(runs.len());
        }
        (runs, row_starts)
    }

    /// Joins the runs that a term links, in rows that are both this rank's.
    fn join_rows(&self, term: &Term, runs: &[Run], row_starts: &[usize], sets: &mut Partition) {
        let (Stencil { layout, table, .. }, [di, dj, dk]) = (self.stencil, term.offset);
        let of_row =
            |i: usize, j: usize| row_starts[i * layout.n[1] + j]..row_starts[i * layout.n[1] + j + 1];
        for (i, j) in layout.rows(0..layout.n[0]) {
            let (other_i, other_j) = (i.wrapping_add_signed(di), j.wrapping_add_signed(dj));
            if other_i >= layout.n[0] || other_j >= layout.n[1] {
                continue;
            }
            let (entries, mut own, mut other) =
                (table.row(i, j).values, of_row(i, j), of_row(other_i, other_j));
            while !own.is_empty() && !other.is_empty() {
                let [here, there] = [own.start, other.start].map(|run| &runs[run].points);
                let (here_end, there_end) = (here.end as isize, there.end as isize - dk);
                let mut overlap =
                    (here.start as isize).max(there.start as isize - dk)..here_end.min(there_end);
                if overlap.any(|k| entries[layout.in_row(term.slot, k)] != 0.0) {
                    sets.join(own.start as u32, other.start as u32);
                }
                if here_end <= there_end { own.start += 1 } else { other.start += 1 }
            }
        }
    }

    /// Pairs of regions that are linked across a periodic seam or a cut between ranks, as a message.
    fn links_through_halo(&self, runs: &[Run]) -> Vec<f64> {
        let Stencil { layout, table, .. } = self.stencil;
        if !layout.is_linked() {
            return Vec::new();
        }
        let in_shell = || runs.iter().filter(|run| layout.is_shell(run.row.0, run.row.1));
        let points = |run: &Run| {
            let (i, j) = (run.row.0 as isize, run.row.1 as isize);
            run.points.clone().map(move |k| [i, j, k as isize])
        };
        // One more than each point's region, so that a wall's zero is none.
        let mut regions = Vector::<f64>::sparse(&layout.with_components(1));
        in_shell()
            .for_each(|run| points(run).for_each(|point| *regions.at(0, point) = 1.0 + run.region as f64));
        regions.fill_halo();
        let is_inner = |point: &[isize; 3]| {
            (0..3).all(|a| !layout.linked[a] || (1..layout.n[a] as isize - 1).contains(&point[a]))
        };
        let mut pairs = std::collections::BTreeSet::new();
        for (run, point) in in_shell()
            .flat_map(|run| points(run).map(move |point| (run, point)))
            .filter(|pair| !is_inner(&pair.1))
        {
            for term in self.stencil.links(self.component).filter(|term| table.get(term.slot, point) != 0.0) {
                let other =
                    (regions.get(0, crate::mesh::shifted(point, term.offset)) as usize).checked_sub(1);
                pairs.extend(other.filter(|&other| other != run.region).map(|other| [run.region, other]));
            }
        }
        pairs.into_iter().flatten().map(|region| region as f64).collect()
    }
}
