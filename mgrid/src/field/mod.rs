//! Values on a grid.

mod arithmetic;
mod array;
mod calculus;
mod distributed;
mod lagrange;
mod measure;

pub use array::{Field, Field1, Field2, Field3};
pub(crate) use distributed::slabs;
