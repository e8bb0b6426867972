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

/// The same without AVX-512, with which the compiler gathers by an instruction that is slower than plain loads.
#[inline(always)]
pub(super) fn vectorised_for_gathers<T>(work: impl FnOnce() -> T) -> T {
    match *CHOSEN {
        #[cfg(target_arch = "x86_64")]
        Instructions::Detected(pulp::Arch::V4(simd)) => Instructions::Detected(pulp::Arch::V3(*simd)),
        chosen => chosen,
    }
    .run(work)
}
