//! The solvers, through the public interface, against closed forms, observed orders and direct solves.

mod common;
mod components;
mod dense;
mod derive;
mod factors;
mod grids;
mod hard;
mod matrices;
mod nonlinear;
mod operators;
mod orders;
mod properties;
mod stopping;
mod systems;
