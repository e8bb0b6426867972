//! Linear combinations, sums and reorderings of rows of any length.

use super::LANES;
use super::blocks::end_of_block;
use super::dispatch::{CHOSEN, vectorised};
use super::real::{Real, width};
use pulp::{Simd, WithSimd};

/// `out = keep * out + sum of weight * row`. If `keep` is zero, what `out` held is not read.
#[inline]
pub(crate) fn blend<'a, T: Real>(
    out: &mut [T],
    mut keep: f64,
    rows: impl IntoIterator<Item = (f64, &'a [T])>,
) {
    let mut group: [(f64, &[T]); 4] = [(0.0, &[]); 4];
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

pub(super) struct Blend<'a, T, const N: usize> {
    pub out: &'a mut [T],
    pub keep: f64,
    pub rows: &'a [(f64, &'a [T]); N],
}

impl<T: Real, const N: usize> WithSimd for Blend<'_, T, N> {
    type Output = ();

    #[allow(clippy::needless_range_loop)]
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { out, keep, rows } = self;
        let (body, tail) = T::vectors_mut::<S>(out);
        let (zero, count) = (T::splat(simd, T::zero()), body.len());
        let (mut weights, mut values): (_, [&[T::Lanes<S>]; N]) = ([zero; N], [&[]; N]);
        for n in 0..N {
            (weights[n], values[n]) =
                (T::splat(simd, T::of(rows[n].0)), &T::vectors::<S>(rows[n].1).0[..count]);
        }
        for t in 0..count {
            let mut sum =
                if keep == 0.0 { zero } else { T::times(simd, T::splat(simd, T::of(keep)), body[t]) };
            for n in 0..N {
                sum = T::plus_product(simd, sum, weights[n], values[n][t]);
            }
            body[t] = sum;
        }
        if !tail.is_empty() {
            let rest = count * width::<T, S>()..count * width::<T, S>() + tail.len();
            let mut sum = if keep == 0.0 {
                zero
            } else {
                T::times(simd, T::splat(simd, T::of(keep)), T::load_part(simd, tail))
            };
            for n in 0..N {
                sum = T::plus_product(simd, sum, weights[n], T::load_part(simd, &rows[n].1[rest.clone()]));
            }
            T::store_part(simd, tail, sum);
        }
    }
}

/// The sum of `a * b` over the length of `a`.
pub(crate) fn dot<T: Real>(a: &[T], b: &[T]) -> f64 {
    CHOSEN.run(Dot { a, b })
}

/// The sum of `(weight * a) * (weight * b)` over whole blocks.
pub(crate) fn weighted_dot<T: Real>(weights: &[T], a: &[T], b: &[T]) -> f64 {
    let [weights, a, b] = [weights, a, b].map(|row| row.as_chunks::<LANES>().0);
    let mut sums = [T::zero(); LANES];
    vectorised(
        #[inline(always)]
        || {
            for ((weights, a), b) in weights.iter().zip(a).zip(b) {
                (0..LANES)
                    .for_each(|lane| sums[lane] += (weights[lane] * a[lane]) * (weights[lane] * b[lane]));
            }
        },
    );
    sums.iter().map(|sum| sum.wide()).sum()
}

pub(super) struct Dot<'a, T> {
    pub a: &'a [T],
    pub b: &'a [T],
}

impl<T: Real> WithSimd for Dot<'_, T> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        // Two sums in turn hide the latency of the addition.
        let mut sums = [T::splat(simd, T::zero()); 2];
        for (&a, &b) in T::vectors::<S>(self.a).0.iter().zip(T::vectors::<S>(self.b).0) {
            sums = [sums[1], T::plus_product(simd, sums[0], a, b)];
        }
        let done = T::vectors::<S>(self.a).0.len() * width::<T, S>();
        let rest = self.a[done..].iter().zip(&self.b[done..]).map(|(&a, &b)| a * b);
        rest.fold(T::total(simd, T::plus(simd, sums[0], sums[1])), |sum, term| sum + term).wide()
    }
}

/// Puts the even and the odd points of a row back in order, filling `natural`. Call it `vectorised`.
#[inline(always)]
pub(crate) fn interleave<T: Real>(natural: &mut [T], even: &[T], odd: &[T]) {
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
pub(crate) fn deinterleave<T: Real>(natural: &[T], even: &mut [T], odd: &mut [T]) {
    let (pairs, last) = natural.as_chunks::<2>();
    if let [last] = last {
        even[pairs.len()] = *last;
    }
    for (pair, (even, odd)) in pairs.iter().zip(even.iter_mut().zip(odd)) {
        [*even, *odd] = *pair;
    }
}

/// Equality, a vector at a time.
pub(crate) fn same<T: Real>(a: &[T], b: &[T]) -> bool {
    let equal = |(a, b): (&[T], &[T])| a.iter().zip(b).fold(true, |equal, (a, b)| equal & (a == b));
    a.len() == b.len() && a.chunks(4 * LANES).zip(b.chunks(4 * LANES)).all(equal)
}

/// The largest of `size(value, mask)` over two rows of whole blocks, or `least`. Call it `vectorised`.
#[inline(always)]
pub(crate) fn largest<T: Real, U: Real>(least: T, values: &[U], masks: &[T], size: impl Fn(U, T) -> T) -> T {
    let mut peaks = [least; LANES];
    for (values, masks) in values.as_chunks::<LANES>().0.iter().zip(masks.as_chunks::<LANES>().0) {
        for (peak, (&value, &mask)) in peaks.iter_mut().zip(values.iter().zip(masks)) {
            let size = size(value, mask);
            *peak = if size > *peak { size } else { *peak };
        }
        end_of_block();
    }
    peaks.into_iter().fold(least, |peak, size| if size > peak { size } else { peak })
}
