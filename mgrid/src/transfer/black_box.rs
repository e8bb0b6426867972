//! Transfers with weights of their own at every point of a scalar problem: Dendy's black-box multigrid.

use super::separable::in_order;
use super::weights::interpolation_weights;
use crate::error::Result;
use crate::mesh::Coarsening;
use crate::relax::PlaneSolvers;
use crate::simd::{LANES, Real, Write, sum_products, vectorised};
use crate::stencil::Stencil;
use crate::storage::{HalfRow, Layout, Vector};
use arrayvec::ArrayVec;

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
pub(crate) struct BlackBox<T = f64> {
    pub(super) lattice: Lattice,
    pub(super) coarse: Layout,
    /// A component for each corner.
    pub(super) up: Vector<T>,
    /// The weights of the transposed operator, if it differs.
    pub(super) down: Option<Vector<T>>,
}

impl BlackBox {
    /// The weights come from solves `along` the lines or planes that the smoother solves.
    pub fn new(
        stencil: &Stencil,
        (axes, coarse): (&[Coarsening; 3], &Layout),
        (along, planes): ([bool; 3], &PlaneSolvers<'_, f64>),
        symmetric: bool,
    ) -> Result<Self> {
        let (mut bit, mut next) = ([0; 3], 1);
        for axis in (0..3).filter(|&axis| !axes[axis].is_unchanged()) {
            (bit[axis], next) = (next, 2 * next);
        }
        let lattice = Lattice { bit, phase: axes.each_ref().map(|axis| axis.anchors[0]) };
        let along = std::array::from_fn(|axis| along[axis] && bit[axis] == 0);
        let weights = |stencil: &Stencil| interpolation_weights(stencil, lattice, along, planes);
        let down = if symmetric { None } else { Some(weights(&stencil.transposed())?) };
        Ok(Self { lattice, coarse: coarse.clone(), up: weights(stencil)?, down })
    }

    pub fn narrowed<T: Real>(self) -> BlackBox<T> {
        let Self { lattice, coarse, up, down } = self;
        BlackBox { lattice, coarse, up: up.narrowed(), down: down.map(Vector::narrowed) }
    }
}

impl<T: Real> BlackBox<T> {
    /// Calls `visit` with the fine rows around the anchor (i, j), and the corner that the anchor is to each.
    #[inline]
    pub(super) fn each_child(&self, i: usize, j: usize, mut visit: impl FnMut(isize, isize, usize)) {
        let along = |axis: usize, anchor: usize| {
            let (bit, anchor) = (self.lattice.bit[axis], anchor as isize);
            let all = [(anchor, 0), (anchor - 1, bit), (anchor + 1, 0)].into_iter();
            all.take(if bit == 0 { 1 } else { 3 })
                .filter(move |&(index, _)| self.up.layout.exists(axis, index))
        };
        for (i, a) in along(0, i) {
            along(1, j).for_each(|(j, b)| visit(i, j, a | b));
        }
    }

    /// The parity of the half-rows whose points are coarse along the last axis.
    #[inline]
    pub(super) fn coincident(&self) -> usize {
        (self.up.layout.start[2] + self.lattice.phase[2]) % 2
    }

    pub(super) fn restrict_row<'a>(
        &self,
        i: usize,
        j: usize,
        child: impl Fn(isize, isize) -> &'a [T],
        scratch: &mut [T],
        out: &mut [T],
    ) {
        let (weights, bit) = (self.down.as_ref().unwrap_or(&self.up), self.lattice.bit[2]);
        let fine = &weights.layout;
        let (mut pairs, on) = (ArrayVec::<_, 27>::new(), self.coincident() as isize);
        self.each_child(i, j, |i, j, corner| {
            let (weights, values) = (weights.row_or_halo(i, j), child(i, j));
            let pair = |upper, k| (&weights[fine.in_row(corner | upper, k)..], &values[fine.in_row(0, k)..]);
            match bit {
                0 => pairs.push(pair(0, 0)),
                _ => pairs.extend([pair(0, on), pair(bit, on - 1), pair(0, on + 1)]),
            }
        });
        if bit == 0 {
            // Whole rows, with the padding between the halves, where the weights are zero or the result is dropped.
            sum_products(out, Write::Replace, &pairs);
            (out[fine.in_row(0, -1)], out[fine.in_row(0, fine.n[2] as isize)]) = (T::zero(), T::zero());
            return;
        }
        sum_products(&mut scratch[..fine.lanes()], Write::Replace, &pairs);
        self.coarse.pack(scratch, out, 0);
    }

    pub(super) fn prolong_row(
        &self,
        i: usize,
        j: usize,
        coarse: &Vector<T>,
        scratch: &mut [T],
        out: &mut [T],
    ) {
        let (fine, Lattice { bit, phase }) = (&self.up.layout, self.lattice);
        let parents = |axis: usize, index: usize| {
            let from_first = (fine.start[axis] + index) as isize - phase[axis] as isize;
            let (low, between) =
                if bit[axis] == 0 { (from_first, 0) } else { (from_first >> 1, from_first & 1) };
            (0..=between)
                .map(move |up| (low + up - coarse.layout.start[axis] as isize, up as usize * bit[axis]))
        };
        let (row, mut rows) = (self.up.row(i, j), ArrayVec::<_, 4>::new());
        for (i, a) in parents(0, i) {
            parents(1, j).for_each(|(j, b)| rows.push((coarse.row_or_halo(i, j), a | b)));
        }
        let weights = |corner, parity| &row[fine.half_row(corner, parity).start..];
        if bit[2] == 0 {
            let pairs: ArrayVec<_, 4> = rows.iter().map(|&(row, corner)| (weights(corner, 0), row)).collect();
            return sum_products(out, Write::Add, &pairs);
        }
        let (mut coincident, mut between, on) =
            (ArrayVec::<_, 4>::new(), ArrayVec::<_, 8>::new(), self.coincident());
        for (&(row, corner), natural) in rows.iter().zip(scratch.chunks_mut(2 * coarse.layout.half + LANES)) {
            vectorised(
                #[inline(always)]
                || in_order(&coarse.layout, row, natural),
            );
            coincident.push((weights(corner, on), &natural[LANES..]));
            between.push((weights(corner, 1 - on), &natural[LANES - on..]));
            between.push((weights(corner | bit[2], 1 - on), &natural[LANES + 1 - on..]));
        }
        sum_products(&mut out[fine.half_row(0, on)], Write::Add, &coincident);
        sum_products(&mut out[fine.half_row(0, 1 - on)], Write::Add, &between);
    }
}
