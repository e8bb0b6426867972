//! A stencil along half-rows: the residual, the product and the Gauss-Seidel update.
//!
//! Almost all of a solve is spent here. With a checked slice for every term, setting up a half-row of
//! a 256^3 grid took twice as long as computing it, so bounds are checked once for each half-row
//! and the loop reads through pointers.

#![allow(unsafe_code)]

use super::LANES;
use super::dispatch::{Instructions, mul_add};
use pulp::{Simd, WithSimd};
use std::ops::Range;

/// A term as one half-row sees it: where its coefficients and its values start, from their rows' starts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tap {
    pub coefficients: usize,
    pub values: isize,
}

/// The terms of one equation on one half-row, with the bounds of what they read.
#[derive(Debug)]
pub(crate) struct Taps {
    /// Never empty. The diagonal is last.
    list: Vec<Tap>,
    lanes: usize,
    coefficients_end: usize,
    values: Range<isize>,
}

impl Taps {
    pub fn new(others: impl IntoIterator<Item = Tap>, diagonal: Tap, lanes: usize) -> Self {
        assert!(lanes.is_multiple_of(LANES));
        let list: Vec<_> = others.into_iter().chain([diagonal]).collect();
        let coefficients_end = list.iter().fold(0, |end, tap| end.max(tap.coefficients + lanes));
        let values = list.iter().fold(diagonal.values..diagonal.values, |span, tap| {
            span.start.min(tap.values)..span.end.max(tap.values + lanes as isize)
        });
        Self { list, lanes, coefficients_end, values }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Tap> {
        self.list.iter()
    }
}

/// One half-row of work.
pub(crate) struct Job<'a> {
    pub taps: &'a Taps,
    /// The row of coefficients. Over the `uniform` lanes, each term's is the same.
    pub coefficients: &'a [f64],
    pub uniform: Range<usize>,
    /// Where the row starts in `u`.
    pub row_start: usize,
    /// The row of the right-hand side. Its lanes, and the output's, are those of the diagonal's values.
    pub source: &'a [f64],
}

const RELAX: u8 = 0;
const RESIDUAL: u8 = 1;
const PRODUCT: u8 = 2;

/// `u += weight * (source - A u) / diagonal` on each half-row in turn, wherever the diagonal is not zero.
///
/// `terms` is the number of taps that every job has. `ahead` is memory to fetch meanwhile.
#[inline]
pub(crate) fn relax<'a>(
    with: Instructions,
    u: &mut [f64],
    weight: f64,
    terms: usize,
    jobs: impl Iterator<Item = Job<'a>>,
    ahead: &mut Lookahead<'_>,
) {
    let (len, u) = (u.len(), u.as_mut_ptr());
    Sweep::<_, RELAX, 0> { u, len, out: u, out_len: len, weight, jobs, ahead }.run(with, terms);
}

/// `out = source - A u` on the half-rows of one row.
#[inline]
pub(crate) fn residual<'a>(
    with: Instructions,
    u: &[f64],
    out: &mut [f64],
    terms: usize,
    jobs: impl Iterator<Item = Job<'a>>,
    ahead: &mut Lookahead<'_>,
) {
    Sweep::<_, RESIDUAL, 0> {
        u: u.as_ptr(),
        len: u.len(),
        out_len: out.len(),
        out: out.as_mut_ptr(),
        weight: 0.0,
        jobs,
        ahead,
    }
    .run(with, terms);
}

/// `out = A u` on the half-rows of one row. The source is not read.
#[inline]
pub(crate) fn product<'a>(
    with: Instructions,
    u: &[f64],
    out: &mut [f64],
    terms: usize,
    jobs: impl Iterator<Item = Job<'a>>,
) {
    let ahead = &mut Lookahead::default();
    Sweep::<_, PRODUCT, 0> {
        u: u.as_ptr(),
        len: u.len(),
        out_len: out.len(),
        out: out.as_mut_ptr(),
        weight: 0.0,
        jobs,
        ahead,
    }
    .run(with, terms);
}

/// Memory that later steps will need, fetched a few lines for each vector so that it arrives while this one computes.
#[derive(Debug, Default)]
pub(crate) struct Lookahead<'a> {
    /// Only addresses, since the memory may be borrowed elsewhere.
    pub regions: &'a mut [Range<usize>],
    pub lines_per_vector: usize,
}

impl Lookahead<'_> {
    pub fn region(values: &[f64]) -> Range<usize> {
        values.as_ptr_range().start.addr()..values.as_ptr_range().end.addr()
    }

    /// The address from which a half-row of so many bytes fetches, and its step for each byte.
    #[inline(always)]
    fn take(&mut self, bytes: usize) -> (usize, usize) {
        let Some(region) = self.regions.iter_mut().find(|region| region.start < region.end) else {
            return (0, 0);
        };
        let (start, lines) =
            (region.start, self.lines_per_vector.min((region.end - region.start).div_ceil(bytes.max(1))));
        region.start += lines * bytes;
        (start, lines)
    }
}

#[inline(always)]
fn prefetch(address: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch reads nothing, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(std::ptr::without_provenance(
            address,
        ));
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// `u` is valid to read for `len` values and `out` to write for `out_len`, and nothing else uses `out`.
/// `N` is the number of taps, or 0 for any number.
struct Sweep<'s, 'l, J, const MODE: u8, const N: usize> {
    u: *const f64,
    len: usize,
    out: *mut f64,
    out_len: usize,
    weight: f64,
    jobs: J,
    ahead: &'s mut Lookahead<'l>,
}

impl<'a, J: Iterator<Item = Job<'a>>, const MODE: u8> Sweep<'_, '_, J, MODE, 0> {
    /// The common stencils get loops of their own, which keep uniform coefficients in registers.
    #[inline]
    fn run(self, with: Instructions, terms: usize) {
        let Self { u, len, out, out_len, weight, jobs, ahead } = self;
        match terms {
            5 => with.run(Sweep::<J, MODE, 5> { u, len, out, out_len, weight, jobs, ahead }),
            7 => with.run(Sweep::<J, MODE, 7> { u, len, out, out_len, weight, jobs, ahead }),
            9 => with.run(Sweep::<J, MODE, 9> { u, len, out, out_len, weight, jobs, ahead }),
            _ => with.run(Self { u, len, out, out_len, weight, jobs, ahead }),
        }
    }
}

impl<'a, J: Iterator<Item = Job<'a>>, const MODE: u8, const N: usize> WithSimd for Sweep<'_, '_, J, MODE, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for Job { taps, coefficients, uniform, row_start, source } in self.jobs {
            let (list, lanes) = (if N == 0 { &taps.list[..] } else { &taps.list[..N] }, taps.lanes);
            let own = list[list.len() - 1].values as usize;
            let target = if MODE == RELAX { row_start.wrapping_add(own) } else { own };
            let fits = |start: usize, len: usize| start <= len && lanes <= len - start;
            assert!(
                row_start <= self.len
                    && row_start as isize + taps.values.start >= 0
                    && row_start as isize + taps.values.end <= self.len as isize
                    && taps.coefficients_end <= coefficients.len()
                    && fits(target, self.out_len)
                    && (MODE == PRODUCT || fits(own, source.len()))
            );
            let half_row = HalfRow::<S, MODE, N> {
                simd,
                taps: list,
                coefficients: coefficients.as_ptr(),
                values: self.u.wrapping_add(row_start),
                source: source.as_ptr().wrapping_add(own),
                out: self.out.wrapping_add(target),
                weight: self.weight,
                ahead: self.ahead.take(lanes * size_of::<f64>()),
            };
            let end = uniform.end.min(lanes) / LANES * LANES;
            let start = uniform.start.min(end) / LANES * LANES;
            // SAFETY: the assertion holds every tap, the source and the output inside their memory for
            // `lanes` values, and these ranges are whole vectors within that.
            unsafe {
                if start > 0 {
                    half_row.run::<false>(0..start);
                }
                if start < end {
                    half_row.run::<true>(start..end);
                }
                half_row.run::<false>(end..lanes);
            }
        }
    }
}

struct HalfRow<'a, S, const MODE: u8, const N: usize> {
    simd: S,
    taps: &'a [Tap],
    coefficients: *const f64,
    values: *const f64,
    source: *const f64,
    out: *mut f64,
    weight: f64,
    ahead: (usize, usize),
}

impl<S: Simd, const MODE: u8, const N: usize> HalfRow<'_, S, MODE, N> {
    /// # Safety
    ///
    /// `lanes` must be whole vectors, not empty if `UNIFORM`, and in bounds for every pointer and tap.
    #[allow(clippy::needless_range_loop)]
    #[inline(always)]
    unsafe fn run<const UNIFORM: bool>(&self, lanes: Range<usize>) {
        let Self { simd, taps, ahead: (ahead, lines), .. } = *self;
        // SAFETY: the caller's promise covers each load and store here. `S::f64s` is plain numbers.
        unsafe {
            macro_rules! load {
                ($from:expr, $lane:expr) => {
                    $from.add($lane).cast::<S::f64s>().read_unaligned()
                };
            }
            let (zero, last) = (simd.splat_f64s(0.0), taps.len() - 1);
            let (mut constants, mut coefficients, mut values) =
                ([zero; N], [self.coefficients; N], [self.values; N]);
            for n in 0..N {
                (coefficients[n], values[n]) =
                    (self.coefficients.add(taps[n].coefficients), self.values.offset(taps[n].values));
                if UNIFORM {
                    constants[n] = load!(coefficients[n], lanes.start);
                }
            }
            let diagonal = self.coefficients.add(taps[last].coefficients);
            // Dividing is cheaper than streaming a stored reciprocal from memory.
            let (weight, kept) = (simd.splat_f64s(self.weight), simd.splat_f64s(1.0 - self.weight));
            let uniform_step = if UNIFORM && MODE == RELAX {
                simd.div_f64s(weight, load!(diagonal, lanes.start))
            } else {
                zero
            };
            let mut lane = lanes.start;
            while lane < lanes.end {
                if MODE != PRODUCT && lane.is_multiple_of(LANES) {
                    (0..lines)
                        .for_each(|line| prefetch(ahead + (lane * lines + line * LANES) * size_of::<f64>()));
                }
                let at = if UNIFORM { lanes.start } else { lane };
                let mut sums = [zero; 2];
                for n in 0..if MODE == RELAX { last } else { last + 1 } {
                    let (coefficient, value) = match N {
                        0 => (
                            load!(self.coefficients.add(taps[n].coefficients), at),
                            load!(self.values.offset(taps[n].values), lane),
                        ),
                        _ => (
                            if UNIFORM { constants[n] } else { load!(coefficients[n], lane) },
                            load!(values[n], lane),
                        ),
                    };
                    sums = [sums[1], mul_add(simd, coefficient, value, sums[0])];
                }
                let sum = simd.add_f64s(sums[0], sums[1]);
                let mut result =
                    if MODE == PRODUCT { sum } else { simd.sub_f64s(load!(self.source, lane), sum) };
                if MODE == RELAX {
                    let (old, diagonal) = (
                        load!(self.out, lane),
                        if UNIFORM && N > 0 { constants[last] } else { load!(diagonal, at) },
                    );
                    let step = if UNIFORM { uniform_step } else { simd.div_f64s(weight, diagonal) };
                    let new = mul_add(simd, step, result, simd.mul_f64s(kept, old));
                    result = simd.select_f64s(simd.equal_f64s(diagonal, zero), old, new);
                }
                self.out.add(lane).cast::<S::f64s>().write_unaligned(result);
                lane += S::F64_LANES;
            }
        }
    }
}
