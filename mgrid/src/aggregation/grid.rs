//! A scalar stencil as a network. A node's number is its place in a vector.

use super::coarsen::{Aggregates, LEFT_OUT, LONE, Network, Split};
use super::faces::FaceSums;
use super::graph::RowSum;
use super::strength::{PARTS, Pattern, Strength};
use crate::simd::{Buffer, Recycled, vectorised};
use crate::stencil::Stencil;
use crate::storage::{Layout, WORTH_A_THREAD};
use rayon::prelude::*;
use std::array::from_fn;

pub(super) struct GridNetwork<'a> {
    pub stencil: &'a Stencil,
    /// For each parity, where each link's entries are in a row of the table, and how far off its neighbours are.
    pub links: [Vec<(usize, isize)>; 2],
    /// Where the sinks are in a row of the table.
    pub sinks: usize,
    /// How far each corner of a block is from its first.
    pub corners: [usize; 8],
}

/// The parts of the blocks: for each row of blocks, the first part of each, and then the others.
pub(super) struct GridParts {
    parts: Recycled<Part>,
    /// For each block, its first part or `LEFT_OUT`; and a bit for each corner with an equation that is not in it.
    pub hosts: Buffer<u32>,
    pub others: Buffer<u8>,
}

#[derive(Clone, Copy)]
struct Part {
    /// The node at its block's first corner.
    block: u32,
    corners: u8,
    /// Its block lies inside the grid, and has no other equation.
    is_whole: bool,
}

impl Aggregates<GridParts> {
    /// The aggregate that most of a block belongs to, as a rule, or `LEFT_OUT`.
    #[inline]
    pub fn host(&self, block: usize) -> u32 {
        self.parts.hosts[block].saturating_add(self.offset as u32)
    }
}

/// That of an array with a value for each block.
pub(super) fn shape_in_blocks(layout: &Layout) -> [usize; 3] {
    [layout.n[0].div_ceil(2), layout.n[1].div_ceil(2), layout.lanes()]
}

/// The numbers of the bits that are set.
#[inline(always)]
pub(super) fn each_bit(mut bits: u8) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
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
        let corners =
            from_fn(|n| n / 4 * layout.plane_len() + n / 2 % 2 * layout.row_len() + n % 2 * layout.half);
        Self { stencil, links, sinks: layout.component(stencil.sink_slot(0)).start, corners }
    }

    /// A node's row, and its place in that.
    #[inline]
    pub fn locate(&self, node: usize) -> [usize; 3] {
        let layout = &self.stencil.layout;
        let [place, plane_len, row_len] =
            [node - layout.row_start(0, 0), layout.plane_len(), layout.row_len()].map(|len| len as u32);
        [place / plane_len, place % plane_len / row_len, place % plane_len % row_len]
            .map(|index| index as usize)
    }

    /// Blocks start at this rank's first point, so an odd start counts as the even one before it.
    #[inline(always)]
    fn placed(&self, own: [usize; 3]) -> [u32; 3] {
        from_fn(|a| (self.stencil.layout.start[a] / 2 * 2 + own[a]) as u32)
    }

    #[inline(always)]
    fn equation_at(&self, node: usize, [i, j, within]: [usize; 3], mut link: impl FnMut(usize, f64)) -> f64 {
        let entries = &self.stencil.table.row(i, j).values[within..];
        for &(start, distance) in &self.links[usize::from(within >= self.stencil.layout.half)] {
            if entries[start] != 0.0 {
                link(node.wrapping_add_signed(distance), -entries[start]);
            }
        }
        entries[self.sinks]
    }

    fn patterns(&self, strength: f64) -> Buffer<u32> {
        let (layout, strength) = (&self.stencil.layout, Strength::new(self.stencil, strength));
        let [planes, rows, lanes] = shape_in_blocks(layout);
        let mut patterns = Buffer::zeros(planes * rows * lanes);
        let read =
            |(row, patterns): (usize, &mut [u32])| strength.read((row / rows * 2, row % rows * 2), patterns);
        if layout.points() > 2 * WORTH_A_THREAD && rayon::current_num_threads() > 1 {
            patterns.par_chunks_mut(lanes).enumerate().for_each(read);
        } else {
            patterns.chunks_mut(lanes.max(1)).enumerate().for_each(read);
        }
        patterns
    }

    /// Numbers the parts of the row of blocks at (i, j), and turns its patterns into `hosts`.
    #[inline(always)]
    fn number_parts(
        &self,
        (i, j): (usize, usize),
        (hosts, others): (&mut [u32], &mut [u8]),
        (parts, parents): (&mut Recycled<Part>, &mut [u32]),
        (firsts, mixed): &mut (Vec<u8>, Vec<(usize, Pattern)>),
    ) {
        let (layout, table) = (&self.stencil.layout, &PARTS[..]);
        let parts_in = |pattern: Pattern| table[pattern.edges()];
        let is_inside = layout.axes().iter().all(|&axis| axis == 2 || [i, j][axis] + 1 < layout.n[axis]);
        let (start, inside) =
            (layout.row_start(i as isize, j as isize), if is_inside { layout.n[2] / 2 } else { 0 });
        mixed.clear();
        for (lane, ((host, others), first)) in hosts.iter_mut().zip(others).zip(firsts.iter_mut()).enumerate()
        {
            let pattern = Pattern(std::mem::replace(host, LEFT_OUT));
            *first = parts_in(pattern)[0];
            *others = pattern.present() & !*first;
            if *first != 0 {
                *host = parts.len() as u32;
                parts.push(Part {
                    block: (start + lane) as u32,
                    corners: *first,
                    is_whole: *others == 0 && lane < inside,
                });
            }
            if *others != 0 {
                mixed.push((lane, pattern));
            }
        }
        for corner in (0..8).filter(|corner| i + corner / 4 < layout.n[0] && j + corner / 2 % 2 < layout.n[1])
        {
            for ((parent, &host), first) in
                parents[start + self.corners[corner]..].iter_mut().zip(&*hosts).zip(&*firsts)
            {
                *parent = if first >> corner & 1 == 1 { host } else { LEFT_OUT };
            }
        }
        let mut assign = |lane: usize, corners: u8, parent: u32| {
            each_bit(corners).for_each(|corner| parents[start + lane + self.corners[corner]] = parent);
        };
        mixed.iter().for_each(|&(lane, pattern)| assign(lane, pattern.live() & !firsts[lane], LONE));
        for rank in 1..4 {
            let part_of = |pattern: Pattern| parts_in(pattern)[rank];
            mixed.retain(|&(_, pattern)| part_of(pattern) != 0);
            for &(lane, pattern) in &*mixed {
                let corners = part_of(pattern);
                assign(lane, corners, parts.len() as u32);
                parts.push(Part { block: (start + lane) as u32, corners, is_whole: false });
            }
        }
    }
}

impl Network for GridNetwork<'_> {
    type Parts = GridParts;
    type Room = FaceSums;

    #[inline(always)]
    fn equation(&self, node: usize, link: impl FnMut(usize, f64)) -> f64 {
        self.equation_at(node, self.locate(node), link)
    }

    fn position(&self, node: usize) -> [u32; 3] {
        let ([i, j, within], half) = (self.locate(node), self.stencil.layout.half);
        self.placed([i, j, 2 * (within % half) + within / half])
    }

    fn usual_links(&self) -> usize {
        self.links[0].len()
    }

    fn split(&self, strength: f64) -> Split<GridParts> {
        let (layout, mut hosts) = (&self.stencil.layout, self.patterns(strength));
        let (mut parents, mut others) = (Buffer::zeros(layout.len()), Buffer::zeros(hosts.len()));
        let ([_, rows, lanes], mut parts) =
            (shape_in_blocks(layout), Recycled::expecting(hosts.len() / 2, 2 * hosts.len()));
        let mut room = (vec![0; lanes], Vec::new());
        parents.fill(LEFT_OUT);
        for (row, blocks) in hosts.chunks_mut(lanes.max(1)).zip(others.chunks_mut(lanes.max(1))).enumerate() {
            let at = (row / rows * 2, row % rows * 2);
            vectorised(
                #[inline(always)]
                || self.number_parts(at, blocks, (&mut parts, &mut parents), &mut room),
            );
        }
        Split { parents, count: parts.len(), parts: GridParts { parts, hosts, others } }
    }

    #[inline(always)]
    fn add_part(
        &self,
        parts: &GridParts,
        part: usize,
        faces: &mut FaceSums,
        sum: &mut RowSum<'_>,
    ) -> [u32; 3] {
        let (Part { block, corners, is_whole }, parents) = (parts.parts[part], sum.parents);
        let [i, j, lane] = faces.move_to(self, block as usize);
        if !(is_whole && faces.add_block(self, lane, sum)) {
            for corner in each_bit(corners) {
                let at = [i + corner / 4, j + corner / 2 % 2, corner % 2 * self.stencil.layout.half + lane];
                let node = block as usize + self.corners[corner];
                let sink = self.equation_at(
                    node,
                    at,
                    #[inline(always)]
                    |other, weight| sum.add_link(parents[other], weight),
                );
                sum.sink += sink;
            }
        }
        self.placed([i, j, 2 * lane])
    }

    fn fill_halo(&self, numbers: &mut [u32]) {
        self.stencil.layout.fill_halo(numbers, f64::from, |sent| sent as u32);
    }
}
