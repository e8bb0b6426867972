//! Tensor diffusion and conservative advection.
