//! A nonlinear operator at a given state: its value, and its derivative as a linear operator.

mod derivative;
mod law;
mod lines;
mod lone;
mod nonlinear;
mod reach;
mod rim;

pub(crate) use derivative::{Derivative, Differences};
pub(crate) use law::{Equation, Laplace, Law, System};
pub(crate) use lone::{Responses, Values};
pub(crate) use nonlinear::{Nonlinear, NotFinite};
pub(crate) use reach::Nudge;
