//! Restriction and prolongation on the finest level, a row of blocks at a time.
//!
//! Most blocks are one aggregate, their host, so their points add up and spread out as whole rows do.
//! The points that belong elsewhere are strays, which are kept in a list.

use super::coarsen::LEFT_OUT;
use crate::mesh::indices;
use crate::simd::{Buffer, Real, Recycled, blend};
use crate::stencil::Stencil;
use crate::storage::{HalfRow, Layout, Slab};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

#[derive(Debug)]
pub(super) struct BlockTies {
    layout: Layout,
    /// On a chequerboard, a sweep leaves no residual at its last colour, and the sweep back overwrites that.
    is_chequered: bool,
    /// Each block's coarse place.
    pub hosts: Buffer<u32>,
    strays: Recycled<Stray>,
    /// Where each row's strays start.
    row_starts: Buffer<u32>,
}

#[derive(Debug)]
struct Stray {
    /// Its place in its row, and its coarse place.
    place: u32,
    parent: u32,
    /// The bits of its residual, which any thread may write.
    residual: AtomicU64,
}

impl BlockTies {
    /// `parents` has each point's aggregate. `place_of` gives that one's coarse place, and one for `LEFT_OUT` too.
    pub fn new(stencil: &Stencil, parents: &[u32], place_of: impl Fn(u32) -> u32) -> Self {
        let layout = &stencil.layout;
        let has_odd_ring = (0..3).any(|axis| layout.periodic[axis] && layout.global[axis] % 2 == 1);
        let mut ties = Self {
            layout: layout.clone(),
            is_chequered: stencil.is_star() && !has_odd_ring,
            hosts: Buffer::default(),
            strays: Recycled::with_capacity(layout.points() / 16),
            row_starts: Buffer::zeros(layout.n[0] * layout.n[1] + 1),
        };
        let mut hosts = Buffer::<u32>::zeros(ties.shape().iter().product());
        hosts.fill(LEFT_OUT);
        let parents_of = |i: usize, j: usize, parity: usize| {
            let start = layout.index(0, [i, j, parity].map(|index| index as isize));
            &parents[start..][layout.lanes_with_neighbour(parity, 0)]
        };
        for (i, j) in layout.rows(0..layout.n[0]) {
            for parity in ties.parities(i, j) {
                for (host, &parent) in hosts[ties.row_of(i, j)].iter_mut().zip(parents_of(i, j, parity)) {
                    *host = if *host == LEFT_OUT { parent } else { *host };
                }
            }
        }
        let sinks = layout.component(stencil.sink_slot(0)).start;
        for (number, (i, j)) in layout.rows(0..layout.n[0]).enumerate() {
            let (hosts, sinks) = (&hosts[ties.row_of(i, j)], &stencil.table.row(i, j).values[sinks..]);
            for parity in ties.parities(i, j) {
                for (place, (&host, &parent)) in
                    (parity * layout.half..).zip(hosts.iter().zip(parents_of(i, j, parity)))
                {
                    // A point with no equation has no residual, and its value is never read.
                    if parent != host && (parent != LEFT_OUT || sinks[place] != 0.0) {
                        let (place, parent) = (place as u32, place_of(parent));
                        ties.strays.push(Stray { place, parent, residual: AtomicU64::default() });
                    }
                }
            }
            ties.row_starts[number + 1] = ties.strays.len() as u32;
        }
        hosts.iter_mut().for_each(|host| *host = place_of(*host));
        Self { hosts, ..ties }
    }

    /// That of an array with a value for each block.
    pub fn shape(&self) -> [usize; 3] {
        [self.layout.n[0].div_ceil(2), self.layout.n[1].div_ceil(2), self.layout.lanes()]
    }

    /// Where the blocks of a row of points are in such an array.
    fn row_of(&self, i: usize, j: usize) -> Range<usize> {
        let [_, rows, len] = self.shape();
        let start = (i / 2 * rows + j / 2) * len;
        start..start + len
    }

    /// The halves of a row that take part.
    fn parities(&self, i: usize, j: usize) -> Range<usize> {
        let first = self.layout.parities(HalfRow { i, j, parity: 0 }).iter().sum::<usize>() % 2;
        if self.is_chequered { first..first + 1 } else { 0..2 }
    }

    fn strays(&self, i: usize, j: usize) -> &[Stray] {
        let row = i * self.layout.n[1] + j;
        &self.strays[self.row_starts[row] as usize..self.row_starts[row + 1] as usize]
    }

    /// Adds up the blocks that start at row (i, j), if any do. `residual(at, row)` writes a half of a row.
    pub fn sum<T: Real>(
        &self,
        (i, j): (usize, usize),
        residual: impl Fn(HalfRow, &mut [T]),
        row: &mut [T],
        sums: &mut Slab<'_, T>,
    ) {
        if i % 2 == 1 || j % 2 == 1 {
            return;
        }
        let (layout, sums, mut keep) = (&self.layout, sums.row(i / 2, j / 2), 0.0);
        for [i, j] in indices([i..layout.n[0].min(i + 2), j..layout.n[1].min(j + 2)]) {
            self.parities(i, j).for_each(|parity| residual(HalfRow { i, j, parity }, row));
            for stray in self.strays(i, j) {
                stray.residual.store(
                    std::mem::take(&mut row[stray.place as usize]).wide().to_bits(),
                    Ordering::Relaxed,
                );
            }
            blend(sums, keep, self.parities(i, j).map(|parity| (1.0, &row[layout.half_row(0, parity)])));
            keep = 1.0;
        }
    }

    /// Adds what `sum` set aside to the coarse source.
    pub fn restrict_strays<T: Real>(&self, coarse: &mut [T]) {
        for Stray { parent, residual, .. } in self.strays.iter() {
            coarse[*parent as usize] += T::of(f64::from_bits(residual.load(Ordering::Relaxed)));
        }
    }

    /// Adds the correction to a row, given the `coarse` values and those of the `hosts`.
    pub fn spread<T: Real>(
        &self,
        (i, j): (usize, usize),
        [coarse, hosts]: [&[T]; 2],
        scratch: &mut [T],
        row: &mut [T],
    ) {
        let (layout, strays) = (&self.layout, self.strays(i, j));
        for (corrected, stray) in scratch.iter_mut().zip(strays) {
            *corrected = row[stray.place as usize] + coarse[stray.parent as usize];
        }
        for parity in self.parities(i, j) {
            blend(&mut row[layout.half_row(0, parity)], 1.0, [(1.0, &hosts[self.row_of(i, j)])]);
        }
        strays.iter().zip(&*scratch).for_each(|(stray, &corrected)| row[stray.place as usize] = corrected);
        row[layout.in_row(0, layout.n[2] as isize)] = T::zero();
    }
}
