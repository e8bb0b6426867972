//! The solver for a user's own matrix.

use super::Preconditioner;
use super::arrays::{Frame, Role};
use crate::assemble::MatrixEquations;
use crate::choose::Purpose;
use crate::engine::{Engine, Progress, Request};
use crate::error::{Error, Result};
use crate::method::Smoother;
use crate::operator::Matrix;
use crate::report::Report;
use crate::settings::Settings;
use crate::storage::State;
use std::ops::ControlFlow;

/// Solves `A x = b` for a [`Matrix`] whose rows are the points of a grid, last axis fastest.
///
/// Entries may join points one step apart along each axis. Either sign, rows of the identity,
/// periodic axes and constants in the null space are all ordinary.
///
/// ```
/// use mgrid::{Matrix, MatrixSolver, Settings};
///
/// let n = 100;
/// let diagonal = (0..n).map(|i| (i, i, 2.0));
/// let beside = (1..n).flat_map(|i| [(i, i - 1, -1.0), (i - 1, i, -1.0)]);
/// let matrix = Matrix::from_triplets(n, diagonal.chain(beside))?;
///
/// let mut solver = MatrixSolver::new(&matrix, &[n], &[], &Settings::default())?;
/// let mut x = vec![0.0; n];
/// solver.solve(&vec![1.0; n], &mut x)?;
/// assert!((x[0] - 50.0).abs() < 1e-6);
/// # Ok::<(), mgrid::Error>(())
/// ```
#[derive(Debug)]
pub struct MatrixSolver {
    engine: Engine,
    rest: MatrixEquations,
}

impl MatrixSolver {
    /// A solver for a grid of one to three dimensions. `periodic` lists the axes that wrap, counted from 0.
    pub fn new(matrix: &Matrix, shape: &[usize], periodic: &[usize], settings: &Settings) -> Result<Self> {
        settings.check()?;
        if settings.smoother == Some(Smoother::Relax) {
            return Err(Error::setting("a matrix has no `relax` of its own. Use `red-black`."));
        }
        let (rest, equations, geometry) = MatrixEquations::read(matrix, shape, periodic)?;
        Ok(Self { engine: Engine::new(equations, geometry, settings.clone(), None)?, rest })
    }

    /// Solves to the tolerance. `x` holds the first guess, and then the solution or the last iterate.
    pub fn solve(&mut self, b: &[f64], x: &mut [f64]) -> Result<Report> {
        self.solve_with(b, x, |_| ControlFlow::Continue(()))
    }

    /// Like [`solve`](Self::solve), with a call after each iteration that can cancel it.
    pub fn solve_with(
        &mut self,
        b: &[f64],
        x: &mut [f64],
        mut observe: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Report> {
        let (frame, (equations, State { u, f })) = (self.frame(), self.engine.equations_and_state());
        for (name, values, role, vector) in
            [("`b`", b, Role::Source, &mut *f), ("the first guess `x`", x, Role::Unknowns, u)]
        {
            frame.check(name, values)?;
            frame.load(equations, values, role, vector, 0).map_err(|point| frame.overflow(name, point))?;
        }
        let given = |row| {
            self.rest
                .given
                .binary_search_by_key(&row, |given| given.0)
                .map_or(0.0, |n| b[row] / self.rest.given[n].1)
        };
        for &(row, column, entry) in &self.rest.lifts {
            let point = frame.point(row);
            *f.at(0, point) -= equations.weights.get(0, point) * entry * given(column);
        }
        let request = Request {
            tolerance: self.engine.settings.tolerance,
            from_zero: x.iter().all(|&value| value == 0.0),
            is_rough: false,
            observer: Some(&mut observe),
        };
        let mut report = self.engine.solve(request)?;
        report.unknowns = frame.len();
        if report.rel_residual() < f64::MAX {
            frame.store(&self.engine.state.u, 0, x);
            self.rest.given.iter().for_each(|&(row, diagonal)| x[row] = b[row] / diagonal);
        }
        self.engine.verdict(report)
    }

    /// One cycle as a fixed linear operator, for a Krylov solver of your own.
    pub fn preconditioner(&self) -> Result<Preconditioner> {
        self.one_cycle(Purpose::Preconditioner)
    }

    /// One cycle made symmetric, as conjugate gradients need.
    pub fn symmetric_preconditioner(&self) -> Result<Preconditioner> {
        self.one_cycle(Purpose::SymmetricPreconditioner)
    }

    fn one_cycle(&self, purpose: Purpose) -> Result<Preconditioner> {
        Ok(Preconditioner::new(
            &self.engine,
            self.engine.cycle_for(purpose, None)?,
            self.frame(),
            self.rest.given.clone(),
        ))
    }

    fn frame(&self) -> Frame {
        Frame { shape: self.rest.shape, first: [0; 3] }
    }
}
