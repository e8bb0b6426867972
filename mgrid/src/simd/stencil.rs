//! A stencil along half-rows: the residual, the product and the Gauss-Seidel update.
//!
//! A link multiplies the difference between two values, so a constant in `u` leaves no round-off.
//!
//! Almost all of a solve is spent here. With a checked slice for every term, setting up a half-row of
//! a 256^3 grid took twice as long as computing it, so bounds are checked once for each run of rows
//! and the loop reads through pointers.

#![allow(unsafe_code)]

use super::LANES;
use super::dispatch::Instructions;
use super::index::{Entry, RowIndex};
use super::lookahead::{Lookahead, prefetch};
use super::real::{Real, width};
use super::taps::{Equation, Taps};
use pulp::{Simd, WithSimd};
use std::ops::Range;

/// Which halves of its rows a run does, given a parity to start from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Halves {
    Same,
    Alternating,
    /// That of each row, and then the other.
    Both,
}

/// Evenly spaced rows to do in turn. Each pair is a first value, and the step to the next.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Run {
    pub count: usize,
    pub parity: usize,
    pub halves: Halves,
    /// The row's number in the index, where it starts in `u` and in the source, and where in the output.
    pub row: [usize; 2],
    pub start: [usize; 2],
    pub out_start: [usize; 2],
}

/// What a sweep reads, besides `u`.
#[derive(Clone, Copy)]
pub(crate) struct Operands<'a, T> {
    pub taps: &'a Taps,
    pub coefficients: &'a RowIndex<T>,
    /// A row to take the sinks from, if the coefficients have none.
    pub zeros: Option<&'a [T]>,
    /// A product does not read it.
    pub source: &'a [T],
    /// For each row, so many bytes are fetched from so far past the start of its coefficients.
    pub fetched: [usize; 2],
}

/// What relaxing multiplies by: a factor, and at each point a weight from an index or from one row for all.
#[derive(Clone, Copy)]
pub(crate) struct Weighting<'a, T> {
    pub factor: T,
    pub own: Option<&'a RowIndex<T>>,
    pub common: &'a [T],
}

/// Fewer steps over uniform lanes do not pay for a loop of their own.
const FEWEST_UNIFORM: usize = 5;

const RELAX: u8 = 0;
pub(crate) const RESIDUAL: u8 = 1;
pub(crate) const PRODUCT: u8 = 2;

/// `u += factor * weight * (source - A u) / diagonal`, wherever the diagonal is not zero. The output is `u`.
#[inline]
pub(crate) fn relax<T: Real>(
    with: Instructions,
    (operands, runs): (Operands<'_, T>, &[Run]),
    weighting: Weighting<'_, T>,
    u: &mut [T],
    ahead: &mut Lookahead,
) {
    let (len, u) = (u.len(), u.as_mut_ptr());
    dispatch::<T, RELAX>(with, Work { u, len, out: u, out_len: len, operands, runs, weighting, ahead });
}

/// `out = source - A u` as the `RESIDUAL`, or `A u` as the `PRODUCT`.
#[inline]
pub(crate) fn apply<T: Real, const MODE: u8>(
    with: Instructions,
    (operands, runs): (Operands<'_, T>, &[Run]),
    u: &[T],
    out: &mut [T],
    ahead: &mut Lookahead,
) {
    let (len, out_len, out) = (u.len(), out.len(), out.as_mut_ptr());
    let weighting = Weighting { factor: T::zero(), own: None, common: &[] };
    dispatch::<T, MODE>(with, Work { u: u.as_ptr(), len, out, out_len, operands, runs, weighting, ahead });
}

/// `u` is valid to read for `len` values and `out` to write for `out_len`, and nothing else uses `out`.
struct Work<'a, T> {
    u: *const T,
    len: usize,
    out: *mut T,
    out_len: usize,
    operands: Operands<'a, T>,
    runs: &'a [Run],
    weighting: Weighting<'a, T>,
    ahead: &'a mut Lookahead,
}

impl<T> Work<'_, T> {
    /// Whether all that a run reads and writes lies inside its memory.
    #[inline(always)]
    fn holds<const MODE: u8>(&self, run: &Run) -> bool {
        let (Operands { taps, coefficients, zeros, source, .. }, Weighting { own, common, .. }) =
            (&self.operands, &self.weighting);
        let extent = taps.extent();
        // This cannot overflow.
        let fits = |[first, step]: [usize; 2], reach: usize, len: usize| {
            first as u128 + step as u128 * (run.count - 1) as u128 + reach as u128 <= len as u128
        };
        run.start[0] >= extent.before
            && fits(run.start, extent.values, self.len)
            && fits(run.out_start, extent.own, self.out_len)
            && (MODE == PRODUCT || fits(run.start, extent.own, source.len()))
            && extent.coefficients <= coefficients.shortest
            && extent.sinks <= zeros.map_or(coefficients.shortest, <[T]>::len)
            && (MODE != RELAX || extent.own <= own.map_or(common.len(), |own| own.shortest))
    }
}

/// The common stencils get loops of their own, which keep uniform coefficients in registers.
#[inline]
fn dispatch<T: Real, const MODE: u8>(with: Instructions, mut work: Work<'_, T>) {
    assert!(work.runs.iter().all(|run| run.count == 0 || work.holds::<MODE>(run)));
    match work.operands.taps.scalar_links() {
        Some(4) => with.run(Sweep::<T, MODE, 4>(&mut work)),
        Some(6) => with.run(Sweep::<T, MODE, 6>(&mut work)),
        Some(8) => with.run(Sweep::<T, MODE, 8>(&mut work)),
        _ => with.run(Sweep::<T, MODE, 0>(&mut work)),
    }
}

/// Work that `holds`. `N` is the number of links of a scalar stencil, or 0 for any stencil.
struct Sweep<'w, 'a, T, const MODE: u8, const N: usize>(&'w mut Work<'a, T>);

impl<T: Real, const MODE: u8, const N: usize> WithSimd for Sweep<'_, '_, T, MODE, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Work { u, out, operands, runs, weighting, ref mut ahead, .. } = *self.0;
        let (Operands { taps, coefficients, zeros, source, fetched }, stride) =
            (operands, HalfRow::<T, S, MODE, N>::STRIDE);
        let (rows, lanes) = (&coefficients.rows[..], taps.lanes());
        let equations = if N > 0 { &taps.equations()[..1] } else { taps.equations() };
        for run in runs {
            let ([mut row, mut start, mut out_start], mut parity) =
                ([run.row[0], run.start[0], run.out_start[0]], run.parity);
            let (turns, flip) =
                (1 + usize::from(run.halves == Halves::Both), usize::from(run.halves == Halves::Alternating));
            for _ in 0..run.count {
                let (Entry { values: coefficients, uniform: [mut from, mut to] }, mut weights) =
                    (rows[row], weighting.common.as_ptr());
                if let (RELAX, Some(own)) = (MODE, weighting.own) {
                    let Entry { values, uniform } = own.rows[row];
                    (weights, from, to) = (values, from.max(uniform[0]), to.min(uniform[1]));
                }
                if MODE != RELAX {
                    prefetch(coefficients.addr() + fetched[1]..coefficients.addr() + fetched[1] + fetched[0]);
                }
                let mut uniform = lanes..lanes;
                if to as usize >= from as usize + FEWEST_UNIFORM * stride && to as usize <= lanes {
                    uniform = (from as usize).next_multiple_of(stride)..to as usize / stride * stride;
                }
                let sinks = match zeros {
                    Some(zeros) => zeros.as_ptr(),
                    None => coefficients,
                };
                for halves in equations {
                    for turn in 0..turns {
                        let equation = &halves[(parity + turn) % 2];
                        let half_row = HalfRow::<T, S, MODE, N> {
                            simd,
                            factor: weighting.factor,
                            equation,
                            coefficients,
                            sinks: sinks.wrapping_add(equation.sink),
                            values: u.wrapping_add(start),
                            source: source.as_ptr().wrapping_add(start + equation.own),
                            weights: weights.wrapping_add(equation.own),
                            out: out.wrapping_add(out_start + equation.own),
                        };
                        ahead.fetch(lanes);
                        // SAFETY: the work holds every tap, the source, the weights and the output inside their memory for
                        // `lanes` values, rounded up to the widest vector. `uniform` is whole strides within those, or is
                        // at their end. `N` is 0 or the number of taps.
                        unsafe {
                            half_row.run::<false>(0..lanes, uniform.clone());
                            if !uniform.is_empty() {
                                half_row.run::<true>(uniform.clone(), 0..0);
                            }
                        }
                    }
                }
                (row, start, out_start, parity) =
                    (row + run.row[1], start + run.start[1], out_start + run.out_start[1], parity ^ flip);
            }
        }
    }
}

struct HalfRow<'a, T, S, const MODE: u8, const N: usize> {
    simd: S,
    factor: T,
    equation: &'a Equation,
    /// Where the row starts, which the taps count from.
    coefficients: *const T,
    values: *const T,
    /// Where the half-row starts.
    sinks: *const T,
    source: *const T,
    weights: *const T,
    out: *mut T,
}

impl<T: Real, S: Simd, const MODE: u8, const N: usize> HalfRow<'_, T, S, MODE, N> {
    /// The lanes that one step of the loop does: a block, or a vector if that is wider.
    const STRIDE: usize = if width::<T, S>() > LANES { width::<T, S>() } else { LANES };
    const VECTORS: usize = Self::STRIDE / width::<T, S>();

    /// Does some `lanes`, but for those that are `skipped`, which only a loop that is not `UNIFORM` looks at.
    ///
    /// # Safety
    ///
    /// `lanes` must be whole blocks, and in bounds for every pointer and tap up to a whole stride. So must `skipped` be.
    #[allow(clippy::needless_range_loop)]
    #[inline(always)]
    unsafe fn run<const UNIFORM: bool>(&self, lanes: Range<usize>, skipped: Range<usize>) {
        assert!(Self::STRIDE <= Taps::WIDEST_VECTOR);
        let Self { simd, equation, .. } = *self;
        // SAFETY: the caller's promise covers each load and store here. `T::Lanes<S>` is plain numbers.
        unsafe {
            macro_rules! load {
                ($from:expr, $lane:expr) => {
                    $from.add($lane).cast::<T::Lanes<S>>().read_unaligned()
                };
            }
            let (count, links) = if N == 0 { (equation.taps.len(), equation.links) } else { (N, N) };
            let pointers = |n: usize| {
                let tap = equation.taps.get_unchecked(n);
                (self.coefficients.add(tap.coefficients), self.values.offset(tap.values))
            };
            let (zero, own_values) = (T::splat(simd, T::zero()), self.values.add(equation.own));
            let (mut constants, mut known) = ([zero; N], [(self.coefficients, self.values); N]);
            for n in 0..N {
                known[n] = pointers(n);
                if UNIFORM {
                    constants[n] = load!(known[n].0, lanes.start);
                }
            }
            let (mut uniform_sink, mut uniform_step) = (zero, zero);
            if UNIFORM {
                uniform_sink = load!(self.sinks, lanes.start);
            }
            if UNIFORM && MODE == RELAX {
                let mut diagonal = uniform_sink;
                for n in 0..links {
                    diagonal = T::minus(simd, diagonal, load!(pointers(n).0, lanes.start));
                }
                uniform_step = self.step(load!(self.weights, lanes.start), diagonal);
            }
            let resumed = |lane: usize| if !UNIFORM && lane == skipped.start { skipped.end } else { lane };
            let mut first = resumed(lanes.start);
            while first < lanes.end {
                // The source less each term. Two sums in turn hide the latency of the addition.
                let (mut sums, mut own, mut diagonals) = ([[zero; 2]; LANES], [zero; LANES], [zero; LANES]);
                for v in 0..Self::VECTORS {
                    let lane = first + v * width::<T, S>();
                    own[v] = load!(own_values, lane);
                    diagonals[v] = if UNIFORM { uniform_sink } else { load!(self.sinks, lane) };
                    let source = if MODE == PRODUCT { zero } else { load!(self.source, lane) };
                    sums[v][1] = T::less_product(simd, source, diagonals[v], own[v]);
                }
                for n in 0..count {
                    let (coefficients, values) = if N == 0 { pointers(n) } else { known[n] };
                    for v in 0..Self::VECTORS {
                        let lane = first + v * width::<T, S>();
                        let coefficient = match UNIFORM {
                            true if N > 0 => constants[n],
                            true => load!(coefficients, lanes.start),
                            false => load!(coefficients, lane),
                        };
                        let mut value = load!(values, lane);
                        if n < links {
                            value = T::minus(simd, value, own[v]);
                            diagonals[v] = T::minus(simd, diagonals[v], coefficient);
                        }
                        sums[v] = [sums[v][1], T::less_product(simd, sums[v][0], coefficient, value)];
                    }
                }
                for v in 0..Self::VECTORS {
                    let (lane, residual) =
                        (first + v * width::<T, S>(), T::plus(simd, sums[v][0], sums[v][1]));
                    let result = match MODE {
                        PRODUCT => T::minus(simd, zero, residual),
                        RESIDUAL => residual,
                        _ if UNIFORM => T::plus_product(simd, own[v], uniform_step, residual),
                        _ => {
                            let step = self.step(load!(self.weights, lane), diagonals[v]);
                            T::plus_product(simd, own[v], step, residual)
                        }
                    };
                    if UNIFORM || Self::STRIDE == LANES || first + Self::STRIDE <= lanes.end {
                        self.out.add(lane).cast::<T::Lanes<S>>().write_unaligned(result);
                    } else {
                        // The rest of a vector that is wider than a block lies in the padding.
                        self.out.add(lane).copy_from_nonoverlapping((&raw const result).cast(), LANES);
                    }
                }
                first = resumed(first + Self::STRIDE);
            }
        }
    }

    /// What relaxing multiplies a residual by: zero where there is no equation.
    ///
    /// Dividing is cheaper than streaming a stored reciprocal from memory.
    #[inline(always)]
    fn step(&self, weight: T::Lanes<S>, diagonal: T::Lanes<S>) -> T::Lanes<S> {
        T::over(self.simd, T::times(self.simd, T::splat(self.simd, self.factor), weight), diagonal)
    }
}
