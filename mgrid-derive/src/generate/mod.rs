//! From checked [`Term`](crate::term::Term)s to the calls on `Level` that one would write by hand.

mod coefficient;
mod flux;
mod item;
mod value;

pub use item::implementation;
