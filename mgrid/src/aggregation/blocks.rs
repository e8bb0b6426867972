//! Restriction and prolongation on the finest level, a row of blocks at a time.
//!
//! Most blocks are one aggregate, their host, so their points add up and spread out as whole rows do.
//! The points that belong elsewhere are strays, which are kept in a list.

use super::coarsen::Aggregates;
use super::grid::{GridParts, each_bit, shape_in_blocks};
use crate::schedule::Tile;
use crate::simd::stencil::Halves;
use crate::simd::{Buffer, LANES, Lookahead, Real, Recycled, Write, sum_terms};
use crate::stencil::{Kernel, Rows, Stencil};
use crate::storage::{HalfRow, Layout, Slab, Vector, View};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

#[derive(Debug)]
pub(super) struct BlockTies {
    layout: Layout,
    /// On a chequerboard, a sweep leaves no residual at its last colour, and the sweep back overwrites that.
    is_chequered: bool,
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
    /// `place_of` gives an aggregate's coarse place, and one for `LEFT_OUT` too.
    pub fn new(stencil: &Stencil, aggregates: &Aggregates<GridParts>, place_of: impl Fn(u32) -> u32) -> Self {
        let layout = &stencil.layout;
        let has_odd_ring = (0..3).any(|axis| layout.periodic[axis] && layout.global[axis] % 2 == 1);
        let mut ties = Self {
            layout: layout.clone(),
            is_chequered: stencil.is_star() && !has_odd_ring,
            strays: Recycled::with_capacity(layout.points() / 16),
            row_starts: Buffer::zeros(layout.n[0] * layout.n[1] + 1),
        };
        for (number, (i, j)) in layout.rows(0..layout.n[0]).enumerate() {
            let (blocks, first) = (ties.row_of(i, j), 4 * (i % 2) + 2 * (j % 2));
            let parents = &aggregates.parents[layout.row_start(i as isize, j as isize)..];
            let parities = ties.parities(i, j).fold(0, |bits, parity| bits | 1 << parity);
            let others = &aggregates.parts.others[blocks.clone()];
            let lanes = if others.iter().fold(0, |any, bits| any | bits) == 0 { &[] } else { others };
            for (lane, others) in lanes.iter().enumerate() {
                for place in each_bit(others >> first & parities).map(|parity| parity * layout.half + lane) {
                    if parents[place] != aggregates.host(blocks.start + lane) {
                        let (place, parent) = (place as u32, place_of(parents[place]));
                        ties.strays.push(Stray { place, parent, residual: AtomicU64::default() });
                    }
                }
            }
            ties.row_starts[number + 1] = ties.strays.len() as u32;
        }
        ties
    }

    /// Where the blocks of a row of points are in such an array.
    #[inline(always)]
    fn row_of(&self, i: usize, j: usize) -> Range<usize> {
        let [_, rows, len] = shape_in_blocks(&self.layout);
        let start = (i / 2 * rows + j / 2) * len;
        start..start + len
    }

    /// The halves of a row that take part.
    #[inline(always)]
    fn parities(&self, i: usize, j: usize) -> Range<usize> {
        let first = self.layout.parities(HalfRow { i, j, parity: 0 }).iter().sum::<usize>() % 2;
        if self.is_chequered { first..first + 1 } else { 0..2 }
    }

    #[inline(always)]
    fn strays(&self, i: usize, j: usize) -> &[Stray] {
        let row = i * self.layout.n[1] + j;
        &self.strays[self.row_starts[row] as usize..self.row_starts[row + 1] as usize]
    }

    /// Adds up the residuals of the blocks that start in a tile. Call it `vectorised`.
    #[inline(always)]
    pub fn sum<T: Real>(
        &self,
        tile: Tile,
        (stencil, u, f): (&Kernel<T>, View<'_, T>, &Vector<T>),
        (scratch, ahead): (&mut [T], &mut Lookahead),
        sums: &mut Slab<'_, T>,
    ) {
        let (layout, halves) =
            (&self.layout, if self.is_chequered { Halves::Alternating } else { Halves::Both });
        let (len, lanes) = (layout.row_len(), layout.lanes());
        for i in (tile.planes.start.next_multiple_of(2)..tile.planes.end).step_by(2) {
            for j in (tile.rows.start.next_multiple_of(2)..tile.rows.end).step_by(2) {
                let (planes, count) = ((layout.n[0] - i).min(2), (layout.n[1] - j).min(2));
                let rows = |i: usize| Rows {
                    first: HalfRow { i, j, parity: self.parities(i, j).start },
                    step: (0, 1),
                    count,
                    halves,
                };
                let runs =
                    [stencil.run(rows(i), u.origin, 0), stencil.run(rows(i + 1), u.origin, count * len)];
                stencil.residual_runs(&runs[..planes], u, f, scratch, ahead);
                let (mut starts, mut parts) = ([0; 8], 0);
                for (n, row) in scratch.chunks_exact_mut(len).take(planes * count).enumerate() {
                    let (i, j) = (i + (n >> (count - 1)), j + (n & (count - 1)));
                    for stray in self.strays(i, j) {
                        let residual = std::mem::take(&mut row[stray.place as usize]);
                        stray.residual.store(residual.wide().to_bits(), Ordering::Relaxed);
                    }
                    for parity in self.parities(i, j) {
                        (starts[parts], parts) = (n * len + parity * layout.half, parts + 1);
                    }
                }
                let sums = &mut sums.row(i / 2, j / 2)[..lanes];
                sum_terms(
                    sums,
                    Write::Replace,
                    parts,
                    #[inline(always)]
                    |n| ([T::one(); LANES], &scratch[starts[n]..]),
                );
            }
        }
    }

    /// Adds what `sum` set aside to the coarse source.
    pub fn restrict_strays<T: Real>(&self, coarse: &mut [T]) {
        for Stray { parent, residual, .. } in self.strays.iter() {
            coarse[*parent as usize] += T::of(f64::from_bits(residual.load(Ordering::Relaxed)));
        }
    }

    /// Adds the correction to a row, given the `coarse` values and those of the `hosts`. Call it `vectorised`.
    #[inline(always)]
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
            let hosts = &hosts[self.row_of(i, j)];
            sum_terms(&mut row[layout.half_row(0, parity)], Write::Add, 1, |_| ([T::one(); LANES], hosts));
        }
        strays.iter().zip(&*scratch).for_each(|(stray, &corrected)| row[stray.place as usize] = corrected);
        row[layout.in_row(0, layout.n[2] as isize)] = T::zero();
    }
}
