//! Multigrid for elliptic PDEs on structured grids, from an operator written point by point.
//!
//! ```
//! use mgrid::prelude::*;
//!
//! struct Poisson;
//!
//! impl LinearProblem for Poisson {
//!     fn differential_operator(&self, level: &Level, i: isize, j: isize) -> f64 {
//!         level.dxx(i, j) + level.dzz(i, j)
//!     }
//! }
//!
//! let sides = BoundaryConditions::dirichlet(0.0).with(Side::Top, Condition::neumann(0.0));
//! let mut solver = Multigrid::on_grid(Poisson, &Grid::cells([97, 61])?, &Settings::default(), sides)?;
//! solver.source_mut().fill(-1.0);
//! println!("{}", solver.solve()?);
//! assert!((solver.solution().integral() - 0.0572).abs() < 1e-4);
//! # Ok::<(), mgrid::Error>(())
//! ```
//!
//! | The problem | Write | Solve with |
//! |---|---|---|
//! | One linear equation | [`LinearProblem`](trait@LinearProblem), on a [`Level`] | [`Multigrid`] |
//! | A loop around one | A closure | [`Multigrid::solve_outer`] |
//! | A nonlinear equation | [`NonlinearProblem`](trait@NonlinearProblem) | [`Newton`] |
//! | Coupled linear equations | [`LinearSystem`](trait@LinearSystem) | [`SystemSolver`] |
//! | Coupled nonlinear equations | [`NonlinearSystem`](trait@NonlinearSystem) | [`SystemNewton`] |
//! | An operator known only at run time | [`terms::Terms`] | [`Multigrid`] |
//! | A sparse matrix on a grid | [`Matrix`] | [`MatrixSolver`] |
//!
//! Values are [`Field`]s on a [`Grid`]. Axes are x in 1D, (x, z) in 2D and (x, y, z) in 3D, with the
//! last index fastest. The method is automatic, unless [`Settings`] fix parts of it.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `derive` (default) | Problems from an equation, such as `-div(k * grad(u))` |
//! | `netcdf` (default) | Saving and loading `.nc` |
//! | `npy` (default) | `.npy` and `.npz` |
//! | `vtk`, `plot` | `.vti` and `.vtr`; `.png` |
//! | `settings-files` | [`Settings`] as TOML or JSON |
//! | `mpi` | Grids spread over MPI ranks |

mod aggregation;
mod assemble;
mod boundary;
mod choose;
#[cfg(feature = "derive")]
mod derive;
mod direct;
mod engine;
mod error;
mod field;
mod grid;
pub mod io;
mod krylov;
mod limits;
mod mesh;
mod method;
mod multigrid;
mod null_space;
mod operator;
#[cfg(feature = "plot")]
pub mod plot;
mod ranks;
mod relax;
mod report;
mod schedule;
mod settings;
mod simd;
mod solver;
mod stencil;
mod storage;
pub mod terms;
mod transfer;
mod transform;

pub use boundary::{BoundaryConditions, Condition, Region, Side, Values};
#[cfg(feature = "derive")]
pub use derive::{
    LinearProblem, LinearProblem1, LinearProblem3, LinearSystem, LinearSystem1, LinearSystem3,
    NonlinearProblem, NonlinearProblem1, NonlinearProblem3, NonlinearSystem, NonlinearSystem1,
    NonlinearSystem3,
};
pub use engine::Progress;
pub use error::{Error, ErrorKind, Result};
pub use field::{Field, Field1, Field2, Field3};
pub use grid::Grid;
pub use io::dataset::Dataset;
pub use mesh::{Axis, Centring};
pub use method::{CoarseOperator, Cycle, Family, Krylov, Method, Prolongation, Restriction, Smoother};
#[cfg(feature = "mpi")]
pub use mpi;
pub use ndarray;
pub use operator::{
    Coefficient, Face, Level, Level1, Level3, LinearIn, LinearProblem, LinearProblem1, LinearProblem3,
    LinearSystem, LinearSystem1, LinearSystem3, Matrix, NonlinearIn, NonlinearProblem, NonlinearProblem1,
    NonlinearProblem3, NonlinearSystem, NonlinearSystem1, NonlinearSystem3, NonlinearSystemIn, SystemIn,
};
pub use report::{LevelReport, OuterReport, OuterStep, Report, Stop};
pub use settings::Settings;
pub use solver::{
    MatrixSolver, Multigrid, Newton, Outer, OuterState, Preconditioner, Steps, SystemNewton, SystemSolver,
};

/// What the derives expand to. Not part of the interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::operator::Named;
}

/// The names that most programs need.
pub mod prelude {
    pub use crate::{
        Axis, BoundaryConditions, Centring, Condition, Cycle, Field, Field1, Field2, Field3, Grid, Level,
        Level1, Level3, LinearProblem, LinearProblem1, LinearProblem3, LinearSystem, LinearSystem1,
        LinearSystem3, Multigrid, Newton, NonlinearProblem, NonlinearProblem1, NonlinearProblem3, Outer,
        Settings, Side, Smoother, SystemSolver,
    };
}
