//! The verbs of a cycle, one at a time.

use super::arrays::Frame;
use super::discretisation::Discretisation;
use crate::error::{Error, Result};
use crate::krylov::Precondition;
use crate::multigrid::Hierarchy;
use crate::multigrid::Level;
use crate::relax::{Order, Start, Sweeps};
use crate::storage::{State, Vector};
use ndarray::ArrayD;

/// The single steps of a cycle on a solver's levels, from [`Multigrid::steps`](crate::Multigrid::steps).
///
/// Level 0 is the finest and holds the solution; each other holds a correction to the one above.
/// The levels are grids, with the components that the solver would take on them. Dropping this writes the solution back.
///
/// ```
/// use mgrid::{Result, Steps};
///
/// fn v_cycle(steps: &mut Steps, level: usize) -> Result<()> {
///     if level + 1 == steps.levels() {
///         return steps.cycle(level); // the direct solve
///     }
///     steps.smooth(level, 2)?;
///     steps.restrict(level)?;
///     v_cycle(steps, level + 1)?;
///     steps.prolong(level)?;
///     steps.smooth(level, 1)
/// }
/// ```
#[derive(Debug)]
pub struct Steps<'a, const D: usize = 2> {
    discrete: &'a mut Discretisation<D>,
    /// A hierarchy of its own, whose finest level holds the solution meanwhile.
    hierarchy: Hierarchy<f64>,
}

impl<'a, const D: usize> Steps<'a, D> {
    pub(super) fn new(discrete: &'a mut Discretisation<D>, mut cycle: Box<dyn Precondition>) -> Result<Self> {
        let Some(hierarchy) = cycle.as_hierarchy() else { unreachable!("steps get levels on grids") };
        let mut hierarchy = Hierarchy { levels: std::mem::take(&mut hierarchy.levels), ..*hierarchy };
        discrete.solutions_mut();
        discrete.load()?;
        // Writing back must not fail later, in `drop`.
        discrete.store()?;
        discrete.engine.iter_mut().for_each(|engine| std::mem::swap(&mut engine.state, hierarchy.finest()));
        Ok(Self { discrete, hierarchy })
    }

    /// The number of levels.
    pub fn levels(&self) -> usize {
        self.hierarchy.levels.len()
    }

    /// A level and those below it, of which there must be `below`.
    fn stages(&mut self, level: usize, below: usize) -> Result<&mut [Level<f64>]> {
        let last = self.levels() - 1;
        match level.saturating_add(below) <= last {
            true => Ok(&mut self.hierarchy.levels[level..]),
            false if level == last => Err(Error::setting(format!(
                "level {level} is the coarsest. Solve it with `cycle`, or lower `coarsest`."
            ))),
            false => Err(Error::setting(format!("there is no level {level}. They run from 0 to {last}."))),
        }
    }

    /// Smooths on a level.
    pub fn smooth(&mut self, level: usize, sweeps: usize) -> Result<()> {
        let stage = &mut self.stages(level, 1)?[0];
        (0..sweeps).for_each(|_| stage.smooth(Sweeps::new(1, Order::Forward)));
        Ok(())
    }

    /// Makes a level's residual the source of the next coarser one, whose correction starts from zero.
    pub fn restrict(&mut self, level: usize) -> Result<()> {
        if let [fine, coarse, ..] = self.stages(level, 1)? {
            fine.restrict(&mut coarse.state);
            coarse.state.u.clear();
        }
        Ok(())
    }

    /// Adds the next coarser level's correction to a level.
    pub fn prolong(&mut self, level: usize) -> Result<()> {
        if let [fine, coarse, ..] = self.stages(level, 1)? {
            fine.correct(&mut coarse.state);
        }
        Ok(())
    }

    /// One whole cycle from a level down. On the coarsest level that is the direct solve.
    pub fn cycle(&mut self, level: usize) -> Result<()> {
        let shape = self.hierarchy.shape;
        crate::multigrid::cycles(self.stages(level, 0)?, &[shape], Start::Current);
        Ok(())
    }

    /// The 2-norm of the residual on the finest level.
    pub fn residual_norm(&mut self) -> f64 {
        let State { u, f } = self.hierarchy.finest();
        self.discrete.engine.as_ref().map_or(f64::NAN, |engine| engine.equations().residual_norm(u, f))
    }

    /// A level's values at its unknowns, which leave out the vertices of Dirichlet sides.
    pub fn values(&mut self, level: usize) -> Result<ArrayD<f64>> {
        Ok(to_array(&self.stages(level, 0)?[0].state.u))
    }

    /// A level's residual at its unknowns, over the diagonal: the change that a Jacobi sweep would make.
    pub fn scaled_residual(&mut self, level: usize) -> Result<ArrayD<f64>> {
        let Level { stencil, state: State { u, f }, .. } = &mut self.stages(level, 0)?[0];
        let (mut residual, layout) = (Vector::zeros(&stencil.layout), &stencil.layout);
        stencil.residual(u, f, &mut residual);
        for point in layout.each_point() {
            let (value, diagonal) =
                (residual.at(0, point), stencil.diagonal_at(0, point.map(|index| index as usize)));
            *value = if diagonal == 0.0 { 0.0 } else { *value / diagonal };
        }
        Ok(to_array(&residual))
    }
}

fn to_array(vector: &Vector) -> ArrayD<f64> {
    let layout = &vector.layout;
    let mut array = ArrayD::zeros(layout.axes().iter().map(|&axis| layout.n[axis]).collect::<Vec<_>>());
    Frame { shape: layout.n, first: [0; 3] }.store(
        vector,
        0,
        array.as_slice_mut().expect("a new array is contiguous"),
    );
    array
}

impl<const D: usize> Drop for Steps<'_, D> {
    fn drop(&mut self) {
        self.discrete
            .engine
            .iter_mut()
            .for_each(|engine| std::mem::swap(&mut engine.state, self.hierarchy.finest()));
        // The same call succeeded in `new`, and its only failures are in data that cannot have changed.
        let _ = self.discrete.store();
    }
}
