//! The boundaries that a solver has been given so far, as copies for its grid.

use crate::error::Result;
use mgrid::terms::Terms;
use mgrid::{BoundaryConditions, Condition, LinearIn, Multigrid, Region, Side, Values};

/// A [`Boundary`](crate::Boundary) that owns its arrays.
#[derive(Clone)]
pub(crate) enum Statement<const D: usize> {
    Side(Side, Condition<D>),
    Part(Side, Region<D>, Condition<D>),
    FreeSpace,
    Hold(Region<D>, Values<D>),
    SwitchOff(Region<D>),
    HoldInside(Values<D>, Values<D>),
    SwitchOffInside(Values<D>),
    AtLeast(Values<D>),
    AtMost(Values<D>),
}

impl<const D: usize> Statement<D> {
    fn replaces(&self, earlier: &Self) -> bool {
        match (self, earlier) {
            (Self::Side(side, _), Self::Side(other, _) | Self::Part(other, ..)) => side == other,
            (Self::FreeSpace, Self::Side(..) | Self::Part(..) | Self::FreeSpace) => true,
            (Self::AtLeast(_), Self::AtLeast(_)) | (Self::AtMost(_), Self::AtMost(_)) => true,
            _ => false,
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Posed<const D: usize>(Vec<Statement<D>>);

impl<const D: usize> Posed<D> {
    /// Drops what the new statements replace, so that a time loop does not pile them up.
    pub fn add(&mut self, statements: Vec<Statement<D>>) {
        for statement in statements {
            self.0.retain(|earlier| !statement.replaces(earlier));
            self.0.push(statement);
        }
    }

    /// No flux crosses a side that has no condition. If the flux is along the slope, no slope says so more cheaply.
    pub fn conditions(&self, is_flux_along_slope: bool) -> BoundaryConditions<D> {
        let closed = if is_flux_along_slope { Condition::neumann(0.0) } else { Condition::flux(0.0) };
        let is_free = self.0.iter().any(|statement| matches!(statement, Statement::FreeSpace));
        let start = if is_free { BoundaryConditions::free_space() } else { BoundaryConditions::all(closed) };
        self.0.iter().cloned().fold(start, |all, statement| match statement {
            Statement::Side(side, condition) => all.with(side, condition),
            Statement::Part(side, part, condition) => all.with_part(side, part, condition),
            Statement::Hold(region, values) => all.hold(region, values),
            Statement::SwitchOff(region) => all.switch_off(region),
            Statement::HoldInside(level_set, values) => all.hold_inside(level_set, values),
            Statement::SwitchOffInside(level_set) => all.switch_off_inside(level_set),
            Statement::FreeSpace | Statement::AtLeast(_) | Statement::AtMost(_) => all,
        })
    }

    pub fn has_bounds(&self) -> bool {
        self.0.iter().any(|statement| matches!(statement, Statement::AtLeast(_) | Statement::AtMost(_)))
    }

    /// Gives a solver these bounds in place of its own.
    pub fn bound(&self, solver: &mut Multigrid<Terms<D>, D>) -> Result
    where
        Terms<D>: LinearIn<D>,
    {
        solver.at_least(f64::NEG_INFINITY)?;
        solver.at_most(f64::INFINITY)?;
        for statement in &self.0 {
            match statement {
                Statement::AtLeast(floor) => solver.at_least(floor.clone())?,
                Statement::AtMost(ceiling) => solver.at_most(ceiling.clone())?,
                _ => {}
            }
        }
        Ok(())
    }
}
