//! NetCDF-3 with 64-bit offsets. `docs/files.md` gives the layout, which every release must open.

mod guard;
mod read;
mod write;

pub(super) use read::{read, read_field};
pub(super) use write::write;

use crate::{Axis, Centring};

/// Raise this when an earlier release would misread a new file.
const FORMAT_VERSION: i32 = 1;

const VERSION_ATTRIBUTE: &str = "mgrid_format";

/// The report's history, which is a variable so that any tool can plot it.
const HISTORY: &str = "residual_history";
const HISTORY_DIMENSION: &str = "iteration";

/// The variable, and its dimension, that holds the edges of the cells along an axis.
fn edges_name(axis: Axis, centring: Centring) -> String {
    match centring {
        Centring::Vertex => axis.to_string(),
        Centring::Cell => format!("{axis}_edges"),
    }
}

/// The names that the layout takes for itself.
fn is_reserved(name: &str, dimensions: usize) -> bool {
    let coordinate = |&axis: &Axis| [Centring::Vertex, Centring::Cell].map(|c| edges_name(axis, c));
    [HISTORY, HISTORY_DIMENSION].contains(&name)
        || Axis::all(dimensions).iter().flat_map(coordinate).any(|n| n == name)
}
