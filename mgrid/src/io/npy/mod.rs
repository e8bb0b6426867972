//! NumPy's `.npy` arrays, and `.npz` archives of them.

mod archive;
mod header;
mod read;
mod write;

pub(super) use read::Array;
pub use read::{read_npy, read_npz};
pub(super) use write::pieces;
pub use write::write_npy;
