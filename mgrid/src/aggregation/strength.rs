//! Which points and edges of each block of the grid count, for a row of blocks at once.

use super::coarsen::DOMINANT;
use crate::simd::CHOSEN;
use crate::stencil::Stencil;
use arrayvec::ArrayVec;
use pulp::{Simd, WithSimd};
use std::array::from_fn;
use std::sync::LazyLock;

/// A corner of a block is numbered `4 i + 2 j + k`, and these join the corners: each from its lower end, along an axis.
const EDGES: [(usize, usize); 12] =
    [(0, 2), (2, 2), (4, 2), (6, 2), (0, 1), (1, 1), (4, 1), (5, 1), (0, 0), (1, 0), (2, 0), (3, 0)];

/// Where the bits of the live corners start in a `Pattern`, and of those that have an equation.
const LIVE: usize = EDGES.len();
const PRESENT: usize = LIVE + 8;

/// For each set of edges, the sets of corners that they connect, in the order of their first corners.
pub(super) static PARTS: LazyLock<Vec<[u8; 4]>> = LazyLock::new(|| {
    let mut connected: Vec<[u8; 8]> = vec![from_fn(|corner| 1 << corner)];
    for (lower, axis) in EDGES {
        let join = |sets: [u8; 8]| {
            let both = sets[lower] | sets[lower + (4 >> axis)];
            sets.map(|set| if set & both == 0 { set } else { both })
        };
        connected.extend(connected.clone().into_iter().map(join));
    }
    let listed = |sets: [u8; 8]| {
        let is_first = |&(corner, set): &(u32, u8)| set.trailing_zeros() == corner && set.count_ones() > 1;
        let mut parts = (0..).zip(sets).filter(is_first);
        from_fn(|_| parts.next().map_or(0, |(_, set)| set))
    };
    connected.into_iter().map(listed).collect()
});

/// A bit for each strong edge of a block, for each corner that is not left out, and for each that has an equation.
#[derive(Clone, Copy)]
pub(super) struct Pattern(pub u32);

impl Pattern {
    pub fn edges(self) -> usize {
        self.0 as usize % (1 << LIVE)
    }

    pub fn live(self) -> u8 {
        (self.0 >> LIVE) as u8
    }

    pub fn present(self) -> u8 {
        (self.0 >> PRESENT) as u8
    }
}

/// Reads patterns.
pub(super) struct Strength<'a> {
    stencil: &'a Stencil,
    strength: f64,
    /// Where each link's entries are in a row of the table, and the sinks.
    links: Vec<usize>,
    sinks: usize,
    edges: ArrayVec<Edge, 12>,
}

struct Edge {
    bit: f64,
    ends: [usize; 2],
    /// The entry each way, or twice the only one: its corner, and where it is in that one's row.
    entries: [(usize, usize); 2],
}

impl<'a> Strength<'a> {
    pub fn new(stencil: &'a Stencil, strength: f64) -> Self {
        let layout = &stencil.layout;
        let edge = |(bit, (lower, axis)): (usize, (usize, usize))| {
            let entry = |corner: usize, by: isize| {
                let term = stencil.find(0, 0, from_fn(|a| if a == axis { by } else { 0 }))?;
                Some((corner, layout.half_row(term.slot, corner % 2).start))
            };
            let (upper, is_used) =
                (lower + (4 >> axis), (0..2).all(|a| layout.n[a] > 1 || lower & (4 >> a) == 0));
            let (forth, back) = (entry(lower, 1), entry(upper, -1));
            let entries = [forth.or(back)?, back.or(forth)?];
            is_used.then(|| Edge { bit: f64::from(1 << bit), ends: [lower, upper], entries })
        };
        Self {
            stencil,
            strength,
            links: stencil.links(0).map(|term| layout.component(term.slot).start).collect(),
            sinks: layout.component(stencil.sink_slot(0)).start,
            edges: EDGES.into_iter().enumerate().filter_map(edge).collect(),
        }
    }

    /// Writes the patterns of the row of blocks that starts at (i, j).
    pub fn read(&self, (i, j): (usize, usize), patterns: &mut [u32]) {
        self.stencil.table.prefetch_blocks((i, j + 2));
        CHOSEN.run(Reading { strength: self, at: (i, j), patterns });
    }
}

struct Reading<'a> {
    strength: &'a Strength<'a>,
    at: (usize, usize),
    patterns: &'a mut [u32],
}

impl WithSimd for Reading<'_> {
    type Output = ();

    #[allow(clippy::needless_range_loop)]
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Strength { stencil: Stencil { layout, table, .. }, strength, links, sinks, edges } =
            self.strength;
        let (zero, width, (i, j)) = (simd.splat_f64s(0.0), S::F64_LANES, self.at);
        let (mut rows, mut corners) =
            ([S::as_simd_f64s(table.row(i, j).values).0; 4], ArrayVec::<usize, 8>::new());
        for pair in (0..4).filter(|pair| i + pair / 2 < layout.n[0] && j + pair % 2 < layout.n[1]) {
            rows[pair] = S::as_simd_f64s(table.row(i + pair / 2, j + pair % 2).values).0;
            corners.extend([2 * pair, 2 * pair + 1]);
        }
        let mut largest = [zero; 8];
        for (vector, patterns) in self.patterns.chunks_exact_mut(width).enumerate() {
            // The bits add up exactly.
            let mut bits = zero;
            for &corner in &corners {
                let row = &rows[corner / 2 % 4][corner % 2 * layout.half / width + vector..];
                let (mut sum, mut least, sink) = (zero, zero, row[sinks / width]);
                for start in links {
                    (sum, least) =
                        (simd.sub_f64s(sum, row[start / width]), simd.min_f64s(least, row[start / width]));
                }
                let is_ruled = simd.greater_than_f64s(sink, simd.mul_f64s(simd.splat_f64s(DOMINANT), sum));
                largest[corner % 8] = simd.select_f64s(is_ruled, zero, simd.neg_f64s(least));
                let size = simd.sub_f64s(simd.abs_f64s(sink), least);
                for (value, first) in [(largest[corner % 8], LIVE), (size, PRESENT)] {
                    let raised = simd.add_f64s(bits, simd.splat_f64s(f64::from(1 << (first + corner))));
                    bits = simd.select_f64s(simd.greater_than_f64s(value, zero), raised, bits);
                }
            }
            for &Edge { bit, ends: [lower, upper], entries: [forth, back] } in edges {
                let weight = simd.min_f64s(
                    rows[forth.0 / 2 % 4][forth.1 / width + vector],
                    rows[back.0 / 2 % 4][back.1 / width + vector],
                );
                let both = simd.mul_f64s(largest[lower % 8], largest[upper % 8]);
                let least = simd.mul_f64s(simd.splat_f64s(strength * strength), both);
                let is_strong = simd.greater_than_or_equal_f64s(simd.mul_f64s(weight, weight), least);
                let is_strong = simd.and_m64s(is_strong, simd.greater_than_f64s(both, zero));
                bits = simd.select_f64s(is_strong, simd.add_f64s(bits, simd.splat_f64s(bit)), bits);
            }
            let bits: &[f64] = pulp::bytemuck::cast_slice(std::slice::from_ref(&bits));
            // Past this, a number's low bits are its value.
            patterns
                .iter_mut()
                .zip(bits)
                .for_each(|(pattern, bits)| *pattern = (bits + 1.0 / f64::EPSILON).to_bits() as u32);
        }
    }
}
