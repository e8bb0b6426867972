//! Fluxes, curved bodies, open boundaries, axes and poles.

mod common;
mod faces;
