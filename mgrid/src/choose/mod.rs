//! Choosing the method: a pure function from facts and settings to a recipe.

mod aggregation;
mod components;
mod constants;
mod facts;
mod levels;
mod plan;
mod refusals;
#[cfg(test)]
mod tests;
mod tier;

pub(crate) use facts::Facts;
pub(crate) use plan::{Plan, Purpose, Scheme, choose};
pub(crate) use tier::{Tier, first_tier, needs_hints, next_tier};
