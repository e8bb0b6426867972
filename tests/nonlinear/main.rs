//! Newton's method, bounds and nonlinear systems, against closed forms and plain independent iterations.

mod bounds;
mod common;
mod newton;
mod seeded;
mod systems;
