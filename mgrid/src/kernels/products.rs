//! Sums of products of two rows, for weights that vary from point to point.

use super::dispatch::{CHOSEN, mul_add, vectors};
use pulp::{Simd, WithSimd};

/// `out += sign * sum of a * b` over the pairs. `out` is whole vectors, and no row is shorter.
#[inline]
pub(crate) fn add_products<'a>(
    out: &mut [f64],
    sign: f64,
    pairs: impl IntoIterator<Item = (&'a [f64], &'a [f64])>,
) {
    let mut pairs = pairs.into_iter();
    while let Some(a) = pairs.next() {
        match (pairs.next(), pairs.next()) {
            (Some(b), Some(c)) => CHOSEN.run(Products { out, sign, pairs: &[a, b, c] }),
            (Some(b), None) => CHOSEN.run(Products { out, sign, pairs: &[a, b] }),
            (None, _) => CHOSEN.run(Products { out, sign, pairs: &[a] }),
        }
    }
}

pub(super) struct Products<'a, const N: usize> {
    pub out: &'a mut [f64],
    pub sign: f64,
    pub pairs: &'a [(&'a [f64], &'a [f64]); N],
}

impl<const N: usize> WithSimd for Products<'_, N> {
    type Output = ();

    // Closures and `array::map` would be compiled without the instruction set, unless inlined.
    #[allow(clippy::needless_range_loop)]
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (out, sign) = (S::as_mut_simd_f64s(self.out).0, simd.splat_f64s(self.sign));
        let mut pairs: [[&[S::f64s]; 2]; N] = [[&[]; 2]; N];
        for n in 0..N {
            pairs[n] = [vectors::<S>(self.pairs[n].0, out.len()), vectors::<S>(self.pairs[n].1, out.len())];
        }
        for t in 0..out.len() {
            let mut sum = simd.splat_f64s(0.0);
            for n in 0..N {
                sum = mul_add(simd, pairs[n][0][t], pairs[n][1][t], sum);
            }
            out[t] = mul_add(simd, sign, sum, out[t]);
        }
    }
}
