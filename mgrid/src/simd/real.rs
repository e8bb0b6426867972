//! The two precisions, and their vector instructions under one set of names.

use super::Buffer;
use num_traits::{Float, NumAssign};
use pulp::Simd;
use std::fmt::Debug;

/// `f64`, or `f32` for a cycle that only has to approximate.
pub(crate) trait Real: Float + NumAssign + Default + Debug + Send + Sync + 'static {
    /// A vector register of these.
    type Lanes<S: Simd>: Copy;

    fn of(value: f64) -> Self;
    fn wide(self) -> f64;
    /// The first `len` values in this precision. In `f64` nothing is copied.
    fn narrow(values: Buffer<f64>, len: usize) -> Buffer<Self>;

    fn vectors<S: Simd>(values: &[Self]) -> (&[Self::Lanes<S>], &[Self]);
    fn vectors_mut<S: Simd>(values: &mut [Self]) -> (&mut [Self::Lanes<S>], &mut [Self]);
    fn load_part<S: Simd>(simd: S, values: &[Self]) -> Self::Lanes<S>;
    fn store_part<S: Simd>(simd: S, out: &mut [Self], values: Self::Lanes<S>);
    fn splat<S: Simd>(simd: S, value: Self) -> Self::Lanes<S>;
    fn total<S: Simd>(simd: S, values: Self::Lanes<S>) -> Self;
    fn plus<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    fn minus<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    fn times<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    /// `a / b`, and zero where `b` is.
    fn over<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    /// `c + a * b`.
    fn plus_product<S: Simd>(
        simd: S,
        c: Self::Lanes<S>,
        a: Self::Lanes<S>,
        b: Self::Lanes<S>,
    ) -> Self::Lanes<S>;
    /// `c - a * b`.
    fn less_product<S: Simd>(
        simd: S,
        c: Self::Lanes<S>,
        a: Self::Lanes<S>,
        b: Self::Lanes<S>,
    ) -> Self::Lanes<S>;
}

/// Without the instruction, a fused multiply would call the maths library.
const fn has_fused_multiply<S: Simd>() -> bool {
    S::F64_LANES > 2 || cfg!(target_arch = "aarch64")
}

macro_rules! inline {
    ($($name:ident($($argument:ident: $type:ty),*) -> $output:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name<S: Simd>($($argument: $type),*) -> $output {
            $body
        }
    )*};
}

macro_rules! real {
    (
        $real:ty, $lanes:ident, $narrow:expr, $view:ident $view_mut:ident $load:ident $store:ident $splat:ident $sum:ident
        $add:ident $sub:ident $mul:ident $div:ident $equal:ident $select:ident $fused:ident $fused_negated:ident
    ) => {
        impl Real for $real {
            type Lanes<S: Simd> = S::$lanes;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn wide(self) -> f64 {
                self.into()
            }

            fn narrow(values: Buffer<f64>, len: usize) -> Buffer<Self> {
                $narrow(values, len)
            }

            inline! {
                vectors(values: &[Self]) -> (&[S::$lanes], &[Self]) = S::$view(values);
                vectors_mut(values: &mut [Self]) -> (&mut [S::$lanes], &mut [Self]) = S::$view_mut(values);
                load_part(simd: S, values: &[Self]) -> S::$lanes = simd.$load(values);
                store_part(simd: S, out: &mut [Self], values: S::$lanes) -> () = simd.$store(out, values);
                splat(simd: S, value: Self) -> S::$lanes = simd.$splat(value);
                total(simd: S, values: S::$lanes) -> Self = simd.$sum(values);
                plus(simd: S, a: S::$lanes, b: S::$lanes) -> S::$lanes = simd.$add(a, b);
                minus(simd: S, a: S::$lanes, b: S::$lanes) -> S::$lanes = simd.$sub(a, b);
                times(simd: S, a: S::$lanes, b: S::$lanes) -> S::$lanes = simd.$mul(a, b);
                over(simd: S, a: S::$lanes, b: S::$lanes) -> S::$lanes =
                    simd.$select(simd.$equal(b, simd.$splat(0.0)), simd.$splat(0.0), simd.$div(a, b));
                plus_product(simd: S, c: S::$lanes, a: S::$lanes, b: S::$lanes) -> S::$lanes =
                    if has_fused_multiply::<S>() { simd.$fused(a, b, c) } else { simd.$add(simd.$mul(a, b), c) };
                less_product(simd: S, c: S::$lanes, a: S::$lanes, b: S::$lanes) -> S::$lanes =
                    if has_fused_multiply::<S>() { simd.$fused_negated(a, b, c) } else { simd.$sub(c, simd.$mul(a, b)) };
            }
        }
    };
}

real!(
    f64, f64s, |values, _| values, as_simd_f64s as_mut_simd_f64s partial_load_f64s partial_store_f64s splat_f64s
    reduce_sum_f64s add_f64s sub_f64s mul_f64s div_f64s equal_f64s select_f64s mul_add_e_f64s negate_mul_add_e_f64s
);
real!(
    f32, f32s, |values: Buffer, len| Buffer::rounded(&values[..len]), as_simd_f32s as_mut_simd_f32s partial_load_f32s
    partial_store_f32s splat_f32s reduce_sum_f32s add_f32s sub_f32s mul_f32s div_f32s equal_f32s select_f32s
    mul_add_e_f32s negate_mul_add_e_f32s
);

/// The numbers in a vector register.
pub(super) const fn width<T: Real, S: Simd>() -> usize {
    size_of::<T::Lanes<S>>() / size_of::<T>()
}

/// The largest power of two that does not exceed a positive, normal number. Scaling by it is exact.
pub(crate) fn power_of_two_below(value: f64) -> f64 {
    f64::from_bits(value.clamp(f64::MIN_POSITIVE, f64::MAX).to_bits() & (0x7ff << 52))
}
