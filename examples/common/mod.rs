//! The plumbing that the examples share: flags, progress, printing, files and exit statuses.

// No example uses all of it.
#![allow(dead_code, unused_imports)]

mod flags;
mod outcome;
mod outputs;
mod run;

pub use flags::{Common, DuctGrid, count, finite, not_negative, parse, positive};
pub use outcome::Outcome;
pub use outputs::Outputs;
pub use run::Run;
pub use serde_json::json;

/// An error here is bad input. A solve that fails is an [`Outcome`].
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Refuses a grid for whose points the example could not get so many bytes each.
///
/// The library checks what it needs itself, but cannot know of the example's own arrays.
pub fn require_memory(shape: &[usize], bytes_per_point: usize) -> Result {
    let bytes = shape.iter().fold(bytes_per_point as f64, |bytes, &n| bytes * n as f64);
    let mut trial = Vec::<u8>::new();
    let is_granted = trial.try_reserve_exact(bytes as usize).is_ok();
    std::hint::black_box(trial);
    if is_granted {
        return Ok(());
    }
    let size = bytes / 1e9;
    Err(format!("a grid of {shape:?} points needs about {size:.1} GB of memory, which is not available. Use a smaller grid.").into())
}
