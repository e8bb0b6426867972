//! The solvers on grids, behind one face for every dimension.

use super::answer::Answer;
use super::operator::{Operator, Pair};
use super::translate::{field, grid, sides, values};
use crate::case::Change;
use crate::problem::Problem;
use mgrid::prelude::*;
use mgrid::{LinearIn, NonlinearIn, Result, SystemIn};
use std::slice::{from_mut, from_ref};

pub trait Solver {
    /// Passes on the part of the problem that has changed.
    fn change(&mut self, change: Change, problem: &Problem) -> Result<()>;

    fn solve(&mut self, problem: &Problem, guess: Option<&[f64]>) -> Result<Answer>;
}

pub fn build(problem: &Problem, settings: &Settings) -> Result<Box<dyn Solver>> {
    let mut solver: Box<dyn Solver> = match problem.mesh.dimensions() {
        1 => Box::new(OnGrid::<1>::new(problem, settings)?),
        2 => Box::new(OnGrid::<2>::new(problem, settings)?),
        _ => Box::new(OnGrid::<3>::new(problem, settings)?),
    };
    solver.change(Change::Source, problem)?;
    Ok(solver)
}

struct OnGrid<const D: usize> {
    grid: Grid<D>,
    kind: Kind<D>,
}

#[allow(clippy::large_enum_variant, reason = "there is one at a time, and it is boxed")]
enum Kind<const D: usize> {
    Linear(Multigrid<Operator<D>, D>),
    Newton(Newton<Operator<D>, D>),
    System(SystemSolver<Pair<D>, 2, D>),
}

impl<const D: usize> OnGrid<D>
where
    Operator<D>: LinearIn<D> + NonlinearIn<D>,
    Pair<D>: SystemIn<D, 2>,
{
    fn new(Problem { mesh, equations }: &Problem, settings: &Settings) -> Result<Self> {
        let grid = grid(mesh)?;
        let operator = |number: usize| Operator::new(mesh, &grid, &equations[number]);
        let sides = |number: usize| sides(mesh, &grid, &equations[number]);
        let kind = if equations.len() == 2 {
            Kind::System(SystemSolver::on_grid(
                Pair([0, 1].map(operator)),
                &grid,
                settings,
                [0, 1].map(sides),
            )?)
        } else if equations[0].nonlinearity.is_some() {
            Kind::Newton(Newton::on_grid(operator(0), &grid, settings, sides(0))?)
        } else {
            Kind::Linear(Multigrid::on_grid(operator(0), &grid, settings, sides(0))?)
        };
        Ok(Self { grid, kind })
    }
}

impl<const D: usize> Solver for OnGrid<D>
where
    Operator<D>: LinearIn<D> + NonlinearIn<D>,
    Pair<D>: SystemIn<D, 2>,
{
    fn change(&mut self, change: Change, Problem { mesh, equations }: &Problem) -> Result<()> {
        let operator = |number: usize| Operator::new(mesh, &self.grid, &equations[number]);
        let sides = |number: usize| sides(mesh, &self.grid, &equations[number]);
        let source = |number: usize| field(mesh, &self.grid, &equations[number].source);
        match (change, &mut self.kind) {
            (Change::Nothing, _) => return Ok(()),
            (Change::Source, _) => {}
            (Change::Sides, Kind::Linear(solver)) => solver.set_boundary_conditions(sides(0))?,
            (Change::Sides, Kind::Newton(solver)) => solver.set_boundary_conditions(sides(0))?,
            (Change::Sides, Kind::System(solver)) => solver.set_boundary_conditions([0, 1].map(sides))?,
            (Change::Coefficients, Kind::Linear(solver)) => *solver.problem_mut() = operator(0),
            (Change::Coefficients, Kind::Newton(solver)) => *solver.problem_mut() = operator(0),
            (Change::Coefficients, Kind::System(solver)) => {
                *solver.problem_mut() = Pair([0, 1].map(operator))
            }
        }
        // After any change, a floating region needs its source balanced anew.
        match &mut self.kind {
            Kind::Linear(solver) => *solver.source_mut() = source(0),
            Kind::Newton(solver) => *solver.source_mut() = source(0),
            Kind::System(solver) => *solver.source_mut() = [0, 1].map(source),
        }
        Ok(())
    }

    fn solve(&mut self, Problem { mesh, .. }: &Problem, guess: Option<&[f64]>) -> Result<Answer> {
        if let Some(guess) = guess {
            let solutions = match &mut self.kind {
                Kind::Linear(solver) => from_mut(solver.solution_mut()),
                Kind::Newton(solver) => from_mut(solver.solution_mut()),
                Kind::System(solver) => solver.solution_mut(),
            };
            for (solution, guess) in solutions.iter_mut().zip(guess.chunks(mesh.points())) {
                *solution = field(mesh, &self.grid, guess);
            }
        }
        let joined = |fields: &[Field<D>]| fields.iter().flat_map(|field| values(mesh, field)).collect();
        match &mut self.kind {
            Kind::Linear(solver) => {
                solver.solve().map(|report| Answer::linear(joined(from_ref(solver.solution())), report))
            }
            Kind::Newton(solver) => {
                solver.solve().map(|report| Answer::newton(joined(from_ref(solver.solution())), report))
            }
            Kind::System(solver) => {
                solver.solve().map(|report| Answer::linear(joined(solver.solution()), report))
            }
        }
    }
}
