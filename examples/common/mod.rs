//! The plumbing that the examples share: flags, progress, printing, files and exit statuses.

// No example uses all of it.
#![allow(dead_code, unused_imports)]

mod flags;
mod memory;
mod outcome;
mod outputs;
mod run;

pub use flags::{Common, DuctGrid, count, finite, not_negative, parse, positive};
pub use memory::require_memory;
pub use outcome::Outcome;
pub use outputs::Outputs;
pub use run::Run;
pub use serde_json::json;

/// An error here is bad input. A solve that fails is an [`Outcome`].
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
