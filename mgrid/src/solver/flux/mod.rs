//! Fluxes from the solver's own stencil.

mod calls;
mod faces;
mod totals;
