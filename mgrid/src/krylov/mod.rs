//! Krylov methods around a cycle.

mod basis;

pub(crate) use basis::Basis;
