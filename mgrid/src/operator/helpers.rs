//! The finite differences of an operator, under their names in each dimension.

use super::{Coefficient, Face, Level};

macro_rules! helpers {
    (
        $d:literal, $index:tt,
        axes: $([$axis:literal, $name:literal, $first:ident, $second:ident, $upwind:ident])*,
        pairs: $([$one:literal, $other:literal, $mixed:ident])*
    ) => {
        impl Level<'_, $d> {
            helpers!(@common $d, $index);
            $(helpers!(@axis $index, $axis, $name, $first, $second, $upwind);)*
            $(helpers!(@pair $index, $one, $other, $mixed);)*
        }
    };
    (@common $d:literal, ($($i:ident),*)) => {
        /// The unknown, at the point or one step from it.
        #[inline(always)]
        pub fn u(&self, $($i: isize),*) -> f64 {
            self.read_u([$($i),*])
        }

        /// The source at the point, for `relax`. It is NaN anywhere else.
        #[inline(always)]
        pub fn source(&self, $($i: isize),*) -> f64 {
            if [$($i),*] == self.centre { self.source } else { f64::NAN }
        }

        /// The coordinates of the point, or of a neighbour.
        #[inline(always)]
        pub fn position(&self, $($i: isize),*) -> [f64; $d] {
            self.locate([$($i),*])
        }

        /// A coefficient's value. Past a periodic side the index wraps; past another it stops at the edge.
        #[inline(always)]
        pub fn value(&self, coefficient: &impl Coefficient<$d>, $($i: isize),*) -> f64 {
            self.coefficient(coefficient, self.inside([$($i),*]))
        }

        /// The sum of the second derivatives.
        #[inline(always)]
        pub fn laplacian(&self, $($i: isize),*) -> f64 {
            self.at([$($i),*], #[inline(always)] |level, index| level.second_derivatives(index))
        }

        /// `div(k grad u)` in conservative form, with the harmonic mean of `k` on each face.
        #[inline(always)]
        pub fn div_k_grad(&self, coefficient: &impl Coefficient<$d>, $($i: isize),*) -> f64 {
            self.at([$($i),*], #[inline(always)] |level, index| level.harmonic_diffusion(coefficient, index))
        }

        /// `div(k grad u)` in conservative form, with `k` given on each [`Face`]. It may depend on
        /// the face's axis and position and, in a nonlinear problem, on `u` and its gradient.
        #[inline(always)]
        pub fn diffusion(&self, conductivity: impl Fn(&Face<'_, $d>) -> f64, $($i: isize),*) -> f64 {
            self.flux_balance(conductivity, [$($i),*])
        }

        /// `div(K grad u)` in conservative form, for a full tensor with a row and a column for each axis.
        ///
        /// The matrix is symmetric and definite if `K` is, beside sides that give `u` or the flux.
        /// A diagonal `K` gets harmonic means, as in [`div_k_grad`](Self::div_k_grad).
        #[inline(always)]
        pub fn div_tensor_grad(&self, tensor: &[[impl Coefficient<$d>; $d]; $d], $($i: isize),*) -> f64 {
            self.flux_divergence(|face| face.tensor_flux(tensor), [$($i),*])
        }

        /// `div(v u)` in conservative form, by first-order upwind fluxes. Each component of the
        /// velocity is given at the points, or on the faces that cross its axis.
        #[inline(always)]
        pub fn div_v_u(&self, velocity: &[impl Coefficient<$d>; $d], $($i: isize),*) -> f64 {
            self.flux_divergence(|face| face.advective_flux(velocity), [$($i),*])
        }

        /// `velocity . grad u`, by first-order upwind differences.
        #[inline(always)]
        pub fn advection(&self, velocity: [f64; $d], $($i: isize),*) -> f64 {
            self.at([$($i),*], #[inline(always)] |level, index| {
                let mut sum = 0.0;
                for (axis, speed) in velocity.into_iter().enumerate() {
                    sum += speed * level.upwind(axis, speed, index);
                }
                sum
            })
        }
    };
    (@axis ($($i:ident),*), $axis:literal, $name:literal, $first:ident, $second:ident, $upwind:ident) => {
        #[doc = concat!("The central first derivative along ", $name, ".")]
        #[inline(always)]
        pub fn $first(&self, $($i: isize),*) -> f64 {
            self.at([$($i),*], #[inline(always)] |level, index| level.first($axis, index))
        }

        #[doc = concat!("The second derivative along ", $name, ".")]
        #[inline(always)]
        pub fn $second(&self, $($i: isize),*) -> f64 {
            self.at([$($i),*], #[inline(always)] |level, index| level.second($axis, index))
        }

        #[doc = concat!("The first derivative along ", $name, ", from the side that `velocity` comes from.")]
        #[inline(always)]
        pub fn $upwind(&self, velocity: f64, $($i: isize),*) -> f64 {
            self.at([$($i),*], #[inline(always)] |level, index| level.upwind($axis, velocity, index))
        }
    };
    (@pair ($($i:ident),*), $one:literal, $other:literal, $mixed:ident) => {
        /// The central mixed derivative.
        #[inline(always)]
        pub fn $mixed(&self, $($i: isize),*) -> f64 {
            self.at([$($i),*], #[inline(always)] |level, index| level.mixed($one, $other, index))
        }
    };
}

helpers!(1, (i), axes: [0, "x", dx, dxx, upwind_dx], pairs:);
helpers!(2, (i, j), axes: [0, "x", dx, dxx, upwind_dx] [1, "z", dz, dzz, upwind_dz], pairs: [0, 1, dxz]);
helpers!(
    3, (i, j, k),
    axes: [0, "x", dx, dxx, upwind_dx] [1, "y", dy, dyy, upwind_dy] [2, "z", dz, dzz, upwind_dz],
    pairs: [0, 1, dxy] [0, 2, dxz] [1, 2, dyz]
);
