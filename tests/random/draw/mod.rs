//! The random ingredients that families are made of. Lengths, conductivities and solutions are near 1.

mod chance;
mod fields;
mod meshes;
mod walls;

pub use chance::{Draw, Size};
