//! The names in mgrid's own files, which every release must open.

use crate::mesh::Centring;

pub(super) const FORMAT: &str = "mgrid_format";

/// The layout that is indexed as in Rust.
pub(super) const AS_IN_RUST: i32 = 1;

/// The layout with x fastest, and the newest. Add one when an earlier release would misread a new file.
pub(super) const FOR_VIEWERS: i32 = 2;

/// The report's history, which is a variable so that any tool can plot it.
pub(super) const HISTORY: &str = "residual_history";
pub(super) const HISTORY_DIMENSION: &str = "iteration";

/// The dimension along the two ends of a cell.
pub(super) const ENDS_DIMENSION: &str = "ends";

pub(super) const CENTRING: &str = "centring";

pub(super) fn centring_name(centring: Centring) -> &'static str {
    match centring {
        Centring::Vertex => "vertex",
        Centring::Cell => "cell",
    }
}

/// The variable that lists the edges of the cells along an axis, in format 1.
pub(super) fn edges_name(axis: impl std::fmt::Display) -> String {
    format!("{axis}_edges")
}

/// The variable that lists the ends of each cell along an axis, in format 2.
pub(super) fn bounds_name(axis: impl std::fmt::Display) -> String {
    format!("{axis}_bounds")
}
