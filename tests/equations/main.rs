//! Tensors, conservative advection, derived systems, and arithmetic on fields.

mod advection;
mod arithmetic;
#[allow(dead_code)]
#[path = "../solver/common.rs"]
mod common;
mod systems;
mod tensor;
