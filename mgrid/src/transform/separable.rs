//! Whether a stencil is separable, and its factors if it is.
//!
//! The factors are read from lines through the middle of the grid, and then checked on every row.

use super::cost;
use super::modes::{End, Modes};
use super::tridiagonal::{Layer, Tridiagonal};
use crate::simd::{Recycled, vectorised};
use crate::stencil::Stencil;
use std::array::from_fn;

/// How far a coefficient may be from the product of its factors. Evenly spaced edges far from the origin
/// have widths that differ by this much, and what the solve misses is left to the next iteration.
const ROUND_OFF: f64 = 1e-9;

/// A star that is constant along every axis but one.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Separable {
    pub(super) free_axis: usize,
    /// Along the two other axes, in their order.
    pub(super) modes: [Modes; 2],
    pub(super) tridiagonal: Tridiagonal,
}

pub(super) fn other_axes(axis: usize) -> [usize; 2] {
    [[1, 2], [0, 2], [0, 1]][axis]
}

/// A part of an equation.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Part {
    Link { axis: usize, side: usize },
    Sink,
}

impl Separable {
    /// The factors of a scalar stencil in one process. Of several free axes it takes the quickest.
    pub fn of(stencil: &Stencil) -> Option<Self> {
        let layout = &stencil.layout;
        if layout.components > 1 || layout.ranks().are_many() || layout.points() == 0 || !stencil.is_star() {
            return None;
        }
        let reader = Reader::new(stencil);
        let modes: [Modes; 3] = from_fn(|axis| reader.modes(axis));
        let mut candidates = layout.axes().to_vec();
        candidates.sort_by(|&a, &b| cost::of_solve(modes, a).total_cmp(&cost::of_solve(modes, b)));
        let mut readings =
            candidates.into_iter().map(|axis| reader.separable(axis, other_axes(axis).map(|a| modes[a])));
        readings.find(|separable| separable.matches(&reader)).filter(Self::is_solvable)
    }

    /// Whether the transform solve is expected to beat multigrid, which it may not at awkward sizes.
    pub fn is_quicker_than_multigrid(&self) -> bool {
        let mut modes = [Modes { len: self.tridiagonal.layers.len(), ends: None }; 3];
        for (axis, along) in other_axes(self.free_axis).into_iter().zip(self.modes) {
            modes[axis] = along;
        }
        // Multigrid is slow or fails where the operator is not diagonally dominant.
        !self.tridiagonal.is_dominant
            || cost::of_solve(modes, self.free_axis) < cost::of_multigrid(&self.tridiagonal.layers)
    }

    /// Points that are no unknowns have no place in the factors. And pinning a singular system drops an
    /// equation, which is safe if all count alike in its balance: if the columns, too, sum to zero.
    fn is_solvable(&self) -> bool {
        let (layers, len) = (&self.tridiagonal.layers, self.tridiagonal.layers.len());
        let is_empty = |layer: &Layer| [layer.lower, layer.upper, layer.sink_of([1.0; 2])] == [0.0; 3];
        let is_balanced = |t: usize| {
            let inflow = layers[(t + len - 1) % len].upper + layers[(t + 1) % len].lower;
            is_close(inflow, layers[t].lower + layers[t].upper)
        };
        let is_singular = self.tridiagonal.is_singular_for(self.modes.map(|modes| modes.eigenvalue(0)));
        !layers.iter().any(is_empty) && (!is_singular || (0..len).all(is_balanced))
    }

    /// The factor that an index along an axis puts on a part.
    fn factor(&self, part: Part, axis: usize, index: usize) -> f64 {
        let others = other_axes(self.free_axis);
        if let Some(which) = others.iter().position(|&other| other == axis) {
            return uniform_factor(self.modes[which], part, axis, index);
        }
        let layer = &self.tridiagonal.layers[index];
        match part {
            Part::Sink => layer.sink,
            Part::Link { axis: along, side } if along == axis => [layer.lower, layer.upper][side],
            Part::Link { axis: along, .. } => layer.across[usize::from(along == others[1])],
        }
    }

    /// For each index along an axis, the first of the run of indices that have its factors.
    fn runs(&self, axis: usize, len: usize) -> Vec<usize> {
        let factors = |index| PARTS.map(|part| self.factor(part, axis, index));
        let mut firsts: Vec<usize> = (0..len).collect();
        for index in (1..len).filter(|&index| factors(index) == factors(index - 1)) {
            firsts[index] = firsts[index - 1];
        }
        firsts
    }

    /// Compares every row with its factors, but not again a shared row whose factors are as last time.
    fn matches(&self, reader: &Reader) -> bool {
        let (layout, table) = (&reader.stencil.layout, &reader.stencil.table);
        let along_row =
            PARTS.map(|part| (0..layout.n[2]).map(|k| self.factor(part, 2, k)).collect::<Vec<_>>());
        let mut found = vec![0.0; layout.n[2]];
        let mut row_matches = |i: usize, j: usize| {
            PARTS.iter().zip(&along_row).all(|(&part, along_row)| {
                let scale = self.factor(part, 0, i) * self.factor(part, 1, j);
                reader.read_row(part, i, j, &mut found);
                let pairs = found.iter().zip(along_row);
                vectorised(
                    #[inline(always)]
                    || pairs.fold(true, |all, (&found, factor)| all & is_close(found, scale * factor)),
                )
            })
        };
        let (runs, mut checked) =
            ([0, 1].map(|a| self.runs(a, layout.n[a])), Recycled::filled(None, table.classes()));
        layout.rows(0..layout.n[0]).all(|(i, j)| {
            let run = Some([runs[0][i], runs[1][j]]);
            std::mem::replace(&mut checked[table.class(i, j)], run) == run || row_matches(i, j)
        })
    }
}

const PARTS: [Part; 7] = {
    const fn link(axis: usize, side: usize) -> Part {
        Part::Link { axis, side }
    }
    [link(0, 0), link(0, 1), link(1, 0), link(1, 1), link(2, 0), link(2, 1), Part::Sink]
};

fn uniform_factor(modes: Modes, part: Part, axis: usize, index: usize) -> f64 {
    match part {
        Part::Link { axis: along, side } if along == axis => modes.link(index, side),
        _ => modes.volume(index),
    }
}

#[inline(always)]
fn is_close(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= ROUND_OFF * expected.abs()
}

struct Reader<'a> {
    stencil: &'a Stencil,
    middle: [usize; 3],
}

impl<'a> Reader<'a> {
    fn new(stencil: &'a Stencil) -> Self {
        Self { stencil, middle: stencil.layout.n.map(|n| n / 2) }
    }

    /// Where a part is stored, if anywhere, and the sign that it has there.
    fn slot(&self, part: Part) -> Option<(usize, f64)> {
        let (offset, sign) = match part {
            Part::Link { axis, side } => {
                (from_fn(|a| if a == axis { 2 * side as isize - 1 } else { 0 }), -1.0)
            }
            Part::Sink => ([0; 3], 1.0),
        };
        self.stencil.find(0, 0, offset).map(|term| (term.slot, sign))
    }

    /// A part, at an index of the line through the middle.
    fn read(&self, part: Part, axis: usize, index: usize) -> f64 {
        let point = from_fn(|a| if a == axis { index } else { self.middle[a] } as isize);
        self.slot(part).map_or(0.0, |(slot, sign)| sign * self.stencil.table.get(slot, point))
    }

    fn read_row(&self, part: Part, i: usize, j: usize, values: &mut [f64]) {
        let Some((slot, sign)) = self.slot(part) else { return values.fill(0.0) };
        self.stencil.layout.unpack(self.stencil.table.row(i, j).values, slot, values);
        values.iter_mut().for_each(|value| *value *= sign);
    }

    /// What the ends of an axis are, if it is uniform.
    fn modes(&self, axis: usize) -> Modes {
        let len = self.stencil.layout.n[axis];
        let volume = |index: usize| -> f64 {
            let across =
                PARTS.iter().filter(|part| !matches!(part, Part::Link { axis: along, .. } if *along == axis));
            across.map(|&part| self.read(part, axis, index).abs()).sum()
        };
        let end = |side: usize| {
            let (index, inner) = (side * (len - 1), (len - side) / 2);
            let [wall, link] = [side, 1 - side].map(|side| self.read(Part::Link { axis, side }, axis, index));
            match (wall / link).round() {
                1.0 => End::DirichletVertex,
                2.0 => End::DirichletCell,
                _ if volume(index) < 0.75 * volume(inner) => End::NoFluxVertex,
                _ => End::NoFluxCell,
            }
        };
        // A lone point is not transformed, so any link that it has must fail to match.
        let ends = if len == 1 { [End::NoFluxCell; 2] } else { from_fn(end) };
        Modes { len, ends: Some(ends).filter(|_| len == 1 || !self.stencil.layout.periodic[axis]) }
    }

    /// The factors that the stencil has, if it is separable with this free axis.
    fn separable(&self, free_axis: usize, modes: [Modes; 2]) -> Separable {
        let (layout, others) = (&self.stencil.layout, other_axes(free_axis));
        let layer = |index: usize| {
            let read = |part: Part| {
                let [first, second] =
                    [0, 1].map(|n| uniform_factor(modes[n], part, others[n], self.middle[others[n]]));
                if first * second == 0.0 { 0.0 } else { self.read(part, free_axis, index) / (first * second) }
            };
            let [lower, upper] = [0, 1].map(|side| read(Part::Link { axis: free_axis, side }));
            Layer {
                lower,
                upper,
                across: others.map(|axis| read(Part::Link { axis, side: 0 })),
                sink: read(Part::Sink),
            }
        };
        let layers = (0..layout.n[free_axis]).map(layer).collect();
        Separable { free_axis, modes, tridiagonal: Tridiagonal::new(layers, layout.periodic[free_axis]) }
    }
}
