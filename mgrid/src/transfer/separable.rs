//! Transfers whose weights are a product of one weight for each axis.

use super::Few;
use crate::mesh::{Blend, Coarsening};
use crate::method::{Prolongation, Restriction};
use crate::simd::{Band, LANES, Real, Write, deinterleave, interleave, sum_terms, vectorised};
use crate::storage::{Layout, Vector};
use std::array::from_fn;

/// The classical transfers.
#[derive(Debug)]
pub(crate) struct Separable {
    pub down: Restrictor,
    pub up: Prolongator,
    pub reach: usize,
}

impl Separable {
    pub fn new(
        axes: &[Coarsening; 3],
        [fine, coarse]: [&Layout; 2],
        down: Restriction,
        up: Prolongation,
    ) -> Self {
        let children = axes.each_ref().map(|axis| match down {
            Restriction::Injection => axis.injection(),
            Restriction::Average => axis.volumes(),
            _ => axis.transposed(&axis.linear()),
        });
        let parents = axes
            .each_ref()
            .map(|axis| if up == Prolongation::Constant { axis.constant() } else { axis.linear() });
        let farthest = |a: usize| {
            let reach = |(taps, &anchor): (&Blend, &usize)| {
                taps.iter().map(|(i, _)| i.abs_diff(anchor as isize)).max()
            };
            children[a].iter().zip(&axes[a].anchors).filter_map(reach).max().unwrap_or(0)
        };
        Self {
            reach: farthest(0).max(farthest(1)),
            down: Restrictor::new(children.each_ref().map(|taps| &taps[..]), fine, coarse),
            up: Prolongator::new(parents.each_ref().map(|taps| &taps[..]), fine, coarse),
        }
    }
}

/// The scratch that a [`Restrictor`] or a [`Prolongator`] needs.
pub(crate) fn scratch_len(fine: &Layout) -> usize {
    4 * fine.half + LANES
}

/// This rank's share of the taps along an axis, in its own indices.
fn own(taps: &[Blend], axis: usize, outputs: &Layout, inputs: &Layout) -> Vec<Blend> {
    let shift = |taps: &Blend| taps.map(|index, weight| (index - inputs.start[axis] as isize, weight));
    taps[outputs.start[axis]..][..outputs.n[axis]].iter().map(shift).collect()
}

/// Calls `visit` with each pair of indices, and the product of their weights.
#[inline(always)]
fn each_pair(first: &Blend, second: &Blend, mut visit: impl FnMut(isize, isize, f64)) {
    for (i, a) in first.iter() {
        for (j, b) in second.iter() {
            visit(i, j, a * b);
        }
    }
}

#[inline(always)]
fn sum_rows<T: Real>(out: &mut [T], write: Write, rows: &[(f64, &[T])]) {
    sum_terms(
        out,
        write,
        rows.len(),
        #[inline(always)]
        |n| ([T::of(rows[n].0); LANES], rows[n].1),
    );
}

/// Weighted sums of fine values, one for each coarse point.
#[derive(Debug)]
pub(crate) struct Restrictor {
    fine: Layout,
    coarse: Layout,
    rows: [Vec<Blend>; 2],
    /// From a fine row, after a block of margin, to a coarse one in index order.
    along_row: Band,
}

impl Restrictor {
    pub fn new(children: [&[Blend]; 3], fine: &Layout, coarse: &Layout) -> Self {
        let along_row = own(children[2], 2, coarse, fine);
        let inputs =
            along_row.iter().map(|taps| taps.iter().map(|(k, weight)| (LANES + fine.in_row(0, k), weight)));
        Self {
            rows: from_fn(|a| own(children[a], a, coarse, fine)),
            along_row: Band::new(2 * coarse.lanes(), inputs),
            fine: fine.clone(),
            coarse: coarse.clone(),
        }
    }

    /// Calls `visit` with each fine row of coarse row (i, j), and its weight.
    #[inline]
    pub fn each_child(&self, i: usize, j: usize, visit: impl FnMut(isize, isize, f64)) {
        each_pair(&self.rows[0][i], &self.rows[1][j], visit);
    }

    /// Writes coarse row (i, j) from the fine rows that `child` returns.
    #[inline]
    pub fn restrict_row<'a, T: Real>(
        &self,
        i: usize,
        j: usize,
        child: impl Fn(isize, isize) -> &'a [T],
        scratch: &mut [T],
        out: &mut [T],
    ) {
        for component in 0..self.fine.components {
            let (mut rows, start) = (Few::new(), self.fine.component(component).start);
            self.each_child(i, j, |i, j, weight| rows.push((weight, &child(i, j)[start..])));
            self.reduce(&rows, scratch, &mut out[self.coarse.component(component)]);
        }
    }

    /// Adds up weighted fine rows of one component, and coarsens the sum along the row.
    pub fn reduce<T: Real>(&self, rows: &[(f64, &[T])], scratch: &mut [T], out: &mut [T]) {
        let Self { fine, coarse, .. } = self;
        vectorised(
            #[inline(always)]
            || {
                if fine.global[2] == coarse.global[2] {
                    sum_rows(out, Write::Replace, rows);
                    (out[coarse.in_row(0, -1)], out[coarse.in_row(0, coarse.n[2] as isize)]) =
                        (T::zero(), T::zero());
                    return;
                }
                let (sum, natural) = scratch.split_at_mut(2 * fine.half + 2 * LANES);
                sum[..LANES].fill(T::zero());
                sum[LANES + 2 * fine.half..].fill(T::zero());
                sum_rows(&mut sum[LANES..][..2 * fine.half], Write::Replace, rows);
                self.along_row.apply(sum, Write::Replace, natural);
                let (even, odd) = out.split_at_mut(coarse.half);
                deinterleave(&natural[..2 * coarse.lanes()], even, odd);
            },
        );
    }
}

/// Weighted sums of coarse values, one for each fine point.
#[derive(Debug)]
pub(crate) struct Prolongator {
    fine: Layout,
    rows: [Vec<Blend>; 2],
    /// From a coarse row in index order, after a block of margin, to each half of a fine one.
    along_row: [Band; 2],
}

impl Prolongator {
    pub fn new(parents: [&[Blend]; 3], fine: &Layout, coarse: &Layout) -> Self {
        let along_row = own(parents[2], 2, fine, coarse);
        let half_row = |parity| {
            let points = along_row.iter().skip(parity).step_by(2);
            let inputs =
                points.map(|taps| taps.iter().map(|(k, weight)| (LANES.wrapping_add_signed(k), weight)));
            Band::new(fine.lanes(), inputs)
        };
        Self {
            rows: from_fn(|a| own(parents[a], a, fine, coarse)),
            along_row: from_fn(half_row),
            fine: fine.clone(),
        }
    }

    /// Adds the interpolated `coarse` to fine row (i, j).
    pub fn add_row<T: Real>(&self, i: usize, j: usize, coarse: &Vector<T>, scratch: &mut [T], out: &mut [T]) {
        let (fine, layout) = (&self.fine, &coarse.layout);
        for component in 0..fine.components {
            let (mut rows, start) = (Few::new(), layout.component(component).start);
            each_pair(&self.rows[0][i], &self.rows[1][j], |i, j, weight| {
                rows.push((weight, &coarse.row_or_halo(i, j)[start..]))
            });
            let out = &mut out[fine.component(component)];
            vectorised(
                #[inline(always)]
                || {
                    if fine.global[2] == layout.global[2] {
                        return sum_rows(out, Write::Add, &rows);
                    }
                    let (room, natural) = scratch.split_at_mut(2 * layout.half);
                    let sum = if let [(1.0, only)] = rows[..] {
                        only
                    } else {
                        sum_rows(room, Write::Replace, &rows);
                        room
                    };
                    in_order(layout, sum, natural);
                    for parity in 0..2 {
                        self.along_row[parity].apply(natural, Write::Add, &mut out[parity * fine.half..]);
                    }
                },
            );
        }
    }
}

/// Copies a row's first component into index order, after a block of margin that ends with its halo.
#[inline(always)]
pub(super) fn in_order<T: Real>(layout: &Layout, row: &[T], natural: &mut [T]) {
    natural[..LANES].fill(T::zero());
    natural[LANES - 1] = row[layout.in_row(0, -1)];
    interleave(&mut natural[LANES..][..2 * layout.half], row, &row[layout.half..]);
}
