//! Fluxes beyond plain diffusion: conservative advection, and diffusion with a full tensor.

mod advection;
mod tensor;
