//! Transfers with weights of their own at every point, for a scalar problem.

use super::Coarsening;
use super::weights::interpolation_weights;
use crate::Result;
use crate::hierarchy::Geometry;
use crate::kernels::add_products;
use crate::stencil::Stencil;
use crate::storage::{HalfRow, Layout, Vector};

/// Which fine points are also coarse: every other one along each coarsened axis.
///
/// A fine point between coarse points along some axes has a parent at each corner of that interval,
/// square or cube. A corner's number has a bit set for each axis along which it is the upper one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Lattice {
    /// Each axis's bit in a corner's number, or 0 if it is not coarsened.
    pub bit: [usize; 3],
    /// The parity of the coarse points.
    pub phase: [usize; 3],
}

impl Lattice {
    pub fn corners(&self) -> usize {
        self.bit.iter().sum::<usize>() + 1
    }

    /// The bits of the axes along which a half-row lies between coarse points.
    #[inline]
    pub fn between(&self, layout: &Layout, at: HalfRow) -> usize {
        let parities = layout.parities(at);
        (0..3).map(|a| if parities[a] == self.phase[a] { 0 } else { self.bit[a] }).sum()
    }
}

/// Interpolation from the operator, and restriction by the transpose of such.
#[derive(Debug)]
pub(crate) struct Adapted {
    lattice: Lattice,
    coarse: Layout,
    /// A component for each corner.
    up: Vector,
    /// The weights of the transposed operator, if it differs.
    down: Option<Vector>,
}

impl Adapted {
    /// The weights come from solves `along` the lines or planes that the smoother solves.
    pub fn new(
        stencil: &Stencil,
        (axes, coarse): (&[Coarsening; 3], &Layout),
        (along, geometry): ([bool; 3], &Geometry),
        symmetric: bool,
    ) -> Result<Self> {
        let (mut bit, mut next) = ([0; 3], 1);
        for axis in (0..3).filter(|&axis| !axes[axis].is_unchanged()) {
            (bit[axis], next) = (next, 2 * next);
        }
        let lattice = Lattice { bit, phase: axes.each_ref().map(|axis| axis.anchors[0]) };
        let along = std::array::from_fn(|axis| along[axis] && bit[axis] == 0);
        let weights = |stencil: &Stencil| interpolation_weights(stencil, lattice, along, geometry);
        let down = if symmetric { None } else { Some(weights(&stencil.transposed())?) };
        Ok(Self { lattice, coarse: coarse.clone(), up: weights(stencil)?, down })
    }

    /// The fine rows around the anchor (i, j), each with the corner that the anchor is to it.
    #[inline]
    pub(super) fn children(&self, i: usize, j: usize) -> impl Iterator<Item = (isize, isize, usize)> {
        let along = move |axis: usize, anchor: usize| {
            let (bit, anchor) = (self.lattice.bit[axis], anchor as isize);
            let all = [(anchor, 0), (anchor - 1, bit), (anchor + 1, 0)].into_iter();
            all.take(if bit == 0 { 1 } else { 3 })
                .filter(move |&(index, _)| self.up.layout.exists(axis, index))
        };
        along(0, i).flat_map(move |(i, a)| along(1, j).map(move |(j, b)| (i, j, a | b)))
    }

    /// The parity of the half-rows whose points are coarse along the last axis.
    #[inline]
    fn coincident(&self) -> usize {
        (self.up.layout.start[2] + self.lattice.phase[2]) % 2
    }

    pub(super) fn restrict_row<'a>(
        &self,
        i: usize,
        j: usize,
        child: impl Fn(isize, isize) -> &'a [f64],
        scratch: &mut [f64],
        out: &mut [f64],
    ) {
        let (weights, bit) = (self.down.as_ref().unwrap_or(&self.up), self.lattice.bit[2]);
        let fine = &weights.layout;
        let rows = self.children(i, j).map(|(i, j, corner)| (weights.row_or_halo(i, j), child(i, j), corner));
        if bit == 0 {
            // Whole rows, with the padding between the halves, where the weights are zero or the result is dropped.
            out.fill(0.0);
            add_products(
                out,
                1.0,
                rows.map(|(weights, values, corner)| (&weights[fine.component(corner)], values)),
            );
            (out[fine.in_row(0, -1)], out[fine.in_row(0, fine.n[2] as isize)]) = (0.0, 0.0);
            return;
        }
        let (natural, k) = (&mut scratch[..fine.lanes()], self.coincident() as isize);
        natural.fill(0.0);
        for (weights, values, corner) in rows {
            let pair = |upper, k| (&weights[fine.in_row(corner | upper, k)..], &values[fine.in_row(0, k)..]);
            add_products(natural, 1.0, [pair(0, k), pair(bit, k - 1), pair(0, k + 1)]);
        }
        self.coarse.pack(natural, out, 0);
    }

    pub(super) fn prolong_row(
        &self,
        i: usize,
        j: usize,
        coarse: &Vector,
        scratch: &mut [f64],
        out: &mut [f64],
    ) {
        let (fine, Lattice { bit, phase }) = (&self.up.layout, self.lattice);
        let parents = |axis: usize, index: usize| {
            let from_first = (fine.start[axis] + index) as isize - phase[axis] as isize;
            let (low, between) =
                if bit[axis] == 0 { (from_first, 0) } else { (from_first >> 1, from_first & 1) };
            (0..=between)
                .map(move |up| (low + up - coarse.layout.start[axis] as isize, up as usize * bit[axis]))
        };
        let weights = |corner, parity| &self.up.row(i, j)[fine.half_row(corner, parity)];
        let rows = parents(0, i)
            .flat_map(|(i, a)| parents(1, j).map(move |(j, b)| (coarse.row_or_halo(i, j), a | b)));
        if bit[2] == 0 {
            return add_products(
                out,
                1.0,
                rows.map(|(row, corner)| (&self.up.row(i, j)[fine.component(corner)], row)),
            );
        }
        let (natural, on) = (&mut scratch[..fine.lanes() + 2], self.coincident());
        for (row, corner) in rows {
            coarse.layout.unpack_with_halo(row, 0, natural);
            natural[coarse.layout.n[2] + 2..].fill(0.0);
            add_products(&mut out[fine.half_row(0, on)], 1.0, [(weights(corner, on), &natural[1..])]);
            let between = [
                (weights(corner, 1 - on), &natural[1 - on..]),
                (weights(corner | bit[2], 1 - on), &natural[2 - on..]),
            ];
            add_products(&mut out[fine.half_row(0, 1 - on)], 1.0, between);
        }
    }
}
