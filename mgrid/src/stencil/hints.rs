//! Which directions are strong, as a sample of the rows shows it. Hints only steer speed.

use super::properties::JUMP;
use super::{Neighbourhood, Stencil};
use crate::ranks::Reduction;
use crate::simd::Recycled;

/// About how many points are looked at. What the sample misses shows up as a poor rate instead.
const SAMPLE: usize = 1 << 15;

/// Ratios of couplings are counted in bins of a quarter octave, out to this many bins each way.
const BINS: usize = 240;

/// Point smoothing copes with a ratio this many bins off the typical one: a factor of 6.7.
const TOLERATED_BINS: usize = 11;

/// The pairs of axes, each at the index of the axis that it leaves out.
const PAIRS: [[usize; 2]; 3] = [[1, 2], [0, 2], [0, 1]];

/// All ranks find the same.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Hints {
    /// The diagonal jumps somewhere along a row, as a penalty makes it.
    pub diagonal_jumps: bool,
    /// The typical coupling along each axis, with the strongest at 1.
    pub strength: [f64; 3],
    /// For the pair of axes other than this one, the share of points far off their typical ratio.
    pub drift: [f64; 3],
    /// The sinks over the links, as in an implicit time step.
    pub sink_ratio: f64,
}

impl Hints {
    /// Those of Poisson's equation on square cells.
    pub const EVEN: Self =
        Self { diagonal_jumps: false, strength: [1.0; 3], drift: [0.0; 3], sink_ratio: 0.0 };

    pub fn of(stencil: &Stencil) -> Self {
        let (layout, mut hints) = (&stencil.layout, Self::EVEN);
        let mut ratios = [(); 3].map(|()| vec![0.0; 2 * BINS + 1]);
        let (mut diagonals, mut sums) = (vec![0.0; layout.row_len()], [0.0; 2]);
        for &((i, j), copies) in sample(stencil).iter() {
            stencil.diagonal_row(i, j, &mut diagonals);
            let size = |k| diagonals[layout.in_row(0, k)].abs();
            let jumps = |k| size(k).max(size(k - 1)) > 2.0 * JUMP * size(k).min(size(k - 1));
            hints.diagonal_jumps |= (1..layout.n[2] as isize).any(jumps);
            let sinks = &stencil.table.row(i, j).values[layout.component(stencil.sink_slot(0))];
            for (sum, values) in sums.iter_mut().zip([sinks, &diagonals[layout.component(0)]]) {
                *sum += copies as f64 * values.iter().sum::<f64>();
            }
            count_ratios(stencil, (i, j), copies as f64, &mut ratios);
        }
        hints.diagonal_jumps = layout.ranks().any(hints.diagonal_jumps);
        let [sinks, diagonals] = layout.ranks().sum(sums);
        hints.sink_ratio = if sinks > 0.0 { sinks / (diagonals - sinks).max(f64::MIN_POSITIVE) } else { 0.0 };
        for (pair, counts) in ratios.iter_mut().enumerate() {
            layout.ranks().reduce(counts, Reduction::Sum);
            let total: f64 = counts.iter().sum();
            let mut below = 0.0;
            let Some(median) = counts.iter().position(|count| (below += count, below > total / 2.0).1) else {
                continue;
            };
            let far = counts.iter().enumerate().filter(|(bin, _)| bin.abs_diff(median) > TOLERATED_BINS);
            hints.drift[pair] = far.map(|(_, count)| count).sum::<f64>() / total;
            let (ratio, [a, b], strength) =
                (((median as f64 - BINS as f64) / 4.0).exp2(), PAIRS[pair], &mut hints.strength);
            (strength[a], strength[b]) = (strength[a].min(ratio), strength[b].min(1.0 / ratio));
        }
        hints
    }
}

/// Some rows, the same however they are cut among ranks, each with the number that are like it.
fn sample(stencil: &Stencil) -> Recycled<((usize, usize), usize)> {
    let layout = &stencil.layout;
    let most = (layout.global[0] * layout.global[1] / 8) | 1;
    let stride = (layout.global_points() / SAMPLE).max(2).min(most) | 1;
    let varies_little = !layout.ranks().any(stencil.table.classes() > 32 || layout.split.is_cut(2));
    let stride = if varies_little || layout.global[0] < 32 { 1 } else { stride };
    let is_sampled =
        |&(i, j): &(usize, usize)| (layout.start[0] + i + 16 * (layout.start[1] + j)) % stride == 1 % stride;
    Neighbourhood::of_classes(stencil).distinct(layout.rows(0..layout.n[0]).filter(is_sampled))
}

/// Adds a row's points to the counts of each pair of axes, by the ratio of their couplings.
fn count_ratios(stencil: &Stencil, (i, j): (usize, usize), copies: f64, ratios: &mut [Vec<f64>; 3]) {
    let (layout, row) = (&stencil.layout, stencil.table.row(i, j).values);
    for k in 0..layout.n[2] as isize {
        let (point, mut couplings) = ([i as isize, j as isize, k], [[0.0; 2]; 3]);
        for term in &stencil.terms {
            for axis in (0..3).filter(|&axis| {
                term.offset[axis] != 0 && layout.exists(axis, point[axis] + term.offset[axis])
            }) {
                couplings[axis][usize::from(term.offset[axis] > 0)] -= row[layout.in_row(term.slot, k)];
            }
        }
        // At a wall one coupling is missing, and a jump beside it would pass for a strong direction.
        let is_inside = |a: usize| layout.exists(a, point[a] - 1) && layout.exists(a, point[a] + 1);
        let is_telling = |a: usize| layout.global[a] == 2 || (layout.global[a] > 2 && is_inside(a));
        let strength = couplings.map(|[below, above]: [f64; 2]| below.abs().max(above.abs()));
        for (pair, [a, b]) in PAIRS.into_iter().enumerate() {
            if is_telling(a) && is_telling(b) && strength[a] + strength[b] > 0.0 {
                let bin =
                    (4.0 * (strength[a] / strength[b]).log2()).round().clamp(-(BINS as f64), BINS as f64);
                ratios[pair][(bin + BINS as f64) as usize] += copies;
            }
        }
    }
}
