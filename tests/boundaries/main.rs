//! Fluxes, curved bodies, open boundaries, axes and poles.

mod axes;
mod bodies;
mod common;
mod faces;
mod fluxes;
mod free_space;
mod regions;
mod tractions;
