//! The problem traits of each dimension under one name, so that the solvers are written once.

use super::Level;
use super::problem::*;

/// Any [`LinearProblem1`], [`LinearProblem`] or [`LinearProblem3`], by its dimension. For use in bounds.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a linear problem in {D} dimensions",
    note = "implement or derive `LinearProblem1`, `LinearProblem` or `LinearProblem3`, to match the grid"
)]
pub trait LinearIn<const D: usize>: sealed::Linear<D> {}

/// Any [`NonlinearProblem1`], [`NonlinearProblem`] or [`NonlinearProblem3`], by its dimension. For use in bounds.
pub trait NonlinearIn<const D: usize>: sealed::Nonlinear<D> {}

/// Any [`LinearSystem1`], [`LinearSystem`] or [`LinearSystem3`], by its dimension. For use in bounds.
pub trait SystemIn<const D: usize, const M: usize>: sealed::System<D, M> {}

/// Any [`NonlinearSystem1`], [`NonlinearSystem`] or [`NonlinearSystem3`], by its dimension. For use in bounds.
pub trait NonlinearSystemIn<const D: usize, const M: usize>: sealed::NonlinearSystem<D, M> {}

mod sealed {
    use super::Level;

    pub trait Linear<const D: usize>: Sync {
        fn operator(&self, level: &Level<'_, D>, index: [isize; D]) -> f64;
        fn relaxed(&self, level: &Level<'_, D>, index: [isize; D]) -> f64;
        fn __is_constant(&self) -> bool;
    }

    pub trait Nonlinear<const D: usize>: Sync {
        fn operator(&self, level: &Level<'_, D>, index: [isize; D]) -> f64;
    }

    pub trait System<const D: usize, const M: usize>: Sync {
        fn operator(&self, levels: &[Level<'_, D>; M], index: [isize; D]) -> [f64; M];
    }

    pub trait NonlinearSystem<const D: usize, const M: usize>: Sync {
        fn operator(&self, levels: &[Level<'_, D>; M], index: [isize; D]) -> [f64; M];
    }
}

macro_rules! faces {
    ($($d:literal, [$($i:ident),*], $linear:ident, $nonlinear:ident, $system:ident, $nonlinear_system:ident;)*) => {$(
        impl<P: $linear> LinearIn<$d> for P {}
        impl<P: $nonlinear> NonlinearIn<$d> for P {}
        impl<P: $system<M>, const M: usize> SystemIn<$d, M> for P {}
        impl<P: $nonlinear_system<M>, const M: usize> NonlinearSystemIn<$d, M> for P {}

        impl<P: $linear> sealed::Linear<$d> for P {
            #[inline(always)]
            fn operator(&self, level: &Level<'_, $d>, [$($i),*]: [isize; $d]) -> f64 {
                self.differential_operator(level, $($i),*)
            }

            #[inline(always)]
            fn relaxed(&self, level: &Level<'_, $d>, [$($i),*]: [isize; $d]) -> f64 {
                self.relax(level, $($i),*)
            }

            fn __is_constant(&self) -> bool {
                self.__is_the_same_everywhere(Private)
            }
        }

        impl<P: $nonlinear> sealed::Nonlinear<$d> for P {
            #[inline(always)]
            fn operator(&self, level: &Level<'_, $d>, [$($i),*]: [isize; $d]) -> f64 {
                self.differential_operator(level, $($i),*)
            }
        }

        impl<P: $system<M>, const M: usize> sealed::System<$d, M> for P {
            #[inline(always)]
            fn operator(&self, levels: &[Level<'_, $d>; M], [$($i),*]: [isize; $d]) -> [f64; M] {
                self.differential_operator(levels, $($i),*)
            }
        }

        impl<P: $nonlinear_system<M>, const M: usize> sealed::NonlinearSystem<$d, M> for P {
            #[inline(always)]
            fn operator(&self, levels: &[Level<'_, $d>; M], [$($i),*]: [isize; $d]) -> [f64; M] {
                self.differential_operator(levels, $($i),*)
            }
        }
    )*};
}

faces! {
    1, [i], LinearProblem1, NonlinearProblem1, LinearSystem1, NonlinearSystem1;
    2, [i, j], LinearProblem, NonlinearProblem, LinearSystem, NonlinearSystem;
    3, [i, j, k], LinearProblem3, NonlinearProblem3, LinearSystem3, NonlinearSystem3;
}
