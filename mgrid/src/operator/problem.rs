//! The traits that users implement. Each has the same shape in one, two and three dimensions.

use super::Level;

/// An argument that no other crate can name.
#[derive(Debug)]
pub struct Private;

macro_rules! problem_traits {
    (
        $d:literal, ($($i:ident),*),
        $(#[$linear_doc:meta])* $linear:ident,
        $(#[$nonlinear_doc:meta])* $nonlinear:ident,
        $(#[$system_doc:meta])* $system:ident,
        $(#[$nonlinear_system_doc:meta])* $nonlinear_system:ident,
    ) => {
        $(#[$linear_doc])*
        pub trait $linear: Sync {
            /// `L u` at one point. It must be linear in `u`, and read `u` at most one step away.
            fn differential_operator(&self, level: &Level<'_, $d>, $($i: isize),*) -> f64;

            /// The new value of `u` at one point, in a smoothing sweep. The default is Gauss-Seidel,
            /// which leaves the solver free to choose; anything else becomes the smoother.
            ///
            /// It must leave `u` alone where `L u` equals the source, and be linear, except that a
            /// final `.min` or `.max` with a fixed value is honoured as a bound on `u`. It is read
            /// on every level with that level's spacing. The index is always one of the finest grid,
            /// so your own arrays need no coarsening; take coordinates from `level.position`.
            fn relax(&self, level: &Level<'_, $d>, $($i: isize),*) -> f64 {
                level.gauss_seidel(|level| self.differential_operator(level, $($i),*))
            }

            /// Whether it is known to depend on nothing but the spacing. Only this crate can say so.
            #[doc(hidden)]
            fn __is_the_same_everywhere(&self, _: Private) -> bool {
                false
            }
        }

        $(#[$nonlinear_doc])*
        pub trait $nonlinear: Sync {
            /// `N(u)` at one point. It may read `u` at most one step away.
            fn differential_operator(&self, level: &Level<'_, $d>, $($i: isize),*) -> f64;
        }

        $(#[$system_doc])*
        pub trait $system<const M: usize>: Sync {
            /// The `M` equations at one point, from a view of each unknown. Equation `m` must
            /// involve unknown `m`.
            fn differential_operator(&self, levels: &[Level<'_, $d>; M], $($i: isize),*) -> [f64; M];
        }

        $(#[$nonlinear_system_doc])*
        pub trait $nonlinear_system<const M: usize>: Sync {
            /// The `M` equations at one point, from a view of each unknown. Equation `m` must
            /// involve unknown `m`.
            fn differential_operator(&self, levels: &[Level<'_, $d>; M], $($i: isize),*) -> [f64; M];
        }
    };
}

problem_traits! {
    2, (i, j),
    /// A linear equation `L u = source` over (x, z), with either sign of `L`.
    ///
    /// ```
    /// use mgrid::prelude::*;
    ///
    /// struct Poisson;
    ///
    /// impl LinearProblem for Poisson {
    ///     fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
    ///         level.dxx(i, j) + level.dzz(i, j)
    ///     }
    /// }
    /// ```
    LinearProblem,
    /// A nonlinear equation `N(u) = source` over (x, z), for Newton's method. No Jacobian is needed.
    ///
    /// ```
    /// use mgrid::prelude::*;
    ///
    /// struct Bratu(f64);
    ///
    /// impl NonlinearProblem for Bratu {
    ///     fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
    ///         level.laplacian(i, j) + self.0 * level.u(i, j).exp()
    ///     }
    /// }
    /// ```
    NonlinearProblem,
    /// `M` coupled linear equations over (x, z), for `M` unknowns at each point.
    ///
    /// ```
    /// use mgrid::{Level, LinearSystem};
    ///
    /// struct Elasticity { lambda: f64, mu: f64 }
    ///
    /// impl LinearSystem<2> for Elasticity {
    ///     fn differential_operator(&self, [u, w]: &[Level; 2], i: isize, j: isize) -> [f64; 2] {
    ///         let Self { lambda, mu } = self;
    ///         [
    ///             mu * u.laplacian(i, j) + (lambda + mu) * (u.dxx(i, j) + w.dxz(i, j)),
    ///             mu * w.laplacian(i, j) + (lambda + mu) * (u.dxz(i, j) + w.dzz(i, j)),
    ///         ]
    ///     }
    /// }
    /// ```
    LinearSystem,
    /// `M` coupled nonlinear equations over (x, z), for Newton's method. No Jacobian is needed.
    ///
    /// ```
    /// use mgrid::{Level, NonlinearSystem};
    ///
    /// /// Two species that diffuse, and use each other up.
    /// struct Reaction { rate: f64 }
    ///
    /// impl NonlinearSystem<2> for Reaction {
    ///     fn differential_operator(&self, [a, b]: &[Level; 2], i: isize, j: isize) -> [f64; 2] {
    ///         let used = self.rate * a.u(i, j) * b.u(i, j);
    ///         [used - a.laplacian(i, j), used - b.laplacian(i, j)]
    ///     }
    /// }
    /// ```
    NonlinearSystem,
}

problem_traits! {
    1, (i),
    /// [`LinearProblem`] along x.
    LinearProblem1,
    /// [`NonlinearProblem`] along x.
    NonlinearProblem1,
    /// [`LinearSystem`] along x.
    LinearSystem1,
    /// [`NonlinearSystem`] along x.
    NonlinearSystem1,
}

problem_traits! {
    3, (i, j, k),
    /// [`LinearProblem`] over (x, y, z).
    LinearProblem3,
    /// [`NonlinearProblem`] over (x, y, z).
    NonlinearProblem3,
    /// [`LinearSystem`] over (x, y, z).
    LinearSystem3,
    /// [`NonlinearSystem`] over (x, y, z).
    NonlinearSystem3,
}
