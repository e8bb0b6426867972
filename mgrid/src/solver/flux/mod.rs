//! Fluxes from the solver's own stencil.
