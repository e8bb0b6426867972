//! The processes that run the benchmark: those of `mpirun` if built with `--features mpi`, and else this one.

pub use processes::World;

#[cfg(feature = "mpi")]
mod processes {
    use mgrid::Grid;
    use mgrid::mpi::traits::{Communicator, CommunicatorCollectives};
    use mgrid::mpi::{self, Threading, environment::Universe};

    pub struct World(Universe);

    impl World {
        pub fn start() -> Self {
            Self(mpi::initialize_with_threading(Threading::Funneled).expect("MPI starts once").0)
        }

        pub fn is_first(&self) -> bool {
            self.0.world().rank() == 0
        }

        pub fn share<const D: usize>(&self, grid: Grid<D>) -> mgrid::Result<Grid<D>> {
            grid.distribute(&self.0.world())
        }

        /// Each process's value. It also waits for them all.
        pub fn collect(&self, own: f64) -> Vec<f64> {
            let mut all = vec![0.0; self.0.world().size() as usize];
            self.0.world().all_gather_into(&own, &mut all[..]);
            all
        }
    }
}

#[cfg(not(feature = "mpi"))]
mod processes {
    use mgrid::Grid;

    pub struct World;

    impl World {
        pub fn start() -> Self {
            Self
        }

        pub fn is_first(&self) -> bool {
            true
        }

        pub fn share<const D: usize>(&self, grid: Grid<D>) -> mgrid::Result<Grid<D>> {
            Ok(grid)
        }

        pub fn collect(&self, own: f64) -> Vec<f64> {
            vec![own]
        }
    }
}
