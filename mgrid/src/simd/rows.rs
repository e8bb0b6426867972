//! Linear combinations, sums and reorderings of rows of any length.

use super::blocks::end_of_block;
use super::dispatch::{CHOSEN, mul_add, vectors};
use pulp::{Simd, WithSimd};

/// `out = keep * out + sum of weight * row`. If `keep` is zero, what `out` held is not read.
#[inline]
pub(crate) fn blend<'a>(out: &mut [f64], mut keep: f64, rows: impl IntoIterator<Item = (f64, &'a [f64])>) {
    let mut group: [(f64, &[f64]); 4] = [(0.0, &[]); 4];
    let mut count = 0;
    for row in rows {
        if count == group.len() {
            CHOSEN.run(Blend { out, keep, rows: &group });
            (keep, count) = (1.0, 0);
        }
        group[count] = row;
        count += 1;
    }
    let [a, b, c, _] = group;
    match count {
        0 => CHOSEN.run(Blend { out, keep, rows: &[] }),
        1 => CHOSEN.run(Blend { out, keep, rows: &[a] }),
        2 => CHOSEN.run(Blend { out, keep, rows: &[a, b] }),
        3 => CHOSEN.run(Blend { out, keep, rows: &[a, b, c] }),
        _ => CHOSEN.run(Blend { out, keep, rows: &group }),
    }
}

pub(super) struct Blend<'a, const N: usize> {
    pub out: &'a mut [f64],
    pub keep: f64,
    pub rows: &'a [(f64, &'a [f64]); N],
}

impl<const N: usize> WithSimd for Blend<'_, N> {
    type Output = ();

    #[allow(clippy::needless_range_loop)]
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { out, keep, rows } = self;
        let (body, tail) = S::as_mut_simd_f64s(out);
        let (zero, count) = (simd.splat_f64s(0.0), body.len());
        let (mut weights, mut values): (_, [&[S::f64s]; N]) = ([zero; N], [&[]; N]);
        for n in 0..N {
            (weights[n], values[n]) = (simd.splat_f64s(rows[n].0), vectors::<S>(rows[n].1, count));
        }
        for t in 0..count {
            let mut sum = if keep == 0.0 { zero } else { simd.mul_f64s(simd.splat_f64s(keep), body[t]) };
            for n in 0..N {
                sum = mul_add(simd, weights[n], values[n][t], sum);
            }
            body[t] = sum;
        }
        if !tail.is_empty() {
            let rest = count * S::F64_LANES..count * S::F64_LANES + tail.len();
            let mut sum = if keep == 0.0 {
                zero
            } else {
                simd.mul_f64s(simd.splat_f64s(keep), simd.partial_load_f64s(tail))
            };
            for n in 0..N {
                sum = mul_add(simd, weights[n], simd.partial_load_f64s(&rows[n].1[rest.clone()]), sum);
            }
            simd.partial_store_f64s(tail, sum);
        }
    }
}

/// The sum of `a * b` over the length of `a`.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    CHOSEN.run(Dot::<false> { a, b })
}

/// The sum of `(weight * value)^2` over the length of `weights`.
pub(crate) fn weighted_squares(weights: &[f64], values: &[f64]) -> f64 {
    CHOSEN.run(Dot::<true> { a: weights, b: values })
}

pub(super) struct Dot<'a, const SQUARED: bool> {
    pub a: &'a [f64],
    pub b: &'a [f64],
}

impl<const SQUARED: bool> WithSimd for Dot<'_, SQUARED> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        // Two sums in turn hide the latency of the addition.
        let mut sums = [simd.splat_f64s(0.0); 2];
        for (&a, &b) in S::as_simd_f64s(self.a).0.iter().zip(S::as_simd_f64s(self.b).0) {
            let (a, b) = if SQUARED { (simd.mul_f64s(a, b), simd.mul_f64s(a, b)) } else { (a, b) };
            sums = [sums[1], mul_add(simd, a, b, sums[0])];
        }
        let done = S::as_simd_f64s(self.a).0.len() * S::F64_LANES;
        let rest = self.a[done..]
            .iter()
            .zip(&self.b[done..])
            .map(|(a, b)| if SQUARED { (a * b) * (a * b) } else { a * b });
        rest.fold(simd.reduce_sum_f64s(simd.add_f64s(sums[0], sums[1])), |sum, term| sum + term)
    }
}

/// Puts the even and the odd points of a row back in order, filling `natural`. Call it `vectorised`.
#[inline(always)]
pub(crate) fn interleave(natural: &mut [f64], even: &[f64], odd: &[f64]) {
    // Left to a loop over pairs, the compiler moves one value at a time.
    let (blocks, rest) = natural.as_chunks_mut::<8>();
    let done = 4 * blocks.len();
    for (block, (&even, &odd)) in
        blocks.iter_mut().zip(even.as_chunks::<4>().0.iter().zip(odd.as_chunks::<4>().0))
    {
        *block = [even[0], odd[0], even[1], odd[1], even[2], odd[2], even[3], odd[3]];
        end_of_block();
    }
    for (n, value) in rest.iter_mut().enumerate() {
        *value = [even, odd][n % 2][done + n / 2];
    }
}

/// Separates the even from the odd points of `natural`. Call it `vectorised`.
#[inline(always)]
pub(crate) fn deinterleave(natural: &[f64], even: &mut [f64], odd: &mut [f64]) {
    let (pairs, last) = natural.as_chunks::<2>();
    if let [last] = last {
        even[pairs.len()] = *last;
    }
    for (pair, (even, odd)) in pairs.iter().zip(even.iter_mut().zip(odd)) {
        [*even, *odd] = *pair;
    }
}

/// Equality, a vector at a time.
pub(crate) fn same(a: &[f64], b: &[f64]) -> bool {
    let equal = |(a, b): (&[f64], &[f64])| a.iter().zip(b).fold(true, |equal, (a, b)| equal & (a == b));
    a.len() == b.len() && a.chunks(4 * super::LANES).zip(b.chunks(4 * super::LANES)).all(equal)
}

/// The largest power of two that does not exceed a positive, normal number. Scaling by it is exact.
pub(crate) fn power_of_two_below(value: f64) -> f64 {
    f64::from_bits(value.clamp(f64::MIN_POSITIVE, f64::MAX).to_bits() & (0x7ff << 52))
}
