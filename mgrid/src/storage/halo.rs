//! Values that come from elsewhere: across a periodic seam, or from another rank.

use super::{Layout, Vector};
use crate::mesh::indices;
use crate::ranks::Message;
use crate::simd::Real;
use std::array::from_fn;
use std::ops::Range;

impl Layout {
    /// The storage of the points at `index` along `axis`, with their halos along the later axes.
    fn face(&self, axis: usize, index: isize) -> impl Iterator<Item = Range<usize>> {
        let (counts, len) = match axis {
            0 => ([1, 1, 1], self.plane_len()),
            1 => ([self.n[0], 1, 1], self.row_len()),
            _ => ([self.n[0], self.n[1], self.components], 1),
        };
        indices(counts.map(|count| 0..count)).map(move |[i, j, component]| {
            let start = match axis {
                0 => self.row_start(index, -(self.halo()[1] as isize)),
                1 => self.row_start(i as isize, index),
                _ => self.index(component, [i as isize, j as isize, index]),
            };
            start..start + len
        })
    }

    /// Fills the halo on every linked axis. Going axis by axis carries the edges and corners along.
    pub fn fill_halo<V: Copy>(&self, values: &mut [V], send: impl Fn(V) -> f64, receive: impl Fn(f64) -> V) {
        self.fill_halo_along(0..3, values, send, receive);
    }

    /// Fills the halo at the ends of one row, if it lies across a periodic seam on this rank.
    #[inline]
    pub fn wrap_row<V: Copy>(&self, row: &mut [V]) {
        let len = self.n[2] as isize;
        for component in 0..if self.wraps_rows() { self.components } else { 0 } {
            row[self.in_row(component, -1)] = row[self.in_row(component, len - 1)];
            row[self.in_row(component, len)] = row[self.in_row(component, 0)];
        }
    }

    fn fill_halo_along<V: Copy>(
        &self,
        axes: Range<usize>,
        values: &mut [V],
        send: impl Fn(V) -> f64,
        receive: impl Fn(f64) -> V,
    ) {
        for axis in axes.rev().filter(|&axis| self.linked[axis] && self.points() > 0) {
            let size = self.n[axis] as isize;
            let (edge, halo) = ([0, size - 1], [-1, size]);
            if !self.split.is_cut(axis) {
                for end in 0..2 {
                    for (from, to) in self.face(axis, edge[end]).zip(self.face(axis, halo[1 - end])) {
                        values.copy_within(from, to.start);
                    }
                }
                continue;
            }
            let neighbours = self.split.neighbours(axis, self.periodic[axis]);
            let ends = (0..2).filter_map(|end| Some((end, neighbours[end]?)));
            let pack = |end: usize| {
                self.face(axis, edge[end]).fold(Vec::new(), |mut packed, part| {
                    packed.extend(values[part].iter().map(|&value| send(value)));
                    packed
                })
            };
            let sends: Vec<Message> = ends.clone().map(|(end, rank)| (rank, pack(end))).collect();
            // If one rank is on both sides, what it sends down first is what arrives from above.
            let mut receives: Vec<Message> = sends.iter().rev().cloned().collect();
            self.ranks().exchange(&sends, &mut receives);
            for ((end, _), (_, received)) in ends.rev().zip(&receives) {
                let mut rest = &received[..];
                for part in self.face(axis, halo[end]) {
                    let (piece, later) = rest.split_at(part.len());
                    values[part].iter_mut().zip(piece).for_each(|(value, &sent)| *value = receive(sent));
                    rest = later;
                }
            }
        }
    }

    /// The storage of each value in a box of the whole level's indices.
    fn region(&self, region: [Range<usize>; 3]) -> impl Iterator<Item = usize> {
        indices(region).flat_map(move |index| {
            let own = from_fn(|a| (index[a] - self.start[a]) as isize);
            (0..self.components).map(move |component| self.index(component, own))
        })
    }
}

impl<T: Real> Vector<T> {
    /// Fills the halo on every linked axis.
    pub fn fill_halo(&mut self) {
        self.layout.fill_halo(&mut self.values, T::wide, T::of);
    }

    /// The same, where each row has been wrapped already.
    pub fn fill_halo_around_rows(&mut self) {
        let axes = 0..if self.layout.wraps_rows() { 2 } else { 3 };
        self.layout.fill_halo_along(axes, &mut self.values, T::wide, T::of);
    }

    /// Takes the values of the same level as it is cut among the ranks in another way.
    pub fn regroup_from(&mut self, source: &Self) {
        let Self { layout, values } = self;
        let (held, wanted) = (source.layout.split.own_box(), layout.split.own_box());
        let pack =
            |(rank, part)| (rank, source.layout.region(part).map(|at| source.values[at].wide()).collect());
        let sends: Vec<Message> = layout.split.overlaps(&held).map(pack).collect();
        let parts: Vec<_> = source.layout.split.overlaps(&wanted).collect();
        let room = |(rank, part): &(usize, [_; 3])| (*rank, vec![0.0; layout.region(part.clone()).count()]);
        let mut receives: Vec<Message> = parts.iter().map(room).collect();
        layout.ranks().exchange(&sends, &mut receives);
        for ((_, part), (_, received)) in parts.into_iter().zip(receives) {
            layout.region(part).zip(received).for_each(|(at, value)| values[at] = T::of(value));
        }
    }
}
