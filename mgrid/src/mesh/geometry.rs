//! The grid as the levels need it.

use super::{Centring, Nodes};

/// What a front end knows about the grid that the stencil does not show.
#[derive(Debug, Clone)]
pub(crate) struct Geometry {
    pub nodes: [Nodes; 3],
    /// The grid index of the first unknown.
    pub first: [usize; 3],
    /// A matrix does not say.
    pub centring: Option<Centring>,
    /// Each side has one condition all along it, and nothing is held or switched off.
    pub has_plain_walls: bool,
}
