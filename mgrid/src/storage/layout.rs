//! The place in memory of each point of a level.
//!
//! Every level has three axes; a 2D grid uses the first and the last, and a 1D grid the last. A row
//! runs along the last axis. For each component it holds the even points, then the odd points, so
//! that one colour of a smoother, and the children of a coarse row, are contiguous.

use crate::mesh::core_axes;
use crate::ranks::{Ranks, Split};
use crate::simd::{LANES, Real, deinterleave, interleave, vectorised};
use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

/// The points of row (i, j) whose last index has this parity. Indices are this rank's own.
#[derive(Debug, Clone, Copy)]
pub(crate) struct HalfRow {
    pub i: usize,
    pub j: usize,
    pub parity: usize,
}

impl HalfRow {
    #[inline]
    pub fn both(i: usize, j: usize) -> impl Iterator<Item = Self> {
        (0..2).map(move |parity| Self { i, j, parity })
    }
}

/// One rank's box of a level's unknowns, with a halo one point deep.
#[derive(Debug, Clone)]
pub(crate) struct Layout {
    pub dimensions: usize,
    pub components: usize,
    pub periodic: [bool; 3],
    pub split: Arc<Split>,
    /// The size of the whole level.
    pub global: [usize; 3],
    /// Where this rank's box starts, and its size.
    pub start: [usize; 3],
    pub n: [usize; 3],
    /// The distance from the even to the odd half of a row. It leaves room for the halo.
    pub half: usize,
    /// The axes whose halos hold values, from across a periodic seam or another rank. Others hold zeros.
    pub linked: [bool; 3],
    /// Whether rows go on from one rank to the next.
    has_cut_rows: bool,
}

impl Layout {
    pub fn new(dimensions: usize, components: usize, periodic: [bool; 3], split: Split) -> Self {
        let own = split.own_box();
        let n = if own.iter().any(Range::is_empty) { [0; 3] } else { from_fn(|a| own[a].len()) };
        Self {
            dimensions,
            components,
            periodic,
            global: split.shape(),
            start: from_fn(|a| own[a].start),
            n,
            half: n[2].div_ceil(2).next_multiple_of(LANES) + LANES,
            linked: from_fn(|a| periodic[a] || split.is_cut(a)),
            has_cut_rows: split.is_cut(2),
            split: Arc::new(split),
        }
    }

    /// The same kind of level, over other indices or ranks.
    pub fn with_split(&self, split: Split) -> Self {
        Self::new(self.dimensions, self.components, self.periodic, split)
    }

    pub fn with_components(&self, components: usize) -> Self {
        Self { components, ..self.clone() }
    }

    pub fn ranks(&self) -> &Ranks {
        &self.split.ranks
    }

    pub fn axes(&self) -> &'static [usize] {
        core_axes(self.dimensions)
    }

    /// The size of the whole level, along the grid's own axes.
    pub fn shape(&self) -> Vec<usize> {
        self.axes().iter().map(|&axis| self.global[axis]).collect()
    }

    pub fn points(&self) -> usize {
        self.n.iter().product()
    }

    pub fn global_points(&self) -> usize {
        self.global.iter().product()
    }

    pub fn is_linked(&self) -> bool {
        self.linked.contains(&true)
    }

    /// Whether each row is a ring, which can fill its own halo.
    #[inline]
    pub fn wraps_rows(&self) -> bool {
        self.periodic[2] && !self.has_cut_rows
    }

    /// Whether several steps can share a pass. They cannot if every row needs a message between them.
    pub fn can_fuse(&self) -> bool {
        !self.has_cut_rows
    }

    /// Whether a row holds points that the halo of some other row needs.
    #[inline]
    pub fn is_rim(&self, i: usize, j: usize) -> bool {
        let at_end = |axis: usize, index| self.linked[axis] && (index == 0 || index + 1 == self.n[axis]);
        self.has_cut_rows || at_end(0, i) || at_end(1, j)
    }

    /// Whether a row holds points that some halo needs.
    #[inline]
    pub fn is_shell(&self, i: usize, j: usize) -> bool {
        self.linked[2] || self.is_rim(i, j)
    }

    /// Whether an index of this rank's box or halo is a point of the level.
    #[inline]
    pub fn exists(&self, axis: usize, index: isize) -> bool {
        self.periodic[axis] || (0..self.global[axis] as isize).contains(&(self.start[axis] as isize + index))
    }

    /// The parity of a half-row's indices in the whole level.
    #[inline]
    pub fn parities(&self, HalfRow { i, j, parity }: HalfRow) -> [usize; 3] {
        [(self.start[0] + i) % 2, (self.start[1] + j) % 2, (self.start[2] + parity) % 2]
    }

    /// The values of a half-row that kernels process: its points, padded to whole vectors.
    #[inline]
    pub fn lanes(&self) -> usize {
        self.half - LANES
    }

    #[inline]
    pub fn row_len(&self) -> usize {
        2 * self.half * self.components
    }

    /// The depth of the halo along the first two axes.
    #[inline]
    pub(super) fn halo(&self) -> [usize; 2] {
        [usize::from(self.dimensions > 1), usize::from(self.dimensions > 2)]
    }

    #[inline]
    pub fn plane_len(&self) -> usize {
        (self.n[1] + 2 * self.halo()[1]) * self.row_len()
    }

    pub fn len(&self) -> usize {
        (self.n[0] + 2 * self.halo()[0]) * self.plane_len()
    }

    /// Where a row starts. Index -1 and the one past the end are the halo.
    #[inline]
    pub fn row_start(&self, i: isize, j: isize) -> usize {
        let [planes, rows] = self.halo();
        (i + planes as isize) as usize * self.plane_len() + (j + rows as isize) as usize * self.row_len()
    }

    /// Where a component's point `k` is in its row. Point -1 is just before the odd half.
    #[inline]
    pub fn in_row(&self, component: usize, k: isize) -> usize {
        ((2 * component + (k & 1) as usize) * self.half).wrapping_add_signed(k >> 1)
    }

    /// The lanes of a half-row, within its row.
    #[inline]
    pub fn half_row(&self, component: usize, parity: usize) -> Range<usize> {
        let start = (2 * component + parity) * self.half;
        start..start + self.lanes()
    }

    /// The lanes of a half-row whose points have a neighbour this far along the row.
    #[inline]
    pub fn lanes_with_neighbour(&self, parity: usize, by: isize) -> Range<usize> {
        let count = (self.n[2] + 1 - parity) / 2;
        let lacks = |lane: usize| usize::from(!self.exists(2, (2 * lane + parity) as isize + by));
        if count == 0 { 0..0 } else { lacks(0).min(count - lacks(count - 1))..count - lacks(count - 1) }
    }

    /// Both halves of a component, within their row.
    #[inline]
    pub fn component(&self, component: usize) -> Range<usize> {
        2 * component * self.half..2 * (component + 1) * self.half
    }

    #[inline]
    pub fn index(&self, component: usize, [i, j, k]: [isize; 3]) -> usize {
        self.row_start(i, j) + self.in_row(component, k)
    }

    /// Copies a component of a row into `natural`, in index order.
    #[inline]
    pub fn unpack<T: Real>(&self, row: &[T], component: usize, natural: &mut [T]) {
        let (even, odd) = row[self.component(component)].split_at(self.half);
        vectorised(
            #[inline(always)]
            || interleave(&mut natural[..self.n[2]], even, odd),
        );
    }

    /// Copies values in index order into a component of a row.
    #[inline]
    pub fn pack<T: Real>(&self, natural: &[T], row: &mut [T], component: usize) {
        let (even, odd) = row[self.component(component)].split_at_mut(self.half);
        vectorised(
            #[inline(always)]
            || deinterleave(&natural[..self.n[2]], even, odd),
        );
    }

    /// Every point of this rank's box, in index order.
    pub fn each_point(&self) -> impl Iterator<Item = [isize; 3]> + use<> {
        crate::mesh::indices(self.n.map(|n| 0..n)).map(|index| index.map(|i| i as isize))
    }

    /// The rows of some planes, in order.
    pub fn rows(&self, planes: Range<usize>) -> impl Iterator<Item = (usize, usize)> + use<> {
        let rows = self.n[1];
        planes.flat_map(move |i| (0..rows).map(move |j| (i, j)))
    }
}
