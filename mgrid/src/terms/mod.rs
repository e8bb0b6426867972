//! Operators built at run time, from terms with coefficient arrays.
//!
//! [`Terms`] is for a program that learns its equation from an input file or from another language. It has the
//! vocabulary of the derive, and is a linear problem like any other.
//!
//! ```
//! use mgrid::prelude::*;
//! use mgrid::terms::{Term, Terms};
//!
//! let grid = Grid::cells([60, 40])?;
//! let k = Field::from_fn(&grid, |[x, z]| 1.0 + x * z);
//!
//! // -div(k * grad(u)) + 2 * u
//! let operator = Terms::new().plus(-1.0, Term::Diffusion(k.into()))?.plus(2.0, Term::U)?;
//!
//! let mut solver = Multigrid::on_grid(operator, &grid, &Settings::default(), BoundaryConditions::neumann(0.0))?;
//! solver.source_mut().fill(1.0);
//! solver.solve()?;
//! assert!((solver.solution()[[30, 20]] - 0.5).abs() < 1e-8);
//! # Ok::<(), mgrid::Error>(())
//! ```

mod faces;
mod helpers;
mod parameter;
mod sum;
mod term;

pub use parameter::Parameter;
pub use sum::Terms;
pub use term::Term;
