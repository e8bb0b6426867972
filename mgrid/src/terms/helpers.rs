//! A level's helpers at its own point, under one name in every dimension.

use crate::mesh::Axis;
use crate::operator::{Coefficient, Face, Level};

/// Axes are those of the grid: [`Terms::plus`](super::Terms::plus) has refused any other.
pub(super) trait Helpers<const D: usize> {
    fn point(&self) -> [usize; D];
    fn grid_shape(&self) -> [usize; D];
    fn neighbour(&self, offset: [isize; D]) -> f64;
    fn value(&self, coefficient: &impl Coefficient<D>) -> f64;
    fn slope(&self, axis: Axis) -> f64;
    fn curvature(&self, axes: (Axis, Axis)) -> f64;
    fn laplacian(&self) -> f64;
    fn upwind(&self, axis: Axis, velocity: f64) -> f64;
    fn div_k_grad(&self, k: &impl Coefficient<D>) -> f64;
    fn diffusion(&self, k: impl Fn(&Face<'_, D>) -> f64) -> f64;
    fn div_tensor_grad(&self, tensor: &[[impl Coefficient<D>; D]; D]) -> f64;
    fn div_flux(&self, flux: impl Fn(&Face<'_, D>) -> f64) -> f64;
}

macro_rules! helpers {
    (
        $d:literal, ($($i:ident),*), $index:tt,
        axes: $([$axis:ident, $first:ident, $second:ident, $upwind:ident])*,
        pairs: $([$one:ident, $other:ident, $mixed:ident])*
    ) => {
        // In 3D the arms for an axis that the grid lacks are never reached.
        #[allow(unreachable_patterns)]
        impl Helpers<$d> for Level<'_, $d> {
            #[inline(always)]
            fn point(&self) -> [usize; $d] {
                self.centre.map(|index| index as usize)
            }

            #[inline(always)]
            fn grid_shape(&self) -> [usize; $d] {
                self.shape
            }

            #[inline(always)]
            fn neighbour(&self, offset: [isize; $d]) -> f64 {
                let mut index = self.centre;
                index.iter_mut().zip(offset).for_each(|(index, by)| *index = index.wrapping_add(by));
                let [$($i),*] = index;
                self.u($($i),*)
            }

            #[inline(always)]
            fn value(&self, coefficient: &impl Coefficient<$d>) -> f64 {
                at_centre!(self.value(coefficient), $index)
            }

            #[inline(always)]
            fn slope(&self, axis: Axis) -> f64 {
                match axis {
                    $(Axis::$axis => at_centre!(self.$first(), $index),)*
                    _ => f64::NAN,
                }
            }

            #[inline(always)]
            fn curvature(&self, axes: (Axis, Axis)) -> f64 {
                match axes {
                    $((Axis::$axis, Axis::$axis) => at_centre!(self.$second(), $index),)*
                    $((Axis::$one, Axis::$other) | (Axis::$other, Axis::$one) => at_centre!(self.$mixed(), $index),)*
                    _ => f64::NAN,
                }
            }

            #[inline(always)]
            fn laplacian(&self) -> f64 {
                at_centre!(self.laplacian(), $index)
            }

            #[inline(always)]
            fn upwind(&self, axis: Axis, velocity: f64) -> f64 {
                match axis {
                    $(Axis::$axis => at_centre!(self.$upwind(velocity), $index),)*
                    _ => f64::NAN,
                }
            }

            #[inline(always)]
            fn div_k_grad(&self, k: &impl Coefficient<$d>) -> f64 {
                at_centre!(self.div_k_grad(k), $index)
            }

            #[inline(always)]
            fn diffusion(&self, k: impl Fn(&Face<'_, $d>) -> f64) -> f64 {
                at_centre!(self.diffusion(k), $index)
            }

            #[inline(always)]
            fn div_tensor_grad(&self, tensor: &[[impl Coefficient<$d>; $d]; $d]) -> f64 {
                at_centre!(self.div_tensor_grad(tensor), $index)
            }

            #[inline(always)]
            fn div_flux(&self, flux: impl Fn(&Face<'_, $d>) -> f64) -> f64 {
                at_centre!(self.div_flux(flux), $index)
            }
        }
    };
}

/// Calls the level's own method, with the indices of its point after any other argument.
macro_rules! at_centre {
    ($level:ident.$helper:ident($($argument:expr)?), [$($axis:literal),*]) => {
        $level.$helper($($argument,)? $($level.centre[$axis]),*)
    };
}

helpers!(1, (i), [0], axes: [X, dx, dxx, upwind_dx], pairs:);
helpers!(2, (i, j), [0, 1], axes: [X, dx, dxx, upwind_dx] [Z, dz, dzz, upwind_dz], pairs: [X, Z, dxz]);
helpers!(
    3, (i, j, k), [0, 1, 2],
    axes: [X, dx, dxx, upwind_dx] [Y, dy, dyy, upwind_dy] [Z, dz, dzz, upwind_dz],
    pairs: [X, Y, dxy] [X, Z, dxz] [Y, Z, dyz]
);
