//! Multigrid for elliptic PDEs on structured grids.

mod boundary;
#[cfg(feature = "derive")]
mod derive;
mod error;
mod field;
mod front;
mod grid;
mod hierarchy;
pub mod io;
mod iteration;
mod kernels;
mod limits;
#[cfg(feature = "plot")]
pub mod plot;
mod ranks;
mod read;
mod report;
mod settings;
mod smoother;
mod solver;
mod stencil;
mod storage;
mod transfer;

pub use boundary::{BoundaryConditions, Condition, Region, Side, Values};
#[cfg(feature = "derive")]
pub use derive::{
    LinearProblem, LinearProblem1, LinearProblem3, NonlinearProblem, NonlinearProblem1, NonlinearProblem3,
};
pub use error::{Error, ErrorKind, Result};
pub use field::{Field, Field1, Field2, Field3};
pub use front::{
    Coefficient, Face, Level, Level1, Level3, LinearProblem, LinearProblem1, LinearProblem3, LinearSystem,
    LinearSystem1, LinearSystem3, Matrix, NonlinearProblem, NonlinearProblem1, NonlinearProblem3,
};
pub use front::{LinearIn, NonlinearIn, SystemIn};
pub use grid::{Axis, Centring, Grid};
pub use io::dataset::Dataset;
pub use iteration::Progress;
#[cfg(feature = "mpi")]
pub use mpi;
pub use ndarray;
pub use report::{LevelReport, Method, OuterReport, OuterStep, Report, Stop};
pub use settings::{CoarseOperator, Cycle, Krylov, Prolongation, Restriction, Settings, Smoother};
pub use solver::{MatrixSolver, Multigrid, Newton, Outer, OuterState, Preconditioner, Steps, SystemSolver};

/// What the derives expand to. Not part of the interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::front::Named;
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
