//! What makes an operator hard, as seen in its stencil.

use super::{Neighbourhood, Stencil, Term};
use crate::mesh::offsets;
use crate::ranks::Reduction;
use std::collections::{BTreeMap, HashSet};

/// About how many points are looked at. What the sample misses shows up as a poor rate instead.
const SAMPLE: usize = 1 << 15;

/// Neighbouring couplings that differ by more than this are a jump.
const JUMP: f64 = 3.0;

/// Ratios of couplings are counted in bins of a quarter octave, out to this many bins each way.
const BINS: usize = 240;

/// Point smoothing copes with a ratio this many bins off the typical one: a factor of 6.7.
const TOLERATED_BINS: usize = 11;

/// The pairs of axes, each at the index of the axis that it leaves out.
const PAIRS: [[usize; 2]; 3] = [[1, 2], [0, 2], [0, 1]];

/// The traits of an operator that decide its method. All ranks find the same.
#[derive(Debug, Clone)]
pub(crate) struct Survey {
    pub symmetric: bool,
    /// The rows have been weighted so that the columns add up to about zero too.
    pub conservative: bool,
    /// The coefficients jump somewhere, or there are holes.
    pub rough: bool,
    /// Some row sums are negative, as in a wave problem.
    pub maybe_indefinite: bool,
    /// The components whose constants are in the null space.
    pub singular: Vec<usize>,
    /// The typical coupling along each axis, with the strongest at 1.
    pub strength: [f64; 3],
    /// For the pair of axes other than this one, the share of points far off their typical ratio.
    pub drift: [f64; 3],
}

/// Counts of points.
struct Tally {
    /// Unsymmetric, rough, and with a negative row sum.
    flags: [f64; 3],
    ratios: [Vec<f64>; 3],
}

impl Survey {
    /// Looks at a sample of the rows, or at `every_row`.
    pub fn of(stencil: &Stencil, every_row: bool) -> Self {
        let (layout, around) = (&stencil.layout, Neighbourhood::of(stencil));
        let mut tally = Tally { flags: [0.0; 3], ratios: std::array::from_fn(|_| vec![0.0; 2 * BINS + 1]) };
        for ([i, j], copies) in distinct_rows(stencil, &around, every_row) {
            tally.add_row(stencil, &around, i, j, copies);
        }
        let [unsymmetric, rough, negative] = layout.ranks().sum(tally.flags).map(|count| count > 0.0);
        let (mut strength, mut drift) = ([1.0_f64; 3], [0.0; 3]);
        for (pair, counts) in tally.ratios.iter_mut().enumerate() {
            layout.ranks().reduce(counts, Reduction::Sum);
            let total: f64 = counts.iter().sum();
            let mut below = 0.0;
            let Some(median) = counts.iter().position(|count| (below += count, below > total / 2.0).1) else {
                continue;
            };
            let far = counts.iter().enumerate().filter(|(bin, _)| bin.abs_diff(median) > TOLERATED_BINS);
            drift[pair] = far.map(|(_, count)| count).sum::<f64>() / total;
            let (ratio, [a, b]) = (((median as f64 - BINS as f64) / 4.0).exp2(), PAIRS[pair]);
            (strength[a], strength[b]) = (strength[a].min(ratio), strength[b].min(1.0 / ratio));
        }
        let singular = (0..layout.components).filter(|&column| stencil.annihilates_constants(column, 1e-14));
        Self {
            symmetric: !unsymmetric,
            conservative: false,
            rough,
            maybe_indefinite: negative,
            singular: singular.collect(),
            strength,
            drift,
        }
    }
}

/// A sample of the rows, the same however they are cut among ranks, each with the number that are like it.
fn distinct_rows(stencil: &Stencil, around: &Neighbourhood<'_>, every_row: bool) -> Vec<([isize; 2], f64)> {
    let layout = &stencil.layout;
    // A row shows the jumps to both of its neighbours, so every other row misses none.
    let most = (layout.global[0] * layout.global[1] / 8) | 1;
    let stride =
        if layout.global_points() < 2 * SAMPLE { 2 } else { (layout.global_points() / SAMPLE).min(most) | 1 };
    let varies_little = !layout.ranks().any(stencil.table.classes() > 32 || layout.split.is_cut(2));
    let stride = if every_row || varies_little || layout.global[0] < 32 { 1 } else { stride };
    let is_sampled =
        |&(i, j): &(usize, usize)| (layout.start[0] + i + 16 * (layout.start[1] + j)) % stride == 1 % stride;
    let mut rows = BTreeMap::new();
    for (i, j) in layout.rows(0..layout.n[0]).filter(is_sampled).map(|(i, j)| (i as isize, j as isize)) {
        let mut key = [None; 9];
        for (class, [_, di, dj]) in key.iter_mut().zip(offsets()) {
            if layout.exists(0, i + di) && layout.exists(1, j + dj) {
                *class = Some(around.class(i + di, j + dj).ok_or([i, j]));
            }
        }
        rows.entry(key).or_insert(([i, j], 0.0)).1 += 1.0;
    }
    rows.into_values().collect()
}

impl Tally {
    fn add_row(&mut self, stencil: &Stencil, around: &Neighbourhood<'_>, i: isize, j: isize, copies: f64) {
        let (layout, own) = (&stencil.layout, around.row(i, j));
        let with_neighbour = |term: &Term| {
            let [di, dj, _] = term.offset;
            let row =
                (layout.exists(0, i + di) && layout.exists(1, j + dj)).then(|| around.row(i + di, j + dj));
            let mirror =
                stencil.find(term.column, term.row, term.offset.map(|by| -by)).map(|mirror| mirror.slot);
            (*term, row, mirror, stencil.diagonal_slot(term.row))
        };
        let terms: Vec<_> = stencil.terms.iter().map(with_neighbour).collect();
        for k in 0..layout.n[2] as isize {
            let (mut unsymmetric, mut rough, mut row_sum, mut trace) = (false, false, 0.0, 0.0);
            let mut couplings = [[0.0; 2]; 3];
            for &(term, neighbour, mirror, diagonal_slot) in &terms {
                let (a, diagonal) = (own[layout.in_row(term.slot, k)], own[layout.in_row(diagonal_slot, k)]);
                row_sum += if term.row == term.column { a } else { 0.0 };
                trace += if term.is_diagonal() { a } else { 0.0 };
                let Some(neighbour) = neighbour.filter(|_| layout.exists(2, k + term.offset[2])) else {
                    continue;
                };
                let there = |slot| neighbour[layout.in_row(slot, k + term.offset[2])];
                let back = mirror.map_or(0.0, there);
                unsymmetric |= (a - back).abs() > 1e-7 * a.abs().max(back.abs()) + 1e-10 * diagonal.abs();
                rough |= diagonal.abs() > 2.0 * JUMP * there(diagonal_slot).abs();
                rough |= there(diagonal_slot).abs() > 2.0 * JUMP * diagonal.abs();
                for axis in (0..3).filter(|&axis| term.offset[axis] != 0) {
                    couplings[axis][usize::from(term.offset[axis] > 0)] -= a;
                }
            }
            let couplings = couplings.map(|pair| pair.map(f64::abs));
            for (axis, index) in [i, j, k].into_iter().enumerate() {
                let ([below, above], inside) =
                    (couplings[axis], layout.exists(axis, index - 1) && layout.exists(axis, index + 1));
                rough |= inside && below.max(above) > JUMP * below.min(above);
            }
            for (count, seen) in self.flags.iter_mut().zip([unsymmetric, rough, row_sum < -1e-10 * trace]) {
                *count += f64::from(seen);
            }
            // At a wall one coupling is missing, and a jump beside it would pass for a strong direction.
            let is_inside =
                |a: usize| layout.exists(a, [i, j, k][a] - 1) && layout.exists(a, [i, j, k][a] + 1);
            let is_telling = |a: usize| layout.global[a] == 2 || (layout.global[a] > 2 && is_inside(a));
            let strength = couplings.map(|[below, above]| below.max(above));
            for (pair, [a, b]) in PAIRS.into_iter().enumerate() {
                if is_telling(a) && is_telling(b) && strength[a] + strength[b] > 0.0 {
                    let bin =
                        (4.0 * (strength[a] / strength[b]).log2()).round().clamp(-(BINS as f64), BINS as f64);
                    self.ratios[pair][(bin + BINS as f64) as usize] += copies;
                }
            }
        }
    }
}

impl Stencil {
    /// Whether every row's entries for one component add up to zero, within `tolerance` of their size.
    pub fn annihilates_constants(&self, column: usize, tolerance: f64) -> bool {
        let layout = &self.layout;
        let mut seen = HashSet::new();
        let sums_to_zero = |(i, j): (usize, usize)| {
            let inside = |axis, index: usize| [-1, 0, 1].map(|by| layout.exists(axis, index as isize + by));
            let inside = [inside(0, i), inside(1, j)];
            if !seen.insert((self.table.class(i, j), inside)) {
                return true;
            }
            let row = self.table.row(i, j).values;
            crate::mesh::indices([0..layout.components, 0..layout.n[2]]).all(|[equation, k]| {
                let (mut sum, mut size) = (0.0, 0.0);
                for term in self.terms.iter().filter(|term| (term.row, term.column) == (equation, column)) {
                    let ([di, dj, dk], a) = (term.offset, row[layout.in_row(term.slot, k as isize)]);
                    let exists = inside[0][(di + 1) as usize] && inside[1][(dj + 1) as usize];
                    sum += if exists && layout.exists(2, k as isize + dk) { a } else { 0.0 };
                    size += a.abs();
                }
                sum.abs() <= tolerance * size
            })
        };
        !layout.ranks().any(!layout.rows(0..layout.n[0]).all(sums_to_zero))
    }
}
