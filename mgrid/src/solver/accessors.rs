//! What the solvers on a grid have in common, from the outside.

/// The methods of a solver with a `problem` and a `discrete` form of one component.
macro_rules! scalar_accessors {
    () => {
        /// The grid.
        pub fn grid(&self) -> &Grid<D> {
            &self.discrete.domain.grid
        }

        /// The problem.
        pub fn problem(&self) -> &P {
            &self.problem
        }

        /// Replaces the boundary conditions. If only their values differ, the set-up is kept.
        pub fn set_boundary_conditions(&mut self, sides: BoundaryConditions<D>) -> Result<()> {
            self.discrete.set_conditions(vec![sides])
        }

        /// Keeps `u` at or above a floor: a number, a field, an array or a function of position.
        ///
        /// Where `u` is above the floor the equation holds, and where it rests on the floor the equation would
        /// take it lower. A floor of minus infinity is none. Dirichlet and held values are not bounded.
        pub fn at_least(&mut self, floor: impl Into<$crate::boundary::Values<D>>) -> Result<()> {
            self.discrete.set_bound(0, $crate::solver::nonlinear::Limit::Floor, floor.into())
        }

        /// Keeps `u` at or below a ceiling, as [`at_least`](Self::at_least) keeps it above a floor.
        pub fn at_most(&mut self, ceiling: impl Into<$crate::boundary::Values<D>>) -> Result<()> {
            self.discrete.set_bound(0, $crate::solver::nonlinear::Limit::Ceiling, ceiling.into())
        }

        /// The right-hand side.
        pub fn source(&self) -> &Field<D> {
            &self.discrete.sources[0]
        }

        /// The right-hand side, to fill or replace. It is not used at Dirichlet, held or switched-off points.
        pub fn source_mut(&mut self) -> &mut Field<D> {
            &mut self.discrete.sources_mut()[0]
        }

        /// The solution, boundary vertices included.
        pub fn solution(&self) -> &Field<D> {
            &self.discrete.solutions[0]
        }

        /// The solution, to set the first guess of the next solve.
        pub fn solution_mut(&mut self) -> &mut Field<D> {
            &mut self.discrete.solutions_mut()[0]
        }

        /// Frees the solver and keeps the solution.
        pub fn into_solution(mut self) -> Field<D> {
            self.discrete.solutions.remove(0)
        }
    };
}

/// The methods of a solver with a `problem` and a `discrete` form of `M` components.
macro_rules! system_accessors {
    () => {
        /// The grid.
        pub fn grid(&self) -> &Grid<D> {
            &self.discrete.domain.grid
        }

        /// The problem.
        pub fn problem(&self) -> &P {
            &self.problem
        }

        /// Replaces the boundary conditions. If only their values differ, the set-up is kept.
        pub fn set_boundary_conditions(&mut self, sides: [BoundaryConditions<D>; M]) -> Result<()> {
            self.discrete.set_conditions(sides.into())
        }

        /// Keeps one unknown at or above a floor, as [`Multigrid::at_least`](crate::Multigrid::at_least) does.
        /// The equation of the same number gives way where it rests there.
        pub fn at_least(
            &mut self,
            unknown: usize,
            floor: impl Into<$crate::boundary::Values<D>>,
        ) -> Result<()> {
            self.discrete.set_bound(unknown, $crate::solver::nonlinear::Limit::Floor, floor.into())
        }

        /// Keeps one unknown at or below a ceiling, as [`at_least`](Self::at_least) keeps it above a floor.
        pub fn at_most(
            &mut self,
            unknown: usize,
            ceiling: impl Into<$crate::boundary::Values<D>>,
        ) -> Result<()> {
            self.discrete.set_bound(unknown, $crate::solver::nonlinear::Limit::Ceiling, ceiling.into())
        }

        /// The right-hand side of each equation.
        pub fn source(&self) -> &[Field<D>; M] {
            $crate::solver::accessors::one_each(&self.discrete.sources[..])
        }

        /// The right-hand sides, to fill or replace.
        pub fn source_mut(&mut self) -> &mut [Field<D>; M] {
            $crate::solver::accessors::one_each(self.discrete.sources_mut())
        }

        /// Each unknown's solution.
        pub fn solution(&self) -> &[Field<D>; M] {
            $crate::solver::accessors::one_each(&self.discrete.solutions[..])
        }

        /// The solutions, to set the first guess of the next solve.
        pub fn solution_mut(&mut self) -> &mut [Field<D>; M] {
            $crate::solver::accessors::one_each(self.discrete.solutions_mut())
        }

        /// Frees the solver and keeps the solutions.
        pub fn into_solution(self) -> [Field<D>; M] {
            $crate::solver::accessors::one_each(self.discrete.solutions)
        }
    };
}

pub(super) use {scalar_accessors, system_accessors};

pub(super) fn one_each<T: TryInto<U>, U>(fields: T) -> U {
    fields.try_into().ok().expect("a field for each unknown")
}
