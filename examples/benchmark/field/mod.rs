//! The field cases: folders that `benches/peers/field_cases.py` writes.

mod check;
mod folder;
mod npy;
mod state;

pub use state::solve;
