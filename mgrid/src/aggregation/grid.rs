//! A scalar stencil as a network. A node's number is its place in a vector.

use super::coarsen::{DOMINANT, LEFT_OUT, LONE, Network};
use super::faces::FaceSums;
use crate::simd::{Buffer, vectorised};
use crate::stencil::Stencil;
use crate::storage::{Layout, Slab, WORTH_A_THREAD};
use rayon::prelude::*;
use std::array::from_fn;
use std::sync::LazyLock;

/// A corner of a block is numbered `4 i + 2 j + k`, and these join the corners: each from its lower end, along an axis.
const EDGES: [(usize, usize); 12] =
    [(0, 2), (2, 2), (4, 2), (6, 2), (0, 1), (1, 1), (4, 1), (5, 1), (0, 0), (1, 0), (2, 0), (3, 0)];

/// For each set of edges, the first corner that they connect each corner to; or 8, if they leave it alone.
static PARTS: LazyLock<Vec<[u8; 8]>> = LazyLock::new(|| {
    let mut parts = vec![from_fn(|corner| corner as u8)];
    for (lower, axis) in EDGES {
        let join = |mut firsts: [u8; 8]| {
            let [a, b] = [firsts[lower], firsts[lower + (4 >> axis)]];
            firsts.iter_mut().filter(|first| **first == a.max(b)).for_each(|first| *first = a.min(b));
            firsts
        };
        parts.extend(parts.clone().into_iter().map(join));
    }
    let is_alone = |firsts: [u8; 8], first: u8| firsts.iter().filter(|&&other| other == first).count() == 1;
    parts
        .into_iter()
        .map(|firsts| firsts.map(|first| if is_alone(firsts, first) { 8 } else { first }))
        .collect()
});

pub(super) struct GridNetwork<'a> {
    stencil: &'a Stencil,
    /// For each parity, where each link's entries are in a row of the table, and how far off its neighbours are.
    links: [Vec<(usize, isize)>; 2],
    /// Where the sinks are in a row of the table.
    sinks: usize,
    /// The row of the table for each row of a vector.
    rows: Vec<&'a [f64]>,
}

impl<'a> GridNetwork<'a> {
    pub fn new(stencil: &'a Stencil) -> Self {
        let layout = &stencil.layout;
        let links = from_fn(|parity| {
            let distance = |[di, dj, dk]: [isize; 3]| {
                layout.index(0, [di, dj, parity as isize + dk]) as isize
                    - layout.index(0, [0, 0, parity as isize]) as isize
            };
            stencil.links(0).map(|term| (layout.component(term.slot).start, distance(term.offset))).collect()
        });
        let mut rows = vec![&[][..]; layout.len() / layout.row_len()];
        layout.rows(0..layout.n[0]).for_each(|(i, j)| {
            rows[layout.row_start(i as isize, j as isize) / layout.row_len()] = stencil.table.row(i, j).values
        });
        Self { stencil, links, sinks: layout.component(stencil.sink_slot(0)).start, rows }
    }

    /// Writes each point's largest link along a row, or zero if the point is left out.
    #[inline(always)]
    fn largest_links(&self, entries: &[f64], sums: &mut [f64], largest: &mut [f64]) {
        sums.fill(0.0);
        largest.fill(0.0);
        for &(start, _) in &self.links[0] {
            for ((sum, largest), &entry) in sums.iter_mut().zip(&mut *largest).zip(&entries[start..]) {
                (*sum, *largest) = (*sum - entry, if -entry > *largest { -entry } else { *largest });
            }
        }
        for ((largest, &sum), &sink) in largest.iter_mut().zip(&*sums).zip(&entries[self.sinks..]) {
            *largest = if sink > DOMINANT * sum { 0.0 } else { *largest };
        }
    }

    /// Writes the seeds of the row of blocks that starts at (i, j).
    #[inline(always)]
    fn seed_blocks(&self, (i, j): (usize, usize), strength: f64, room: &mut Room, seeds: &mut Slab<'_, u32>) {
        let Stencil { layout, table, .. } = self.stencil;
        let (blocks, row_len) = (layout.n[2].div_ceil(2), layout.row_len());
        let row_of = |corner: usize| {
            Some((i + corner / 4, j + corner / 2 % 2)).filter(|&(i, j)| i < layout.n[0] && j < layout.n[1])
        };
        for (pair, largest) in room.largest.chunks_mut(row_len).enumerate() {
            if let Some((i, j)) = row_of(2 * pair) {
                self.largest_links(table.row(i, j).values, &mut room.sums, largest);
            }
        }
        let largest = |corner: usize| &room.largest[corner * layout.half..][..blocks];
        room.edges.fill(0);
        for (bit, (lower, axis)) in EDGES.into_iter().enumerate() {
            let upper = lower + (4 >> axis);
            let entries = |corner: usize, by: isize| {
                let ((i, j), term) =
                    (row_of(corner)?, self.stencil.find(0, 0, from_fn(|a| if a == axis { by } else { 0 }))?);
                Some(&table.row(i, j).values[layout.half_row(term.slot, corner % 2)])
            };
            let (forth, back) = (entries(lower, 1).filter(|_| row_of(upper).is_some()), entries(upper, -1));
            let Some((forth, back)) = forth.or(back).zip(back.or(forth)) else { continue };
            let (links, ends) = (forth.iter().zip(back), largest(lower).iter().zip(largest(upper)));
            for (edges, ((&forth, &back), (&low, &high))) in room.edges.iter_mut().zip(links.zip(ends)) {
                let (weight, both) = (if forth < back { forth } else { back }, low * high);
                *edges |= u32::from((both > 0.0) & (weight * weight >= strength * strength * both)) << bit;
            }
        }
        let places: [u32; 8] = from_fn(|corner| {
            row_of(corner)
                .map_or(0, |(i, j)| layout.index(0, [i, j, corner % 2].map(|index| index as isize)) as u32)
        });
        let parts = &PARTS[..];
        for (corner, (i, j)) in (0..8).filter_map(|corner| Some((corner, row_of(corner)?))) {
            let out = seeds.row(i, j)[layout.half_row(0, corner % 2)].iter_mut();
            for (block, ((seed, &edges), &largest)) in (0..).zip(out.zip(&room.edges).zip(largest(corner))) {
                let first = places.get(usize::from(parts[edges as usize][corner]));
                *seed = if largest == 0.0 { LEFT_OUT } else { first.map_or(LONE, |first| first + block) };
            }
        }
    }
}

/// What one thread needs for a row of blocks.
struct Room {
    /// For each corner, along the row.
    largest: Vec<f64>,
    sums: Vec<f64>,
    /// A bit for each strong edge of each block.
    edges: Vec<u32>,
}

impl Room {
    fn new(layout: &Layout) -> Self {
        Self {
            largest: vec![0.0; 4 * layout.row_len()],
            sums: vec![0.0; layout.row_len()],
            edges: vec![0; layout.half],
        }
    }
}

impl Network for GridNetwork<'_> {
    #[inline(always)]
    fn equation(&self, node: usize, mut link: impl FnMut(usize, f64)) -> f64 {
        let (half, row_len) = (self.stencil.layout.half, 2 * self.stencil.layout.half as u32);
        let (row, within) = (node as u32 / row_len, (node as u32 % row_len) as usize);
        let entries = &self.rows[row as usize][within..];
        for &(start, distance) in &self.links[usize::from(within >= half)] {
            if entries[start] != 0.0 {
                link(node.wrapping_add_signed(distance), -entries[start]);
            }
        }
        entries[self.sinks]
    }

    #[inline]
    fn joint_equation(
        &self,
        faces: &mut FaceSums,
        family: (&[u32], &[u32]),
        link: impl FnMut(usize, f64),
    ) -> Option<f64> {
        faces.equation(self.stencil, family, link)
    }

    /// Blocks start at this rank's first point, so an odd start counts as the even one before it.
    fn position(&self, node: usize) -> [u32; 3] {
        let layout = &self.stencil.layout;
        let [place, plane_len, row_len, half] =
            [node - layout.row_start(0, 0), layout.plane_len(), layout.row_len(), layout.half]
                .map(|len| len as u32);
        let (i, j, within) = (place / plane_len, place % plane_len / row_len, place % plane_len % row_len);
        let own = [i, j, if within < half { 2 * within } else { 2 * (within - half) + 1 }];
        from_fn(|a| layout.start[a] as u32 / 2 * 2 + own[a])
    }

    fn seeds(&self, strength: f64) -> Buffer<u32> {
        let layout = &self.stencil.layout;
        let mut seeds = Buffer::<u32>::zeros(layout.len());
        seeds.fill(LEFT_OUT);
        if layout.points() == 0 {
            return seeds;
        }
        let (first_row, plane_len) = (layout.row_start(0, 0), layout.plane_len());
        let (first_plane, shape) =
            (first_row / plane_len * plane_len, [2, plane_len / layout.row_len(), layout.row_len()]);
        let pairs = &mut seeds[first_plane..][..layout.n[0] * plane_len];
        let seed_planes = |room: &mut Room, (pair, planes): (usize, &mut [u32])| {
            let slab =
                &mut Slab::of_planes(planes, shape, [2 * pair, (first_row - first_plane) / layout.row_len()]);
            vectorised(
                #[inline(always)]
                || {
                    for j in (0..layout.n[1]).step_by(2) {
                        self.seed_blocks((2 * pair, j), strength, room, slab);
                    }
                },
            );
        };
        if layout.points() > 2 * WORTH_A_THREAD && rayon::current_num_threads() > 1 {
            pairs.par_chunks_mut(2 * plane_len).enumerate().for_each_init(|| Room::new(layout), seed_planes);
        } else {
            let room = &mut Room::new(layout);
            pairs.chunks_mut(2 * plane_len).enumerate().for_each(|planes| seed_planes(room, planes));
        }
        seeds
    }

    fn fill_halo(&self, numbers: &mut [u32]) {
        self.stencil.layout.fill_halo(numbers, f64::from, |sent| sent as u32);
    }
}
