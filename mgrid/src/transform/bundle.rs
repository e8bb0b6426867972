//! Lines of a vector, copied side by side so that work on them vectorises and stays in cache.

use crate::simd::vectorised;
use crate::storage::Layout;
use arrayvec::ArrayVec;
use ndarray::{ArrayView3, ArrayViewMut3, Axis, s};
use pulp::bytemuck::{cast_slice, cast_slice_mut};
use std::array::from_fn;

/// The lines in a bundle: enough to hide the latency of a division.
pub(super) const WIDTH: usize = 16;

/// One point of each line of a bundle.
pub(super) type Lanes = [f64; WIDTH];

/// What to do with a bundle, given a point on each of its lines.
pub(super) type Work<'a> = dyn FnMut(&mut [Lanes], &[[usize; 3]; WIDTH]) + 'a;

/// A box of a vector's storage, by plane, row and place in the row. One thread works on it.
pub(super) struct Block<'a> {
    pub layout: &'a Layout,
    pub origin: [usize; 3],
    pub values: ArrayViewMut3<'a, f64>,
    /// The same box of another vector, to be read the next time in place of `values`.
    pub source: Option<ArrayView3<'a, f64>>,
}

impl Block<'_> {
    /// The points that a bundle along an axis needs room for.
    pub fn room(layout: &Layout, axis: usize) -> usize {
        if axis == 2 { 2 * layout.lanes() } else { layout.n[axis] }
    }

    /// Works on every line along an axis, which the block must span.
    pub fn each_bundle(&mut self, axis: usize, room: &mut [Lanes], work: &mut Work) {
        let bundle = &mut room[..Self::room(self.layout, axis)];
        vectorised(
            #[inline(always)]
            || if axis == 2 { self.along_rows(bundle, work) } else { self.across_rows(axis, bundle, work) },
        );
        self.source = None;
    }

    fn input(&self) -> ArrayView3<'_, f64> {
        self.source.as_ref().map_or(self.values.view(), |source| source.view())
    }

    /// The lines start at neighbouring places of a row. Those in its padding become zero.
    #[inline(always)]
    fn across_rows(&mut self, axis: usize, bundle: &mut [Lanes], work: &mut Work) {
        let (other, &Layout { half, n, .. }) = (1 - axis, self.layout);
        for index in 0..self.values.len_of(Axis(other)) {
            for first in (0..self.values.len_of(Axis(2))).step_by(WIDTH) {
                let places: [usize; WIDTH] = from_fn(|lane| self.origin[2] + first + lane);
                let ks = places.map(|place| if place < half { 2 * place } else { 2 * (place - half) + 1 });
                let clear_padding = |bundle: &mut [Lanes]| {
                    for lane in (0..WIDTH).filter(|&lane| ks[lane] >= n[2]) {
                        bundle.iter_mut().for_each(|lanes| lanes[lane] = 0.0);
                    }
                };
                let mut point = self.origin;
                point[other] += index;

                let sheet = self.input().index_axis_move(Axis(other), index);
                for (lanes, row) in
                    bundle.iter_mut().zip(sheet.slice(s![.., first..first + WIDTH]).outer_iter())
                {
                    *lanes = *row.to_slice().and_then(<[_]>::first_chunk).expect(CONTIGUOUS);
                }
                clear_padding(bundle);
                work(bundle, &ks.map(|k| [point[0], point[1], k.min(n[2] - 1)]));
                clear_padding(bundle);
                let sheet = self.values.index_axis_mut(Axis(other), index);
                for (lanes, row) in
                    bundle.iter().zip(sheet.slice_move(s![.., first..first + WIDTH]).outer_iter_mut())
                {
                    *row.into_slice().and_then(<[_]>::first_chunk_mut).expect(CONTIGUOUS) = *lanes;
                }
            }
        }
    }

    /// The lines are neighbouring rows. If too few are left, the last is repeated.
    #[inline(always)]
    fn along_rows(&mut self, bundle: &mut [Lanes], work: &mut Work) {
        let (&Layout { half, n, .. }, (planes, rows, _)) = (self.layout, self.values.dim());
        for first in (0..planes * rows).step_by(WIDTH) {
            let numbers: [usize; WIDTH] = from_fn(|lane| (first + lane).min(planes * rows - 1));
            let own = numbers.map(|number| [number / rows, number % rows]);

            let input = self.input();
            let lines = own.map(|[i, j]| input.index_axis_move(Axis(0), i).index_axis_move(Axis(0), j));
            gather(lines.map(|line| line.to_slice().expect(CONTIGUOUS)), half, bundle);
            bundle[n[2]..].fill([0.0; WIDTH]);
            work(&mut bundle[..n[2]], &own.map(|[i, j]| [self.origin[0] + i, self.origin[1] + j, 0]));
            let [plane, row] = own[0];
            let mut rest = self.values.slice_mut(s![plane.., .., ..]);
            let lines = rest.rows_mut().into_iter().skip(row).take(WIDTH);
            scatter(bundle, half, lines.map(|line| line.into_slice().expect(CONTIGUOUS)).collect());
        }
    }
}

const CONTIGUOUS: &str = "a row is contiguous, and a whole number of bundles long";

/// Four values of each of four lines.
type Square = [[f64; 4]; 4];

/// Eight points of a bundle, as four pairs of an even and an odd point, with their lanes in fours.
type Stretch = [[[[f64; 4]; WIDTH / 4]; 2]; 4];

#[inline(always)]
fn transposed([a, b, c, d]: Square) -> Square {
    [[a[0], b[0], c[0], d[0]], [a[1], b[1], c[1], d[1]], [a[2], b[2], c[2], d[2]], [a[3], b[3], c[3], d[3]]]
}

/// Puts the even and the odd halves of some rows in order, side by side.
#[inline(always)]
fn gather(rows: [&[f64]; WIDTH], half: usize, bundle: &mut [Lanes]) {
    let stretches: &mut [Stretch] = cast_slice_mut(bundle);
    for (group, rows) in rows.as_chunks::<4>().0.iter().enumerate() {
        for parity in 0..2 {
            let [a, b, c, d] = rows.map(|row| &row[parity * half..].as_chunks().0[..stretches.len()]);
            for (n, stretch) in stretches.iter_mut().enumerate() {
                for (pair, lanes) in stretch.iter_mut().zip(transposed([a[n], b[n], c[n], d[n]])) {
                    pair[parity][group] = lanes;
                }
                std::hint::black_box(());
            }
        }
    }
}

#[inline(always)]
fn scatter(bundle: &[Lanes], half: usize, mut rows: ArrayVec<&mut [f64], WIDTH>) {
    let stretches: &[Stretch] = cast_slice(bundle);
    for (group, rows) in rows.chunks_mut(4).enumerate().take(WIDTH / 4) {
        for (n, stretch) in stretches.iter().enumerate() {
            for parity in 0..2 {
                let at = |pair: usize| stretch[pair][parity][group];
                for (row, values) in rows.iter_mut().zip(transposed([at(0), at(1), at(2), at(3)])) {
                    row[parity * half + 4 * n..][..4].copy_from_slice(&values);
                }
                std::hint::black_box(());
            }
        }
    }
}
