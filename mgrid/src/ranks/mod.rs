//! The processes that share a grid. Without MPI there is one, and every call here is trivial.

mod agree;
#[cfg(feature = "mpi")]
mod farewell;
mod gather;
#[cfg(feature = "mpi")]
mod mpi;
mod network;
mod split;

pub(crate) use agree::note_error;
pub(crate) use network::{Message, Ranks, Reduction};
pub(crate) use split::Split;
