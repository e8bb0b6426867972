//! Which values of a field each pixel shows.

use crate::grid::Line;
use crate::mesh::Centring;

/// The indices along one axis that a pixel mixes, with weights that add up to 1.
pub(super) type Blend = Vec<(usize, f64)>;

/// The blend for each of `pixels` equal steps along the line.
///
/// Cells are flat, and vertices are joined linearly. A pixel that holds several points shows their
/// mean, so that a fine pattern does not alias into a coarse one.
pub(super) fn blends(line: &Line, centring: Centring, pixels: usize) -> Vec<Blend> {
    let cells = line.cells();
    // From the start of the line, as a small box far from the origin has few digits to spare.
    let edges: Vec<_> = (0..=cells).map(|i| line.edge(i) - line.edge(0)).collect();
    let nodes = match centring {
        Centring::Vertex => edges.clone(),
        Centring::Cell => edges.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect(),
    };
    let blend = |pixel: usize| {
        let [start, middle, end] =
            [0.0, 0.5, 1.0].map(|part| (pixel as f64 + part) / pixels as f64 * edges[cells]);
        let inside = nodes.partition_point(|&x| x < start)..nodes.partition_point(|&x| x <= end);
        if inside.len() > 1 {
            let total: f64 = inside.clone().map(|i| line.share(centring, i)).sum();
            return inside.map(|i| (i, line.share(centring, i) / total)).collect();
        }
        let cell = edges.partition_point(|&x| x <= middle).clamp(1, cells) - 1;
        match centring {
            Centring::Cell => vec![(cell, 1.0)],
            Centring::Vertex => {
                let along = (middle - edges[cell]) / (edges[cell + 1] - edges[cell]);
                vec![(cell, 1.0 - along), (cell + 1, along)]
            }
        }
    };
    (0..pixels).map(blend).collect()
}

/// The mean of `value` over a pixel. Values that are NaN are left out, unless they cover most of it.
pub(super) fn mix(across: &Blend, down: &Blend, value: impl Fn(usize, usize) -> f64) -> f64 {
    let weighted = across.iter().flat_map(|&(i, a)| down.iter().map(move |&(j, b)| (i, j, a * b)));
    let (mut sum, mut covered) = (0.0, 0.0);
    for (value, weight) in
        weighted.map(|(i, j, weight)| (value(i, j), weight)).filter(|(value, _)| !value.is_nan())
    {
        sum += weight * value;
        covered += weight;
    }
    if covered >= 0.5 { sum / covered } else { f64::NAN }
}
