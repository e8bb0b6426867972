//! Open boundaries: the values that a source in unbounded space has on the sides of the box.

mod far_field;
mod gaussian;
mod green;
mod span;
mod sum;

pub(super) use far_field::FarField;
