//! Making one rank's bad argument an error on every rank, before the others wait for it.

use crate::error::{Error, Result};
use mgrid::{Field, Grid};

/// The processes that share a grid.
///
/// It is a grid with a cell for each of them, whose fields have the one reduction that is needed.
#[derive(Debug, Clone, Default)]
pub struct Ranks(Option<Grid<1>>);

impl Ranks {
    #[cfg(feature = "mpi")]
    pub(crate) fn of(communicator: &impl mgrid::mpi::traits::Communicator) -> Result<Self> {
        let (size, own) = (communicator.size() as usize, communicator.rank() as usize);
        Ok(Self(Some(
            Grid::cells([size])?.distribute_as(communicator, std::array::from_fn(|_| own..own + 1))?,
        )))
    }

    /// Whether the grid is distributed, so that its solvers must stay on the thread that may call MPI.
    pub fn use_mpi(&self) -> bool {
        self.0.is_some()
    }

    /// This rank's outcome, unless it is a success and another's is not. Every rank must call it.
    pub fn agree<T>(&self, own: Result<T>) -> Result<T> {
        let Some(grid) = &self.0 else { return own };
        let mut failures = Field::zeros(grid);
        failures.fill(if own.is_err() { (grid.owned()[0].start + 1) as f64 } else { 0.0 });
        match (failures.norm_max() as usize).checked_sub(1) {
            Some(rank) if own.is_ok() => Err(Error::argument(format!(
                "rank {rank} had an argument refused. Its own message says why."
            ))),
            _ => own,
        }
    }
}
