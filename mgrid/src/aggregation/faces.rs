//! The coarse equations of whole blocks, for a row of them at once.
//!
//! Where a block is one aggregate, and so is all that lies beyond each of its faces, its links are sums over the faces.

use crate::mesh::indices;
use crate::simd::{blend, vectorised};
use crate::stencil::Stencil;
use arrayvec::ArrayVec;

/// The last row of blocks that was added up.
#[derive(Default)]
pub(super) struct FaceSums {
    /// The place of its first point.
    start: Option<usize>,
    /// For each link of the stencil, and then for the sink, a row of sums.
    sums: Vec<f64>,
    /// For each link, a node beyond the first block's face.
    beyond: ArrayVec<usize, 6>,
    /// Not zero for a block that is not whole, or has two aggregates beyond one face.
    flaws: Vec<u32>,
}

impl FaceSums {
    /// As `Network::equation`, for the aggregate of these `children` of a star, if it is such a block.
    #[inline]
    pub fn equation(
        &mut self,
        stencil: &Stencil,
        (parents, children): (&[u32], &[u32]),
        mut link: impl FnMut(usize, f64),
    ) -> Option<f64> {
        let (layout, lanes, first) = (&stencil.layout, stencil.layout.lanes(), children[0] as usize);
        if children.len() != 1 << layout.dimensions {
            return None;
        }
        if self.start.is_none_or(|start| first.wrapping_sub(start) >= lanes) {
            let place = first - layout.row_start(0, 0);
            let (i, j) = (place / layout.plane_len(), place % layout.plane_len() / layout.row_len());
            let starts_block =
                |&axis: &usize| axis == 2 || ([i, j][axis] % 2 == 0 && [i, j][axis] + 1 < layout.n[axis]);
            if place % layout.row_len() >= lanes
                || !layout.axes().iter().all(starts_block)
                || !stencil.is_star()
            {
                return None;
            }
            self.add_up(stencil, parents, [i, j]);
        }
        let lane = first - self.start?;
        if self.flaws[lane] != 0 || 2 * lane + 1 >= layout.n[2] {
            return None;
        }
        for (face, &beyond) in self.beyond.iter().enumerate() {
            if self.sums[face * lanes + lane] != 0.0 {
                link(beyond + lane, self.sums[face * lanes + lane]);
            }
        }
        Some(self.sums[self.beyond.len() * lanes + lane])
    }

    fn add_up(&mut self, stencil: &Stencil, parents: &[u32], [i, j]: [usize; 2]) {
        let (layout, lanes) = (&stencil.layout, stencil.layout.lanes());
        let corners: ArrayVec<[usize; 3], 8> =
            indices([0, 1, 2].map(|axis| 0..1 + usize::from(layout.axes().contains(&axis)))).collect();
        let place = |[a, b, c]: [usize; 3], [da, db, dc]: [isize; 3]| {
            layout.index(0, [(i + a) as isize + da, (j + b) as isize + db, c as isize + dc])
        };
        self.start = Some(place([0; 3], [0; 3]));
        self.beyond.clear();
        self.flaws.clear();
        self.flaws.resize(lanes, 0);
        self.sums.resize(stencil.terms.len() * lanes, 0.0);
        // The sink is the last term. All corners share in it, as those of one face do in a link.
        for (term, sums) in stencil.terms.iter().zip(self.sums.chunks_mut(lanes)) {
            let is_on_face =
                |corner: &[usize; 3]| (0..3).all(|a| term.offset[a] != 1 - 2 * corner[a] as isize);
            let face: ArrayVec<_, 8> = corners.iter().copied().filter(is_on_face).collect();
            let sign = if term.is_link() { -1.0 } else { 1.0 };
            let entries = |&[a, b, c]: &[usize; 3]| {
                &stencil.table.row(i + a, j + b).values[layout.half_row(term.slot, c)]
            };
            blend(sums, 0.0, face.iter().map(|corner| (sign, entries(corner))));
            let beyond = place(face[0], term.offset);
            self.beyond.extend(term.is_link().then_some(beyond));
            for &corner in &face[1..] {
                let pairs = parents[beyond..].iter().zip(&parents[place(corner, term.offset)..]);
                vectorised(
                    #[inline(always)]
                    || {
                        for (flaws, (first, other)) in self.flaws.iter_mut().zip(pairs) {
                            *flaws |= first ^ other;
                        }
                    },
                );
            }
        }
    }
}
