//! The restriction and the prolongation between a level and the next.

use super::black_box::BlackBox;
use super::separable::{Separable, scratch_len};
use crate::error::Result;
use crate::mesh::Coarsening;
use crate::method::{Prolongation, Restriction};
use crate::relax::PlaneSolvers;
use crate::simd::Real;
use crate::stencil::{Stencil, Term};
use crate::storage::{Layout, Table, Vector};
use arrayvec::ArrayVec;
use std::array::from_fn;

/// Something for each of the rows that one row is made from: up to four along each of two axes.
pub(crate) type Few<T> = ArrayVec<T, 16>;

/// The transfers between a level and the next.
#[derive(Debug)]
pub(crate) struct Transfer<T = f64> {
    kind: Kind<T>,
    pub coarse: Layout,
    /// How each axis becomes the next level's.
    pub axes: [Coarsening; 3],
    /// Along the first two axes, the fine index at which each coarse row is restricted.
    anchors: [Vec<usize>; 2],
    /// The other way round: the coarse index that each fine index anchors.
    anchored: [Vec<Option<usize>>; 2],
}

#[derive(Debug)]
enum Kind<T> {
    Separable(Box<Separable>),
    BlackBox(Box<BlackBox<T>>),
}

/// Which transfers a level gets.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct TransferRecipe {
    pub restriction: Restriction,
    pub prolongation: Prolongation,
    /// For transfers from the operator: the axes along which their weights are solved for.
    pub solves_along: [bool; 3],
    /// For those too: whether restriction takes the prolongation's weights, or the transposed operator's.
    pub shares_weights: bool,
}

impl Transfer {
    pub fn new(
        stencil: &Stencil,
        axes: [Coarsening; 3],
        recipe: &TransferRecipe,
        planes: &PlaneSolvers<'_, f64>,
    ) -> Result<Self> {
        // A coarse point lives on the rank of its anchor.
        let fine = &stencil.layout;
        let coarse = fine.with_split(
            fine.split.mapped(|axis, cut| axes[axis].anchors.partition_point(|&anchor| anchor < cut)),
        );
        let kind = match recipe.prolongation {
            Prolongation::Operator => {
                let weights = BlackBox::new(
                    stencil,
                    (&axes, &coarse),
                    (recipe.solves_along, planes),
                    recipe.shares_weights,
                )?;
                Kind::BlackBox(Box::new(weights))
            }
            up => Kind::Separable(Box::new(Separable::new(&axes, [fine, &coarse], recipe.restriction, up))),
        };
        let anchors: [Vec<usize>; 2] = from_fn(|a| {
            axes[a].anchors[coarse.start[a]..][..coarse.n[a]]
                .iter()
                .map(|anchor| anchor - fine.start[a])
                .collect()
        });
        let anchored = from_fn(|a| (0..fine.n[a]).map(|i| anchors[a].binary_search(&i).ok()).collect());
        Ok(Self { kind, coarse, axes, anchors, anchored })
    }

    pub fn narrowed<T: Real>(self) -> Transfer<T> {
        let Self { kind, coarse, axes, anchors, anchored } = self;
        let kind = match kind {
            Kind::Separable(separable) => Kind::Separable(separable),
            Kind::BlackBox(black_box) => Kind::BlackBox(Box::new(black_box.narrowed())),
        };
        Transfer { kind, coarse, axes, anchors, anchored }
    }

    /// The coefficients of `R A P`, where they can be multiplied out directly.
    pub(super) fn product(&self, stencil: &Stencil, terms: &[Term]) -> Option<Table> {
        let Kind::BlackBox(black_box) = &self.kind else { return None };
        (stencil.layout.dimensions > 1 && !stencil.layout.is_linked())
            .then(|| black_box.product(stencil, terms, &self.anchors))
    }

    /// `coarse = R fine`, in a pass of its own.
    pub fn restrict(&self, fine: &mut Vector, coarse: &mut Vector) {
        fine.fill_halo();
        coarse.update_with_scratch(scratch_len(&fine.layout), |i, j, scratch, row| {
            self.restrict_row((i, j), |i, j| fine.row_or_halo(i, j), scratch, row);
        });
    }

    /// `fine += P coarse`, in a pass of its own.
    pub fn prolong(&self, coarse: &mut Vector, fine: &mut Vector) {
        coarse.fill_halo();
        let len = 3 * scratch_len(&fine.layout);
        fine.update_with_scratch(len, |i, j, scratch, row| {
            self.prolong_row(i, j, coarse, scratch, row);
        });
    }
}

impl<T: Real> Transfer<T> {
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
            Kind::BlackBox(_) => 1,
        }
    }

    /// The fine rows that a coarse row is restricted from.
    #[inline]
    pub fn children(&self, (i, j): (usize, usize)) -> Few<(isize, isize)> {
        let mut children = Few::new();
        match &self.kind {
            Kind::Separable(separable) => separable.down.each_child(i, j, |i, j, _| children.push((i, j))),
            Kind::BlackBox(black_box) => {
                black_box.each_child(self.anchors[0][i], self.anchors[1][j], |i, j, _| children.push((i, j)));
            }
        }
        children
    }

    /// Writes coarse row (i, j) from the fine rows that `child` returns.
    #[inline]
    pub fn restrict_row<'a>(
        &self,
        (i, j): (usize, usize),
        child: impl Fn(isize, isize) -> &'a [T],
        scratch: &mut [T],
        out: &mut [T],
    ) {
        match &self.kind {
            Kind::Separable(separable) => separable.down.restrict_row(i, j, child, scratch, out),
            Kind::BlackBox(black_box) => {
                black_box.restrict_row(self.anchors[0][i], self.anchors[1][j], child, scratch, out)
            }
        }
    }

    /// Adds the interpolated `coarse` to fine row (i, j).
    #[inline]
    pub fn prolong_row(&self, i: usize, j: usize, coarse: &Vector<T>, scratch: &mut [T], out: &mut [T]) {
        match &self.kind {
            Kind::Separable(separable) => separable.up.add_row(i, j, coarse, scratch, out),
            Kind::BlackBox(black_box) => black_box.prolong_row(i, j, coarse, scratch, out),
        }
    }
}
