//! Sums of coefficient times value along a half-row: the residual and the Gauss-Seidel update.

use super::dispatch::{CHOSEN, Instructions, vectors};
use pulp::{Simd, WithSimd};
use std::ops::Range;

/// A term's coefficients, and the values that they multiply. Neither is shorter than the output.
pub(crate) type Pair<'a> = (&'a [f64], &'a [f64]);

/// The most terms that one pass keeps in registers.
const GROUP: usize = 9;

/// `out = base + sign * sum of the products`, where no `base` stands for `out` itself.
///
/// `out` is a whole number of vectors. Over `uniform`, each term's coefficient must be constant.
#[inline]
pub(crate) fn add_products<'a>(
    out: &mut [f64],
    mut base: Option<&[f64]>,
    sign: f64,
    uniform: Range<usize>,
    terms: usize,
    pair: impl Fn(usize) -> Pair<'a>,
) {
    for first in (0..terms.max(1)).step_by(GROUP) {
        let pass = Pass { out, base: base.take(), finish: Add { sign }, uniform: uniform.clone() };
        pass.run(*CHOSEN, (terms - first).min(GROUP), |n| pair(first + n));
    }
}

/// `u += weight * ((source - sum of the products) / diagonal - u)`, wherever the diagonal is not zero.
#[inline]
pub(crate) fn relax<'a>(
    u: &mut [f64],
    (source, diagonal, weight): (&[f64], &[f64], f64),
    scratch: &mut [f64],
    uniform: Range<usize>,
    terms: usize,
    pair: impl Fn(usize) -> Pair<'a>,
) {
    let early = terms.saturating_sub(1) / GROUP * GROUP;
    let base = if early == 0 {
        source
    } else {
        add_products(&mut scratch[..u.len()], Some(source), -1.0, uniform.clone(), early, &pair);
        scratch
    };
    let pass = Pass { out: u, base: Some(base), finish: Relax { diagonal, weight }, uniform };
    pass.run(*CHOSEN, terms - early, |n| pair(early + n));
}

/// How the old value, the base and the sum of the products make the new value.
pub(super) trait Finish: Copy {
    /// The factor that `finish` takes, for the vector at `lane`.
    fn factor<S: Simd>(self, simd: S, lane: usize) -> S::f64s;
    fn finish<S: Simd>(self, simd: S, factor: S::f64s, old: S::f64s, base: S::f64s, sum: S::f64s) -> S::f64s;
}

#[derive(Clone, Copy)]
pub(super) struct Add {
    pub sign: f64,
}

impl Finish for Add {
    #[inline(always)]
    fn factor<S: Simd>(self, simd: S, _: usize) -> S::f64s {
        simd.splat_f64s(self.sign)
    }

    #[inline(always)]
    fn finish<S: Simd>(self, simd: S, sign: S::f64s, _: S::f64s, base: S::f64s, sum: S::f64s) -> S::f64s {
        simd.mul_add_e_f64s(sign, sum, base)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Relax<'a> {
    pub diagonal: &'a [f64],
    pub weight: f64,
}

impl Finish for Relax<'_> {
    /// Dividing here is cheaper than streaming a stored inverse from memory.
    #[inline(always)]
    fn factor<S: Simd>(self, simd: S, lane: usize) -> S::f64s {
        let (diagonal, zero) = (vectors::<S>(&self.diagonal[lane..], 1)[0], simd.splat_f64s(0.0));
        let step = simd.div_f64s(simd.splat_f64s(self.weight), diagonal);
        simd.select_f64s(simd.equal_f64s(diagonal, zero), zero, step)
    }

    #[inline(always)]
    fn finish<S: Simd>(self, simd: S, step: S::f64s, old: S::f64s, base: S::f64s, sum: S::f64s) -> S::f64s {
        let kept = simd.mul_f64s(simd.splat_f64s(1.0 - self.weight), old);
        let new = simd.mul_add_e_f64s(step, simd.sub_f64s(base, sum), kept);
        simd.select_f64s(simd.equal_f64s(step, simd.splat_f64s(0.0)), old, new)
    }
}

pub(super) struct Pass<'a, F> {
    pub out: &'a mut [f64],
    pub base: Option<&'a [f64]>,
    pub finish: F,
    pub uniform: Range<usize>,
}

impl<F: Finish> Pass<'_, F> {
    /// Picks the loop that is unrolled for this many terms.
    #[inline]
    pub fn run<'a>(self, instructions: Instructions, terms: usize, pair: impl Fn(usize) -> Pair<'a>) {
        macro_rules! unrolled {
            ($($n:literal)*) => {
                match terms {
                    $($n => instructions.run(Unrolled::<F, $n> { pass: self, pairs: &std::array::from_fn(pair) }),)*
                    _ => unreachable!("terms come in groups"),
                }
            };
        }
        unrolled!(0 1 2 3 4 5 6 7 8 9)
    }
}

struct Unrolled<'a, F, const N: usize> {
    pass: Pass<'a, F>,
    pairs: &'a [Pair<'a>; N],
}

impl<F: Finish, const N: usize> WithSimd for Unrolled<'_, F, N> {
    type Output = ();

    // Closures and `array::map` would be compiled without the instruction set, unless inlined.
    #[allow(clippy::needless_range_loop)]
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Pass { out, base, finish, uniform } = self.pass;
        let out = S::as_mut_simd_f64s(out).0;
        let count = out.len();
        let base = base.map(|base| vectors::<S>(base, count));
        let (mut coefficients, mut values): ([&[S::f64s]; N], [&[S::f64s]; N]) = ([&[]; N], [&[]; N]);
        for n in 0..N {
            coefficients[n] = vectors::<S>(self.pairs[n].0, count);
            values[n] = vectors::<S>(self.pairs[n].1, count);
        }
        macro_rules! update {
            ($t:expr, $factor:expr, |$n:ident| $coefficient:expr) => {{
                let mut sum = simd.splat_f64s(0.0);
                for $n in 0..N {
                    sum = simd.mul_add_e_f64s($coefficient, values[$n][$t], sum);
                }
                let base = if let Some(base) = base { base[$t] } else { out[$t] };
                out[$t] = finish.finish(simd, $factor, out[$t], base, sum);
            }};
        }

        let end = (uniform.end / S::F64_LANES).min(count);
        let start = (uniform.start / S::F64_LANES).min(end);
        for t in 0..start {
            update!(t, finish.factor(simd, t * S::F64_LANES), |n| coefficients[n][t]);
        }
        if start < end {
            let factor = finish.factor(simd, start * S::F64_LANES);
            let mut constants = [factor; N];
            for n in 0..N {
                constants[n] = coefficients[n][start];
            }
            for t in start..end {
                update!(t, factor, |n| constants[n]);
            }
        }
        for t in end..count {
            update!(t, finish.factor(simd, t * S::F64_LANES), |n| coefficients[n][t]);
        }
    }
}
