//! The distances around a point along one axis, ready for the helpers to multiply by.

/// What lies past the last point of an axis, seen from that point.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) enum Beyond {
    /// Another point, perhaps across a periodic seam.
    #[default]
    Point,
    /// A ghost that mirrors the vertex inside. The point itself is on the wall.
    VertexGhost,
    /// A ghost that mirrors the point's cell in the wall between them.
    CellGhost,
}

/// One point's surroundings along one axis. Pairs are (below, above).
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Metric {
    /// The point's index on the finest grid.
    pub index: isize,
    pub position: f64,
    /// The indices of its neighbours' coefficients: wrapped if periodic, its own at a wall.
    pub neighbour: [usize; 2],
    pub beyond: [Beyond; 2],
    pub distance: [f64; 2],
    pub per_distance: [f64; 2],
    /// The distance to the faces of the volume that the point stands for.
    pub to_face: [f64; 2],
    /// Where those faces are, from `position`.
    pub face_offset: [f64; 2],
    pub per_volume: f64,
    /// The spacing of the second difference: the volume, but doubled for a vertex on a wall.
    pub spacing: f64,
    pub per_spacing: f64,
    /// The weights of the differences below and above in the first derivative.
    pub slope: [f64; 2],
    /// The same for the upwind derivative, which takes one of them.
    pub upwind: [f64; 2],
}

impl Metric {
    /// Fills in what follows from the distances and the faces.
    pub fn completed(self) -> Self {
        let [below, above] = self.distance;
        let volume = self.to_face[0] + self.to_face[1];
        let spacing = if self.beyond.contains(&Beyond::VertexGhost) { 2.0 * volume } else { volume };
        Self {
            per_distance: [1.0 / below, 1.0 / above],
            upwind: [1.0 / below, 1.0 / above],
            face_offset: [-self.to_face[0], self.to_face[1]],
            per_volume: 1.0 / volume,
            spacing,
            per_spacing: 1.0 / spacing,
            slope: [above / (below * (below + above)), below / (above * (below + above))],
            ..self
        }
    }
}
