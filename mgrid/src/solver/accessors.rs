//! What the solvers for one unknown have in common, from the outside.

/// The methods of a solver with a `problem` and a `session` of one component.
macro_rules! scalar_accessors {
    () => {
        /// The grid.
        pub fn grid(&self) -> &Grid<D> {
            &self.session.domain.grid
        }

        /// The problem.
        pub fn problem(&self) -> &P {
            &self.problem
        }

        /// Replaces the boundary conditions. If only their values differ, the set-up is kept.
        pub fn set_boundary_conditions(&mut self, sides: BoundaryConditions<D>) -> Result<()> {
            self.session.set_conditions(vec![sides])
        }

        /// The right-hand side.
        pub fn source(&self) -> &Field<D> {
            &self.session.sources[0]
        }

        /// The right-hand side, to fill or replace. It is not used at Dirichlet, held or switched-off points.
        pub fn source_mut(&mut self) -> &mut Field<D> {
            &mut self.session.sources_mut()[0]
        }

        /// The solution, boundary vertices included.
        pub fn solution(&self) -> &Field<D> {
            &self.session.solutions[0]
        }

        /// The solution, to set the first guess of the next solve.
        pub fn solution_mut(&mut self) -> &mut Field<D> {
            &mut self.session.solutions_mut()[0]
        }

        /// Frees the solver and keeps the solution.
        pub fn into_solution(mut self) -> Field<D> {
            self.session.solutions.remove(0)
        }
    };
}

pub(super) use scalar_accessors;
