//! The choice of instruction set, made once at run time.
//!
//! Each kernel dispatches for itself, so the choice reaches it from any thread or closure.

use pulp::{Scalar128b, Simd, WithSimd};
use std::sync::LazyLock;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Instructions {
    Portable,
    Detected(pulp::Arch),
}

/// `MGRID_SIMD=avx2` or `portable` holds the kernels back, to test and time them.
pub(crate) static CHOSEN: LazyLock<Instructions> =
    LazyLock::new(|| Instructions::up_to(&std::env::var("MGRID_SIMD").unwrap_or_default()));

impl Instructions {
    pub fn up_to(cap: &str) -> Self {
        match (cap, pulp::Arch::new()) {
            ("portable", _) | (_, pulp::Arch::Scalar) => Self::Portable,
            #[cfg(target_arch = "x86_64")]
            ("avx2", _) => {
                pulp::x86::V3::try_new().map_or(Self::Portable, |v3| Self::Detected(pulp::Arch::V3(v3)))
            }
            (_, best) => Self::Detected(best),
        }
    }

    #[inline(always)]
    pub fn run<K: WithSimd>(self, kernel: K) -> K::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Detected(pulp::Arch::V4(simd)) => Simd::vectorize(simd, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Detected(pulp::Arch::V3(simd)) => Simd::vectorize(simd, kernel),
            #[cfg(not(target_arch = "x86_64"))]
            Self::Detected(arch) => arch.dispatch(kernel),
            _ => Scalar128b.vectorize(kernel),
        }
    }
}

/// Runs plain loops with the chosen instruction set. The closure must be marked `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    CHOSEN.run(work)
}

/// The first `count` whole vectors of `values`.
#[inline(always)]
pub(super) fn vectors<S: Simd>(values: &[f64], count: usize) -> &[S::f64s] {
    &S::as_simd_f64s(values).0[..count]
}

/// `a * b + c`, fused where that is one instruction. The portable path would call the maths library for it.
#[inline(always)]
pub(super) fn mul_add<S: Simd>(simd: S, a: S::f64s, b: S::f64s, c: S::f64s) -> S::f64s {
    if has_fused_multiply::<S>() {
        simd.mul_add_e_f64s(a, b, c)
    } else {
        simd.add_f64s(simd.mul_f64s(a, b), c)
    }
}

/// `c - a * b`, fused likewise.
#[inline(always)]
pub(super) fn less_product<S: Simd>(simd: S, c: S::f64s, a: S::f64s, b: S::f64s) -> S::f64s {
    if has_fused_multiply::<S>() {
        simd.negate_mul_add_e_f64s(a, b, c)
    } else {
        simd.sub_f64s(c, simd.mul_f64s(a, b))
    }
}

const fn has_fused_multiply<S: Simd>() -> bool {
    S::F64_LANES > 2 || cfg!(target_arch = "aarch64")
}
