//! Moving residuals to a coarser level, and corrections back.

mod adapted;
mod product;
mod separable;
mod weights;

pub(crate) use adapted::Adapted;
pub(crate) use separable::{Gather, Separable, Spread, scratch_len};

use crate::mesh::Coarsening;
use crate::stencil::{Stencil, Term};
use crate::storage::{Layout, Table, Vector};
use arrayvec::ArrayVec;
use std::array::from_fn;

/// Something for each of the rows that one row is made from: up to four along each of two axes.
pub(crate) type Few<T> = ArrayVec<T, 16>;

/// The transfers between a level and the next.
#[derive(Debug)]
pub(crate) struct Transfer {
    pub kind: Kind,
    /// How each axis becomes the next level's.
    pub axes: [Coarsening; 3],
    /// Along the first two axes, the fine index at which each coarse row is restricted.
    anchors: [Vec<usize>; 2],
    /// The other way round: the coarse index that each fine index anchors.
    anchored: [Vec<Option<usize>>; 2],
}

#[derive(Debug)]
pub(crate) enum Kind {
    Separable(Box<Separable>),
    Adapted(Box<Adapted>),
}

/// The coarse level that these coarsenings make. A coarse point lives with its anchor.
pub(crate) fn coarse_layout(fine: &Layout, axes: &[Coarsening; 3]) -> Layout {
    fine.with_split(fine.split.mapped(|axis, cut| axes[axis].anchors.partition_point(|&anchor| anchor < cut)))
}

impl Transfer {
    pub fn new(kind: Kind, axes: [Coarsening; 3], fine: &Layout, coarse: &Layout) -> Self {
        let anchors: [Vec<usize>; 2] = from_fn(|a| {
            axes[a].anchors[coarse.start[a]..][..coarse.n[a]]
                .iter()
                .map(|anchor| anchor - fine.start[a])
                .collect()
        });
        let anchored = from_fn(|a| (0..fine.n[a]).map(|i| anchors[a].binary_search(&i).ok()).collect());
        Self { kind, axes, anchors, anchored }
    }

    /// The parity of the coarse points among the fine. Smoothers start with their colour.
    pub fn phase(&self) -> [usize; 3] {
        from_fn(|a| self.axes[a].anchors[0] % 2)
    }

    /// The coarse row that is restricted when a pass reaches this fine row.
    #[inline]
    pub fn anchored_at(&self, i: usize, j: usize) -> Option<(usize, usize)> {
        Some((self.anchored[0][i]?, self.anchored[1][j]?))
    }

    /// The first coarse plane that is anchored at this fine plane or a later one.
    pub fn coarse_plane(&self, i: usize) -> usize {
        self.anchors[0].partition_point(|&anchor| anchor < i)
    }

    /// How far from its anchor a coarse row's children lie.
    pub fn reach(&self) -> usize {
        match &self.kind {
            Kind::Separable(separable) => separable.reach,
            Kind::Adapted(_) => 1,
        }
    }

    /// The coefficients of `R A P`, where they can be multiplied out directly.
    pub fn product(&self, stencil: &Stencil, terms: &[Term]) -> Option<Table> {
        let Kind::Adapted(adapted) = &self.kind else { return None };
        (stencil.layout.dimensions > 1 && !stencil.layout.is_linked())
            .then(|| adapted.product(stencil, terms, &self.anchors))
    }

    /// The fine rows that a coarse row is restricted from.
    #[inline]
    pub fn children(&self, (i, j): (usize, usize)) -> Few<(isize, isize)> {
        let mut children = Few::new();
        match &self.kind {
            Kind::Separable(separable) => separable.down.each_child(i, j, |i, j, _| children.push((i, j))),
            Kind::Adapted(adapted) => {
                adapted.each_child(self.anchors[0][i], self.anchors[1][j], |i, j, _| children.push((i, j)));
            }
        }
        children
    }

    /// Writes coarse row (i, j) from the fine rows that `child` returns.
    #[inline]
    pub fn restrict_row<'a>(
        &self,
        (i, j): (usize, usize),
        child: impl Fn(isize, isize) -> &'a [f64],
        scratch: &mut [f64],
        out: &mut [f64],
    ) {
        match &self.kind {
            Kind::Separable(separable) => separable.down.restrict_row(i, j, child, scratch, out),
            Kind::Adapted(adapted) => {
                adapted.restrict_row(self.anchors[0][i], self.anchors[1][j], child, scratch, out)
            }
        }
    }

    /// Adds the interpolated `coarse` to fine row (i, j).
    #[inline]
    pub fn prolong_row(&self, i: usize, j: usize, coarse: &Vector, scratch: &mut [f64], out: &mut [f64]) {
        match &self.kind {
            Kind::Separable(separable) => separable.up.add_row(i, j, coarse, scratch, out),
            Kind::Adapted(adapted) => adapted.prolong_row(i, j, coarse, scratch, out),
        }
    }
}
