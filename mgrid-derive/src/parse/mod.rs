//! From the tokens of an equation to a [`Term`](crate::term::Term).

mod arithmetic;
mod call;
mod flux;
mod name;

pub use arithmetic::operator;
