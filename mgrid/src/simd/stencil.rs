//! A stencil along half-rows: the residual, the product and the Gauss-Seidel update.
//!
//! A link multiplies the difference between two values, so a constant in `u` leaves no round-off.
//!
//! Almost all of a solve is spent here. With a checked slice for every term, setting up a half-row of
//! a 256^3 grid took twice as long as computing it, so bounds are checked once for each half-row
//! and the loop reads through pointers.

#![allow(unsafe_code)]

use super::LANES;
use super::dispatch::Instructions;
use super::lookahead::Lookahead;
use super::real::{Real, width};
use pulp::{Simd, WithSimd};
use std::ops::Range;

/// A term as one half-row sees it: where its coefficients and its values start, from their rows' starts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tap {
    pub coefficients: usize,
    pub values: isize,
}

/// The terms of one equation on one half-row, with the bounds of what they read.
#[derive(Debug, Clone)]
pub(crate) struct Taps {
    /// Never empty. The links come first, then the couplings to other components, and the sink is last.
    list: Vec<Tap>,
    links: usize,
    lanes: usize,
    coefficients_end: usize,
    values: Range<isize>,
}

impl Taps {
    pub fn new(links: Vec<Tap>, couplings: Vec<Tap>, sink: Tap, lanes: usize) -> Self {
        assert!(lanes.is_multiple_of(LANES));
        let (list, links) = ([&links[..], &couplings, &[sink]].concat(), links.len());
        let coefficients_end = list.iter().fold(0, |end, tap| end.max(tap.coefficients + lanes));
        let values = list.iter().fold(sink.values..sink.values, |span, tap| {
            span.start.min(tap.values)..span.end.max(tap.values + lanes as isize)
        });
        Self { list, links, lanes, coefficients_end, values }
    }

    #[cfg(test)]
    pub fn iter(&self) -> impl Iterator<Item = &Tap> {
        self.list.iter()
    }
}

/// One half-row of work. Its lanes in each row are those of the sink's values.
pub(crate) struct Job<'a, T> {
    pub taps: &'a Taps,
    pub coefficients: &'a [T],
    /// The lanes over which each term's coefficient, and the weight, is the same.
    pub uniform: Range<usize>,
    /// Where the row starts in `u`, and in the output.
    pub row_start: usize,
    pub out_start: usize,
    /// The row of the right-hand side. A product does not read it.
    pub source: &'a [T],
    /// The row of the smoother's weights. Only relaxing reads it.
    pub weights: &'a [T],
}

/// Half-rows to do in turn.
pub(crate) struct Jobs<J> {
    count: usize,
    terms: usize,
    job: J,
}

impl<J> Jobs<J> {
    /// `terms` is the number of taps that every job has if all but the sink are links, or 0. `job` should be marked `#[inline(always)]`.
    pub fn new<'a, T: 'a>(count: usize, terms: usize, job: J) -> Self
    where
        J: Fn(usize) -> Job<'a, T>,
    {
        Self { count, terms, job }
    }
}

/// A shorter run of uniform lanes does not pay for a loop of its own.
const FEWEST_UNIFORM: usize = 4 * LANES;

const RELAX: u8 = 0;
pub(crate) const RESIDUAL: u8 = 1;
pub(crate) const PRODUCT: u8 = 2;

/// `u += factor * weight * (source - A u) / diagonal`, wherever the diagonal is not zero.
#[inline]
pub(crate) fn relax<'a, T: Real>(
    with: Instructions,
    u: &mut [T],
    factor: T,
    jobs: Jobs<impl Fn(usize) -> Job<'a, T>>,
    ahead: &mut Lookahead,
) {
    let (len, u) = (u.len(), u.as_mut_ptr());
    Sweep::<T, _, RELAX, 0> { u, len, out: u, out_len: len, factor, jobs, ahead }.run(with);
}

/// `out = source - A u` as the `RESIDUAL`, or `A u` as the `PRODUCT`.
#[inline]
pub(crate) fn apply<'a, T: Real, const MODE: u8>(
    with: Instructions,
    u: &[T],
    out: &mut [T],
    jobs: Jobs<impl Fn(usize) -> Job<'a, T>>,
    ahead: &mut Lookahead,
) {
    let (len, out_len) = (u.len(), out.len());
    Sweep::<T, _, MODE, 0> {
        u: u.as_ptr(),
        len,
        out: out.as_mut_ptr(),
        out_len,
        factor: T::zero(),
        jobs,
        ahead,
    }
    .run(with);
}

/// `u` is valid to read for `len` values and `out` to write for `out_len`, and nothing else uses `out`.
/// `N` is the number of taps, or 0 for any number.
struct Sweep<'s, T, J, const MODE: u8, const N: usize> {
    u: *const T,
    len: usize,
    out: *mut T,
    out_len: usize,
    factor: T,
    jobs: Jobs<J>,
    ahead: &'s mut Lookahead,
}

impl<'a, T: Real, J: Fn(usize) -> Job<'a, T>, const MODE: u8> Sweep<'_, T, J, MODE, 0> {
    /// The common stencils get loops of their own, which keep uniform coefficients in registers.
    #[inline]
    fn run(self, with: Instructions) {
        let Self { u, len, out, out_len, factor, jobs, ahead } = self;
        match jobs.terms {
            5 => with.run_in_blocks::<T, _>(Sweep::<T, J, MODE, 5> {
                u,
                len,
                out,
                out_len,
                factor,
                jobs,
                ahead,
            }),
            7 => with.run_in_blocks::<T, _>(Sweep::<T, J, MODE, 7> {
                u,
                len,
                out,
                out_len,
                factor,
                jobs,
                ahead,
            }),
            9 => with.run_in_blocks::<T, _>(Sweep::<T, J, MODE, 9> {
                u,
                len,
                out,
                out_len,
                factor,
                jobs,
                ahead,
            }),
            _ => with.run_in_blocks::<T, _>(Self { u, len, out, out_len, factor, jobs, ahead }),
        }
    }
}

impl<'a, T: Real, J: Fn(usize) -> Job<'a, T>, const MODE: u8, const N: usize> WithSimd
    for Sweep<'_, T, J, MODE, N>
{
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for n in 0..self.jobs.count {
            let Job { taps, coefficients, uniform, row_start, out_start, source, weights } =
                (self.jobs.job)(n);
            let (list, lanes) = (if N == 0 { &taps.list[..] } else { &taps.list[..N] }, taps.lanes);
            let own = list[list.len() - 1].values as usize;
            let fits = |start: usize, len: usize| start <= len && lanes <= len - start;
            assert!(
                row_start <= self.len
                    && row_start as isize + taps.values.start >= 0
                    && row_start as isize + taps.values.end <= self.len as isize
                    && taps.coefficients_end <= coefficients.len()
                    && fits(out_start.wrapping_add(own), self.out_len)
                    && (MODE == PRODUCT || fits(own, source.len()))
                    && (MODE != RELAX || fits(own, weights.len()))
            );
            let half_row = HalfRow::<T, S, MODE, N> {
                simd,
                factor: self.factor,
                taps: list,
                links: if N == 0 { taps.links } else { N - 1 },
                coefficients: coefficients.as_ptr(),
                values: self.u.wrapping_add(row_start),
                source: source.as_ptr().wrapping_add(own),
                weights: weights.as_ptr().wrapping_add(own),
                out: self.out.wrapping_add(out_start.wrapping_add(own)),
            };
            let end = uniform.end.min(lanes) / LANES * LANES;
            let start = uniform.start / LANES * LANES;
            let (start, end) = if start + FEWEST_UNIFORM <= end { (start, end) } else { (0, 0) };
            // SAFETY: the assertion holds every tap, the source, the weights and the output inside their
            // memory for `lanes` values, and these ranges are whole blocks within that, and not empty.
            unsafe {
                if start > 0 {
                    half_row.run::<false>(0..start, self.ahead);
                }
                if start < end {
                    half_row.run::<true>(start..end, self.ahead);
                }
                if end < lanes {
                    half_row.run::<false>(end..lanes, self.ahead);
                }
            }
        }
    }
}

struct HalfRow<'a, T, S, const MODE: u8, const N: usize> {
    simd: S,
    factor: T,
    taps: &'a [Tap],
    links: usize,
    coefficients: *const T,
    values: *const T,
    source: *const T,
    weights: *const T,
    out: *mut T,
}

impl<T: Real, S: Simd, const MODE: u8, const N: usize> HalfRow<'_, T, S, MODE, N> {
    /// The vectors in a block.
    const VECTORS: usize = LANES / width::<T, S>();

    /// # Safety
    ///
    /// `lanes` must be whole blocks, not empty, and in bounds for every pointer and tap.
    #[allow(clippy::needless_range_loop)]
    #[inline(always)]
    unsafe fn run<const UNIFORM: bool>(&self, lanes: Range<usize>, ahead: &mut Lookahead) {
        assert!(Self::VECTORS > 0, "a vector is no wider than a block");
        let Self { simd, taps, .. } = *self;
        // Varying coefficients are most of the memory that a pass goes through.
        let fetches = if UNIFORM { 1 } else { 4 };
        let mut stream = ahead.take(lanes.len() / LANES, fetches, self.values.addr());
        // SAFETY: the caller's promise covers each load and store here. `T::Lanes<S>` is plain numbers.
        unsafe {
            macro_rules! load {
                ($from:expr, $lane:expr) => {
                    $from.add($lane).cast::<T::Lanes<S>>().read_unaligned()
                };
            }
            let (zero, last) = (T::splat(simd, T::zero()), taps.len() - 1);
            let (mut constants, mut coefficients, mut values) =
                ([zero; N], [self.coefficients; N], [self.values; N]);
            for n in 0..N {
                (coefficients[n], values[n]) =
                    (self.coefficients.add(taps[n].coefficients), self.values.offset(taps[n].values));
                if UNIFORM {
                    constants[n] = load!(coefficients[n], lanes.start);
                }
            }
            let own_values = self.values.offset(taps[last].values);
            let mut uniform_step = zero;
            if UNIFORM && MODE == RELAX {
                let at_start = |n: usize| self.coefficients.add(taps[n].coefficients + lanes.start);
                let mut diagonal = load!(at_start(last), 0);
                for n in 0..self.links {
                    diagonal = T::minus(simd, diagonal, load!(at_start(n), 0));
                }
                uniform_step = self.step(load!(self.weights, lanes.start), diagonal);
            }
            let mut block = lanes.start;
            while block < lanes.end {
                for _ in 0..fetches {
                    stream.fetch();
                }
                // The source less each term. Two sums in turn hide the latency of the addition.
                let (mut sums, mut own, mut diagonals) = ([[zero; 2]; LANES], [zero; LANES], [zero; LANES]);
                for v in 0..Self::VECTORS {
                    own[v] = load!(own_values, block + v * width::<T, S>());
                    if MODE != PRODUCT {
                        sums[v][0] = load!(self.source, block + v * width::<T, S>());
                    }
                }
                for n in 0..last + 1 {
                    let (coefficients, values) = match N {
                        0 => {
                            (self.coefficients.add(taps[n].coefficients), self.values.offset(taps[n].values))
                        }
                        _ => (coefficients[n], values[n]),
                    };
                    for v in 0..Self::VECTORS {
                        let lane = block + v * width::<T, S>();
                        let coefficient = match UNIFORM {
                            true if N > 0 => constants[n],
                            true => load!(coefficients, lanes.start),
                            false => load!(coefficients, lane),
                        };
                        let mut value = load!(values, lane);
                        if n < self.links {
                            value = T::minus(simd, value, own[v]);
                            diagonals[v] = T::minus(simd, diagonals[v], coefficient);
                        } else if n == last {
                            diagonals[v] = T::plus(simd, diagonals[v], coefficient);
                        }
                        sums[v] = [sums[v][1], T::less_product(simd, sums[v][0], coefficient, value)];
                    }
                }
                for v in 0..Self::VECTORS {
                    let (lane, residual) =
                        (block + v * width::<T, S>(), T::plus(simd, sums[v][0], sums[v][1]));
                    let result = match MODE {
                        PRODUCT => T::minus(simd, zero, residual),
                        RESIDUAL => residual,
                        _ if UNIFORM => T::plus_product(simd, own[v], uniform_step, residual),
                        _ => T::plus_product(
                            simd,
                            own[v],
                            self.step(load!(self.weights, lane), diagonals[v]),
                            residual,
                        ),
                    };
                    self.out.add(lane).cast::<T::Lanes<S>>().write_unaligned(result);
                }
                block += LANES;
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
