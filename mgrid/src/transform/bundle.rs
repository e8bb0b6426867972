//! Lines of a vector, copied side by side so that work on them vectorises and stays in cache.

use super::transpose::{Lanes, WIDTH, gather, scatter};
use crate::mesh::indices;
use crate::simd::{CHOSEN, LANES, Stream};
use crate::storage::Layout;
use ndarray::{ArrayView3, ArrayViewMut3, Axis, s};
use pulp::{Simd, WithSimd};
use std::array::from_fn;

pub(super) struct Bundle<'a> {
    pub values: &'a mut [Lanes],
    /// A point on each line.
    pub points: [[usize; 3]; WIDTH],
    pub ahead: Ahead,
}

/// Where the next bundle is read, and where this one is written. The work on a bundle fetches them, a
/// cache line of each stream for each point, so that memory delivers while the core computes.
pub(super) type Ahead = [[Stream; 2]; WIDTH / LANES];

type Work<'a> = dyn FnMut(Bundle) + 'a;

/// A box of a vector's storage, by plane, row and place in the row. One thread works on it.
pub(super) struct Block<'a> {
    pub layout: &'a Layout,
    pub origin: [usize; 3],
    pub values: ArrayViewMut3<'a, f64>,
    /// The same box of another vector, to be read the next time in place of `values`.
    pub source: Option<ArrayView3<'a, f64>>,
}

/// How bundles lie in a block, as distances in values.
struct Spacing {
    bundles: usize,
    streams: usize,
    fetches: usize,
}

const CONTIGUOUS: &str = "a row is contiguous, and a whole number of bundles long";

impl Block<'_> {
    /// The points that a bundle along an axis needs room for.
    pub fn room(layout: &Layout, axis: usize) -> usize {
        if axis == 2 { 2 * layout.lanes() } else { layout.n[axis] }
    }

    /// Works on every line along an axis, which the block must span.
    pub fn each_bundle(&mut self, axis: usize, room: &mut [Lanes], work: &mut Work) {
        let bundle = &mut room[..Self::room(self.layout, axis)];
        CHOSEN.run(EachBundle { block: self, axis, bundle, work });
        self.source = None;
    }

    fn input(&self) -> ArrayView3<'_, f64> {
        self.source.as_ref().map_or(self.values.view(), |source| source.view())
    }

    /// For the bundle that starts at a place.
    fn ahead(&self, place: usize, spacing: Spacing) -> Ahead {
        let starts = [self.input().as_ptr().wrapping_add(spacing.bundles), self.values.as_ptr()];
        let step = spacing.fetches * size_of::<f64>();
        from_fn(|n| {
            starts.map(|start| Stream::new(start.wrapping_add(place + n * spacing.streams).addr(), step))
        })
    }

    /// The lines start at neighbouring places of a row. Those in its padding become zero.
    #[inline(always)]
    fn across_rows(&mut self, axis: usize, bundle: &mut [Lanes], work: &mut Work) {
        let (other, &Layout { half, n, .. }) = (1 - axis, self.layout);
        let strides = [self.layout.plane_len(), self.layout.row_len()];
        let k_at = |place: usize| if place < half { 2 * place } else { 2 * (place - half) + 1 };
        for [index, number] in indices([0..self.values.shape()[other], 0..self.values.shape()[2] / WIDTH]) {
            let (first, mut start) = (number * WIDTH, self.origin);
            start[other] += index;
            let ks: [usize; WIDTH] = from_fn(|lane| k_at(start[2] + first + lane));
            let clear_padding = |bundle: &mut [Lanes]| {
                for lane in (0..WIDTH).filter(|&lane| ks[lane] >= n[2]) {
                    bundle.iter_mut().for_each(|lanes| lanes[lane] = 0.0);
                }
            };
            let points = ks.map(|k| [start[0], start[1], k.min(n[2] - 1)]);
            let spacing = Spacing { bundles: WIDTH, streams: LANES, fetches: strides[axis] };
            let ahead = self.ahead(index * strides[other] + first, spacing);

            let lines = s![.., first..first + WIDTH];
            let sheet = self.input().index_axis_move(Axis(other), index).slice_move(lines);
            for (lanes, row) in bundle.iter_mut().zip(sheet.outer_iter()) {
                *lanes = *row.to_slice().and_then(<[_]>::first_chunk).expect(CONTIGUOUS);
            }
            clear_padding(bundle);
            work(Bundle { values: bundle, points, ahead });
            clear_padding(bundle);
            let mut sheet = self.values.index_axis_mut(Axis(other), index).slice_move(lines);
            for (lanes, row) in bundle.iter().zip(sheet.outer_iter_mut()) {
                *row.into_slice().and_then(<[_]>::first_chunk_mut).expect(CONTIGUOUS) = *lanes;
            }
        }
    }

    /// The lines are neighbouring rows. If too few are left, the last is repeated.
    #[inline(always)]
    fn along_rows(&mut self, simd: impl Simd, bundle: &mut [Lanes], work: &mut Work) {
        let (len, (planes, rows, row_len)) = (self.layout.n[2], self.values.dim());
        for first in (0..planes * rows).step_by(WIDTH) {
            let numbers: [usize; WIDTH] = from_fn(|lane| (first + lane).min(planes * rows - 1));
            let own = numbers.map(|number| [number / rows, number % rows]);
            let (points, [plane, row]) =
                (own.map(|[i, j]| [self.origin[0] + i, self.origin[1] + j, 0]), own[0]);
            let spacing = Spacing { bundles: WIDTH * row_len, streams: LANES * row_len, fetches: LANES };
            let ahead = self.ahead(plane * self.layout.plane_len() + row * row_len, spacing);

            let input = self.input();
            let lines = own.map(|[i, j]| input.index_axis_move(Axis(0), i).index_axis_move(Axis(0), j));
            gather(simd, lines.map(|line| line.to_slice().expect(CONTIGUOUS)), bundle);
            bundle[len..].fill([0.0; WIDTH]);
            work(Bundle { values: &mut bundle[..len], points, ahead });
            let mut rest = self.values.slice_mut(s![plane.., .., ..]);
            let mut lines =
                rest.rows_mut().into_iter().skip(row).map(|line| line.into_slice().expect(CONTIGUOUS));
            scatter(simd, bundle, from_fn(|_| lines.next()));
        }
    }
}

struct EachBundle<'a, 'block, 'work> {
    block: &'a mut Block<'block>,
    axis: usize,
    bundle: &'a mut [Lanes],
    work: &'a mut Work<'work>,
}

impl WithSimd for EachBundle<'_, '_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { block, axis, bundle, work } = self;
        if axis == 2 { block.along_rows(simd, bundle, work) } else { block.across_rows(axis, bundle, work) }
    }
}
