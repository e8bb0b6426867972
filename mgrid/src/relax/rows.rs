//! Gauss-Seidel on lines that are rows with two ends, which can share a pass with other steps.
//!
//! Only the pivots are stored. The even points drop out of each substitution a vector at a time, which leaves
//! a chain half as long through the odd ones.

use super::zebra::Stripes;
use super::{Order, Start};
use crate::schedule::{SCRATCH_ROWS, Tile, Workspace};
use crate::simd::{Block, Buffer, LANES, Real, vectorised};
use crate::stencil::{Kernel, Rows, Stencil};
use crate::storage::{HalfRow, Layout, Slab, Vector};
use arrayvec::ArrayVec;
use std::array::from_fn;

/// One line is a chain of dependent steps, so this many at once take little longer.
const AT_ONCE: usize = SCRATCH_ROWS / 2;

#[derive(Debug)]
pub(crate) struct RowLines<T> {
    /// The reciprocal of each.
    pub pivots: Vector<T>,
    /// In place of a link that the stencil lacks.
    zeros: Buffer<T>,
    stripes: Stripes,
    weight: f64,
}

/// A half-row's entries towards the points before and after its own, and the reciprocals of its pivots.
#[derive(Clone, Copy)]
struct Factors<'a, T> {
    lower: &'a [T],
    upper: &'a [T],
    pivots: &'a [T],
}

impl<T: Real> RowLines<T> {
    /// Whether lines along some axes are such rows.
    pub fn suit(layout: &Layout, along: [bool; 3]) -> bool {
        along == [false, false, true] && !(layout.periodic[2] && layout.global[2] > 1)
    }

    pub fn new(stencil: &Stencil, phase: [usize; 3], weight: f64) -> Self {
        let (layout, mut pivots) = (&stencil.layout, Vector::zeros(&stencil.layout));
        let (len, zeros) = (layout.row_len(), vec![0.0; layout.row_len()]);
        let slots = [-1, 1].map(|by| stencil.find(0, 0, [0, 0, by]).map(|term| term.slot));
        let entries = |(i, j)| {
            slots.map(|slot| {
                slot.map_or(&zeros[..], |slot| &stencil.table.row(i, j).values[layout.component(slot)])
            })
        };
        pivots.sum_strips_with_scratch(AT_ONCE * len, |strip, scratch, out| {
            let mut rows = strip.rows();
            for out in out.chunks_mut(AT_ONCE * len) {
                let group: ArrayVec<_, AT_ONCE> = rows.by_ref().take(AT_ONCE).collect();
                let mut diagonals = scratch.chunks_mut(len);
                let mut line = |(i, j)| {
                    let diagonal = diagonals.next().expect("scratch for each");
                    stencil.diagonal_row(i, j, diagonal);
                    (entries((i, j)), diagonal)
                };
                match <[_; AT_ONCE]>::try_from(&group[..]) {
                    Ok(group) => factor(layout, group.map(line)),
                    Err(_) => group.iter().for_each(|&row| factor(layout, [line(row)])),
                }
                out.iter_mut().zip(&*scratch).for_each(|(out, &pivot)| *out = T::of(pivot));
            }
            []
        });
        let stripes = Stripes::new(stencil, [false, false, true], phase);
        Self { pivots, zeros: Buffer::zeros(layout.lanes()), stripes, weight }
    }

    /// The colours of one sweep.
    pub fn colours(&self, order: Order) -> impl Iterator<Item = usize> + use<T> {
        self.stripes.colours(order)
    }

    /// Whether relaxing a colour leaves a row with no residual.
    pub fn settles(&self, colour: usize, row: (usize, usize)) -> bool {
        self.weight == 1.0 && self.has_colour(colour, row)
    }

    #[inline]
    fn has_colour(&self, colour: usize, (i, j): (usize, usize)) -> bool {
        self.stripes.colour(&self.pivots.layout, HalfRow { i, j, parity: 0 }) == colour
    }

    /// Relaxes the lines of one colour in a tile.
    pub fn relax(
        &self,
        stencil: &Kernel<T>,
        (colour, start): (usize, Start),
        tile: Tile,
        (u, f): (&mut Slab<'_, T>, &Vector<T>),
        Workspace { scratch, ahead, .. }: &mut Workspace<T>,
    ) {
        let (layout, along) = (&stencil.layout, stencil.entries_along());
        let (axis, len) = if tile.planes.len() > 1 { (0, tile.planes.len()) } else { (1, tile.rows.len()) };
        let all =
            Rows { step: (1 - axis, axis), count: len, ..Rows::one(tile.planes.start, tile.rows.start) };
        // A colour has every row, every other one, or none.
        let is_due = |n: usize| n < len && self.has_colour(colour, (all.nth(n).i, all.nth(n).j));
        let Some(first) = (0..2).find(|&n| is_due(n)) else { return };
        let every = if is_due(first + 1) { 1 } else { 2 };
        let (residuals, chains) = scratch.split_at_mut(AT_ONCE * layout.row_len());
        for first in (first..len).step_by(every * AT_ONCE) {
            let (step, count) =
                ((every * all.step.0, every * all.step.1), (len - first).div_ceil(every).min(AT_ONCE));
            let rows = Rows { first: all.nth(first), step, count, ..all };
            if start == Start::Zero {
                for (at, row) in (0..count).map(|n| rows.nth(n)).zip(residuals.chunks_mut(layout.row_len())) {
                    row.copy_from_slice(f.row(at.i, at.j));
                }
            } else {
                stencil.residual_runs(
                    &[stencil.run(rows, u.view().origin, 0)],
                    u.view(),
                    f,
                    residuals,
                    ahead,
                );
            }
            vectorised(
                #[inline(always)]
                || self.add_solutions((stencil, &along), rows, [residuals, chains], u),
            );
        }
    }

    /// Each chain takes a row of scratch: its multipliers, and then its values.
    #[inline(always)]
    fn add_solutions(
        &self,
        (stencil, along): (&Kernel<T>, &[[Option<usize>; 2]; 2]),
        rows: Rows,
        [residuals, chains]: [&mut [T]; 2],
        u: &mut Slab<'_, T>,
    ) {
        let (layout, weight) = (&stencil.layout, T::of(self.weight));
        let (len, half, lanes) = (layout.row_len(), layout.half, layout.lanes());
        let mut factors = ArrayVec::<[Factors<'_, T>; 2], AT_ONCE>::new();
        for HalfRow { i, j, .. } in (0..rows.count).map(|n| rows.nth(n)) {
            let (entries, pivots) = (stencil.memory().row(i, j).values, self.pivots.row(i, j));
            let from = |start: Option<usize>| start.map_or(&self.zeros[..], |start| &entries[start..]);
            factors.push([
                Factors { lower: from(along[0][0]), upper: from(along[0][1]), pivots },
                Factors { lower: from(along[1][0]), upper: from(along[1][1]), pivots: &pivots[half..] },
            ]);
        }
        // Forward, `y = pivot * (residual - lower * y before)`, at the odd points. A zero stands before them.
        for ((&[even, odd], row), chain) in
            factors.iter().zip(residuals.chunks(len)).zip(chains.chunks_mut(len))
        {
            let ([even, odd], (multipliers, values)) =
                ([even.over(lanes), odd.over(lanes)], chain.split_at_mut(half));
            let (at_even, at_odd) = (&row[..lanes], &row[half..][..lanes]);
            values[0] = T::zero();
            let (multipliers, values) = (&mut multipliers[..lanes], &mut values[1..][..lanes]);
            for l in 0..lanes {
                let through = odd.pivots[l] * odd.lower[l] * even.pivots[l];
                (multipliers[l], values[l]) =
                    (through * even.lower[l], odd.pivots[l] * at_odd[l] - through * at_even[l]);
            }
        }
        run_chains::<T, false>(layout, rows.count, chains);
        // Back, `x = y - pivot * upper * x after`, at the even points. The odd points' `y` go over their residuals.
        for ((&[even, odd], row), chain) in
            factors.iter().zip(residuals.chunks_mut(len)).zip(chains.chunks_mut(len))
        {
            let ([even, odd], (multipliers, values)) =
                ([even.over(lanes), odd.over(lanes)], chain.split_at_mut(half));
            let (at_even, at_odd) = row.split_at_mut(half);
            let (at_even, at_odd) = (&mut at_even[..lanes], &mut at_odd[..lanes]);
            let (multipliers, before, after) =
                (&mut multipliers[..lanes], &values[..lanes], &values[1..][..lanes]);
            for l in 0..lanes {
                let onward = even.pivots[l] * even.upper[l];
                at_even[l] = even.pivots[l] * (at_even[l] - even.lower[l] * before[l]) - onward * after[l];
                (at_odd[l], multipliers[l]) = (after[l], onward * odd.pivots[l] * odd.upper[l]);
            }
            values[1..][..lanes].copy_from_slice(at_even);
            values[lanes + 1] = T::zero();
        }
        run_chains::<T, true>(layout, rows.count, chains);
        for (((&[_, odd], row), chain), n) in
            factors.iter().zip(residuals.chunks(len)).zip(chains.chunks(len)).zip(0..)
        {
            let (odd, (to_even, to_odd)) =
                (odd.over(lanes), u.row(rows.nth(n).i, rows.nth(n).j).split_at_mut(half));
            let (to_even, to_odd, at_odd) =
                (&mut to_even[..lanes], &mut to_odd[..lanes], &row[half..][..lanes]);
            let (own, after) = (&chain[half + 1..][..lanes], &chain[half + 2..][..lanes]);
            for l in 0..lanes {
                to_even[l] += weight * own[l];
                to_odd[l] += weight * (at_odd[l] - odd.pivots[l] * odd.upper[l] * after[l]);
            }
        }
    }
}

impl<T> Factors<'_, T> {
    /// The same, known to last for so many lanes.
    #[inline(always)]
    fn over(self, lanes: usize) -> Self {
        Self { lower: &self.lower[..lanes], upper: &self.upper[..lanes], pivots: &self.pivots[..lanes] }
    }
}

/// Its multipliers and its values.
type Chain<'a, T> = (&'a [Block<T>], &'a mut [Block<T>]);

/// Adds to each value of some chains its multiplier times the value before it, or if `BACK` the one after it.
#[inline(always)]
fn run_chains<T: Real, const BACK: bool>(layout: &Layout, count: usize, scratch: &mut [T]) {
    if count == AT_ONCE {
        return run_together::<T, AT_ONCE, BACK>(layout, scratch);
    }
    for chain in scratch.chunks_mut(layout.row_len()).take(count) {
        run_together::<T, 1, BACK>(layout, chain);
    }
}

#[allow(clippy::needless_range_loop)]
#[inline(always)]
fn run_together<T: Real, const N: usize, const BACK: bool>(layout: &Layout, scratch: &mut [T]) {
    let blocks = layout.lanes() / LANES;
    let mut chains: [Chain<'_, T>; N] = from_fn(|_| Default::default());
    for (chain, row) in chains.iter_mut().zip(scratch.chunks_mut(layout.row_len())) {
        let (multipliers, values) = row.split_at_mut(layout.half);
        *chain = (multipliers.as_chunks().0, values[1..].as_chunks_mut().0);
    }
    let (mut last, in_order) =
        ([T::zero(); N], |step: usize, len: usize| if BACK { len - 1 - step } else { step });
    for block in (0..blocks).map(|step| in_order(step, blocks)) {
        for n in 0..N {
            let (multipliers, values) = (&chains[n].0[block], &mut chains[n].1[block]);
            for lane in (0..LANES).map(|step| in_order(step, LANES)) {
                last[n] = values[lane] + multipliers[lane] * last[n];
                values[lane] = last[n];
            }
        }
    }
}

/// Replaces the diagonals of some rows by the reciprocals of their pivots, given the entries before and after them.
#[allow(clippy::needless_range_loop)]
fn factor<const N: usize>(layout: &Layout, lines: [([&[f64]; 2], &mut [f64]); N]) {
    let len = layout.row_len();
    assert!(
        lines.iter().all(|([lower, upper], diagonal)| [lower.len(), upper.len(), diagonal.len()] == [len; 3])
    );
    let mut ratios = [0.0; N];
    for here in (0..layout.n[2]).map(|k| layout.in_row(0, k as isize)).take_while(|&here| here < len) {
        for n in 0..N {
            let ([lower, upper], diagonal) = (lines[n].0, lines[n].1[here]);
            lines[n].1[here] = super::lines::reciprocal(diagonal - lower[here] * ratios[n], diagonal);
            ratios[n] = upper[here] * lines[n].1[here];
        }
    }
}
