//! Solvers, and solving.

use crate::array::mgrid_array;
use crate::grid::mgrid_grid;
use crate::pointer;
use crate::report::LastSolve;
use crate::status::{guard, mgrid_status};
use mgrid_dynamic::{Result, Solver, Threads};
use std::ffi::c_char;
use std::ops::ControlFlow;
use std::sync::Arc;

/// An equation on a grid, with its boundary conditions, its set-up and its last solution.
pub struct mgrid_solver {
    solver: Box<dyn Solver>,
    /// Kept so that the threads last from call to call.
    threads: Option<Arc<Threads>>,
    pub(crate) last: Option<LastSolve>,
}

impl mgrid_solver {
    /// Does `work` with the arguments of a call, if they are sound on every rank.
    pub fn run<A: Send, T: Send>(
        &mut self,
        arguments: Result<A>,
        work: impl FnOnce(&mut dyn Solver, A) -> Result<T> + Send,
    ) -> Result<T> {
        let solver = &mut *self.solver;
        let arguments = solver.ranks().agree(arguments)?;
        if solver.ranks().use_mpi() {
            return work(solver, arguments);
        }
        self.threads.insert(Threads::shared()?).pool().install(|| work(solver, arguments))
    }
}

/// A whole call on a solver: see `mgrid_solver::run`.
pub unsafe fn call<A: Send>(
    solver: *mut mgrid_solver,
    arguments: impl FnOnce() -> Result<A>,
    work: impl FnOnce(&mut dyn Solver, A) -> Result + Send,
) -> mgrid_status {
    guard(|| unsafe { pointer::exclusive("solver", solver) }?.run(arguments(), work))
}

/// Makes a solver with no terms yet, no flux through any side, and the default settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_solver_new(
    grid: *const mgrid_grid,
    solver: *mut *mut mgrid_solver,
) -> mgrid_status {
    guard(|| unsafe {
        pointer::hand_over("solver", solver, || {
            Ok(mgrid_solver {
                solver: pointer::shared("grid", grid)?.grid.solver(),
                threads: None,
                last: None,
            })
        })
    })
}

/// Frees a solver, unless it is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_solver_free(solver: *mut mgrid_solver) {
    guard(|| unsafe { pointer::take_back(solver) });
}

/// Changes a setting, by its name and value in a settings file: ("tolerance", "1e-8") or ("cycle", "w").
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_set(
    solver: *mut mgrid_solver,
    name: *const c_char,
    value: *const c_char,
) -> mgrid_status {
    unsafe {
        let arguments = || Ok((pointer::text("name", name)?, pointer::text("value", value)?));
        call(solver, arguments, |solver, (name, value)| solver.set(&name, &value))
    }
}

/// Makes the next solve start from `guess`, and not from the last solution.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_set_guess(solver: *mut mgrid_solver, guess: mgrid_array) -> mgrid_status {
    unsafe { call(solver, || guess.input("guess"), |solver, guess| solver.set_guess(&guess)) }
}

/// Solves `operator = source`, starting from the last solution or from zero. It sets the solver up if need be.
///
/// `solution` is written only if the solve succeeds, and may be the same array as `source`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_solve(
    solver: *mut mgrid_solver,
    source: mgrid_array,
    solution: mgrid_array,
) -> mgrid_status {
    guard(|| unsafe {
        let handle = pointer::exclusive("solver", solver)?;
        handle.last = None;
        handle.run(source.input("source"), |solver, source| solver.set_source(&source))?;
        let outcome = handle.run(solution.output("solution"), |solver, out| {
            solver.solve(out, &mut |_| ControlFlow::Continue(()))
        });
        handle.last = outcome.as_ref().map_or_else(|error| error.report.as_deref(), Some).map(LastSolve::of);
        outcome.map(|_| ())
    })
}

/// Copies the last solution, or the last iterate of a solve that did not converge.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_get_solution(
    solver: *mut mgrid_solver,
    solution: mgrid_array,
) -> mgrid_status {
    unsafe { call(solver, || solution.output("solution"), |solver, out| solver.solution(out)) }
}

/// The operator's value for `u`, with the boundary conditions. It is zero where u is given.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mgrid_apply(
    solver: *mut mgrid_solver,
    u: mgrid_array,
    result: mgrid_array,
) -> mgrid_status {
    guard(|| unsafe {
        let handle = pointer::exclusive("solver", solver)?;
        let values = handle.run(u.input("u"), |solver, u| solver.apply(&u))?;
        handle.run(result.output("result"), |solver, out| {
            solver.ranks().agree(mgrid_dynamic::deliver(values.view(), out))
        })
    })
}
